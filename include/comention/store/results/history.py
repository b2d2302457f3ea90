"""Stored results across windows, as plain rows. Quick to import and to read."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Table, select

from comention.store.results.records import Record
from comention.store.tables.results import links, nodes, precision, summary
from comention.thresholds import PAIRS_PER_K, VERDICT_K, VERDICT_KS, verdict_k
from comention.windows import Window

Row = dict[str, Any]


@dataclass(frozen=True)
class Overlap:
    """What one window's two networks share. A value is None if news or quotes are missing."""

    window: Window
    method: str
    partial: bool
    news_links: int | None
    cds_links: int | None
    news_coreness: int | None
    cds_coreness: int | None
    shared_links: list[tuple[str, str]] | None
    core: list[str] | None
    central: list[str] | None
    precision: float | None  # at k
    precision_p: float | None
    instrument: str | None = "cds"  # of the market network
    k: int = VERDICT_K


def overlaps(connection: Connection, records: list[Record]) -> list[Overlap]:
    """Read what the two networks share in each of these results, by both methods."""
    shared = _members(connection, records, links, links.c.in_news & links.c.in_cds)
    core = _members(connection, records, nodes, nodes.c.in_core_overlap)
    central = _members(connection, records, nodes, nodes.c.in_central_overlap)
    needed_ks = precision.c.k.in_([times * k for k in VERDICT_KS for times in (1, PAIRS_PER_K)])
    by_k = _members(connection, records, precision, needed_ks)
    record_of = {record.window: record for record in records}
    found = []
    for row in _rows(connection, records, summary):
        key, compared = (row["window"], row["method"]), row["shared_links"] is not None
        reached = (x["k"] for x in by_k[row["window"], "calibrated"] if x["precision"] is not None)
        k = verdict_k(max(reached, default=0), of_a_study=bool(record_of[row["window"]].study))
        verdict = next(each for each in by_k[key] if each["k"] == k)
        found.append(
            Overlap(
                *key,
                record_of[row["window"]].partial,
                row["news_links"],
                row["cds_links"],
                row["news_coreness"],
                row["cds_coreness"],
                [(link["a"], link["b"]) for link in shared[key]] if compared else None,
                [node["entity"] for node in core[key]] if compared else None,
                [node["entity"] for node in central[key]] if compared else None,
                verdict["precision"],
                verdict["precision_p"],
                record_of[row["window"]].instrument,
                k,
            )
        )
    return found


def pair_rows(
    connection: Connection, records: list[Record], method: str, a: str, b: str
) -> list[Row]:
    """Read one pair's row of ``links`` in each of these results."""
    a, b = sorted((a, b))
    return _rows(connection, records, links, method=method, a=a, b=b)


def entity_rows(
    connection: Connection, records: list[Record], method: str, entity: str
) -> list[Row]:
    """Read one entity's row of ``nodes`` in each of these results."""
    return _rows(connection, records, nodes, method=method, entity=entity)


def _members(
    connection: Connection, records: list[Record], table: Table, condition: ColumnElement[bool]
) -> dict[tuple[Window, str], list[Row]]:
    """Group the rows that meet the condition by window and method."""
    grouped = defaultdict(list)
    for row in _rows(connection, records, table, condition):
        grouped[row["window"], row["method"]].append(row)
    return grouped


def _rows(
    connection: Connection,
    records: list[Record],
    table: Table,
    *conditions: ColumnElement[bool],
    **equal: str,
) -> list[Row]:
    """Read these results' rows, each with its instrument, sorted by primary key."""
    about = {
        record.window.label: {
            "window": record.window,
            "kind": record.kind,
            "instrument": record.instrument,
        }
        for record in records
    }
    kinds = {record.key["kind"] for record in records}
    query = select(table).where(table.c.window.in_(about), table.c.kind.in_(kinds), *conditions)
    rows = connection.execute(query.filter_by(**equal)).mappings()
    ordered = sorted(rows, key=lambda row: [row[column] for column in table.primary_key])
    return [{**row, **about[row["window"]]} for row in ordered]
