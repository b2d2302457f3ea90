"""The rows of another tagger's counts: ``document,date,entity,mentions``."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import compress, count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from comention.errors import InputError
from comention.files.dates import date_reader
from comention.files.named_rows import read_columns, read_records
from comention.files.opening import Input
from comention.files.rows import BadRow, Columns, quoted
from comention.text.cleaning import clean_line

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_COLUMNS = ("document", "date", "entity", "mentions")
_ALIASES = {
    "document": ("document id", "doc id", "doc", "article", "article id"),
    "date": ("published", "day"),
    "entity": ("entity id", "country"),
    "mentions": ("count",),
}
_MAX_DOCUMENT_ID = 2000  # characters; enough for a web address
_MAX_ENTITY = 200  # characters; enough for any name
_MAX_COUNT = 2**31 - 1


class Mentions(NamedTuple):
    """A batch of a file's valid rows, stored by column."""

    documents: list[str]
    lines: NDArray[np.int64]
    times: NDArray[np.int64]  # microseconds since EPOCH
    entities: NDArray[np.int64]
    counts: NDArray[np.int64]


def read_mentions(
    file: Input, dayfirst: bool | None, number_entity: Callable[[str], int]
) -> Iterator[Mentions | BadRow]:
    """Yield batches of valid rows, and each bad row. ``number_entity`` maps a name to a number."""
    first_rows = partial(read_records, file, _COLUMNS, aliases=_ALIASES)
    read_date = date_reader(file.origin, first_rows, "date", dayfirst)
    readers: dict[str, Callable[[str], int]] = {
        "date": lambda text: (read_date(text) - EPOCH) // timedelta.resolution,
        "entity": lambda text: number_entity(_entity(text)),
        "mentions": _count,
    }
    for part in read_columns(file, _COLUMNS, _ALIASES):
        if isinstance(part, BadRow):
            yield part
            continue
        reasons: dict[int, str] = {}  # by the row's place in the part
        ids: list[Any] = part.values["document"]
        if not all(ids) or max(map(len, ids)) > _MAX_DOCUMENT_ID:
            _as_numbers(part, "document", _id_length, reasons)
        columns = [_as_numbers(part, name, read, reasons) for name, read in readers.items()]
        yield from (BadRow(part.lines[place], reasons[place]) for place in sorted(reasons))
        good = np.ones(len(ids), bool)
        good[[*reasons]] = False
        if good.any():
            numbers = (column[good] for column in (np.fromiter(part.lines, np.int64), *columns))
            yield Mentions([*compress(ids, good)] if reasons else ids, *numbers)


def _as_numbers(
    part: Columns, name: str, read: Callable[[str], int], reasons: dict[int, str]
) -> NDArray[np.int64]:
    """Convert a column to numbers, parsing each distinct value once.

    Each row's first error is recorded in ``reasons``.
    """
    distinct: dict[str | None, int] = defaultdict(count().__next__)
    places = np.fromiter(map(distinct.__getitem__, part.values[name]), np.int64)
    numbers, errors = np.zeros(len(distinct), np.int64), {}
    for text, place in distinct.items():
        try:
            if text is None:
                raise InputError(f"{name} is missing")
            numbers[place] = read(text)
        except InputError as error:
            errors[place] = str(error)
    for row in np.flatnonzero(np.isin(places, [*errors])).tolist():
        reasons.setdefault(row, errors[places[row]])
    return numbers[places]


def _id_length(text: str) -> int:
    if not 0 < len(text) <= _MAX_DOCUMENT_ID:
        raise InputError(f"document must have 1 to {_MAX_DOCUMENT_ID:,} characters")
    return len(text)


def _entity(text: str) -> str:
    if name := clean_line(text)[:_MAX_ENTITY]:
        return name
    raise InputError("entity is empty")


def _count(text: str) -> int:
    with suppress(ValueError):
        number = float(re.sub(",00?$", "", text))
        if number >= 0 and number.is_integer():
            return min(int(number), _MAX_COUNT)
    raise InputError(f"mentions must be a whole number from 0 up, not {quoted(text)}")
