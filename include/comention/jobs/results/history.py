"""The stored windows themselves, and one after another: overlaps, one pair, one entity."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from comention.errors import InputError
from comention.jobs.workspace import Workspace
from comention.store.results.history import Overlap, Row, entity_rows, overlaps, pair_rows
from comention.store.results.records import Record, stored_records
from comention.windows import Window

if TYPE_CHECKING:
    from comention.store.results.networks import Result


def result_of(ws: Workspace, record: Record) -> "Result":
    """Read the tables that belong to a record."""
    from comention.store.results.networks import load_result  # loads pandas

    with ws.db.read() as connection:
        result = load_result(connection, record.window, record.kind)
    if not result:
        raise InputError(f"{record.window} has just been forgotten.")
    return result


def overlap_history(
    ws: Workspace, *, weekly: bool = False, until: Window | None = None
) -> list[Overlap]:
    """List the members of the three overlaps, oldest window first."""
    records = [r for r in _records(ws, weekly) if not until or r.window.end <= until.end]
    with ws.db.read() as connection:
        return overlaps(connection, records)


def pair_history(ws: Workspace, a: str, b: str, *, method: str, weekly: bool = False) -> list[Row]:
    """List the pair's row of ``links`` in each window that has one."""
    records = _records(ws, weekly)
    with ws.db.read() as connection:
        return pair_rows(connection, records, method, a, b)


def entity_history(ws: Workspace, entity: str, *, method: str, weekly: bool = False) -> list[Row]:
    """List the entity's row of ``nodes`` in each window that has one."""
    records = _records(ws, weekly)
    with ws.db.read() as connection:
        return entity_rows(connection, records, method, entity)


def window_marks(ws: Workspace) -> dict[Window, list[str]]:
    """List the marks, such as "partial", of the countries' results that have any."""
    return {record.window: record.marks for record in _records(ws, None) if record.marks}


def instruments_of(ws: Workspace, windows: Collection[Window]) -> list[str]:
    """List the different instruments of those of these windows that have quotes, oldest first."""
    quoted = (r for r in _records(ws, None) if r.window in windows and r.quote_coverage)
    return list(dict.fromkeys(str(record.instrument) for record in quoted))


def _records(ws: Workspace, weekly: bool | None) -> list[Record]:
    with ws.db.read() as connection:
        records = stored_records(connection, "country")
    return [record for record in records if weekly in (None, record.window.weekly)]
