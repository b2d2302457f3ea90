"""The rows of another tagger's counts: ``document,date,entity,mentions``."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

from comention.errors import InputError
from comention.files.date_column import date_reader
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
_MAX_DOCUMENT_ID, _MAX_ENTITY = 2000, 200  # characters: room for a web address; for any name
_MAX_COUNT = 2**31 - 1


class Mentions(NamedTuple):
    """Some good rows of a file, column by column."""

    lines: list[int]
    documents: list[str]
    times: list[int]  # microseconds since EPOCH
    entities: list[str]  # as they are written
    counts: list[int]


def read_mentions(file: Input, dayfirst: bool | None) -> Iterator[Mentions | BadRow]:
    """Read a file from its start. Each value that a run of rows holds is read only once."""
    first_rows = partial(read_records, file, _COLUMNS, aliases=_ALIASES)
    read_date = date_reader(file.origin, first_rows, "date", dayfirst)

    def read_time(text: str) -> int:
        return (read_date(text) - EPOCH) // timedelta.resolution

    for part in read_columns(file, _COLUMNS, _ALIASES):
        if isinstance(part, BadRow):
            yield part
            continue
        reasons: dict[int, str] = {}  # by the row's place in the part
        columns = [
            _documents(part, reasons),
            _converted(part, "date", read_time, reasons),
            _converted(part, "entity", _entity, reasons),
            _converted(part, "mentions", _count, reasons),
        ]
        yield from (BadRow(part.lines[place], reasons[place]) for place in sorted(reasons))
        good = [place not in reasons for place in range(len(part.lines))]
        if any(good):
            yield Mentions(*([*compress(column, good)] for column in (part.lines, *columns)))


def _documents(part: Columns, reasons: dict[int, str]) -> list[Any]:
    ids = part.values["document"]
    if all(ids) and max(map(len, ids)) <= _MAX_DOCUMENT_ID:  # type: ignore[arg-type]
        return ids
    return _converted(part, "document", _document, reasons)


def _converted(
    part: Columns, name: str, convert: Callable[[str], object], reasons: dict[int, str]
) -> list[Any]:
    """Convert a column, and note the reason for each row that fails for the first time."""
    texts = part.values[name]
    values: dict[str | None, object] = {}
    errors: dict[str | None, str] = {}
    for text in dict.fromkeys(texts):
        try:
            if text is None:
                raise InputError(f"{name} is missing")
            values[text] = convert(text)
        except InputError as error:
            errors[text] = str(error)
    if errors:
        for place, text in enumerate(texts):
            if text in errors:
                reasons.setdefault(place, errors[text])
    return [*map(values.get, texts)]


def _document(text: str) -> str:
    if not 0 < len(text) <= _MAX_DOCUMENT_ID:
        raise InputError(f"document must have 1 to {_MAX_DOCUMENT_ID:,} characters")
    return text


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
