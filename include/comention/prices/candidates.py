"""Every series that a table holds, with all that its labels say about it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comention.files.rows import quoted
from comention.prices.columns import Columns, find_columns, heading
from comention.prices.grid import Grid, Kind
from comention.prices.labels import Label, Labels
from comention.prices.layout import Table
from comention.prices.notes import Notes

# What a label is trusted with when it also has unknown words: "High yield" is no daily high.
_PLAIN_TERMS = ("tenor", "currency", "unit", "vendor")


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
    found = []
    for keys, rows in _groups(table, columns, labels):
        terms = _merge(keys, trusted=0)
        for column, dates in columns.values.items():
            own, _ = above[column]
            both = described[column] | terms
            found.append(Candidate(grid, rows, column, dates, shape, keys, own, both))
    if columns.long:
        _drop_domiciled(found, [*columns.keys.values()])
    else:
        titles = [label for _, around in above.values() for label in around]
        _name_the_unnamed(found, [*titles, *names])
    return found


def _groups(
    table: Table, columns: Columns, labels: Labels
) -> Iterator[tuple[list[Label], NDArray[np.int_]]]:
    grid = table.grid
    if not columns.keys:
        yield [], table.rows
        return
    rows = table.rows[(grid.kinds[table.rows] >= Kind.DATE).any(axis=1)]
    cells = pd.DataFrame({column: grid.codes[rows, column] for column in columns.keys})
    for places in cells.groupby([*columns.keys], sort=False).indices.values():
        first = rows[places[0]]
        keys = [labels.read(grid.text(first, at), role) for at, role in columns.keys.items()]
        yield keys, rows[places]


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
        before = [place for place in row if place <= column]
        if before and (height or before[-1] == columns.values[column] or len(row) == 1):
            around.append(labels.read(row[before[-1]].text, role if before[1:] else ""))
    return own, around


def _merge(labels: Sequence[Label], trusted: int) -> dict[str, str]:
    """Earlier labels win. The first ``trusted`` ones count even where they have unknown words."""
    terms: dict[str, str] = {}
    for place, label in enumerate(labels):
        for kind, value in label.terms.items():
            if label.understood or place < trusted or kind in _PLAIN_TERMS:
                general = kind == "field" and terms.get(kind) in ("spread", "last", "value")
                if kind not in terms or (general and value in ("mid", "bid", "ask", "other")):
                    terms[kind] = value
    if len({label.terms["country"] for label in labels if "country" in label.terms}) > 1:
        terms["country"] = ""
    return terms


def _describe(
    own: list[Label], around: list[Label], names: Sequence[Label], columns: Columns, column: int
) -> dict[str, str]:
    terms = _merge(around, trusted=0)
    for label in names:  # cds_3m.csv holds three months or three million rows, not a tenor
        terms = {kind: v for kind, v in _merge([label], 0).items() if v[-1:] != "M"} | terms
    for kind in ("country", "hint", "source", "sector"):
        terms.pop(kind, None)
    terms |= _merge(own, trusted=1)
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
            each.shape = "single"
            each.terms |= {"named": named} if named else {}
        elif "hint" in each.terms and each.understood:
            each.terms.setdefault("country", each.terms["hint"])


def _drop_domiciled(candidates: list[Candidate], roles: list[str]) -> None:
    """Beside companies, a country column gives the domicile. Only the state itself counts."""
    if "country" not in roles or "entity" not in roles:
        return
    entities = defaultdict(set)
    for each in candidates:
        names = [key for key, role in zip(each.keys, roles, strict=True) if role == "entity"]
        if any("country" in name.terms for name in names):
            entities[each.terms.get("country")].add("")
        else:
            identity = _identity(names)
            entities[each.terms.get("country")].add(identity)
            each.terms["identity"] = identity
    if any(len(names) > 1 for country, names in entities.items() if country):
        for each in candidates:
            if each.terms.get("identity"):
                each.terms["country"] = ""


def _identity(names: list[Label]) -> str:
    """A name without its digits, so that the tickers of one curve are one entity."""
    return "".join(letter for name in names for letter in name.text if not letter.isdigit())
