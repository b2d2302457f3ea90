"""Reading what stories are made of: many titles, and the openings and mentions of a few."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import Connection, Select, func, select

from comention.monitor.stories.reading import OPENING, Entity, Mention, Reading, read
from comention.monitor.stories.story import Article
from comention.store.corpus.selection import Selection, selected
from comention.store.db.bulk import among
from comention.store.db.days import published_within
from comention.store.tables.annotations import entities, entity_spans, mentions
from comention.store.tables.counting import language_of
from comention.store.tables.documents import documents, texts

_OPENING_PARAGRAPHS = 3


def _titled(connection: Connection, selection: Selection, *columns: Any) -> Select[Any]:
    """Select the documents with a title: all, or those in which a selected entity counts."""
    assert selection.period
    query = select(*columns).where(documents.c.title != "")
    if selection.entities is None:
        in_period = published_within(documents.c.published, selection.period)
        return query.where(in_period, selected(connection, selection, documents))
    naming = select(mentions.c.document).where(selected(connection, selection, mentions))
    return query.where(documents.c.id.in_(naming))


def titled_articles(connection: Connection, selection: Selection) -> list[Article]:
    """Read the selected documents that have a title, in no order."""
    query = _titled(connection, selection, *documents.c[Article._fields])
    return [*map(Article._make, connection.execute(query).all())]


def titles_on(connection: Connection, selection: Selection) -> list[str]:
    """Read the titles of the selected documents, in no order."""
    return list(connection.scalars(_titled(connection, selection, documents.c.title)))


def entities_by_id(connection: Connection) -> dict[int, Entity]:
    """Read every stored entity."""
    rows = connection.execute(select(entities.c.id, *entities.c[Entity._fields])).all()
    return {row[0]: Entity._make(row[1:]) for row in rows}


def readings(
    connection: Connection, articles: Collection[Article], known: dict[int, Entity]
) -> list[Reading]:
    """Read the openings and the mentions of these articles, and keep their order."""
    ids = [each.id for each in articles]
    start = func.length(documents.c.title) + 1
    query = select(
        documents.c.id, language_of(documents.c), func.substr(texts.c.text, start, OPENING)
    )
    query = query.outerjoin_from(documents, texts, texts.c.document == documents.c.id)
    rows = connection.execute(query.where(among(connection, documents.c.id, ids))).all()
    openings = {id_: (language, (opening or "").strip()) for id_, language, opening in rows}
    named = _mentions(connection, ids, known)
    return [read(each, *openings[each.id], named[each.id]) for each in articles]


def _mentions(
    connection: Connection, ids: Collection[int], known: dict[int, Entity]
) -> dict[int, list[Mention]]:
    spans = entity_spans.c
    early = select(spans.document, spans.entity, spans.paragraph).where(
        among(connection, spans.document, ids),
        spans.paragraph <= _OPENING_PARAGRAPHS,
        spans.start < OPENING,
    )
    in_title, in_opening = set(), set()
    for document, entity, paragraph in connection.execute(early).all():
        (in_opening if paragraph else in_title).add((document, entity))
    query = select(*mentions.c["document", "entity", "mentions", "in_title", "stress"])
    named: dict[int, list[Mention]] = {id_: [] for id_ in ids}
    rows = connection.execute(query.where(among(connection, mentions.c.document, ids))).all()
    for document, entity, count, titled, stress in rows:
        key = document, entity
        titled = bool(titled) or key in in_title
        named[document].append(
            Mention(known[entity], count, titled, key in in_opening, bool(stress))
        )
    for own in named.values():
        own.sort()  # by code, since the row numbers differ from store to store
    return named
