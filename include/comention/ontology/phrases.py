"""Looking phrases up in a run of tokens."""

from collections.abc import Container, Iterator, Sequence
from itertools import compress, count
from typing import Generic, TypeVar

T = TypeVar("T")
Words = tuple[str, ...]


class PhraseTable(Generic[T]):
    """Values under folded phrases. Only a token that starts a phrase costs Python's time."""

    def __init__(self) -> None:
        self.values: dict[Words, list[T]] = {}
        # By first word, the longest first.
        self.lengths: dict[str, list[int]] = {}

    def add(self, phrase: Words, value: T) -> None:
        self.values.setdefault(phrase, []).append(value)
        lengths = self.lengths.setdefault(phrase[0], [])
        if len(phrase) not in lengths:
            lengths.append(len(phrase))
            lengths.sort(reverse=True)

    def starting_at(self, keys: Words, first: int) -> Iterator[tuple[int, T]]:
        """Where each phrase that starts here stops, with its values; the longest first."""
        for length in self.lengths.get(keys[first], ()):
            phrase = keys[first : first + length]
            if phrase in self.values and len(phrase) == length:
                for value in self.values[phrase]:
                    yield first + length, value


def places_of(wanted: Container[str], keys: Sequence[str]) -> Iterator[int]:
    return compress(count(), map(wanted.__contains__, keys))


def has_capitals_of(written: Sequence[str], found: Sequence[str]) -> bool:
    """A text may have more capitals than a name, but not fewer.

    >>> [has_capitals_of([name], [word]) for name, word in [("Italy", "ITALY"), ("US", "Us")]]
    [True, False]
    """
    return written == found or all(
        word.isupper() if model.isupper() else word[0].isupper() or not model[0].isupper()
        for model, word in zip(written, found, strict=True)
    )
