"""The log of the changes that were made in the browser."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from comention.store.tables.logs import audit_log


class AuditEntry(NamedTuple):
    """One change, with the DAG run that it started, if any."""

    id: int
    at: datetime
    who: str
    what: str
    dag_id: str | None
    run_id: str | None


def record_change(
    connection: Connection,
    at: datetime,
    who: str,
    what: str,
    dag_id: str | None,
    run_id: str | None,
) -> int:
    """Add an entry, and return its id. The caller must hold the lock ``audit``."""
    id_ = (connection.scalar(select(func.max(audit_log.c.id))) or 0) + 1
    entry = AuditEntry(id_, at, who, what, dag_id, run_id)
    connection.execute(audit_log.insert().values(entry._asdict()))
    return id_


def audit_entry(connection: Connection, id_: int) -> AuditEntry | None:
    """Read the entry with this id, or return None."""
    row = connection.execute(audit_log.select().where(audit_log.c.id == id_)).first()
    return AuditEntry(*row) if row else None


def audit_entries(
    connection: Connection, count: int, offset: int = 0, *, dag_id: str | None = None
) -> list[AuditEntry]:
    """Read ``count`` entries, newest first. With ``dag_id``, only those that started that DAG."""
    query = audit_log.select().where(*([audit_log.c.dag_id == dag_id] if dag_id else []))
    query = query.order_by(audit_log.c.id.desc()).limit(count).offset(offset)
    return [AuditEntry(*row) for row in connection.execute(query)]
