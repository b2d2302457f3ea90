"""What is kept of GDELT's rows that retention has removed. They still count in the totals."""

from sqlalchemy import Column, Integer, Table, Text

from comention.store.tables.base import Id, metadata

# What each removed row contributes to the totals, keyed by the hash of its address. A duplicate has
# only the hash.
removed_rows = Table(
    "removed_rows",
    metadata,
    Column("hash", Id, primary_key=True, autoincrement=False),
    Column("day", Integer),
    # A checksum of its GDELT id, to distinguish it from a later crawl.
    Column("reference", Integer),
    Column("checksum", Integer),
    Column("language", Text),
    Column("source", Text),
)

# The removed rows of each day, without the duplicates.
removed_totals = Table(
    "removed_totals",
    metadata,
    Column("day", Integer, primary_key=True, autoincrement=False),
    Column("documents", Integer, nullable=False),
)
