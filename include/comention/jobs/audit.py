"""Writing and reading the log of the changes that were made in the browser."""

from datetime import UTC, datetime

from comention.jobs.workspace import Workspace
from comention.redaction import redact
from comention.store.audit import AuditEntry, audit_entries, audit_entry, record_change
from comention.wording import one_line


def log_change(ws: Workspace, who: str, what: str, dag_id: str | None, run_id: str | None) -> int:
    """Log a change, with its secrets masked and the run that it started. Return the entry's id."""
    lines = "\n".join(map(one_line, redact(what).split("\n")))
    with ws.db.write(lock="audit") as connection:
        return record_change(connection, datetime.now(UTC), who, lines, dag_id, run_id)


def logged_change(ws: Workspace, id_: int) -> AuditEntry | None:
    """Return the entry with this id, or None if there is none."""
    with ws.db.read() as connection:
        return audit_entry(connection, id_) if 0 < id_ < 2**31 else None  # the column's range


def logged_changes(
    ws: Workspace, count: int, offset: int = 0, *, dag_id: str | None = None
) -> list[AuditEntry]:
    """Read ``count`` entries, newest first. With ``dag_id``, only those that started that DAG."""
    with ws.db.read() as connection:
        return audit_entries(connection, count, offset, dag_id=dag_id)
