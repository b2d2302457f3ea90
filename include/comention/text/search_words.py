"""Splitting a search into words as the full-text indexes do, and finding them in a text."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator

from comention.errors import InputError
from comention.text.cleaning import storable
from comention.text.tokens import HAN

_MAX_LETTERS = 200
_SHORTEST_STEM = 3

# The few letters that are excluded here are combining marks in SQLite's version of Unicode.
_WORD = re.compile(rf"[{HAN}]+|[^\W_\u19b0-\u19c9\u1cf2\u1cf3{HAN}]+")
_CHINESE = re.compile(f"([{HAN}])")
_ACCENT = re.compile(r"[\u0300-\u036f]")


def is_chinese(word: str) -> bool:
    """Return whether a search word is Chinese, and so can match inside a longer run of text."""
    return bool(_CHINESE.match(word))


def as_indexed(text: str) -> str:
    """Make each Chinese character a word, and merge letters that writers use for one another.

    >>> as_indexed("欧元 Bankası").split()
    ['欧', '元', 'Bankasi']
    """
    if text.isascii():
        return text
    return " ".join(_CHINESE.split(text)).replace("ı", "i").replace("ё", "е")


def plain(text: str) -> str:
    """Put a text in lower case, without accents."""
    text = text.lower().replace("ı", "i")
    return text if text.isascii() else _ACCENT.sub("", unicodedata.normalize("NFD", text))


def _spellings(word: str) -> frozenset[str]:
    """Return a word's singular and plural forms. Some are not real words, which does no harm."""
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


def _inflected(word: str, endings: Collection[str]) -> set[str]:
    """Return a word's forms with its ending, if any, replaced by each of the other endings."""
    stems = {word.removesuffix(ending) for ending in ("", *endings)}
    return {stem + end for stem in stems if len(stem) >= _SHORTEST_STEM for end in ("", *endings)}


def split_words(query: str) -> list[str]:
    """List the words of a query as they were typed."""
    return _WORD.findall(storable(query))


def search_words(query: str, endings: Iterable[Collection[str]] = ()) -> list[frozenset[str]]:
    """Split a query into words, each with its spellings. Punctuation only separates words.

    ``endings`` holds the noun and adjective endings of each searched language other than English.

    >>> [sorted(word) for word in search_words('"Côte" OR* bonds')]
    [['cote', 'cotes', 'côte'], ['or'], ['bond', 'bonds']]
    """
    words = dict.fromkeys(split_words(query))
    if any(len(word) > _MAX_LETTERS for word in words):
        raise InputError(f"A word to search for may have at most {_MAX_LETTERS} letters.")
    languages = [each for each in endings if each]

    def spellings(word: str) -> frozenset[str]:
        if is_chinese(word):
            return frozenset({word})
        forms = {word}.union(*(_inflected(word, each) for each in languages if word.isalpha()))
        # SQLite takes the accents off Latin letters only, so each form is also tried with them.
        return _spellings(plain(word)).union([word], map(as_indexed, forms), map(plain, forms))

    return [spellings(word.replace("İ", "i").lower()) for word in words]


def find_words(text: str, spellings: Collection[str]) -> Iterator[tuple[int, int]]:
    """Yield the start and end of each word of a text that has one of these spellings."""
    yield from (word.span() for word in _WORD.finditer(text) if plain(word[0]) in spellings)
    for word in filter(is_chinese, spellings):
        yield from (found.span() for found in re.finditer(word, text))
