"""Finding sentence boundaries, either around one token or throughout a paragraph."""

import re
from bisect import bisect_left
from collections.abc import Container, Iterable, Iterator
from itertools import compress, count

from comention.text.english import ABBREVIATIONS, STOP_WORDS
from comention.text.tokens import PARAGRAPH_BREAK, Tokens, fold

_ENDINGS = frozenset({".", "!", "?", "。", PARAGRAPH_BREAK})
_OPENINGS = frozenset("\"'“„«([:—–•¿¡")
# Keeps the work linear in a text without full stops.
_MAX_SEARCH_TOKENS = 80
_QUICK_CHECK_TOKENS = 8
# Starting with a single character class lets the search skip quickly to the next stop.
_STOP = re.compile(
    r"""[。！？.!?…](?: (?<=[。！？])[。！？]*+[”’」』）]*+\s*+
                     | (?<=[.!?…])(?:["'”’“)\]]|\s?»(?!\w))*+\s++ )""",
    re.VERBOSE,
)
_WORD = re.compile(r"[\w.]*")
_INITIALS = re.compile(r"\w(?:\.[^\W\d])*")  # "J", "N.Z"
_LONGEST_ABBREVIATION = 12


def sentence_spans(
    paragraph: str, abbreviations: Container[str] = ABBREVIATIONS
) -> list[tuple[int, int]]:
    """Return the start and the end of each sentence of a paragraph, in any language.

    ``abbreviations`` are folded and lack their last full stop. With ``<number>`` among them, one
    or two digits before a full stop are an ordinal, as in "am 3. Mai".

    >>> sentence_spans("Mr. Doe left. It rose."), sentence_spans("股市下跌。央行降息。")
    ([(0, 13), (14, 22)], [(0, 5), (5, 10)])
    """
    spans, start = [], len(paragraph) - len(paragraph.lstrip())
    for stop in _STOP.finditer(paragraph):
        following = paragraph[stop.end() : stop.end() + 1]
        if following.islower() and stop[0][0] in ".!?…":
            continue
        if paragraph.endswith(" No", 0, stop.start()) and following.isdigit():
            continue  # "the No. 2 economy"
        before = paragraph[max(0, stop.start() - _LONGEST_ABBREVIATION) : stop.start()]
        if stop[0][0] != "." or not _is_abbreviation(_last_word(before), abbreviations):
            spans.append((start, stop.start() + len(stop[0].rstrip())))
            start = stop.end()
    end = len(paragraph.rstrip())
    return [*spans, (start, end)] if start < end else spans


def _last_word(text: str) -> str:
    found = _WORD.match(text[::-1])  # three times as fast as a search anchored at the end
    return found[0][::-1] if found else ""


def _is_abbreviation(word: str, abbreviations: Container[str]) -> bool:
    key = "<number>" if len(word) <= 2 and word.isdigit() else fold(word)
    return key in abbreviations or (word.isupper() and bool(_INITIALS.fullmatch(word)))


def ends_sentence(tokens: Tokens, place: int) -> bool:
    """Return whether a token ends a sentence, which the full stop of "Mr." does not."""
    key = tokens.keys[place]
    if key != "." or place == 0:
        return key in _ENDINGS
    if _is_abbreviation(tokens.words[place - 1], tokens.abbreviations):
        return False
    # Not inside "MSFT.O" or "example.org".
    return not tokens.character_after(place).isalnum()


def starts_sentence(tokens: Tokens, place: int) -> bool:
    """Return whether a word here would be capitalised anyway, as after a full stop or a quote."""
    return place == 0 or tokens.keys[place - 1] in _OPENINGS or ends_sentence(tokens, place - 1)


def sentence_around(tokens: Tokens, place: int) -> range:
    """Return the range of tokens of the sentence that contains the token at ``place``.

    >>> sentence_around(Tokens("It fell. Mr. Doe left. It rose."), 5)
    range(3, 7)
    """
    keys = tokens.keys
    lowest, highest = max(0, place - _MAX_SEARCH_TOKENS), min(len(keys), place + _MAX_SEARCH_TOKENS)
    before = (at for at in range(place - 1, lowest - 1, -1) if keys[at] in _ENDINGS)
    after = (at for at in range(place + 1, highest) if keys[at] in _ENDINGS)
    return range(
        next((at + 1 for at in before if ends_sentence(tokens, at)), lowest),
        next((at for at in after if ends_sentence(tokens, at)), highest),
    )


def sentences_with(tokens: Tokens, places: Iterable[int]) -> Iterator[tuple[int, int]]:
    """Yield the token span of each sentence that contains one of the sorted ``places``.

    >>> list(sentences_with(Tokens("It fell. Mr. Doe left. It rose."), [3, 5, 9]))
    [(3, 7), (8, 10)]
    """
    marks = [*compress(count(), map(_ENDINGS.__contains__, tokens.keys))]
    stop = -1
    for place in places:
        if place > stop:
            right = bisect_left(marks, place)
            left = right - 1
            while left >= 0 and marks[left] != stop and not ends_sentence(tokens, marks[left]):
                left -= 1
            while right < len(marks) and not ends_sentence(tokens, marks[right]):
                right += 1
            stop = marks[right] if right < len(marks) else len(tokens.keys)
            yield marks[left] + 1 if left >= 0 else 0, stop


def in_headline(tokens: Tokens, place: int) -> bool:
    """Return whether the sentence is in capitals or title case, where capitals mark no names."""
    # In prose the next few words settle it, without a search for the sentence's ends.
    for word in tokens.words[place : place + _QUICK_CHECK_TOKENS]:
        if word in _ENDINGS or not word.isascii():
            break
        if _is_prose(word):
            return False
    sentence = sentence_around(tokens, place)
    words = tokens.words[sentence.start : sentence.stop]
    return len(words) > 1 and not any(map(_is_prose, words))


def _is_prose(word: str) -> bool:
    return word.islower() and word not in STOP_WORDS and len(word) > 2
