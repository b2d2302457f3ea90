"""Reading the articles behind a tie between two countries.

A filter on ``entity + 0`` keeps the planner on the key that starts with the document.
"""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Text, cast, func, select

from comention.store.corpus.mentions import in_languages
from comention.store.db.bulk import among
from comention.store.db.days import within
from comention.store.tables.annotations import entities, entity_spans, mentions
from comention.store.tables.documents import documents

DOCUMENT_BITS = 40
_READABLE = documents.c.words.is_not(None) | documents.c.title.is_not(None)


def all_entities(connection: Connection) -> list[Any]:
    """Read each entity's ``id``, ``code``, ``kind`` and ``name``."""
    return list(connection.execute(select(*entities.c["id", "code", "kind", "name"])))


def documents_naming(
    connection: Connection, entity: int, days: range, *, min_mentions: int, finance_only: bool
) -> NDArray[np.int64]:
    """List the documents in which an entity counts, in order, each as one number.

    The number is the day, shifted left by ``DOCUMENT_BITS``, plus the document's id. They come as
    one text, since a driver takes a microsecond for each value that it hands over.
    """
    packed = cast(mentions.c.day, documents.c.id.type) * 2**DOCUMENT_BITS + mentions.c.document
    query = select(func.aggregate_strings(cast(packed, Text), " ")).where(
        mentions.c.entity == entity,
        within(mentions.c.day, days),
        mentions.c.mentions >= min_mentions,
        *([mentions.c.financial] if finance_only else []),
    )
    return np.sort(np.fromstring(connection.scalar(query) or "", np.int64, sep=" "), kind="stable")


def origins(connection: Connection, ids: Collection[int]) -> list[Any]:
    """Sum documents up by ``source`` and ``language``.

    Each row has its ``documents``, how many are ``readable`` (with a title or a text), their
    ``first`` and ``last`` day, how many are ``toned`` and the sum of their ``tones``.
    """
    query = select(
        documents.c.source,
        documents.c.language,
        func.count().label("documents"),
        func.count().filter(_READABLE).label("readable"),
        func.min(documents.c.day).label("first"),
        func.max(documents.c.day).label("last"),
        func.count(documents.c.sentiment).label("toned"),
        func.coalesce(func.sum(documents.c.sentiment), 0).label("tones"),
    ).where(among(connection, documents.c.id, ids))
    key = documents.c.source, documents.c.language
    return list(connection.execute(query.group_by(*key).order_by(*key)))


def in_languages_among(
    connection: Connection, ids: Collection[int], languages: Collection[str]
) -> list[int]:
    """Keep those of these documents whose language is one of these, or unknown."""
    which = among(connection, documents.c.id, ids), in_languages(languages)
    return list(connection.scalars(select(documents.c.id).where(*which)))


def entity_counts(connection: Connection, ids: Collection[int], least: int) -> dict[int, int]:
    """Count in how many of these documents each entity is, if in ``least`` or more."""
    entity = mentions.c.entity + 0
    named = select(entity.label("entity")).where(among(connection, mentions.c.document, ids))
    rows = named.subquery()
    query = select(rows.c.entity, func.count()).group_by(rows.c.entity)
    return dict(connection.execute(query.having(func.count() >= least)).all())


def count_on_days(
    connection: Connection, entity: int, days: Collection[int], *, finance_only: bool
) -> int:
    """Count the documents of these days that name an entity."""
    query = select(func.count()).where(
        mentions.c.entity == entity,
        among(connection, mentions.c.day, days),
        *([mentions.c.financial] if finance_only else []),
    )
    return connection.scalar(query) or 0


def article_rows(
    connection: Connection, ids: Collection[int], countries: Collection[int], min_mentions: int
) -> list[Any]:
    """Read each document's origin and title, and how many ``countries`` count in it."""
    counted = select(func.count()).where(
        mentions.c.document == documents.c.id,
        among(connection, mentions.c.entity + 0, countries),
        mentions.c.mentions >= min_mentions,
    )
    columns = documents.c["id", "published", "source", "title", "url", "language", "words"]
    query = select(*columns, counted.scalar_subquery().label("countries"))
    return list(connection.execute(query.where(among(connection, documents.c.id, ids))))


def bare_titles(connection: Connection, ids: Collection[int]) -> list[Any]:
    """Read the ``id``, ``title`` and ``language`` of those documents that have only a title."""
    query = select(*documents.c["id", "title", "language"]).where(
        among(connection, documents.c.id, ids),
        documents.c.words.is_(None),
        documents.c.title.is_not(None),
    )
    return list(connection.execute(query.order_by(documents.c.id)))


def span_rows(connection: Connection, ids: Collection[int]) -> list[Any]:
    """Read ``document, paragraph, start, length, entity`` of each mention, in the texts' order."""
    columns = entity_spans.c["document", "paragraph", "start", "length", "entity"]
    query = select(*columns).where(among(connection, entity_spans.c.document, ids))
    return list(connection.execute(query.order_by(*entity_spans.primary_key)))


def mean_tone(connection: Connection, ids: Collection[int]) -> float | None:
    """Average the sentiment of those of these documents that have one."""
    mean = select(func.avg(documents.c.sentiment)).where(among(connection, documents.c.id, ids))
    tone: float | None = connection.scalar(mean)
    return tone
