"""Documents, their texts, and the indexes that find them. docs/schema.md explains each column.

The large tables have no foreign keys, whose checks would slow every import, and are kept in the
order of their key on SQLite.
"""

from sqlalchemy import (
    DDL,
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    Table,
    Text,
    event,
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
    Index(None, "source", "day"),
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
)

signatures = Table(
    "signatures",
    metadata,
    Column("hash", BigInteger, primary_key=True),
    Column("document", Id, primary_key=True),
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

texts = Table(
    "texts",
    metadata,
    Column("document", Id, primary_key=True, autoincrement=False),
    Column("day", Integer, nullable=False),
    Column("text", Text, nullable=False),
    Index(None, "day").ddl_if(dialect="postgresql"),
)

# Both indexes hold the same words: runs of letters and digits, without case or accents.
_FULL_TEXT = {
    "sqlite": [
        "CREATE VIRTUAL TABLE text_index USING fts5(text, content='', detail=none, columnsize=0,"
        " tokenize='unicode61 remove_diacritics 2')"
    ],
    "postgresql": [
        # The cost tells the planner never to split texts while searching, but to use the index.
        r"""CREATE OR REPLACE FUNCTION text_words(text) RETURNS tsvector
        LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 100000 AS $$ BEGIN
            RETURN strip(to_tsvector('simple', regexp_replace(
                regexp_replace(normalize(left($1, 200000), NFD), '[\u0300-\u036f]', '', 'g'),
                '[!-/:-@[-`{-\u00bf\u2000-\u2bff]+', ' ', 'g')));
        END $$""",
        "CREATE INDEX text_index ON texts USING gin (text_words(text))",
    ],
}
for _dialect, _statements in _FULL_TEXT.items():
    for _statement in _statements:
        event.listen(texts, "after_create", DDL(_statement).execute_if(dialect=_dialect))  # type: ignore[no-untyped-call]
