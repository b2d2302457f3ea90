"""Taking a deterministic sample of documents."""

from collections.abc import Sequence
from typing import TypeVar

_T = TypeVar("_T")


def evenly(items: Sequence[_T], most: int) -> list[_T]:
    """Return at most ``most`` items, spread evenly over the list.

    >>> evenly(range(9), 3), evenly("ab", 3)
    ([1, 4, 7], ['a', 'b'])
    """
    count = min(len(items), most)
    return [items[(2 * place + 1) * len(items) // (2 * count)] for place in range(count)]
