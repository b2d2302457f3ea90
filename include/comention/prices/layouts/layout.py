"""Finds the tables in a sheet: which way the dates run, and where the headers end.

Each column of a table then holds dates, keys that identify a series, or values.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cache

import numpy as np
from numpy.typing import NDArray

from comention.errors import InputError
from comention.prices.countries import words
from comention.prices.layouts.grid import Grid, Kind
from comention.prices.layouts.labels import Label, Labels

_DATED = ("date", "other date", "tenor")
_MAX_SERIES = 50_000  # rows of a transposed sheet
_HEADER_ROWS = 50  # rows further above a table are not read

Header = list[dict[int, Label]]  # from the top down, each row's labels by column

_KEY_ROLES = ("country", "entity", "tenor", "seniority", "currency", "clause", "field", "unit")
_SAMPLE_SIZE = 500  # distinct texts used to classify a column without a known heading
_MAX_SOURCES = 20  # a column with more distinct values holds remarks or links
_MIN_WEEKDAYS = 4  # MO, TH and FR alone could be countries
_WEEKDAY_LANGUAGES = ("en", "de", "fr", "es", "pt", "it", "nl", "tr")


@dataclass(frozen=True)
class Table:
    """A table whose dates run downwards. The grid is transposed if the file's run across."""

    grid: Grid
    header: Header
    rows: NDArray[np.int_]
    date_columns: list[int]  # empty if the user gave the day


@dataclass(frozen=True)
class Columns:
    """A table's column numbers, divided into values, keys and ignored columns."""

    values: dict[int, int | None]  # each with its date column
    keys: dict[int, str]  # each with its role
    long: bool  # whether the countries are named by key columns rather than by headings
    ignored: list[int]


def find_tables(grid: Grid, labels: Labels, day: date | None) -> list[Table]:
    """Find the tables in a sheet. A table without dates needs ``day``, the date of its quotes."""
    views = [grid, grid.transpose()][: 1 if len(grid.kinds) > _MAX_SERIES else 2]
    views = [_with_serials(view, labels) for view in views]
    fits = [_orientation_score(view) for view in views]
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


def _orientation_score(grid: Grid) -> int:
    """Score how well a grid reads with its dates running down: distinct dates times numbers."""
    columns = _date_columns(grid.kinds)
    dates = grid.kinds[:, columns] == Kind.DATE
    covered = int((grid.kinds[dates.any(axis=1)] >= Kind.NUMBER).sum())
    return covered * len(np.unique(grid.codes[:, columns][dates]))


def _with_serials(grid: Grid, labels: Labels) -> Grid:
    """Reclassify serial dates and Unix times as dates, if under a date heading or among dates.

    In a sheet without dates, this applies to the first numeric column and to those that repeat it.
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
    # Rows with numbers and a mistyped date stay in the table, so that they are reported.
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
    """Return the header that applies after the text rows ``between``. Notes do not change it."""
    informative = [
        row
        for row in between
        if any(label.understood and label.terms for label in row.values())
        and not all(label.text.upper() in ("NA", "N/A") for label in row.values())
    ]
    if not informative or informative == header[-len(informative) :]:
        return header
    if len(informative[-1]) > 1 and any(len(row) > 1 for row in header):
        return between[: between.index(informative[-1]) + 1]
    return [*informative, *(row for row in header if len(row) > 1)]


def _check_lengths(
    grid: Grid, header: NDArray[np.int_], rows: NDArray[np.int_], dates: NDArray[np.int_]
) -> None:
    """Refuse a row with too many cells, since its values would be under the wrong headings."""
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


def find_columns(table: Table, labels: Labels) -> Columns:
    """Classify a table's columns as values (quotes), keys that identify a series, or ignored."""
    kinds = table.grid.kinds[table.rows[0] : table.rows[-1] + 1]
    numbers, texts = (kinds >= Kind.NUMBER).sum(axis=0), (kinds == Kind.TEXT).sum(axis=0)
    worded = texts + (kinds == Kind.MISSING).sum(axis=0)
    values, keys, others = [], {}, []
    for column in range(kinds.shape[1]):
        label = heading(table, column)
        if column in table.date_columns:
            continue
        if label.role in ("tenor", "seniority") or (
            label.role in (*_KEY_ROLES, "sector", "source") and worded[column] > numbers[column]
        ):
            keys[column] = label.role
        elif numbers[column] or (_names_country(table, column) and not texts[column]):
            values.append(column)
        elif texts[column]:
            others.append(column)

    keys = {
        column: role
        for column, role in keys.items()
        if role != "source" or len(_sample(table, column, labels, role)) <= _MAX_SOURCES
    }
    values = [column for column in values if not _is_counter(table, column, values)]
    named = sum(_names_country(table, column) for column in values)
    long = any(_countries(_sample(table, column, labels, role)) for column, role in keys.items())
    if named < 2 or long:
        keys |= _unheaded_keys(table, others, labels, find_country=not long)
        long = "country" in keys.values() or long
    if named and not long:
        keys = {column: role for column, role in keys.items() if role != "entity"}
    dates = _dates_for(table, values, long)
    return Columns(dates, keys, long, [column for column in others if column not in keys])


def heading(table: Table, column: int) -> Label:
    """Return the lowest informative label above a column, or else the lowest label."""
    above = [row[column] for row in reversed(table.header) if column in row and len(row) > 1]
    informative = (
        label for label in above[:3] if label.terms.keys() - {"unit", "vendor", "instrument"}
    )
    return next(informative, above[0] if above else Label("", {}, understood=True))


def _names_country(table: Table, column: int) -> bool:
    return any(
        row[column].terms.keys() & {"country", "hint"} for row in table.header if column in row
    )


def _sample(table: Table, column: int, labels: Labels, role: str = "") -> list[Label]:
    grid = table.grid
    minimum = Kind.MISSING if role else Kind.TEXT  # NA means Namibia only under a known heading
    codes = np.unique(grid.codes[table.rows[grid.kinds[table.rows, column] >= minimum], column])
    codes = codes[:: 1 + len(codes) // (_SAMPLE_SIZE * (20 if role else 1))]
    return [labels.read(text, role) for text in grid.texts.take(codes).to_pylist()]


def _countries(sample: list[Label]) -> int:
    return sum("country" in label.terms for label in sample)


def _unheaded_keys(
    table: Table, columns: list[int], labels: Labels, *, find_country: bool
) -> dict[int, str]:
    """Identify key columns with a missing or unknown heading by the content of their cells."""
    keys, countries = {}, {}
    for column in columns:
        sample = _sample(table, column, labels)
        if heading(table, column).terms.get("field") == "other":  # a rating of BB is not Barbados
            continue
        if _are_weekdays(sample):  # Mo, Do and Fr are not countries
            continue
        if 2 * _countries(sample) >= len(sample):
            countries[column] = _countries(sample)
        elif 2 * sum(label.understood and bool(label.terms) for label in sample) > len(sample):
            keys[column] = ""
    if find_country and countries:
        keys[max(countries, key=countries.__getitem__)] = "country"
    return keys


def _are_weekdays(sample: list[Label]) -> bool:
    """Return whether a column's distinct cells are abbreviated weekdays in one language."""
    cells = {"".join(words(label.text)) for label in sample}
    if not _MIN_WEEKDAYS <= len(cells) <= 7 or max(map(len, cells)) > 3:
        return False
    return any(
        all(any(day.startswith(cell) for day in week) for cell in cells) for week in _weeks()
    )


@cache
def _weeks() -> list[list[str]]:
    from babel.dates import get_day_names

    return [
        ["".join(words(name)) for name in get_day_names(locale=language).values()]
        for language in _WEEKDAY_LANGUAGES
    ]


def _is_counter(table: Table, column: int, values: list[int]) -> bool:
    """Return whether a column is a row counter. Its heading, ``id`` or ``No.``, is ambiguous.

    ID and NO are also the codes of Indonesia and Norway.
    """
    label = heading(table, column)
    if len(values) < 2 or label.text.lower().rstrip(".") not in ("", "#", "id", "no"):
        return len(values) > 1 and label.role == "counter"
    others = [other for other in values[:10] if other != column]
    rows = table.rows[table.grid.kinds[table.rows, column] >= Kind.NUMBER][:3]
    cells = [table.grid.text(row, column) for row in rows]
    beside_prices = any("field" in heading(table, other).terms for other in others) and not any(
        _names_country(table, other) for other in others
    )
    counts = " ".join(cells) in ("0 1", "1 2", "0 1 2", "1 2 3")
    return counts or (beside_prices and all(map(str.isdecimal, cells)))


def _dates_for(table: Table, values: list[int], long: bool) -> dict[int, int | None]:
    """Map each value column to its date column, which is normally the nearest one before it."""
    if not table.date_columns or not values:
        return dict.fromkeys(values)

    def date_rank(column: int) -> int:
        """Rank a date column: 0 if headed Date, 2 for a maturity or similar, and otherwise 1."""
        label = heading(table, column)
        role = label.terms.get("role")
        return 2 if role in ("tenor", "other date") else 0 if label.role == "date" else 1

    minimum = min(map(date_rank, table.date_columns))
    dates = [column for column in table.date_columns if date_rank(column) == minimum]
    if long or len(values) == 1:
        cells = table.grid.codes[table.rows][:, dates]
        if (cells != cells[:, :1]).any():
            places = " and ".join(table.grid.series_place(column) for column in dates[:2])
            raise InputError(
                f"{places} both hold dates. Give the heading Date only to the quotes' dates."
            )
        return dict.fromkeys(values, dates[0])
    usable = [column for column in table.date_columns if date_rank(column) <= max(minimum, 1)]
    # A date and value pair with unreadable dates must not use its neighbour's dates.
    lowest = table.header[-1] if table.header and not minimum else {}
    titles = {lowest[column].text for column in dates if column in lowest}
    usable += [column for column, label in lowest.items() if label.text in titles]
    # Among adjacent date columns, use the one with the best rank.
    slots = np.searchsorted(values, usable)
    best = [
        min(
            (column for column, own in zip(usable, slots, strict=True) if own == slot),
            key=date_rank,
        )
        for slot in np.unique(slots)
    ]
    after = values[0] < best[0] and values[-1] < best[-1]
    nearest = np.searchsorted(best, values) - (0 if after else 1)
    return {column: best[max(at, 0)] for column, at in zip(values, nearest.tolist(), strict=True)}
