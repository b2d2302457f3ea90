"""Imported files: how far each has come, and which source it belongs to."""

from sqlalchemy import BigInteger, Boolean, Column, Table, Text

from comention.store.tables.base import metadata

import_marks = Table(
    "import_marks",
    metadata,
    Column("file", Text, primary_key=True),
    Column("line", BigInteger, nullable=False),
    Column("finished", Boolean, nullable=False),
)

# Each file that documents are stored under the name of. ``source`` is empty until it is decided.
imported_files = Table(
    "imported_files", metadata, Column("file", Text, primary_key=True), Column("source", Text)
)
