"""Unicode tokens, and the form in which words are compared."""

import re
import unicodedata
from collections.abc import Callable, Container
from functools import cached_property
from itertools import accumulate

from comention.text.english import ABBREVIATIONS

PARAGRAPH_BREAK = "\n\n"
HAN = "\u3400-\u9fff"  # the Chinese characters, for use in a regular expression's brackets

# Hyphens and invisible characters separate words as spaces do: "euro-zone" is "euro zone".
TOKEN = re.compile(
    r"""(?![ ])(
        [A-Za-z]{2,}+(?:(?=[ ])|(?![\w\u0300-\u036f\u00ad'’]))  # the common case, first for speed
      | [A-Za-z](?:\.[A-Za-z]){1,5}\b\.?                # U.S.
      | \d++(?:[.,]\d++)++                              # 1,204.50
      | \w[\w\u0300-\u036f\u00ad]*+(?:(?<=[nN])['’][tT]\b)?
      | (?<=\w)['’][sS]\b
      | \n\n
      | [^\s\-\u2010\u2011\u200b-\u200f\u2060\ufeff]
    )""",
    re.VERBOSE,
)
_MAX_CACHED_WORDS = 200_000  # some 30 MB, and more words than a month of news has
_PLAIN = str.maketrans(
    {"’": "'", "‘": "'", "ʼ": "'", "ı": "i", "ł": "l", "ø": "o", "đ": "d", "\u00ad": None}
)


def fold(word: str) -> str:
    """Strip a token of its case and its accents.

    >>> fold("Türkiye"), fold("U.S."), fold("’s")
    ('turkiye', 'u.s.', "'s")
    """
    if not word.isascii():
        letters = unicodedata.normalize("NFKD", word).casefold().translate(_PLAIN)
        word = "".join(letter for letter in letters if not unicodedata.combining(letter)) or word
    return word.lower()


def folded(phrase: str) -> tuple[str, ...]:
    """Split a phrase into folded tokens.

    >>> folded("Côte d’Ivoire")
    ('cote', 'd', "'", 'ivoire')
    """
    return tuple(map(fold, TOKEN.findall(phrase)))


class _KeyCache(dict[str, str]):
    """A cache of each word's key. A cache hit runs no Python code."""

    def __init__(self, key_of: Callable[[str], str]) -> None:
        self._key_of = key_of

    def __missing__(self, word: str) -> str:
        if len(self) >= _MAX_CACHED_WORDS:
            self.clear()
        key = self[word] = self._key_of(word)
        return key


class Spelling:
    """How a language's text is split into tokens, and the key by which each token is compared.

    This base class handles English, where a key is the folded word.
    """

    pattern = TOKEN
    abbreviations: Container[str] = ABBREVIATIONS

    def __init__(self, key_of: Callable[[str], str] = fold) -> None:
        self.key = _KeyCache(key_of).__getitem__

    def keys_of(self, words: list[str], text: str = "") -> tuple[str, ...]:
        """Return the key of each of a text's words. ``text`` is not used."""
        return tuple(map(self.key, words))

    def keys(self, phrase: str) -> tuple[str, ...]:
        """Split a phrase into the keys of its tokens."""
        return tuple(map(self.key, self.pattern.findall(phrase)))


ENGLISH = Spelling()


class Tokens:
    """A text's tokens as written (``words``) and as compared (``keys``).

    A paragraph break is a token too.
    """

    def __init__(self, text: str, spelling: Spelling = ENGLISH) -> None:
        pieces = spelling.pattern.split(text)
        self._text = text
        self.abbreviations = spelling.abbreviations
        self.words = pieces[1::2]
        self.keys = spelling.keys_of(self.words)
        self.next_keys = self.keys[1:] + ("",)  # noqa: RUF005 (unpacking would copy twice)
        self._offsets = list(accumulate(map(len, pieces)))

    @cached_property
    def distinct_keys(self) -> frozenset[str]:
        """The keys that occur."""
        return frozenset(self.keys)

    def span(self, first: int, stop: int) -> tuple[int, int]:
        """Return the character offsets of the tokens from ``first`` up to ``stop``."""
        return self._offsets[2 * first], self._offsets[2 * stop - 1]

    def character_before(self, place: int) -> str:
        """Return the character that precedes a token, if any."""
        start = self._offsets[2 * place]
        return self._text[start - 1 : start]

    def character_after(self, place: int) -> str:
        """Return the character that follows a token, if any."""
        end = self._offsets[2 * place + 1]
        return self._text[end : end + 1]
