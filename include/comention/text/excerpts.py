"""Cutting a long paragraph down to a few lines around its matches."""

from collections.abc import Sequence

_MAX_UNCUT_LENGTH = 320  # characters; a paragraph up to this length is shown in full
_CONTEXT_CHARACTERS = 100  # characters on either side of a match
_MAX_STRETCHES = 3
_LONGEST_WORD = 25  # if no space is this near, as in Chinese, the cut is made anywhere


def stretches(text: str, matches: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """Return the (start, end) of each excerpt, in order. Without matches, return the opening.

    The first match of each distinct word is preferred to repeats of a word.

    >>> text = "Rain fell. " * 50 + "Spain sold bonds. " + "Rain fell. " * 50
    >>> stretches(text, [(550, 555)])
    [(451, 655)]
    """
    if len(text) <= _MAX_UNCUT_LENGTH:
        return [(0, len(text))]
    firsts = {text[start:end].lower(): (start, end) for start, end in reversed(matches)}
    chosen: list[tuple[int, int]] = []
    for start, end in [*sorted(firsts.values()), *matches]:
        if len(chosen) == _MAX_STRETCHES:
            break
        if not any(first <= start and end <= last for first, last in chosen):
            chosen.append(
                _whole_words(text, start - _CONTEXT_CHARACTERS, end + _CONTEXT_CHARACTERS)
            )
    joined: list[tuple[int, int]] = []
    for start, end in sorted(chosen) or [_whole_words(text, 0, _MAX_UNCUT_LENGTH)]:
        if joined and start <= joined[-1][1] + _LONGEST_WORD:
            start, earlier_end = joined.pop()
            end = max(end, earlier_end)
        joined.append((start, end))
    return joined


def _whole_words(text: str, start: int, end: int) -> tuple[int, int]:
    """Move both ends to a space, or to the text's own ends if those are near."""
    if start <= _LONGEST_WORD:
        start = 0
    else:
        start = text.find(" ", start - 1, start + _LONGEST_WORD) + 1 or start
    if end >= len(text) - _LONGEST_WORD:
        return start, len(text)
    space = text.rfind(" ", end - _LONGEST_WORD, end + 1)
    return start, end if space < 0 else space
