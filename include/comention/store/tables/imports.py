"""Imports of documents and mentions: their log, versions, checkpoints and sources."""

from sqlalchemy import BigInteger, Boolean, Column, Integer, LargeBinary, Table, Text

from comention.store.tables.base import Id, UtcTime, metadata

# An undone import keeps its row, so that its number is never reused.
imports = Table(
    "imports",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("kind", Text, nullable=False),
    Column("file", Text, nullable=False),
    Column("digest", Text, nullable=False, index=True),
    Column("options", Text, nullable=False),
    Column("imported", UtcTime, nullable=False),
    Column("documents", Integer, nullable=False),
    Column("added", Integer, nullable=False),
    Column("first_day", Integer),
    Column("last_day", Integer),
    Column("state", Text, nullable=False),
)

# store/corpus/versions.py explains this table.
document_versions = Table(
    "document_versions",
    metadata,
    Column("number", Id, primary_key=True, autoincrement=False),
    Column("place", Id, nullable=False, index=True),
    Column("document", Id, nullable=False),
    Column("import_id", Integer, index=True),
    Column("stored", Boolean, nullable=False),
    Column("revised", Boolean, nullable=False),
    Column("kind", Text, nullable=False),
    Column("address", LargeBinary),  # as bytes, since an address may hold the character NUL
    Column("content", LargeBinary),
    # For a duplicate GDELT row that a text has replaced: the document that it was a copy of.
    Column("copy_of", Id, index=True),
)

import_marks = Table(
    "import_marks",
    metadata,
    Column("file", Text, primary_key=True),
    Column("line", BigInteger, nullable=False),
    Column("finished", Boolean, nullable=False),
    Column("import_id", Integer),
)

# The files whose names documents have as their source. ``source`` is NULL until it is decided.
# ``decided_after`` is the newest import at that time, or NULL if a user chose the source.
imported_files = Table(
    "imported_files",
    metadata,
    Column("file", Text, primary_key=True),
    Column("source", Text),
    Column("decided_after", Integer),
)
