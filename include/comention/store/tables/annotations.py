"""The ontology, and what was found in each document.

docs/reference/schema.md explains each column.
"""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    SmallInteger,
    Table,
    Text,
)

from comention.store.tables.base import Id, metadata

# The annotation versions, which store/corpus/editions.py explains.
editions = Table(
    "editions",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("ontology_version", Text, nullable=False),
    Column("active", Boolean, nullable=False),
    Column("saves", BigInteger),
)

edition_records = Table(
    "edition_records",
    metadata,
    Column("edition", Integer, primary_key=True, autoincrement=False),
    Column("languages", JSON, nullable=False),
    Column("files", LargeBinary, nullable=False),
)

classes = Table(
    "classes",
    metadata,
    Column("name", Text, primary_key=True),
    Column("parent", Text),
)

entities = Table(
    "entities",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("code", Text, nullable=False, unique=True),
    Column("kind", Text, nullable=False),
    Column("category", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("parent", Text),
)

relations = Table(
    "relations",
    metadata,
    Column("subject", Text, primary_key=True),
    Column("relation", Text, primary_key=True),
    Column("object", Text, primary_key=True),
    sqlite_with_rowid=False,
)

# ``day`` and ``financial`` repeat the document's values, so that a window can be read from the
# index alone. The last three columns are an ``ontology.stress.Reading``, which only countries and
# firms have.
mentions = Table(
    "mentions",
    metadata,
    Column("document", Id, primary_key=True),
    Column("entity", Integer, primary_key=True),
    Column("day", Integer, nullable=False),
    Column("mentions", SmallInteger, nullable=False),
    Column("financial", Boolean, nullable=False),
    Column("in_title", Boolean),
    Column("stress", Boolean),
    Column("tone", Double),
    Index("ix_mentions_entity_day", "entity", "day", "document", "mentions", "financial"),
    sqlite_with_rowid=False,
)

paragraphs = Table(
    "paragraphs",
    metadata,
    Column("document", Id, primary_key=True),
    Column("paragraph", Integer, primary_key=True),
    Column("start", Integer, nullable=False),
    Column("length", Integer, nullable=False),
    Column("sentiment", Double, nullable=False),
    sqlite_with_rowid=False,
)

entity_spans = Table(
    "entity_spans",
    metadata,
    Column("document", Id, primary_key=True),
    Column("paragraph", Integer, primary_key=True),
    Column("start", Integer, primary_key=True),
    Column("entity", Integer, primary_key=True),
    Column("length", Integer, nullable=False),
    sqlite_with_rowid=False,
)

sentiment_words = Table(
    "sentiment_words",
    metadata,
    Column("document", Id, primary_key=True),
    Column("paragraph", Integer, primary_key=True),
    Column("start", Integer, primary_key=True),
    Column("length", Integer, nullable=False),
    Column("value", SmallInteger, nullable=False),
    Column("word", Text, nullable=False),
    Column("day", Integer, nullable=False),
    Index(None, "word", "day"),
    sqlite_with_rowid=False,
)

# Words and entities of a document that neither the text index nor the mentions would find.
unindexed = Table(
    "unindexed",
    metadata,
    Column("document", Id, primary_key=True),
    Column("word", Text, primary_key=True),
    Index(None, "word"),
    sqlite_with_rowid=False,
)

# The languages whose news counts. An empty table means English only.
languages = Table(
    "languages",
    metadata,
    Column("code", Text, primary_key=True),
    Column("version", Text, nullable=False),
)
