"""The part that each column of a table plays: dates, keys that name a series, or values."""

from dataclasses import dataclass

import numpy as np

from comention.errors import InputError
from comention.prices.layouts.grid import Kind
from comention.prices.layouts.labels import Label, Labels
from comention.prices.layouts.layout import Table

_KEY_ROLES = ("country", "entity", "tenor", "seniority", "currency", "clause", "field", "unit")
_SAMPLE = 500  # distinct texts by which a column without a known heading is judged
_MOST_SOURCES = 20  # more are remarks or links


@dataclass(frozen=True)
class Columns:
    """A table's columns, by their numbers, sorted into values, keys and the rest."""

    values: dict[int, int | None]  # each with its date column
    keys: dict[int, str]  # each with its role
    long: bool  # the keys name the countries, and the headings do not
    ignored: list[int]


def find_columns(table: Table, labels: Labels) -> Columns:
    """Tell the columns that hold quotes from those that say whose quotes they are."""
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
        if role != "source" or len(_sample(table, column, labels, role)) <= _MOST_SOURCES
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
    """Find the lowest label above a column that tells what it holds, else the lowest."""
    above = [row[column] for row in reversed(table.header) if column in row and len(row) > 1]
    telling = (
        label for label in above[:3] if label.terms.keys() - {"unit", "vendor", "instrument"}
    )
    return next(telling, above[0] if above else Label("", {}, understood=True))


def _names_country(table: Table, column: int) -> bool:
    return any(
        row[column].terms.keys() & {"country", "hint"} for row in table.header if column in row
    )


def _sample(table: Table, column: int, labels: Labels, role: str = "") -> list[Label]:
    grid = table.grid
    least = Kind.MISSING if role else Kind.TEXT  # NA is Namibia only under a heading
    codes = np.unique(grid.codes[table.rows[grid.kinds[table.rows, column] >= least], column])
    codes = codes[:: 1 + len(codes) // (_SAMPLE * (20 if role else 1))]
    return [labels.read(text, role) for text in grid.texts.take(codes).to_pylist()]


def _countries(sample: list[Label]) -> int:
    return sum("country" in label.terms for label in sample)


def _unheaded_keys(
    table: Table, columns: list[int], labels: Labels, *, find_country: bool
) -> dict[int, str]:
    """Find the key columns whose heading is missing or foreign, by what their cells hold."""
    keys, countries = {}, {}
    for column in columns:
        sample = _sample(table, column, labels)
        if heading(table, column).terms.get("field") == "other":  # a rating of BB is no Barbados
            continue
        if 2 * _countries(sample) >= len(sample):
            countries[column] = _countries(sample)
        elif 2 * sum(label.understood and bool(label.terms) for label in sample) > len(sample):
            keys[column] = ""
    if find_country and countries:
        keys[max(countries, key=countries.__getitem__)] = "country"
    return keys


def _is_counter(table: Table, column: int, values: list[int]) -> bool:
    """Tell whether a column numbers the rows: ``id`` and ``No.`` are also countries."""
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
    """Pair each value column with the nearest date column before it."""
    if not table.date_columns or not values:
        return dict.fromkeys(values)

    def doubt(column: int) -> int:
        """Give 0 for a column headed Date, 2 for a maturity or the like, and else 1."""
        label = heading(table, column)
        role = label.terms.get("role")
        return 2 if role in ("tenor", "other date") else 0 if label.role == "date" else 1

    least = min(map(doubt, table.date_columns))
    dates = [column for column in table.date_columns if doubt(column) == least]
    if long or len(values) == 1:
        cells = table.grid.codes[table.rows][:, dates]
        if (cells != cells[:, :1]).any():
            places = " and ".join(table.grid.series_place(column) for column in dates[:2])
            raise InputError(f"{places} both hold dates. Head only the quotes' own with Date.")
        return dict.fromkeys(values, dates[0])
    usable = [column for column in table.date_columns if doubt(column) <= max(least, 1)]
    # A pair whose own dates are unreadable must not borrow its neighbour's.
    lowest = table.header[-1] if table.header and not least else {}
    titles = {lowest[column].text for column in dates if column in lowest}
    usable += [column for column, label in lowest.items() if label.text in titles]
    # Of date columns side by side, the one with the plainest heading counts.
    slots = np.searchsorted(values, usable)
    best = [
        min((column for column, own in zip(usable, slots, strict=True) if own == slot), key=doubt)
        for slot in np.unique(slots)
    ]
    after = values[0] < best[0] and values[-1] < best[-1]
    nearest = np.searchsorted(best, values) - (0 if after else 1)
    return {column: best[max(at, 0)] for column, at in zip(values, nearest.tolist(), strict=True)}
