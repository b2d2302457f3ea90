"""Tables for the progress of imports."""

from sqlalchemy import BigInteger, Boolean, Column, Table, Text

from comention.store.tables.base import metadata

import_marks = Table(
    "import_marks",
    metadata,
    Column("file", Text, primary_key=True),
    Column("line", BigInteger, nullable=False),
    Column("finished", Boolean, nullable=False),
)
