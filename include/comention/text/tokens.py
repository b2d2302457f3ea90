"""Unicode tokens, and the form in which words are compared."""

import re
import unicodedata
from itertools import accumulate

PARAGRAPH_BREAK = "\n\n"

# Hyphens and invisible characters part words as spaces do: "euro-zone" is "euro zone".
TOKEN = re.compile(
    r"""(?![ ])(
        [A-Za-z]{2,}+(?![\w\u0300-\u036f\u00ad'’])      # the common case, first for speed
      | [A-Za-z](?:\.[A-Za-z]){1,5}\b\.?                # U.S.
      | \d++(?:[.,]\d++)++                              # 1,204.50
      | \w[\w\u0300-\u036f\u00ad]*+(?:(?<=[nN])['’][tT]\b)?
      | (?<=\w)['’][sS]\b
      | \n\n
      | [^\s\-\u2010\u2011\u200b-\u200f\u2060\ufeff]
    )""",
    re.VERBOSE,
)
_REMEMBERED = 100_000
_LONGEST_REMEMBERED = 40
_PLAIN = str.maketrans(
    {"’": "'", "‘": "'", "ʼ": "'", "ı": "i", "ł": "l", "ø": "o", "đ": "d", "\u00ad": None}
)


def fold(word: str) -> str:
    """A token without its case, its accents or an abbreviation's last full stop.

    >>> fold("Türkiye"), fold("U.S."), fold("’s")
    ('turkiye', 'u.s', "'s")
    """
    if not word.isascii():
        letters = unicodedata.normalize("NFKD", word).casefold().translate(_PLAIN)
        word = "".join(letter for letter in letters if not unicodedata.combining(letter)) or word
    return word.lower().removesuffix(".") or word


class _Folds(dict[str, str]):
    """Remembers ``fold``. A plain look-up takes half the time of ``lru_cache``."""

    def __missing__(self, word: str) -> str:
        if len(self) >= _REMEMBERED:
            self.clear()
        key = fold(word)
        if len(word) <= _LONGEST_REMEMBERED:
            self[word] = key
        return key


_fold = _Folds().__getitem__


def folded(phrase: str) -> tuple[str, ...]:
    """
    >>> folded("Côte d’Ivoire")
    ('cote', 'd', "'", 'ivoire')
    """
    return tuple(map(_fold, TOKEN.findall(phrase)))


class Tokens:
    """A text's tokens as written (``words``) and folded (``keys``). A blank line is a token."""

    def __init__(self, text: str) -> None:
        pieces = TOKEN.split(text)
        self._text = text
        self.words = pieces[1::2]
        self.keys = tuple(map(_fold, self.words))
        self._offsets = list(accumulate(map(len, pieces)))

    def span(self, first: int, stop: int) -> tuple[int, int]:
        """Where in the text the tokens from ``first`` up to ``stop`` are."""
        return self._offsets[2 * first], self._offsets[2 * stop - 1]

    def character_after(self, place: int) -> str:
        end = self._offsets[2 * place + 1]
        return self._text[end : end + 1]
