"""Reading a file's column of dates in one order of day and month."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import lru_cache, partial
from itertools import chain, islice

from comention.errors import InputError
from comention.files.dates import (
    AmbiguousDates,
    needs_order,
    parse_serial,
    parse_time,
    settle_order,
)
from comention.files.rows import BadRow, Row, quoted

_YEARS = range(1800, 2100)
_ROWS_TO_PEEK = 50


def rows_and_dates(
    origin: str, read_rows: Callable[[], Iterator[Row | BadRow]], column: str, dayfirst: bool | None
) -> tuple[Iterator[Row | BadRow], Callable[[str], datetime]]:
    """Give a file's rows and their ``date_reader``. With plain dates it is read only once."""
    rows = read_rows()
    with suppress(InputError):  # the rows before the damage are still wanted
        first = [*islice(rows, _ROWS_TO_PEEK)]
        texts = (row.values.get(column, "") for row in first if isinstance(row, Row))
        if dayfirst is not None or not any(map(needs_order, texts)):
            return chain(first, rows), partial(_moment, column, dayfirst)
    read_date = date_reader(origin, read_rows, column, dayfirst)
    return read_rows(), read_date


def date_reader(
    origin: str, read_rows: Callable[[], Iterator[Row | BadRow]], column: str, dayfirst: bool | None
) -> Callable[[str], datetime]:
    """Make a function that reads a cell's moment, or raises InputError if it holds none.

    The whole file is read ahead only if its first dates need an order and none is given.
    """

    def texts() -> Iterator[str]:
        rows = read_rows()
        with suppress(InputError):  # the import itself will meet the damage, after the good rows
            yield from (row.values.get(column, "") for row in rows if isinstance(row, Row))

    if dayfirst is None and any(map(needs_order, islice(texts(), _ROWS_TO_PEEK))):
        try:
            dayfirst = settle_order(texts())
        except AmbiguousDates as error:
            raise AmbiguousDates(f"{origin}: {error}") from None
    return partial(_moment, column, dayfirst)


@lru_cache(maxsize=20_000)
def _moment(column: str, dayfirst: bool | None, text: str) -> datetime:
    moment = parse_time(text, dayfirst=dayfirst) or parse_serial(text)
    if moment and moment.year in _YEARS:
        return moment
    if dayfirst is None and parse_time(text, dayfirst=True) and not moment:
        raise InputError(f"{quoted(text)} needs --dayfirst or --monthfirst")
    raise InputError(f"{quoted(text)} is not a date" if text else f"{column} is empty")
