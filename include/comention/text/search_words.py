"""The words of a search, and where a text has them. They are split as the full-text indexes do."""

import re
import unicodedata
from collections.abc import Collection, Iterator

from comention.errors import InputError
from comention.text.cleaning import storable

_MAX_LETTERS = 200

# Those few letters were marks in the version of Unicode that SQLite splits words by.
_WORD = re.compile(r"[^\W_\u19b0-\u19c9\u1cf2\u1cf3]+")
_ACCENT = re.compile(r"[\u0300-\u036f]")


def _plain(word: str) -> str:
    word = word.lower()
    return word if word.isascii() else _ACCENT.sub("", unicodedata.normalize("NFD", word))


def _spellings(word: str) -> frozenset[str]:
    """A word in the singular and the plural. Some are no words, which does no harm."""
    if len(word) < 3 or word == "new" or not word.isalpha():  # "us" must not find "uses"
        return frozenset({word})
    if word.endswith("ies"):
        return frozenset({word, word[:-1], word[:-3] + "y"})
    if word.endswith(("sses", "xes", "ches", "shes")):
        return frozenset({word, word[:-1], word[:-2]})
    if word.endswith(("ss", "x", "ch", "sh")):
        return frozenset({word, word + "es", word + "s"})
    if word.endswith("s"):
        return frozenset({word} if word == "news" or len(word) == 3 else {word, word[:-1]})
    return frozenset({word, word + "s", word[:-1] + "ies" if word[-1] == "y" else word})


def search_words(query: str) -> list[frozenset[str]]:
    """Split a query into words, each with its spellings. Punctuation only parts words.

    >>> [sorted(word) for word in search_words('"Côte" OR* bonds')]
    [['cote', 'cotes', 'côte'], ['or'], ['bond', 'bonds']]
    """
    words = dict.fromkeys(_WORD.findall(storable(query)))
    if any(len(word) > _MAX_LETTERS for word in words):
        raise InputError(f"A word to search for may have at most {_MAX_LETTERS} letters.")
    # SQLite takes the accents off Latin letters only, so the word is also tried as it is written.
    return [_spellings(_plain(word)) | {word.lower()} for word in words]


def find_words(text: str, spellings: Collection[str]) -> Iterator[tuple[int, int]]:
    """Yield the start and end of each word of a text that has one of these spellings."""
    return (word.span() for word in _WORD.finditer(text) if _plain(word[0]) in spellings)
