"""Finding the tables in a sheet: which way the dates run, and where headers end."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from comention.errors import InputError
from comention.prices.layouts.grid import Grid, Kind
from comention.prices.layouts.labels import Label, Labels

_DATED = ("date", "other date", "tenor")
_MOST_SERIES = 50_000  # rows of a transposed sheet
_HEADER_ROWS = 50  # rows further above a table are not read

Header = list[dict[int, Label]]  # from the top down, each row's labels by column


@dataclass(frozen=True)
class Table:
    """Rows with dates running down, whichever way the file has them."""

    grid: Grid
    header: Header
    rows: NDArray[np.int_]
    date_columns: list[int]  # empty if the user gave the day


def find_tables(grid: Grid, labels: Labels, day: date | None) -> list[Table]:
    """Find the tables of a sheet. One without dates needs the ``day`` that its quotes are of."""
    views = [grid, grid.transpose()][: 1 if len(grid.kinds) > _MOST_SERIES else 2]
    views = [_with_serials(view, labels) for view in views]
    fits = [_fit(view) for view in views]
    if max(fits):
        return list(_split(views[fits.index(max(fits))], labels))
    numbered = np.flatnonzero((grid.kinds >= Kind.NUMBER).any(axis=1))
    if day is None or not len(numbered):
        return []
    header = _header(grid, np.arange(numbered[0]), labels)
    return [Table(grid, header, np.arange(numbered[0], len(grid.kinds)), [])]


def _date_columns(kinds: NDArray[np.uint8]) -> NDArray[np.int_]:
    """Find the columns with more dates than numbers, in the rows that hold a number."""
    numbers = kinds >= Kind.NUMBER
    dates = kinds[numbers.any(axis=1)] == Kind.DATE
    return np.flatnonzero(dates.sum(axis=0) > numbers.sum(axis=0))


def _fit(grid: Grid) -> int:
    """Score how well a grid reads with its dates running down: distinct dates times numbers."""
    columns = _date_columns(grid.kinds)
    dates = grid.kinds[:, columns] == Kind.DATE
    covered = int((grid.kinds[dates.any(axis=1)] >= Kind.NUMBER).sum())
    return covered * len(np.unique(grid.codes[:, columns][dates]))


def _with_serials(grid: Grid, labels: Labels) -> Grid:
    """Mark day numbers and Unix times as dates, under a date heading or among dates.

    In a sheet without dates the first column of numbers counts, and those that repeat its days.
    """
    serial = grid.kinds == Kind.SERIAL
    if not serial.any():
        return grid
    serials, numbers, dates = (
        (grid.kinds == kind).sum(axis=0) for kind in (Kind.SERIAL, Kind.NUMBER, Kind.DATE)
    )
    first = np.argmax(serials + numbers > 0)
    undated = not dates[first] and dates.sum() < serials[first]
    days = grid.codes[serial[:, first], first] if undated else []
    kinds = grid.kinds.copy()
    for column in np.flatnonzero(serials > 4 * numbers).tolist():
        above = np.flatnonzero(grid.kinds[: np.argmax(serial[:, column]), column] == Kind.TEXT)
        if (
            dates[column] >= serials[column]
            or np.isin(grid.codes[serial[:, column], column], days).mean() >= 0.5
            or any(labels.read(grid.text(row, column)).role in _DATED for row in above[-2:])
        ):
            kinds[serial[:, column], column] = Kind.DATE
    return replace(grid, kinds=kinds)


def _split(grid: Grid, labels: Labels) -> Iterator[Table]:
    """Yield one table, or several where headers or names of series interrupt the rows."""
    columns = _date_columns(grid.kinds)
    dated = (grid.kinds[:, columns] == Kind.DATE).any(axis=1)
    numbered = np.asarray((grid.kinds >= Kind.NUMBER).any(axis=1))
    starts = np.flatnonzero(dated & numbered)
    worded = ~dated & ~numbered & (grid.kinds != Kind.EMPTY).any(axis=1)

    above = np.flatnonzero(~dated[: starts[0]])
    # Rows with numbers and a mistyped date belong to the table, to be reported.
    while len(above) and numbered[above[-1]] and worded[above[:-1]].any():
        if labels.read(grid.text(above[-1], columns[0])).role == "tenor":
            break
        above = above[:-1]
    header, start = _header(grid, above, labels), above[-1] + 1 if len(above) else 0
    _check_lengths(grid, above, starts, columns)

    def table(end: int) -> Table:
        own = _date_columns(grid.kinds[start:end])
        return Table(grid, header, np.arange(start, end), own.tolist())

    breaks = np.flatnonzero(worded[: starts[-1]])
    breaks = breaks[breaks > starts[0]]
    for rows in np.split(breaks, np.flatnonzero(np.diff(np.searchsorted(starts, breaks))) + 1):
        if len(rows) and (new := _next_header(header, _header(grid, rows, labels))) != header:
            yield table(rows[0])
            header, start = new, rows[-1] + 1
    yield table(len(dated))


def _header(grid: Grid, rows: NDArray[np.int_], labels: Labels) -> Header:
    rows = rows[(grid.kinds[rows] != Kind.EMPTY).any(axis=1)][-_HEADER_ROWS:]
    return [
        {
            column: labels.read(grid.text(row, column))
            for column in np.flatnonzero(grid.kinds[row] != Kind.EMPTY).tolist()
        }
        for row in rows.tolist()
    ]


def _next_header(header: Header, between: Header) -> Header:
    """Give the header that holds after the rows of text ``between``. A note leaves it as it is."""
    telling = [
        row
        for row in between
        if any(label.understood and label.terms for label in row.values())
        and not all(label.text.upper() in ("NA", "N/A") for label in row.values())
    ]
    if not telling or telling == header[-len(telling) :]:
        return header
    if len(telling[-1]) > 1 and any(len(row) > 1 for row in header):
        return between[: between.index(telling[-1]) + 1]
    return [*telling, *(row for row in header if len(row) > 1)]


def _check_lengths(
    grid: Grid, header: NDArray[np.int_], rows: NDArray[np.int_], dates: NDArray[np.int_]
) -> None:
    """Refuse a row with a cell too many, since its cells lie under the wrong headings."""
    if grid.transposed or not grid.sheet.separator or not len(header):
        return
    lengths = np.array(grid.sheet.lengths)
    width = int(np.delete(lengths, rows).max())
    if len(dates) > 1:  # in pairs of date and value, only the date may have a heading
        width = max(width, dates[-1] + 2)
    surplus = rows[(grid.kinds[rows, width:] >= Kind.NUMBER).any(axis=1)]
    if width > 1 and len(surplus):
        raise InputError(
            f"row {grid.sheet.lines[surplus[0]]} has {lengths[surplus[0]]} cells, but the header"
            f" has {width}. Put quotes around a cell that holds the separator, or add the heading."
        )
