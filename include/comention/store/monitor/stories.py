"""Reading the input for stories: many titles, and the openings and mentions of a few documents."""

from collections.abc import Collection, Set
from datetime import date

from sqlalchemy import Connection, func, or_, select

from comention.monitor.stories.reading import OPENING, Entity, Mention, Reading, read
from comention.monitor.stories.story import Article, Title, in_time
from comention.redaction import redact_link
from comention.store.corpus.selection import Selection, selected
from comention.store.db.bulk import among
from comention.store.db.days import published_within
from comention.store.feeds.subscriptions import keep_feed_keys
from comention.store.tables.annotations import entities, entity_spans, mentions
from comention.store.tables.counting import language_of
from comention.store.tables.documents import documents, texts

_OPENING_PARAGRAPHS = 3


def titles_of(
    connection: Connection, selection: Selection, days: Collection[date] | None = None
) -> list[Title]:
    """Read the titles of the selected documents, of all days or of some, by day.

    If the selection names entities, one of them must count in a document.
    """
    assert selection.period
    own = documents.c
    query = select(own.day, own.title, func.coalesce(own.words, 0), own.id).where(own.title != "")
    numbers = [day.toordinal() for day in days or ()]
    if selection.entities is None:
        spans = [range(day, day + 1) for day in numbers] or [selection.period.day_numbers]
        in_time = or_(*(published_within(own.published, span) for span in spans))
        query = query.where(in_time, selected(connection, selection, documents))
    else:
        naming = select(mentions.c.document).where(selected(connection, selection, mentions))
        if numbers:
            naming = naming.where(among(connection, mentions.c.day, numbers))
        query = query.where(own.id.in_(naming))
    return sorted(map(tuple, connection.execute(query).all()))


def articles_by_id(connection: Connection, ids: Collection[int]) -> dict[int, Article]:
    """Read these documents' titles and origins."""
    query = select(*documents.c[Article._fields]).where(among(connection, documents.c.id, ids))
    keys = keep_feed_keys(connection)
    found = map(Article._make, connection.execute(query).all())
    return {each.id: each._replace(url=each.url and redact_link(each.url, keys)) for each in found}


def readings(
    connection: Connection, ids: Collection[int], members: Set[str] = frozenset()
) -> list[Reading]:
    """Read the openings and the mentions of these documents, by time. See ``read``."""
    articles = sorted(articles_by_id(connection, ids).values(), key=in_time)
    start = func.length(documents.c.title) + 1
    query = select(
        documents.c.id, language_of(documents.c), func.substr(texts.c.text, start, OPENING)
    )
    query = query.outerjoin_from(documents, texts, texts.c.document == documents.c.id)
    rows = connection.execute(query.where(among(connection, documents.c.id, ids))).all()
    openings = {id_: (language, (opening or "").strip()) for id_, language, opening in rows}
    named = _mentions(connection, ids)
    return [read(each, *openings[each.id], named[each.id], members) for each in articles]


def _mentions(connection: Connection, ids: Collection[int]) -> dict[int, list[Mention]]:
    spans = entity_spans.c
    early = select(spans.document, spans.entity, spans.paragraph).where(
        among(connection, spans.document, ids),
        spans.paragraph <= _OPENING_PARAGRAPHS,
        spans.start < OPENING,
    )
    in_title: set[tuple[int, int]] = set()
    in_opening: set[tuple[int, int]] = set()
    for document, entity, paragraph in connection.execute(early).all():
        (in_opening if paragraph else in_title).add((document, entity))
    query = select(*mentions.c["document", "entity", "mentions", "in_title", "stress"])
    named: dict[int, list[Mention]] = {id_: [] for id_ in ids}
    rows = connection.execute(query.where(among(connection, mentions.c.document, ids))).all()
    query = select(entities.c.id, *entities.c[Entity._fields])
    query = query.where(among(connection, entities.c.id, {row[1] for row in rows}))
    known = {row[0]: Entity._make(row[1:]) for row in connection.execute(query).all()}
    for document, entity, count, titled, stress in rows:
        key = document, entity
        titled = bool(titled) or key in in_title
        named[document].append(
            Mention(known[entity], count, titled, key in in_opening, bool(stress))
        )
    for own in named.values():
        own.sort()  # by code, because entity ids differ between databases
    return named
