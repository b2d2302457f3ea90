"""Reading the evidence behind a count: the documents of a pair or entity, and their entities.

Filtering on ``entity + 0`` makes the query planner use the key that starts with the document.
"""

from collections.abc import Collection
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import Connection, func, select, true

from comention.store.corpus.selection import Selection, selected
from comention.store.db.bulk import among
from comention.store.tables.annotations import entities, entity_spans, mentions
from comention.store.tables.documents import documents

_READABLE = documents.c.words.is_not(None) | documents.c.title.is_not(None)


class StoredEntity(NamedTuple):
    """An entity, with the id by which mentions refer to it."""

    id: int
    code: str
    kind: str
    name: str


class OriginTotals(NamedTuple):
    """Totals over some documents of one source and language."""

    source: str
    language: str | None
    documents: int
    readable: int  # those with a title or a text
    first: int  # the first and the last day, as ordinals
    last: int
    toned: int
    # The sum of the tones of the ``toned`` documents, which are those that have a tone.
    tones: float


class ArticleRow(NamedTuple):
    """A document's origin and title, and how many countries count in it."""

    id: int
    published: datetime
    source: str
    title: str | None
    url: str | None
    language: str | None
    words: int | None
    countries: int


class BareTitle(NamedTuple):
    """A document that has a title and no text."""

    id: int
    title: str
    language: str | None


class SpanRow(NamedTuple):
    """Where a text names an entity. ``start`` counts from the start of the paragraph."""

    document: int
    paragraph: int
    start: int
    length: int
    entity: int


def all_entities(connection: Connection) -> list[StoredEntity]:
    """Read every stored entity."""
    rows = connection.execute(select(*entities.c[StoredEntity._fields]))
    return [StoredEntity(*row) for row in rows]


def count_by_entity(
    connection: Connection, selection: Selection, days: Collection[date] | None = None
) -> dict[str, int]:
    """Count the documents in which each selected entity counts, if any, on all or some days."""
    numbers = map(date.toordinal, days or ())
    counts = (
        select(mentions.c.entity, func.count().label("documents"))
        .where(selected(connection, selection, mentions))
        .where(true() if days is None else among(connection, mentions.c.day, numbers))
        .group_by(mentions.c.entity)
        .subquery()
    )
    named = select(entities.c.code, counts.c.documents).where(entities.c.id == counts.c.entity)
    return dict(connection.execute(named).all())


def count_by_day(connection: Connection, selection: Selection) -> dict[date, int]:
    """Count the documents in which a selection's one entity counts, on each day that has any."""
    query = select(mentions.c.day, func.count()).where(selected(connection, selection, mentions))
    rows = connection.execute(query.group_by(mentions.c.day))
    return {date.fromordinal(day): count for day, count in rows}


def origins(connection: Connection, ids: Collection[int]) -> list[OriginTotals]:
    """Total these documents by source and language."""
    key = documents.c.source, documents.c.language
    query = select(
        *key,
        func.count(),
        func.count().filter(_READABLE),
        func.min(documents.c.day),
        func.max(documents.c.day),
        func.count(documents.c.sentiment),
        func.coalesce(func.sum(documents.c.sentiment), 0),
    ).where(among(connection, documents.c.id, ids))
    return [OriginTotals(*row) for row in connection.execute(query.group_by(*key).order_by(*key))]


def entity_counts(
    connection: Connection, ids: Collection[int], least: int, rules: Selection | None = None
) -> dict[int, int]:
    """Count how many of these documents name each entity, omitting counts below ``least``.

    With ``rules``, a document counts only if it has the number of mentions that they require.
    """
    entity = mentions.c.entity + 0
    named = select(entity.label("entity")).where(among(connection, mentions.c.document, ids))
    if rules:
        often = Selection(min_mentions=rules.min_mentions, short_texts=rules.short_texts)
        named = named.where(selected(connection, often, mentions))
    rows = named.subquery()
    query = select(rows.c.entity, func.count()).group_by(rows.c.entity)
    return dict(connection.execute(query.having(func.count() >= least)).all())


def article_rows(
    connection: Connection,
    ids: Collection[int],
    countries: Collection[int],
    min_mentions: int,
    *,
    short_texts: bool = False,
) -> list[ArticleRow]:
    """Read these documents, each with the number of the ``countries`` that count in it."""
    rules = Selection(min_mentions=min_mentions, short_texts=short_texts)
    counted = select(func.count()).where(
        mentions.c.document == documents.c.id,
        among(connection, mentions.c.entity + 0, countries),
        selected(connection, rules, mentions),
    )
    query = select(*documents.c[ArticleRow._fields[:-1]], counted.scalar_subquery())
    rows = connection.execute(query.where(among(connection, documents.c.id, ids)))
    return [ArticleRow._make(row) for row in rows]


def bare_titles(connection: Connection, ids: Collection[int]) -> list[BareTitle]:
    """Read those of these documents that have only a title."""
    query = select(*documents.c[BareTitle._fields]).where(
        among(connection, documents.c.id, ids),
        documents.c.words.is_(None),
        documents.c.title.is_not(None),
    )
    return [BareTitle(*row) for row in connection.execute(query.order_by(documents.c.id))]


def span_rows(connection: Connection, ids: Collection[int]) -> list[SpanRow]:
    """Read where these documents name entities, in the texts' order."""
    query = select(*entity_spans.c[SpanRow._fields]).order_by(*entity_spans.primary_key)
    rows = connection.execute(query.where(among(connection, entity_spans.c.document, ids)))
    return [SpanRow(*row) for row in rows]


def mean_tone(connection: Connection, ids: Collection[int]) -> float | None:
    """Average the sentiment of those of these documents that have one."""
    mean = select(func.avg(documents.c.sentiment)).where(among(connection, documents.c.id, ids))
    tone: float | None = connection.scalar(mean)
    return tone
