"""The stored windows themselves, and one after another: overlaps, one pair, one entity."""

from typing import TYPE_CHECKING

from comention.jobs.workspace import Workspace
from comention.store.results import history as result_history
from comention.store.results.history import Overlap, Row
from comention.store.results.records import Record, stored_records
from comention.windows import Window

if TYPE_CHECKING:
    from comention.store.results.networks import Result


def result_of(ws: Workspace, record: Record) -> "Result":
    from comention.store.results.networks import load_result  # loads pandas

    with ws.db.read() as connection:
        result = load_result(connection, record.window, record.kind)
    assert result, "a result is replaced, but never deleted"
    return result


def overlap_history(
    ws: Workspace, *, weekly: bool = False, until: Window | None = None
) -> list[Overlap]:
    """The members of the three overlaps, oldest window first."""
    with ws.db.read() as connection:
        records = _of_length(stored_records(connection, "country"), weekly)
        records = [record for record in records if not until or record.window.end <= until.end]
        return result_history.overlaps(connection, records)


def pair_history(ws: Workspace, a: str, b: str, *, method: str, weekly: bool = False) -> list[Row]:
    """The pair's row of ``links`` in each window that has one."""
    with ws.db.read() as connection:
        records = _of_length(stored_records(connection, "country"), weekly)
        return result_history.pair_rows(connection, records, method, a, b)


def entity_history(ws: Workspace, entity: str, *, method: str, weekly: bool = False) -> list[Row]:
    """The entity's row of ``nodes`` in each window that has one."""
    with ws.db.read() as connection:
        records = _of_length(stored_records(connection, "country"), weekly)
        return result_history.entity_rows(connection, records, method, entity)


def window_marks(ws: Workspace) -> dict[Window, list[str]]:
    """The countries' results that are marked, oldest first."""
    with ws.db.read() as connection:
        records = stored_records(connection, "country")
    return {record.window: record.marks for record in records if record.marks}


def _of_length(records: list[Record], weekly: bool) -> list[Record]:
    return [record for record in records if record.window.weekly == weekly]
