"""Every series that a table holds, with all that its labels say about it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from comention.files.rows import quoted
from comention.prices.columns import Columns, find_columns, heading
from comention.prices.grid import Grid, Kind
from comention.prices.keys import find_groups
from comention.prices.labels import Label, Labels, merge
from comention.prices.layout import Table
from comention.prices.notes import Notes


@dataclass(eq=False)
class Candidate:
    grid: Grid
    rows: NDArray[np.int_]
    column: int
    date_column: int | None
    shape: str
    keys: list[Label]  # the cells that pick its rows
    headings: list[Label]
    terms: dict[str, str]
    named: str | None = None  # a single series' country, by a title or the sheet's or file's name

    @property
    def name(self) -> str:
        """For messages."""
        texts = [label.text for label in (*self.keys, *self.headings[::-1]) if label.text]
        if self.keys:
            return quoted(" ".join(texts))
        return f"{quoted(' '.join(texts))} in {self.grid.series_place(self.column)}"

    @property
    def understood(self) -> bool:
        return all(label.understood for label in self.headings)

    def numbers(self) -> int:
        return int((self.grid.kinds[self.rows, self.column] >= Kind.NUMBER).sum())


def find_candidates(
    table: Table, labels: Labels, names: Sequence[Label], notes: Notes
) -> list[Candidate]:
    """``names`` are the sheet's and the file's, which count where the table is silent."""
    grid, columns = table.grid, find_columns(table, labels)
    for column in columns.ignored:
        name = f"{quoted(heading(table, column).text)} in {grid.series_place(column)}"
        notes.add("Skipped, no numbers", name)
    above = {column: _labels_above(table, column, columns, labels) for column in columns.values}
    described = {
        column: _describe(own, around, names, columns, column)
        for column, (own, around) in above.items()
    }
    shape = "long" if columns.long else "transposed" if grid.transposed else "wide"
    found = [
        Candidate(
            grid,
            group.rows,
            column,
            dates,
            shape,
            group.keys,
            above[column][0],
            described[column] | group.terms,
        )
        for group in find_groups(table, columns.keys, labels)
        for column, dates in columns.values.items()
    ]
    if not columns.long:
        titles = [label for _, around in above.values() for label in around]
        _name_the_unnamed(found, [*titles, *names])
    if len(columns.values) > 1:
        for each in found:
            if each.shape in ("long", "single") and not any(map(_is_telling, each.headings)):
                each.terms["field"] = "other"
    return found


def _is_telling(label: Label) -> bool:
    """Whether a heading could be the spread's, where there are others to choose from."""
    if label.understood:
        return not label.role
    return bool(label.terms.keys() & {"field", "tenor", "unit"})


def _labels_above(
    table: Table, column: int, columns: Columns, labels: Labels
) -> tuple[list[Label], list[Label]]:
    """A column's own headings, and the titles and merged cells that span it; lowest first."""
    own, around = [], []
    fullest = max(map(len, table.header), default=0)
    for height, row in enumerate(reversed(table.header)):
        first, *rest = row.values()
        is_heading = 2 * len(row) > fullest
        # As in "Currency | E | E". In a transposed table this is the heading of a key column.
        role = first.role if rest and min(row) not in columns.values else ""
        if height and len(rest) == 1 and not first.understood and min(row) not in columns.values:
            continue  # "Exported by | Jordan"
        if min(row) in columns.keys and is_heading and not height:
            role = ""
        if column in row and is_heading:
            own.append(labels.read(row[column].text, role))
            continue
        dates = columns.values[column]
        before = [place for place in row if place <= column]
        if dates in row and dates > column and len({*columns.values.values()}) > 1:
            around.append(row[dates])  # pairs of value and date, named above the date
        elif before and (height or before[-1] == dates or len(row) == 1):
            around.append(labels.read(row[before[-1]].text, role if before[1:] else ""))
    return own, around


def _describe(
    own: list[Label], around: list[Label], names: Sequence[Label], columns: Columns, column: int
) -> dict[str, str]:
    terms = merge(around)
    for label in names:  # cds_3m.csv holds three months or three million rows, not a tenor
        terms = {kind: v for kind, v in merge([label]).items() if v[-1:] != "M"} | terms
    for kind in ("country", "hint", "source", "sector"):
        terms.pop(kind, None)
    terms |= merge(own, trust_first=True)
    if columns.long:
        return {kind: value for kind, value in terms.items() if kind not in ("country", "hint")}
    understood = all(label.understood for label in own)
    alone = [*columns.values.values()].count(columns.values[column]) == 1
    if "country" not in terms and (alone or (own and understood)):
        # The nearest name counts even if it is unknown: a title above it must not stand in.
        nearest = next((x for x in around if "country" in x.terms or not x.understood), None)
        if nearest and "country" in nearest.terms:
            terms["country"] = nearest.terms["country"]
    return terms


def _name_the_unnamed(candidates: list[Candidate], names: Sequence[Label]) -> None:
    """A table that names no country is a single series, which a title or a file name may name."""
    identities = {
        (each.date_column, *(key.text for key in each.keys if not key.understood))
        for each in candidates
    }
    hints = {each.terms.get("hint") for each in candidates}
    single = len(identities) == 1 and not any("country" in each.terms for each in candidates)
    named = next((label.terms["country"] for label in names if "country" in label.terms), None)
    for each in candidates:
        if single and (named or hints == {None}):
            each.shape, each.named = "single", named
        elif "hint" in each.terms and each.understood:
            each.terms.setdefault("country", each.terms["hint"])
