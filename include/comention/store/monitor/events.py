"""Finding the documents that may report an event, and reading their openings.

A filter on ``entity + 0`` keeps the planner on the key that starts with the document.
"""

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, exists, func, or_, select

from comention.store.corpus.selection import Selection, selected
from comention.store.db.bulk import among
from comention.store.db.days import within
from comention.store.tables.annotations import entities, entity_spans, mentions, paragraphs
from comention.store.tables.documents import documents, texts

# With the title. A wire's paragraph is a sentence or two.
_OPENING_PARAGRAPHS = 8


class OpeningRow(NamedTuple):
    """A document's title, and the start of its stored text if it has one."""

    id: int
    published: datetime
    url: str | None
    title: str
    text: str | None


def country_names(connection: Connection) -> dict[str, str]:
    """Give the name of each stored country, by its code."""
    query = select(entities.c.code, entities.c.name).where(entities.c.kind == "country")
    return dict(connection.execute(query).all())


def with_triggers(
    connection: Connection, selection: Selection, triggers: Collection[str], characters: int
) -> set[int]:
    """Find the documents whose opening names a selected entity, and a trigger's class or code."""
    own = entities.c
    wanted = own.code.in_(triggers) | own.category.in_(triggers) | own.kind.in_(triggers)
    ids = connection.scalars(select(own.id).where(wanted)).all()
    terms, spans = mentions.alias().c, entity_spans.c

    def in_opening(document: ColumnElement[int], entity: ColumnElement[int]) -> ColumnElement[bool]:
        early = spans.paragraph < _OPENING_PARAGRAPHS, spans.start < characters
        return exists().where(spans.document == document, *early, spans.entity + 0 == entity)

    naming = select(terms.document).where(
        among(connection, terms.entity, ids), within(terms.day, selection.period)
    )
    query = select(mentions.c.document).where(
        selected(connection, selection, mentions),
        (mentions.c.document + 0).in_(naming),
        in_opening(mentions.c.document, mentions.c.entity),
    )
    return set(connection.scalars(query))


def with_title_cues(
    connection: Connection, selection: Selection, cues: Collection[str]
) -> set[int]:
    """Find the documents that name a selected entity, and have a cue in their title."""
    title = func.lower(documents.c.title)
    cued = or_(*(title.contains(cue, autoescape=True) for cue in cues))
    query = select(mentions.c.document).where(
        selected(connection, selection, mentions),
        exists().where(documents.c.id == mentions.c.document, cued),
    )
    return set(connection.scalars(query))


def opening_rows(connection: Connection, ids: Collection[int], characters: int) -> list[OpeningRow]:
    """Read these documents' titles and first characters."""
    own = documents.c
    query = (
        select(own.id, own.published, own.url, own.title, func.substr(texts.c.text, 1, characters))
        .outerjoin(texts, texts.c.document == own.id)
        .where(among(connection, own.id, ids))
    )
    return [OpeningRow(*row) for row in connection.execute(query)]


def country_spans(
    connection: Connection, ids: Collection[int], characters: int
) -> list[tuple[int, int, int, str]]:
    """Read where these documents' first characters name countries: id, start, end and code."""
    spans = entity_spans.c
    start = paragraphs.c.start + spans.start
    query = select(spans.document, start, start + spans.length, entities.c.code).where(
        among(connection, spans.document, ids),
        paragraphs.c.document == spans.document,
        paragraphs.c.paragraph == spans.paragraph,
        start < characters,
        entities.c.id == spans.entity + 0,
        entities.c.kind == "country",
    )
    return list(connection.execute(query).tuples())
