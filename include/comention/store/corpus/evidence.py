"""Reading the articles behind a tie between two countries."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import Connection, func, select

from comention.store.corpus.entities import stored_ids
from comention.store.db.bulk import among
from comention.store.tables.annotations import entity_spans
from comention.store.tables.documents import documents


def document_tones(connection: Connection, ids: Collection[int]) -> list[Any]:
    """Read each document's ``id``, ``sentiment``, and whether it has a text or an address."""
    readable = documents.c.words.is_not(None) | documents.c.url.is_not(None)
    query = select(documents.c.id, documents.c.sentiment, readable)
    return list(connection.execute(query.where(among(connection, documents.c.id, ids))))


def document_titles(
    connection: Connection, ids: Collection[int], codes: Collection[str]
) -> list[Any]:
    """Read each document's title and origin, and how many of ``codes`` the title has ``named``."""
    named = select(func.count(entity_spans.c.entity.distinct())).where(
        entity_spans.c.document == documents.c.id,
        entity_spans.c.paragraph == 0,
        entity_spans.c.entity.in_(stored_ids(connection, codes).values()),
    )
    columns = documents.c["id", "title", "url", "source", "published"]
    query = select(*columns, named.scalar_subquery().label("named"))
    return list(connection.execute(query.where(documents.c.id.in_(ids))))
