"""Documents, their texts, and the indexes that find them.

docs/reference/schema.md explains each column.

The large tables have no foreign keys, whose checks would slow every import. On SQLite they are
stored in the order of their primary key.
"""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    Table,
    Text,
    text,
)

from comention.store.tables.base import Id, UtcTime, metadata

documents = Table(
    "documents",
    metadata,
    Column("id", Id, primary_key=True, autoincrement=False),
    Column("published", UtcTime, nullable=False, index=True),
    Column("acquired", UtcTime, nullable=False),
    Column("duplicate_of", Id),
    Column("sentiment", Double),
    Column("day", Integer, nullable=False),
    Column("words", Integer),
    Column("edition", Integer),
    Column("checksum", Integer),
    Column("financial", Boolean),
    Column("partial", Boolean),
    Column("status", Text, nullable=False),
    Column("polarity", Text),
    Column("language", Text),
    Column("date_origin", Text, nullable=False),
    Column("text_origin", Text),
    Column("source", Text, nullable=False),
    Column("reference", Text),
    Column("url", Text),
    Column("title", Text),
    Column("failure", Text),
    Column("tagger", Text),
    Column("stress", Boolean),
    Index(None, "source", "day"),
    Index(
        "ix_documents_of_gdelt",
        "day",
        sqlite_where=text("tagger = 'gdelt'"),
        postgresql_where=text("tagger = 'gdelt'"),
    ),
    Index(
        None,
        "duplicate_of",
        sqlite_where=text("duplicate_of IS NOT NULL"),
        postgresql_where=text("duplicate_of IS NOT NULL"),
    ),
    Index(
        None,
        "edition",
        "id",
        sqlite_where=text("edition IS NOT NULL"),
        postgresql_where=text("edition IS NOT NULL"),
    ),
)

addresses = Table(
    "addresses",
    metadata,
    Column("hash", Id, primary_key=True, autoincrement=False),
    Column("document", Id, nullable=False),
    Column("import_id", Integer),  # the import that first added the address, if any
)

signatures = Table(
    "signatures",
    metadata,
    Column("hash", BigInteger, primary_key=True),
    Column("document", Id, primary_key=True),
    sqlite_with_rowid=False,
)

# The key starts with the day, so that one file's rows are stored next to each other.
copy_keys = Table(
    "copy_keys",
    metadata,
    Column("day", Integer, primary_key=True),
    Column("hash", BigInteger, primary_key=True),
    Column("document", Id, nullable=False),
    sqlite_with_rowid=False,
)

daily_totals = Table(
    "daily_totals",
    metadata,
    Column("day", Integer, primary_key=True),
    Column("status", Text, primary_key=True),
    Column("edition", Integer, primary_key=True),
    Column("documents", BigInteger, nullable=False),
    Column("financial", BigInteger, nullable=False),
    Column("checksum", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)

# Its full-text index differs by database, and is made by the migration.
texts = Table(
    "texts",
    metadata,
    Column("document", Id, primary_key=True, autoincrement=False),
    Column("day", Integer, nullable=False),
    Column("text", Text, nullable=False),
    Index(None, "day").ddl_if(dialect="postgresql"),
)
