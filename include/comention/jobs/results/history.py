"""Reading stored results, for one window or across windows. This module is quick to import.

The Python API, the commands, the report and the explorer all read through these functions.
"""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from comention.errors import InputError
from comention.jobs.workspace import Workspace
from comention.prices.instruments import CDS, is_estimate
from comention.store.prices.quotes import Quote as Quote
from comention.store.prices.quotes import preferred_quotes, window_sources
from comention.store.results.history import Overlap as Overlap
from comention.store.results.history import Row as Row
from comention.store.results.history import entity_rows, overlaps, pair_rows
from comention.store.results.records import Record as Record
from comention.store.results.records import all_records, load_record
from comention.windows import Window

if TYPE_CHECKING:
    import pandas as pd

    from comention.store.results.networks import Result as Result


def records_of(ws: Workspace, kind: str | None = "country") -> list[Record]:
    """List the study's stored results, with and without a topic, oldest first.

    Results of other kinds belong to the countries' study. Pass their ``kind``, or None for every
    kind.
    """
    kind = ws.study.kind if kind == "country" else kind
    with ws.db.read() as connection:
        own = (record for record in all_records(connection) if record.study == ws.study.name)
        return [record for record in own if kind in (None, record.kind)]


def records_of_all_studies(ws: Workspace) -> list[Record]:
    """List every stored result, of whatever study, kind and topic, oldest first."""
    with ws.db.read() as connection:
        return all_records(connection)


def result_of(ws: Workspace, record: Record) -> "Result":
    """Read the tables that belong to a record."""
    from comention.store.results.networks import load_result  # loads pandas

    with ws.db.read() as connection:
        result = load_result(connection, record.window, record.kind, record.topic)
    if not result:
        raise InputError(f"{record.window} has just been forgotten.")
    return result


def table_of(ws: Workspace, record: Record, name: str) -> "pd.DataFrame":
    """Read one table of a result, which is much quicker than reading all of them."""
    from comention.store.results.networks import load_table  # loads pandas

    with ws.db.read() as connection:
        return load_table(connection, record, name)


def quotes_of(ws: Workspace, record: Record, countries: Collection[str]) -> list[Quote]:
    """Read some countries' quotes in a result's window and instrument."""
    chosen: dict[str, Any] = {"countries": countries, "instrument": record.instrument or CDS}
    with ws.db.read() as connection:
        priority = ws.settings.prices.priority
        return list(preferred_quotes(connection, priority, window=record.window, **chosen))


def estimated_countries(ws: Workspace, record: Record) -> int:
    """Count the countries whose spreads in a result's window are estimated from trades."""
    priority, countries = ws.settings.prices.priority, record.settings["countries"]
    with ws.db.read() as connection:
        sources = window_sources(
            connection, record.window, priority, countries, instrument=record.instrument or CDS
        )
    return sum(map(is_estimate, sources.values()))


def overlap_history(
    ws: Workspace, *, weekly: bool = False, until: Window | None = None, topic: str | None = None
) -> list[Overlap]:
    """List each window's shared links, core overlap and central overlap, oldest first."""
    records = [r for r in _series(ws, weekly, topic) if not until or r.window.end <= until.end]
    with ws.db.read() as connection:
        return overlaps(connection, records)


def pair_history(
    ws: Workspace,
    a: str,
    b: str,
    *,
    method: str,
    weekly: bool = False,
    records: list[Record] | None = None,
) -> list[Row]:
    """List the pair's row of ``links`` in each of the ``records``, by default of all months."""
    records = records or _series(ws, weekly, None)
    with ws.db.read() as connection:
        return pair_rows(connection, records, method, a, b)


def stored_link(ws: Workspace, a: str, b: str, window: Window, topic: str | None) -> Row | None:
    """Read a pair's row of ``links`` by the calibrated method, if its window has been computed."""
    with ws.db.read() as connection:
        record = load_record(connection, window, ws.study.kind, topic)
        return (
            next(iter(pair_rows(connection, [record], "calibrated", a, b)), None)
            if record
            else None
        )


def entity_history(
    ws: Workspace,
    entity: str,
    *,
    method: str,
    weekly: bool = False,
    records: list[Record] | None = None,
) -> list[Row]:
    """List the entity's row of ``nodes`` in each of the ``records``, by default of all months."""
    records = records or _series(ws, weekly, None)
    with ws.db.read() as connection:
        return entity_rows(connection, records, method, entity)


def window_marks(ws: Workspace, topic: str | None = None) -> dict[Window, list[str]]:
    """Map each of the study's windows that has warning labels, such as "partial", to them."""
    return {r.window: r.marks for r in records_of(ws) if r.marks and r.topic == topic}


def instruments_of(
    ws: Workspace, windows: Collection[Window], topic: str | None = None
) -> list[str]:
    """List the distinct instruments of these windows' quotes, oldest first."""
    own = (r for r in records_of(ws) if r.window in windows and r.topic == topic)
    return list(dict.fromkeys(str(record.instrument) for record in own if record.quote_coverage))


def _series(ws: Workspace, weekly: bool, topic: str | None) -> list[Record]:
    own = (r for r in records_of(ws) if r.topic == topic and r.window.regular)
    return [record for record in own if record.window.weekly == weekly]
