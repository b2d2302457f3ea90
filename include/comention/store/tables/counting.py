"""The rules by which documents count: as conditions, and as the views read them.

``store.corpus.selection`` fills the conditions with a selection's values. The views fill them from
the table ``counting_rules``, which follows the settings.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Integer,
    Table,
    Text,
    case,
    cast,
    func,
    or_,
    select,
)

from comention.store.tables.annotations import mentions
from comention.store.tables.base import metadata
from comention.store.tables.documents import documents
from comention.thresholds import SHORT_TEXT_WORDS

# The values of ``documents.tagger``. It is NULL where comention's annotator does the tagging.
GDELT = "gdelt"
MENTIONS = "mentions"

# A row for each language, and one each for min_mentions, finance_only and short_texts.
counting_rules = Table(
    "counting_rules",
    metadata,
    Column("rule", Text, primary_key=True),
    Column("value", Text, primary_key=True),
)

# The kept documents of each day. An unknown language or tagger is empty.
kept_totals = Table(
    "kept_totals",
    metadata,
    Column("day", Integer, primary_key=True),
    Column("language", Text, primary_key=True),
    Column("tagger", Text, primary_key=True),
    Column("short", Boolean, primary_key=True),
    Column("documents", BigInteger, nullable=False),
    Column("financial", BigInteger, nullable=False),
    Column("checksum", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)

# In ``entity_totals``, the entity that stands for all documents, whatever they name.
ALL_DOCUMENTS = 0

# The documents in which each country counts by the ``counting_rules``, by source and day.
entity_totals = Table(
    "entity_totals",
    metadata,
    Column("entity", Integer, primary_key=True),
    Column("source", Text, primary_key=True),
    Column("day", Integer, primary_key=True),
    Column("documents", Integer, nullable=False),
    Column("judged", Integer, nullable=False),
    Column("stress", Integer, nullable=False),
    Column("from_titles", Integer, nullable=False),
    Column("toned", Integer, nullable=False),
    Column("tone", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)


def language_of(columns: Any) -> ColumnElement[str]:
    """Build the expression for a document's or a total's language, which is empty if unknown."""
    # GDELT rows that are stored without a language are English.
    assumed = case((columns.tagger == GDELT, "en"), else_="")
    return func.coalesce(func.nullif(columns.language, ""), assumed)


def in_languages(columns: Any, languages: Any) -> ColumnElement[bool]:
    """Build the condition that a document is in one of the languages, or in an unknown one."""
    return or_(language_of(columns) == "", language_of(columns).in_(languages))


def is_short(columns: Any) -> ColumnElement[bool]:
    """Build the condition that a document is a short text. One without a text is not."""
    short: ColumnElement[bool] = columns.words < SHORT_TEXT_WORDS
    return short


def often_enough(min_mentions: Any, in_short_text: ColumnElement[bool]) -> ColumnElement[bool]:
    """Build the condition that a row of ``mentions`` makes its entity count in its document."""
    return or_(mentions.c.mentions >= min_mentions, in_short_text)


def conditions_of_views() -> dict[str, ColumnElement[bool]]:
    """Return the conditions for the placeholders in ``sql/views.sql`` and for the totals."""

    def values(rule: str) -> Any:
        return select(counting_rules.c.value).where(counting_rules.c.rule == rule)

    def number(rule: str) -> ColumnElement[int]:
        return cast(values(rule).scalar_subquery(), Integer)

    kept = (documents.c.status == "kept") & in_languages(documents.c, values("language"))
    short = (number("short_texts") == 1) & is_short(documents.c)
    any_kind = number("finance_only") == 0
    financial = any_kind | mentions.c.financial
    return {
        "document_counts": kept,
        "document_is_selected": kept & (any_kind | documents.c.financial),
        "entity_counts": kept & financial & often_enough(number("min_mentions"), short),
    }
