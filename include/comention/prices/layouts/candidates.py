"""Every series that a table holds, with all that its labels say about it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from comention.files.rows import quoted
from comention.prices.instruments import CDS
from comention.prices.layouts.columns import find_columns, heading
from comention.prices.layouts.grid import Grid, Kind
from comention.prices.layouts.headers import labels_above
from comention.prices.layouts.keys import find_groups
from comention.prices.layouts.labels import Label, Labels
from comention.prices.layouts.layout import Table
from comention.prices.layouts.notes import Notes


@dataclass(eq=False)
class Candidate:
    """Some rows of one value column, which may turn out to be a country's spread.

    ``terms`` is what its labels say, such as its country, tenor and currency.
    """

    grid: Grid
    rows: NDArray[np.int_]
    column: int
    date_column: int | None
    shape: str  # long, wide, transposed or single
    keys: list[Label]  # the cells that pick its rows
    headings: list[Label]
    terms: dict[str, str]
    named: str | None = None  # a single series' country, by a title or the sheet's or file's name
    in_percent: bool = False  # known once its cells have been read

    @property
    def labels(self) -> list[Label]:
        """The cells that pick its rows, and then its headings."""
        return [*self.keys, *self.headings]

    @property
    def is_labelled_spread(self) -> bool:
        """Whether its own labels call it a CDS or a spread, or give a term that only those have."""
        return any(_tells_of_spread(label.terms) for label in self.labels)

    @property
    def is_titled_spread(self) -> bool:
        """Like ``is_labelled_spread``, but a title or the sheet's or file's name may say it too."""
        return self.terms.get("about") == CDS or _tells_of_spread(self.terms)

    @property
    def name(self) -> str:
        """What messages call the series: its labels and its place."""
        texts = [label.text for label in (*self.keys, *self.headings[::-1]) if label.text]
        if self.keys:
            return quoted(" ".join(texts))
        return f"{quoted(' '.join(texts))} in {self.grid.series_place(self.column)}"

    @property
    def understood(self) -> bool:
        """Whether every word of its headings is known."""
        return all(label.understood for label in self.headings)

    def is_called(self, name: str) -> bool:
        """Tell whether one of its labels, or its sheet, has this name."""
        texts = [label.text for label in self.labels]
        return name.strip().casefold() in map(str.casefold, [*texts, self.grid.sheet.name])

    def may_be(self, kind: str) -> bool:
        """Tell whether its own labels allow it to be of a kind of instrument."""
        if "instrument" in self.terms:
            return self.terms["instrument"] == kind
        return kind != CDS or "debt" not in self.terms

    def numbers(self) -> int:
        """Count its cells that hold a number."""
        return int((self.grid.kinds[self.rows, self.column] >= Kind.NUMBER).sum())


def find_candidates(
    table: Table, labels: Labels, names: Sequence[Label], notes: Notes
) -> list[Candidate]:
    """List a table's series, each with what its labels say.

    ``names`` are the sheet's and the file's name, which count where the table is silent.
    """
    grid, columns = table.grid, find_columns(table, labels)
    for column in columns.ignored:
        name = f"{quoted(heading(table, column).text)} in {grid.series_place(column)}"
        notes.add("Skipped, no numbers", name)
    kinds = grid.kinds[table.rows].max(axis=1)
    prose = table.rows[kinds == Kind.TEXT]
    places = (grid.cell(row, int(grid.kinds[row].argmax())) for row in prose)
    notes.add_many("Skipped, a note", places, len(prose))
    above = labels_above(table.header, columns, labels)
    described = {column: each.terms(names, long=columns.long) for column, each in above.items()}
    shape = "long" if columns.long else "transposed" if grid.transposed else "wide"
    found = [
        Candidate(
            grid,
            group.rows,
            column,
            dates,
            shape,
            group.keys,
            above[column].own,
            described[column] | group.terms,
        )
        for group in find_groups(table, columns.keys, labels)
        for column, dates in columns.values.items()
    ]
    if not columns.long:
        titles = [label for each in above.values() for label in each.around]
        _mark_bonds(found)
        _name_the_unnamed(found, [*titles, *names])
    if len(columns.values) > 1:
        for each in found:
            if each.shape in ("long", "single") and not any(map(_may_head_spread, each.headings)):
                each.terms["field"] = "other"
    return found


def _tells_of_spread(terms: Mapping[str, str]) -> bool:
    signs = {("instrument", CDS), ("field", "spread"), ("unit", "bp")}
    return bool(signs & terms.items() or terms.keys() & {"seniority", "clause"})


def _may_head_spread(label: Label) -> bool:
    """Whether a heading could be the spread's, where there are others to choose from."""
    if label.understood:
        return not label.role
    return (
        bool(label.terms.keys() & {"field", "tenor", "unit"})
        or label.terms.get("instrument", CDS) != CDS
    )


def _mark_bonds(candidates: list[Candidate]) -> None:
    """Beside a column headed CDS, small numbers under a bare country and tenor are yields: US5Y."""
    if any(each.terms.get("instrument") == CDS for each in candidates):
        for each in candidates:
            own = {kind for label in each.headings for kind in label.terms}
            if own - {"bare", "unit"} == {"country", "tenor"} and _is_small(each):
                each.terms["debt"] = "bond"


def _is_small(candidate: Candidate) -> bool:
    """Tell whether a series' first numbers are under 20, whichever the decimal mark."""
    grid, column = candidate.grid, candidate.column
    rows = candidate.rows[grid.kinds[candidate.rows, column] >= Kind.NUMBER][:10]
    return all(re.match(r"-?1?\d\b", grid.text(row, column)) for row in rows)


def _name_the_unnamed(candidates: list[Candidate], names: Sequence[Label]) -> None:
    """A table that names no country is a single series, which a title or a file name may name.

    So is a lone column that is headed CDS and nothing more, whatever lies beside it.
    """
    named = next((label.terms["country"] for label in names if "country" in label.terms), None)
    spreads = [each for each in candidates if each.terms.get("instrument") == CDS]
    if (
        len(spreads) == 1
        and spreads[0].understood
        and not spreads[0].terms.keys() & {"country", "hint"}
    ):
        spreads[0].shape, spreads[0].named = "single", named
    identities = {
        (each.date_column, *(key.text for key in each.keys if not key.understood))
        for each in candidates
    }
    hints = {each.terms.get("hint") for each in candidates}
    single = len(identities) == 1 and not any("country" in each.terms for each in candidates)
    for each in candidates:
        if single and (named or hints == {None}):
            each.shape, each.named = "single", named
        elif "hint" in each.terms and each.understood:
            each.terms.setdefault("country", each.terms["hint"])
