"""Writing and reading a computed window."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd
from sqlalchemy import Column, Connection, Table, delete, insert, select

from comention.networks.analysis import TABLES, Analysis
from comention.networks.frames import plain_rows
from comention.store.db.bulk import insert_rows
from comention.store.results.records import Record, load_record
from comention.store.tables import results as tables
from comention.store.tables.results import forgotten_windows, results
from comention.thresholds import verdict_k
from comention.windows import Window

_TABLES: dict[str, Table] = {name: getattr(tables, name) for name in (*TABLES, "entity_changes")}


@dataclass(frozen=True, eq=False)
class Result(Analysis):
    """An analysis with its record. Each table starts with the columns ``window, kind``.

    Attributes:
        entity_changes: Each country's attention and stress in the last month, tested against the
            first two (calibrated). It has no rows if ``record.predates_entity_changes``.
    """

    record: Record
    entity_changes: pd.DataFrame = field(
        default_factory=lambda: _typed(
            pd.DataFrame(columns=tables.entity_changes.c.keys()), "entity_changes"
        ),
        kw_only=True,
    )

    @classmethod
    def of(
        cls, analysis: Analysis, record: Record, entity_changes: pd.DataFrame | None = None
    ) -> Self:
        """Label an analysis with its window and kind, and convert it to the stored types."""
        keys = {"window": record.window.label, "kind": record.kind}
        frames = {name: _typed(getattr(analysis, name).assign(**keys), name) for name in TABLES}
        if entity_changes is not None:
            tested = entity_changes.assign(**keys, method="calibrated")
            frames["entity_changes"] = _typed(tested, "entity_changes")
        return cls(**frames, record=record)

    @property
    def metrics(self) -> pd.DataFrame:
        """The analysis' metrics and the coverage, so that an export shows a partial window."""
        summary = self.summary.assign(
            news_coverage=self.record.news_coverage,
            quote_coverage=self.record.quote_coverage,
            partial=int(self.record.partial),
        )
        return super(Result, replace(self, summary=summary)).metrics

    def exported(self, table: str) -> pd.DataFrame:
        """Return a table with an ``instrument`` column, to which its "cds" values refer."""
        frame: pd.DataFrame = getattr(self, table)
        return frame.assign(instrument=self.record.instrument)

    @property
    def k(self) -> int:
        """How many of the top pairs the verdict compares."""
        return verdict_k_of(self.record, self.precision)

    def headlines(self) -> list[dict[str, Any]]:
        """List each method's main counts, verdict, instrument and warning labels."""
        counts = ["documents", "countries", "news_links", "cds_links", "shared_links"]
        verdicts = self.precision[self.precision["k"] == self.k]
        table = self.summary.merge(verdicts)[
            ["window", "method", *counts, "precision", "precision_p"]
        ]
        about: dict[str, Any] = {"instrument": self.record.instrument, "marks": self.record.marks}
        about |= {"topic": self.record.topic} if self.record.topic else {}
        about |= {"study": self.record.study, "k": self.k} if self.record.study else {}
        return [row | about for row in plain_rows(table)]


def verdict_k_of(record: Record, precision: pd.DataFrame) -> int:
    """Return the k at which a result's verdict is given. It is the same for both methods."""
    compared = precision.loc[precision["method"] == "calibrated", "precision"].count()
    return verdict_k(int(compared), of_a_study=bool(record.study))


def save_result(connection: Connection, result: Result) -> None:
    """Replace whatever is stored for the window, kind and topic."""
    record, key = result.record, result.record.key
    connection.execute(delete(results).filter_by(**key))
    if record.scheduled:
        connection.execute(delete(forgotten_windows).filter_by(window=record.name))
    connection.execute(insert(results).values(vars(record) | key))
    for name in _TABLES:
        frame = getattr(result, name).assign(**key)
        columns = (frame[column].to_numpy(object, na_value=None) for column in frame)
        insert_rows(connection, _TABLES[name], list(frame), zip(*columns, strict=True))


def load_result(
    connection: Connection, window: Window, kind: str = "country", topic: str | None = None
) -> Result | None:
    """Read a window's record and all its tables. None if it is not computed."""
    if not (record := load_record(connection, window, kind, topic)):
        return None
    return Result(**{name: load_table(connection, record, name) for name in _TABLES}, record=record)


def load_table(connection: Connection, record: Record, name: str) -> pd.DataFrame:
    """Read one of a result's tables, such as its ``links``."""
    rows = connection.execute(select(_TABLES[name]).filter_by(**record.key))
    frame = pd.DataFrame(rows.all(), columns=list(rows.keys()))
    return _typed(frame.assign(kind=record.kind), name)


def _typed(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Normalise a table's columns, types and row order, whichever database it is from."""
    table = _TABLES[name]
    types = {column.name: _type(column) for column in table.c}
    key = [column.name for column in table.primary_key]
    return frame[list(types)].astype(types).sort_values(key, ignore_index=True)


def _type(column: Column[Any]) -> Any:
    plain = column.type.python_type
    return "Int64" if plain is int and column.nullable else plain
