"""Whether two texts are copies of one story.

A signature finds the few stored texts that are worth comparing, and ``are_copies`` then compares
them. Stored signatures must stay valid, so their calculation may not change without a migration.
"""

import re
from dataclasses import dataclass
from hashlib import shake_128
from itertools import pairwise
from unicodedata import normalize
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from comention.text.hashing import stable_hash

# With fewer different words, a copy needs the same title too: "Qtly div 10 cts vs 10 cts prior".
_MIN_WORDS = 15
# A last paragraph this short may be a credit or a site's footer.
_FOOTER_WORDS = 20
_SHINGLE = 3
# Texts that share 85% of their shingles agree in one of 8 bands of 3 rows 999 times in 1000.
_BANDS = 8
_ROWS = 3
# A byline is a larger share of a short text, so such a text also gets looser bands.
_BRIEF_WORDS = 120
_BRIEF_BANDS = 4
_BRIEF_ROWS = 2

# The thresholds of ``are_copies`` are empirical. tests/corpus/test_duplicates.py checks that they
# catch rewritten copies of Reuters-21578 stories while merging almost no distinct ones.
# Shares of shingles in common: a copy may lose its last third, or gain four fifths in an update.
_MIN_SHARE_OF_SHORTER = 0.7
_MIN_SHARE_OF_LONGER = 0.55
# One replaced name or figure, or five ordinary words, makes texts of up to 125 words distinct.
_MAX_REPLACED = 0.04
_NAME_WEIGHT = 5

_NUMBERS = {"one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"}
_WIDE_PUNCTUATION = re.compile(r"[\xa0-\xbf\u2000-\u2bff]")
_UNSPACED, _CJK_PUNCTUATION = re.compile(r"([\u3040-\u9fff])"), re.compile(r"[\u3000-\u303f]")
# A text with more UTF-8 bytes per character than this is split into single characters. English that
# quotes some Chinese has fewer.
_UNSPACED_BYTES = 1.9
_BLANK_PUNCTUATION = bytes(code if code > 127 or chr(code).isalnum() else 32 for code in range(256))
_SPACES = re.compile(rb"   *")
_OPENING_CREDITS = re.compile(
    r"(?:(?:By|BY|From) [^\n]{1,100}(?<![a-z]{3}\.)\n\n)?"  # a byline
    r"(?:[A-Z]{3}[^\n.]{0,60}?\s(?:--?|–|—)\s)?"  # LONDON, June 5 (Reuters) -
)
# How agencies open a story in other languages. Only comparisons leave these out, not signatures.
_OTHER_CREDITS = re.compile(
    r"(?:(?:Von|Par|Por|[Dd]i|Haber:|Автор:|(?:本报)?记者|作者)[^\n.。]{1,80}\n\n)?"
    r"(?:\(\w+\) - [^\n-]{1,40} - "  # (ANSA) - ROMA, 05 GIU -
    r"|[^\n.]{0,50}\([\w/ -]{2,20}\)\.? ?[-–—] "  # Madrid, 5 jun (EFE).-
    r"|[А-ЯЁ -]{4,30}[,.] \d\d? \w+\.? ?[-–—/][^\n.]{2,25}\. "  # МОСКВА, 5 июн — РИА Новости.
    r"|\w{2,20}[电讯] ?(?:[（(][^\n）)]{1,30}[）)]|\s))?"  # 新华社北京6月5日电（记者王芳）
)
_HASHES = _BANDS * _ROWS + _BRIEF_BANDS * _BRIEF_ROWS
_MULTIPLIERS = np.frombuffer(shake_128(b"comention").digest(8 * _HASHES), "<u8") | 1


@dataclass(frozen=True)
class Signature:
    """A text's length in words, a hash of all its words, and MinHash bands unless it is short."""

    words: int
    exact: int
    bands: tuple[int, ...]


def _spaced(text: str) -> bytes:
    """Reduce a text to its words, separated by single spaces. Bytes make this fastest.

    Chinese and Japanese have no spaces, so there each character is a word.
    """
    if not text.isascii():
        text = _WIDE_PUNCTUATION.sub(" ", text)
        if len(text.encode()) > _UNSPACED_BYTES * len(text):
            text = " ".join(_UNSPACED.split(_CJK_PUNCTUATION.sub(" ", normalize("NFKC", text))))
    return _SPACES.sub(b" ", text.encode().translate(_BLANK_PUNCTUATION).strip())


def _without_credits(text: str) -> str:
    credits = _OPENING_CREDITS.match(text)
    return text[credits.end() if credits else 0 :]


def _shingles(spaced: bytes) -> NDArray[np.uint64]:
    """Return a case-insensitive hash of each shingle (three consecutive words)."""
    folded = spaced.lower().split()
    hashes = np.fromiter(map(crc32, folded), np.uint64, len(folded))
    first, second, third = _MULTIPLIERS[:_SHINGLE]
    mixed: NDArray[np.uint64] = hashes[:-2] * first + hashes[1:-1] * second + hashes[2:] * third
    return mixed ^ (mixed >> np.uint64(32))


def signature_of(title: str, text: str) -> Signature:
    """Hash a text so that its copies share a hash with it, and other texts hardly ever do."""
    spaced = _spaced(_without_credits(text))
    if _has_few_words(spaced):
        whole = _spaced(f"{title} {text}".lower()).decode()
        return Signature(len(spaced.split()), stable_hash(f"short:{whole}"), ())
    shingles = _shingles(spaced)
    words = len(shingles) + _SHINGLE - 1
    bands = _bands(shingles, _MULTIPLIERS[: _BANDS * _ROWS], _ROWS)
    if words < _BRIEF_WORDS:
        bands += _bands(shingles, _MULTIPLIERS[_BANDS * _ROWS :], _BRIEF_ROWS)
    return Signature(words, stable_hash(spaced.decode()), bands)


def _has_few_words(spaced: bytes) -> bool:
    """Return whether the first 200 words have too few distinct ones for a comparison."""
    return len(set(spaced.split(maxsplit=200)[:200])) < _MIN_WORDS


def _bands(
    shingles: NDArray[np.uint64], multipliers: NDArray[np.uint64], rows: int
) -> tuple[int, ...]:
    minima = np.multiply.outer(multipliers, shingles).min(axis=1)
    return tuple((minima.reshape(-1, rows) @ _MULTIPLIERS[:rows]).view(np.int64).tolist())


class Wording:
    """A text as its words and its shingles (runs of three words), ready for comparisons."""

    def __init__(self, text: str) -> None:
        spaced = _spaced(_without_credits(_OTHER_CREDITS.sub("", text, count=1)))
        self.words = spaced.split()
        self.shingles: list[int] = _shingles(spaced).tolist()
        self.distinct = set(self.shingles)
        self._text = text

    def own_words(self, shared: set[int]) -> tuple[list[bytes], list[bytes], list[bytes]]:
        """Return the words in no shared shingle: before the first, between them, after the last."""
        starts = [start for start, shingle in enumerate(self.shingles) if shingle in shared]
        between = [
            word
            for start, following in pairwise(starts)
            if following - start > _SHINGLE
            for word in self.words[start + _SHINGLE : following]
        ]
        after = self.words[starts[-1] + _SHINGLE :]
        return self.words[: starts[0]], between, self._without_ending(after)

    def _without_ending(self, words: list[bytes]) -> list[bytes]:
        """Drop a footer, and a last word that may be truncated. Neither counts as a change."""
        text = self._text
        before, _, last = text.rpartition("\n\n")
        if 0 < (footer := len(_spaced(last).split())) <= min(len(words), _FOOTER_WORDS):
            text, words = before, words[:-footer]
        return words[:-1] if text[-1:].isalnum() else words


def _weight(words: list[bytes]) -> int:
    """Sum the words' weights. Names and figures weigh most: they distinguish formulaic stories."""
    plain = sum(map(_is_plain, map(bytes.decode, words)))
    return plain + _NAME_WEIGHT * (len(words) - plain)


def _is_plain(word: str) -> bool:
    """Return whether a word is neither a name nor a figure. Any Chinese character may be a name."""
    return word.isalpha() and word.islower() and word not in _NUMBERS


def are_copies(one: Wording, other: Wording) -> bool:
    """Return whether two texts are mostly the same, differing only by cuts and additions.

    Where both texts have unshared words in the same part, one has replaced the other's words. That
    is how two distinct stories in a wire's house style differ, whereas a copy has few replacements.
    """
    shared = one.distinct & other.distinct
    smaller, larger = sorted((len(one.distinct), len(other.distinct)))
    if len(shared) < _MIN_SHARE_OF_SHORTER * smaller or len(shared) < _MIN_SHARE_OF_LONGER * larger:
        return False
    parts = zip(one.own_words(shared), other.own_words(shared), strict=True)
    lead, body, end = (min(_weight(ours), _weight(theirs)) for ours, theirs in parts)
    # The lead counts twice: it says whom the story is about.
    return 2 * lead + body + end < _MAX_REPLACED * min(len(one.words), len(other.words))
