"""Finds the candidate series in a table, and what their labels say about each.

The labels are the rows above a value column and, in a long table, the cells of its key columns.
"""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comention.files.rows import quoted
from comention.prices.instruments import CDS
from comention.prices.layouts.grid import Grid, Kind
from comention.prices.layouts.labels import Label, Labels, merge
from comention.prices.layouts.layout import Columns, Header, Table, find_columns, heading
from comention.prices.layouts.notes import Notes

_MANY_UNKNOWN = 5  # with more unknown names than this, a file is mostly about companies


@dataclass(eq=False)
class Candidate:
    """A possible series of quotes: some rows of one value column.

    ``terms`` holds what its labels say, such as its country, tenor and currency.
    """

    grid: Grid
    rows: NDArray[np.int_]
    column: int
    date_column: int | None
    shape: str  # long, wide, transposed or single
    keys: list[Label]  # the key cells that select its rows
    headings: list[Label]
    terms: dict[str, str]
    named: str | None = None  # a single series' country, from a title, sheet name or file name
    in_percent: bool = False  # known once its cells have been read

    @property
    def labels(self) -> list[Label]:
        """The series' key cells, followed by its headings."""
        return [*self.keys, *self.headings]

    @property
    def is_labelled_spread(self) -> bool:
        """Whether its own labels say CDS or spread, or have a term that only spreads have."""
        return any(_indicates_spread(label.terms) for label in self.labels)

    @property
    def is_titled_spread(self) -> bool:
        """Like ``is_labelled_spread``, but also counting titles, the sheet name and file name."""
        return self.terms.get("about") == CDS or _indicates_spread(self.terms)

    @property
    def name(self) -> str:
        """The series' name in messages: its labels and its position in the file."""
        texts = [label.text for label in (*self.keys, *self.headings[::-1]) if label.text]
        if self.keys:
            return quoted(" ".join(texts))
        return f"{quoted(' '.join(texts))} in {self.grid.series_place(self.column)}"

    @property
    def understood(self) -> bool:
        """Whether every word of its headings is known."""
        return all(label.understood for label in self.headings)

    def is_called(self, name: str) -> bool:
        """Return whether one of the series' labels, or its sheet, has this name."""
        texts = [label.text for label in self.labels]
        return name.strip().casefold() in map(str.casefold, [*texts, self.grid.sheet.name])

    def may_be(self, kind: str) -> bool:
        """Return whether the series' own labels are compatible with a kind of instrument."""
        if "instrument" in self.terms:
            return self.terms["instrument"] == kind
        return kind != CDS or "debt" not in self.terms

    def numbers(self) -> int:
        """Count the series' cells that hold a number."""
        return int((self.grid.kinds[self.rows, self.column] >= Kind.NUMBER).sum())


@dataclass(frozen=True)
class Group:
    """The rows of a long table that have the same cells in every key column."""

    rows: NDArray[np.int_]
    keys: list[Label]
    entities: list[Label]  # the keys that are names or tickers
    terms: dict[str, str]

    @property
    def stranger(self) -> str:
        """The group's name if it is not a known country, or else "".

        Digits are removed, so that all tenors of one name give the same result.
        """
        if any("country" in name.terms for name in self.entities):
            return ""
        unknown = "".join(name.text for name in self.entities if not name.understood)
        return "".join(letter for letter in unknown if not letter.isdigit())


@dataclass
class Above:
    """The labels above one value column, lowest first."""

    alone: bool  # whether it is the only value column for its date column
    own: list[Label] = field(default_factory=list)
    around: list[Label] = field(default_factory=list)  # titles and merged cells that span it

    def terms(self, names: Sequence[Label], *, long: bool) -> dict[str, str]:
        """Merge the labels' terms. The column's headings win over titles, and those over names.

        ``names`` are the sheet's and the file's name.
        """
        terms = merge(self.around)
        for name in names:
            from_name = merge([name])
            if from_name.get("tenor", "").endswith(
                ("M", "W")
            ):  # in a name such as cds_3m.csv, this is the period covered and not a tenor
                del from_name["tenor"]
            terms = from_name | terms
        for kind in ("country", "hint", "source", "sector", "debt"):
            terms.pop(kind, None)
        if "instrument" in terms:  # a title or a file name is weaker evidence than a heading
            terms["about"] = terms.pop("instrument")
        own = merge(self.own, trust_first=True)
        if "benchmark" in terms and (long or "country" in own):
            # A title such as "Italy vs Germany" may head each country's own series, not a spread.
            terms = {kind: terms[kind] for kind in terms.keys() - {"about", "benchmark"}}
        terms |= own
        if long:
            return {kind: value for kind, value in terms.items() if kind not in ("country", "hint")}
        if self.alone or (self.own and all(label.understood for label in self.own)):
            # Use the nearest name even if it is unknown, so that a title above cannot replace it.
            nearest = next(
                (x for x in self.around if "country" in x.terms or not x.understood), None
            )
            if nearest and "country" in nearest.terms:
                terms.setdefault("country", nearest.terms["country"])
        return terms


def find_candidates(
    table: Table, labels: Labels, names: Sequence[Label], notes: Notes
) -> list[Candidate]:
    """List a table's candidate series, each with the terms from its labels.

    ``names`` are the sheet's and the file's name, which supply terms that the table lacks.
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
        if grid.transposed and _starts_with_title(found):
            titles += [labels.read(label.text) for label in found.pop(0).headings]
        _mark_bonds(found)
        _assign_missing_countries(found, [*titles, *names])
    if len(columns.values) > 1:
        for each in found:
            if each.shape in ("long", "single") and not any(map(_may_head_spread, each.headings)):
                each.terms["field"] = "other"
    return found


def _starts_with_title(rows: list[Candidate]) -> bool:
    """Return whether a transposed sheet's first row is a title that may name the country."""
    return (
        len(rows) > 1
        and not rows[0].numbers()
        and all(x.understood and not x.terms.keys() & {"country", "hint"} for x in rows[1:])
    )


def _indicates_spread(terms: Mapping[str, str]) -> bool:
    signs = {("instrument", CDS), ("field", "spread"), ("unit", "bp")}
    return bool(signs & terms.items() or terms.keys() & {"seniority", "clause"})


def _may_head_spread(label: Label) -> bool:
    """Return whether a heading could be the spread's, in a table with several value columns."""
    if label.understood:
        return not label.role
    return (
        bool(label.terms.keys() & {"field", "tenor", "unit"})
        or label.terms.get("instrument", CDS) != CDS
    )


def _mark_bonds(candidates: list[Candidate]) -> None:
    """Mark columns such as US5Y as bond yields if their numbers are small and another is CDS."""
    if any(each.terms.get("instrument") == CDS for each in candidates):
        for each in candidates:
            own = {kind for label in each.headings for kind in label.terms}
            if own - {"bare", "unit"} == {"country", "tenor"} and _is_small(each):
                each.terms["debt"] = "bond"


def _is_small(candidate: Candidate) -> bool:
    """Return whether a series' first numbers are under 20, with either decimal mark."""
    grid, column = candidate.grid, candidate.column
    rows = candidate.rows[grid.kinds[candidate.rows, column] >= Kind.NUMBER][:10]
    return all(re.match(r"-?1?\d\b", grid.text(row, column)) for row in rows)


def _assign_missing_countries(candidates: list[Candidate], names: Sequence[Label]) -> None:
    """Assign countries to series whose headings name none, from a title, file name or hint.

    A table that names no country is a single series. So is the only column that is headed just CDS,
    whatever other columns there are.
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


def find_groups(table: Table, roles: dict[int, str], labels: Labels) -> list[Group]:
    """Group a table's rows by its key columns, ``roles``. Companies get the country ``""``."""
    if not roles:
        return [Group(table.rows, [], [], {})]
    grid, groups = table.grid, []
    rows = table.rows[(grid.kinds[table.rows] >= Kind.DATE).any(axis=1)]
    cells = pd.DataFrame({column: grid.codes[rows, column] for column in roles})
    for places in cells.groupby([*roles], sort=False).indices.values():
        keys = {at: labels.read(grid.text(rows[places[0]], at), role) for at, role in roles.items()}
        entities = [key for at, key in keys.items() if roles[at] == "entity"]
        groups.append(Group(rows[places], [*keys.values()], entities, merge([*keys.values()])))
    for group in _companies(groups):
        group.terms["country"] = ""
    return groups


def _companies(groups: list[Group]) -> list[Group]:
    """Return the groups that are companies rather than countries.

    In a file of companies, a country column gives the domicile, and BA is Boeing, not Bosnia.
    """
    residents = defaultdict(set)
    for group in groups:
        residents[group.terms.get("country")].add(group.stranger)
    unknown = {name for names in residents.values() for name in names if name}
    domiciles = any(len(names) > 1 for country, names in residents.items() if country)

    def is_company(group: Group) -> bool:
        if group.stranger:
            return domiciles
        naming = [key for key in group.keys if "country" in key.terms]
        if not naming or not all(key in group.entities and "bare" in key.terms for key in naming):
            return False
        long_name = any(" " in name.text and not name.understood for name in group.entities)
        return long_name or len(unknown) > max(_MANY_UNKNOWN, len(residents))

    return [group for group in groups if is_company(group)]


def labels_above(header: Header, columns: Columns, labels: Labels) -> dict[int, Above]:
    """Split a header's labels into each value column's own headings and the titles above it."""
    sharing = Counter(columns.values.values())
    above = {column: Above(sharing[dates] == 1) for column, dates in columns.values.items()}
    fullest = max(map(len, header), default=0)
    for height, row in enumerate(reversed(header)):
        places = sorted(row)
        # A row may have a heading of its own, as in "Currency | E | E".
        side = row[places[0]] if height and len(row) > 1 and places[0] not in above else None
        if side and len(row) == 2 and (not side.understood or side.role == "source"):
            continue  # metadata, such as "Exported by | Jordan"
        for column, dates in columns.values.items():
            over_dates = None if dates is None else row.get(dates)
            role = lead.role if (lead := side or over_dates) else ""
            left = bisect_right(places, column) - 1
            if column in row and 2 * len(row) > fullest:
                above[column].own.append(labels.read(row[column].text, role))
            elif over_dates and len(sharing) > 1 and (dates or 0) > column:
                above[column].around.append(over_dates)  # the columns are pairs of value and date
            elif left >= 0 and (height or places[left] == dates or len(row) == 1):
                spanning = row[places[left]].text
                above[column].around.append(labels.read(spanning, role if left else ""))
    return above
