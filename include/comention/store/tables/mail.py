"""Which mail went to whom, so that a retry does not send it again."""

from sqlalchemy import Boolean, Column, Table, Text

from comention.store.tables.base import UtcTime, metadata

deliveries = Table(
    "deliveries",
    metadata,
    Column("occasion", Text, primary_key=True),
    Column("recipient", Text, primary_key=True),
    Column("sent_at", UtcTime, nullable=False),
    # False from just before the message leaves until the server has answered.
    Column("confirmed", Boolean, nullable=False),
)
