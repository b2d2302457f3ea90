"""Looking phrases up in a sequence of tokens."""

from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from itertools import compress, count
from typing import Generic, TypeVar

T = TypeVar("T")
Words = tuple[str, ...]

_PLACES = tuple(range(10_000))  # reused, since counting would allocate an integer for each token


class PhraseTable(Generic[T]):
    """A trie of phrases with their values. ``branches`` maps the next word to its child node.

    ``values`` are those of the phrase that ends here, each with that phrase's length.
    """

    __slots__ = ("branches", "values")

    def __init__(self) -> None:
        self.branches: dict[str, PhraseTable[T]] = {}
        self.values: tuple[tuple[int, T], ...] = ()

    def add(self, phrase: Words, value: T) -> None:
        """Store a value under a phrase of folded words, after any that it already has."""
        node = self
        for word in phrase:
            if word not in node.branches:
                node.branches[word] = PhraseTable()
            node = node.branches[word]
        node.values += ((len(phrase), value),)

    def starting_at(self, keys: Words, place: int) -> tuple[tuple[int, T], ...]:
        """Return (length, value) for each phrase that starts at ``place``, the longest first."""
        node, found, end = self, self.values, len(keys)
        while place < end and (further := node.branches.get(keys[place])):
            node = further
            found = node.values + found
            place += 1
        return found


def places_of(wanted: Container[str], keys: Sequence[str]) -> Iterator[int]:
    """Yield the positions of the wanted keys. The loop runs in C, which keeps scanning quick.

    A set is faster for ``wanted`` than a dict, which follows a pointer for each key that it probes.
    """
    places = _PLACES if len(keys) <= len(_PLACES) else count()
    return compress(places, map(wanted.__contains__, keys))


def places_of_key(key: str, keys: Sequence[str]) -> Iterator[int]:
    """Yield the positions of one key, quicker still than ``places_of``."""
    place = -1
    with suppress(ValueError):
        while True:
            yield (place := keys.index(key, place + 1))


def has_capitals_of(written: Sequence[str], found: Sequence[str]) -> bool:
    """Return whether the words found have at least the capitals of the name as written.

    >>> [has_capitals_of([name], [word]) for name, word in [("Italy", "ITALY"), ("US", "Us")]]
    [True, False]
    """
    if written != found:
        for model, word in zip(written, found, strict=True):
            if model[0].isupper() and not (word if model.isupper() else word[0]).isupper():
                return False
    return True
