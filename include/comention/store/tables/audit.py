"""Who changed what in the browser."""

from sqlalchemy import Column, Integer, Table, Text

from comention.store.tables.base import UtcTime, metadata

audit_log = Table(
    "audit_log",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("at", UtcTime, nullable=False),
    Column("who", Text, nullable=False),
    Column("what", Text, nullable=False),
    Column("dag_id", Text),
    Column("run_id", Text),
)
