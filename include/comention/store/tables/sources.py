"""What became of each file that a public source was asked for."""

from sqlalchemy import Column, Date, Table, Text

from comention.store.tables.base import UtcTime, metadata

source_files = Table(
    "source_files",
    metadata,
    Column("source", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("day", Date, nullable=False),
    Column("state", Text, nullable=False),  # done, gap or failed
    Column("detail", Text, nullable=False),
    Column("asked", UtcTime, nullable=False),
)
