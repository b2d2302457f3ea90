"""The direction of a change of rating: an agency's grade or outlook, or a broker's advice."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from comention.text.tokens import Tokens

# Grades from worst to best. Moody's grades share a rank with their equivalents at S&P and Fitch.
_GRADES = {
    letters: rank
    for rank, equals in enumerate(
        ["D SD RD", "C", "CC Ca", "CCC Caa", "B", "BB Ba", "BBB Baa", "A", "AA Aa", "AAA Aaa"]
    )
    for letters in equals.split()
}
_GRADE = re.compile(r"([A-D][A-Ca]{0,2}|[SR]D)([123]?)")
_NOTCHES = {"+": 1, "1": 1, "-": -1, "−": -1, "–": -1, "‑": -1, "3": -1, "minus": -1, "plus": 1}
# Outlooks and advice, as -1, 0 or 1.
_VIEWS = {
    word: view
    for view, words in enumerate(
        [
            "negative junk sell reduce underperform underweight",
            "stable neutral hold market sector equal peer",
            "positive buy accumulate outperform overweight",
        ],
        -1,
    )
    for word in words.split()
}
# Nearly every clause has none of these words, and can be skipped.
_RATING_KEYS = frozenset(
    {*_VIEWS, "notch", "notches"}
    | {letters.lower() + notch for letters in _GRADES for notch in ("", "1", "2", "3")}
)
_SECOND_WORDS = frozenset({"perform", "weight"})  # as in "market perform"
_AFTER_GRADE = frozenset({"from", "to", "with", "on", "and", "as", "in", "after", "rating", "("})
_QUOTES = frozenset("'\"“”")
_REACH = 14  # tokens from the verb to the rating: "cut the United Kingdom's credit rating to"
_ENDS = frozenset({";", "\n\n", "as", "after", "but", "and", "while"})


class Change(NamedTuple):
    """A change of rating. ``direction`` is 1 or -1, or 0 if only the verb shows the direction."""

    direction: int
    stop: int  # the token after the ratings


class _Rating(NamedTuple):
    scale: str
    rank: int
    stop: int


def rating_change(text: Tokens, first: int) -> Change | None:
    """Read "to X" with any "from Y", or "by a notch", in the words from token ``first`` on.

    >>> rating_change(Tokens("Fitch moved France to A+ from AA-."), 2).direction
    -1
    """
    ahead = text.keys[first : first + _REACH]
    if _RATING_KEYS.isdisjoint(ahead):
        return None
    by_notches = Change(0, first) if "notch" in ahead or "notches" in ahead else None
    if "to" not in ahead:
        return by_notches
    found = dict(_ratings(text, first))
    new, old = found.get("to"), found.get("from")
    if new is None:
        return by_notches
    if old and old.scale == new.scale:
        return Change((new.rank > old.rank) - (new.rank < old.rank), max(new.stop, old.stop))
    return Change(new.rank if new.scale == "view" else 0, new.stop)


def grade_at(text: Tokens, place: int) -> tuple[str, int] | None:
    """Return the agency grade at a token, in standard form, and the index of the token after it.

    >>> [grade_at(Tokens(text), 1) for text in ("to BBB-minus", "to AA+.", "to Ba1", "To A Rival")]
    [('BBB-', 3), ('AA+', 3), ('Ba1', 2), None]
    """
    grade = _GRADE.fullmatch(text.words[place])
    if not grade or grade[1] not in _GRADES:
        return None
    following, mark = text.next_keys[place], text.character_after(place)
    if following in ("plus", "minus"):
        return grade[1] + "-+"[following == "plus"], place + 2
    if text.keys[place + 1 : place + 4] in (("(", "high", ")"), ("(", "low", ")")):  # at DBRS
        return f"{grade[0]} ({text.keys[place + 2]})", place + 4
    # A hyphen before a word is no minus, as in "AAA-rated".
    joined = following.isalnum() and text.character_before(place + 1) == mark
    if not grade[2] and mark in _NOTCHES and not joined:
        return grade[1] + "-+"[mark == "+"], place + 1 + (following == mark)
    is_article = grade[0] == "A" and mark == " " and following not in _AFTER_GRADE
    return None if is_article else (grade[0], place + 1)


def _ratings(text: Tokens, first: int) -> Iterator[tuple[str, _Rating]]:
    seen: set[str] = set()
    for place, key in enumerate(text.keys[first : first + _REACH + 4], first):
        if key in _ENDS or (key == "." and seen):
            return
        if key in ("to", "from") and key not in seen and (rating := _rating(text, place + 1)):
            seen.add(key)
            yield key, rating


def _rating(text: Tokens, place: int) -> _Rating | None:
    place += "".join(text.keys[place : place + 1]) in _QUOTES
    if place >= len(text.keys):
        return None
    key, following = text.keys[place], "".join(text.keys[place + 1 : place + 2])
    grade = _GRADE.fullmatch(text.words[place])
    if grade and grade[1] in _GRADES:
        notch = grade[2] or (following if following.isalpha() and following in _NOTCHES else "")
        mark = notch or text.character_after(place)
        # "Cuts Ties To A Rival" has no grade, and "to A from A+" has one.
        if key == "a" and mark not in _NOTCHES and following.isalpha() and following != "from":
            return _Rating("grade", 3 * _GRADES["A"], place + 1) if following == "to" else None
        return _Rating("grade", 3 * _GRADES[grade[1]] + _NOTCHES.get(mark, 0), place + 1)
    if key not in _VIEWS:
        return None
    if following in _SECOND_WORDS:
        return _Rating("view", _VIEWS[key], place + 2)
    # "to buy a stake" and "to reduce debt" are verbs.
    is_noun = not following.isalnum() or following in ("from", "to", "at", "on", "by", "as", "in")
    return (
        _Rating("view", _VIEWS[key], place + 1) if is_noun or key in ("junk", "neutral") else None
    )
