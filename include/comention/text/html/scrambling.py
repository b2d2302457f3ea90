"""Recognising the text that a paywall has made unreadable: shifted, shuffled, or mere filler.

No dictionary is needed. Such text cannot be pronounced, or its words turn into those of the
article's own opening once their disguise is taken off. A foreign quotation does neither.
"""

import re
from collections.abc import Iterator
from itertools import pairwise

from comention.text.english import STOP_WORDS
from comention.text.html.blocks import Block

_WORD = re.compile(r"[^\W\d_]{3,}")
# No vowel, four consonants in a row, or signs and digits among the letters.
_UNSPEAKABLE = re.compile(
    r"^[b-df-hj-np-tv-xz]{3,}\W?$|[b-df-hj-np-tv-xz]{4}"
    r"|\w[=@<>\[]|[:;?=<>\]^][^\W\d]|[^\W\d]\d+[^\W\d]|\d[A-Z]+\d|^[█▓▒░■*#]+\.?$"
)
_NAME = re.compile(r"[A-Z][A-Za-z]*[,.;]?")
_ENCODED = re.compile(r"^[A-Za-z0-9+/=]{60}")
_FILLER = re.compile(r"lorem ipsum|dolor sit amet|consectetur adipiscing", re.IGNORECASE)
_LATIN_FILLER = frozenset({
    "amet", "aliqua", "aliquam", "aute", "consequat", "cillum", "dolor", "dolore", "duis", "elit",
    "enim", "ipsum", "labore", "magna", "mauris", "nisi", "nulla", "nunc", "quis", "sed", "sit",
    "tempor", "ullamco", "velit", "veniam", "vitae",
})  # fmt: skip
_SHORTEST = 60  # characters; a shorter paragraph is too little to judge
_SAMPLE = 600  # characters of a paragraph
# Shares of the words. German and Polish news have up to a fifth that look unspeakable.
_FAMILIAR, _DISGUISED, _MOSTLY_UNSPEAKABLE = 0.2, 0.08, 0.36
_FEWEST_VOWELS = 0.29  # of the letters; European languages have 0.37 or more, and random ones 0.23


def readable_length(article: list[Block], title: str) -> int:
    """Count the article's blocks before its scrambled part: all of them, if it has none."""
    long = [b for b in article if len(b.text) >= _SHORTEST and b.box.tag not in ("pre", "tr")]
    if not long:
        return len(article)
    opening = long[0].text[:_SAMPLE] if len(long) > 1 else ""
    known = {*_WORD.findall(f"{title} {opening}".lower()), *STOP_WORDS}
    # Nearly every article is cleared by one paragraph.
    later = [block.text[:_SAMPLE] for block in long[len(long) // 2 :]]
    probe = _WORD.findall(max(later, key=len).lower())
    if sum(map(known.__contains__, probe)) > _FAMILIAR * len(probe):
        return len(article)
    vocabulary = _Vocabulary(known)
    if not vocabulary.is_scrambled(" ".join(later[:10])):
        return len(article)
    # A scrambled paragraph may chance to look speakable, but shares no words with the opening.
    verdicts = [vocabulary.is_scrambled(block.text[:_SAMPLE]) for block in long]
    first = verdicts.index(True) if any(verdicts) else None
    while first and first > 1 and not vocabulary.is_familiar(long[first - 1].text[:_SAMPLE]):
        first -= 1
    return len(article) if first is None else article.index(long[first])


class _Vocabulary:
    """Words that an article is likely to use, and what shifting or shuffling leaves of them."""

    def __init__(self, known: set[str]) -> None:
        self._known = known
        self._traces = {trace for word in known for trace in _traces(word)}

    def is_familiar(self, text: str) -> bool:
        return not self._known.isdisjoint(_WORD.findall(text.lower()))

    def is_scrambled(self, text: str) -> bool:
        words, pieces = _WORD.findall(text.lower()), text.split()
        if _FILLER.search(text) or sum(map(_LATIN_FILLER.__contains__, words)) > len(pieces) / 4:
            return True
        if _ENCODED.search(text):
            return True
        # Names and tickers are often unspeakable, so capitalised words are left out.
        plain = [piece for piece in pieces if len(piece) > 2 and not _NAME.fullmatch(piece)]
        if len(plain) < 6:
            return False
        if sum(bool(_UNSPEAKABLE.search(p)) for p in plain) > _MOSTLY_UNSPEAKABLE * len(plain):
            return True
        letters = "".join(word for word in words if word.isascii())
        vowels = sum(map(letters.count, "aeiouy"))
        if len(letters) > len(text) / 2 and vowels < _FEWEST_VOWELS * len(letters):
            return True
        strange = [word for word in words if word not in self._known]
        disguised = sum(not self._traces.isdisjoint(_traces(word)) for word in strange)
        return disguised > max(_DISGUISED * len(words), len(words) - len(strange), 1)


def _traces(word: str) -> Iterator[tuple[object, ...]]:
    """A word's letters, which shuffling keeps, and the steps between them, which shifting keeps."""
    yield tuple(sorted(word))
    yield tuple((ord(second) - ord(first)) % 26 for first, second in pairwise(word))
