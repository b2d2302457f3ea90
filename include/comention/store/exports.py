"""Streams of rows for ``export``."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from sqlalchemy import Connection, Select, select

from comention.redaction import redact_link
from comention.store.corpus.selection import Selection, selected
from comention.store.db.days import published_within
from comention.store.feeds.subscriptions import keep_feed_keys
from comention.store.tables.annotations import entities, mentions
from comention.store.tables.documents import documents
from comention.windows import Window

DOCUMENT_COLUMNS = (
    *("id", "url", "title", "source", "published", "status", "duplicate_of", "financial"),
    *("sentiment", "language", "date_origin", "text_origin", "partial", "failure", "reference"),
)
MENTION_COLUMNS = ("document", "date", "entity", "mentions")


def _stream(
    connection: Connection, query: Select[Any], window: Window | None, selection: Selection | None
) -> Iterator[Any]:
    if selection is not None:
        query = query.where(selected(connection, selection, documents))
    if window is not None:
        query = query.where(published_within(documents.c.published, window))
    return iter(connection.execute(query.execution_options(yield_per=5000)))


def document_rows(
    connection: Connection, window: Window | None = None, selection: Selection | None = None
) -> Iterator[tuple[Any, ...]]:
    """Stream the ``DOCUMENT_COLUMNS`` of the selected documents, or else of all."""
    query = select(*documents.c[DOCUMENT_COLUMNS]).order_by(documents.c.id)
    feed_keys = keep_feed_keys(connection)
    for id_, url, *rest in _stream(connection, query, window, selection):
        yield id_, url and redact_link(url, feed_keys), *rest


def mention_rows(
    connection: Connection, window: Window | None = None, selection: Selection | None = None
) -> Iterator[tuple[Any, ...]]:
    """Stream the mentions of entities of every kind, in the selected or else the kept documents."""
    query = (
        select(documents.c.id, documents.c.day, entities.c.code, mentions.c.mentions)
        .join(mentions, mentions.c.document == documents.c.id)
        .join(entities, entities.c.id == mentions.c.entity)
        .order_by(documents.c.id, entities.c.id)
    )
    for document, day, code, count in _stream(connection, query, window, selection):
        yield document, date.fromordinal(day), code, count
