"""Looking phrases up in a run of tokens."""

from collections.abc import Container, Iterator, Sequence
from itertools import compress, count
from typing import Generic, TypeVar

T = TypeVar("T")
Words = tuple[str, ...]


class PhraseTable(Generic[T]):
    """Values under folded phrases: a trie, whose ``branches`` are by the next word."""

    __slots__ = ("_values", "branches")

    def __init__(self) -> None:
        self.branches: dict[str, PhraseTable[T]] = {}
        self._values: tuple[tuple[int, T], ...] = ()

    def add(self, phrase: Words, value: T) -> None:
        node = self
        for word in phrase:
            if word not in node.branches:
                node.branches[word] = PhraseTable()
            node = node.branches[word]
        node._values += ((len(phrase), value),)

    def starting_at(self, keys: Words, place: int) -> tuple[tuple[int, T], ...]:
        """The length and the value of each phrase that starts here, the longest first."""
        node, found, end = self, self._values, len(keys)
        while place < end and keys[place] in node.branches:
            node = node.branches[keys[place]]
            found = node._values + found
            place += 1
        return found


def places_of(wanted: Container[str], keys: Sequence[str]) -> Iterator[int]:
    """Runs in C, so that only the tokens of interest cost Python's time."""
    return compress(count(), map(wanted.__contains__, keys))


def has_capitals_of(written: Sequence[str], found: Sequence[str]) -> bool:
    """A text may have more capitals than a name, but not fewer.

    >>> [has_capitals_of([name], [word]) for name, word in [("Italy", "ITALY"), ("US", "Us")]]
    [True, False]
    """
    if written != found:
        for model, word in zip(written, found, strict=True):
            if model[0].isupper() and not (word if model.isupper() else word[0]).isupper():
                return False
    return True
