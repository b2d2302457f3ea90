"""Sorting more rows than fit in memory."""

import heapq
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any, TypeVar

T = TypeVar("T", bound=tuple[Any, ...])

_PIECE = 500


@contextmanager
def sorted_on_disk(rows: Iterable[T], run_length: int = 200_000) -> Iterator[Iterator[T]]:
    """Read all the rows, then give them in order. Sorted runs wait in a temporary file.

    >>> with sorted_on_disk([(3,), (1,), (4,), (2,), (0,)], run_length=2) as rows:
    ...     list(rows)
    [(0,), (1,), (2,), (3,), (4,)]
    """
    rows = iter(rows)
    with tempfile.TemporaryFile() as spill:
        runs = []
        while len(run := sorted(islice(rows, run_length))) == run_length:
            start = spill.tell()
            for first in range(0, run_length, _PIECE):
                pickle.dump(run[first : first + _PIECE], spill)
            runs.append(_read_back(spill, start, spill.tell()))
            run.clear()
        yield heapq.merge(*runs, run)


def _read_back(spill: IO[bytes], position: int, end: int) -> Iterator[Any]:
    while position < end:
        spill.seek(position)
        piece = pickle.load(spill)
        position = spill.tell()
        yield from piece
