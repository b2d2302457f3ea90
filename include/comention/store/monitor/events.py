"""Finding the documents that may report an event, and reading their openings.

Filtering on ``entity + 0`` makes the query planner use the key that starts with the document.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, and_, case, exists, func, select, true

from comention.redaction import redact_link
from comention.store.corpus.entities import stored_ids
from comention.store.corpus.selection import Selection, selected
from comention.store.db.bulk import among
from comention.store.db.days import within
from comention.store.feeds.subscriptions import keep_feed_keys
from comention.store.tables.annotations import classes, entities, entity_spans, mentions, paragraphs
from comention.store.tables.counting import GDELT, is_short, kept_totals
from comention.store.tables.documents import documents, texts

# This includes the title. In a wire story, a paragraph is only a sentence or two.
_OPENING_PARAGRAPHS = 8
_NEAR = 300  # characters, about a long sentence


class OpeningRow(NamedTuple):
    """A document's title, and the start of its stored text if it has one."""

    id: int
    published: datetime
    url: str | None
    title: str
    text: str | None


def country_names(connection: Connection) -> dict[str, str]:
    """Map each stored country's code to its name."""
    query = select(entities.c.code, entities.c.name).where(entities.c.kind == "country")
    return dict(connection.execute(query).all())


class Naming(NamedTuple):
    """A document that names a country. ``title`` is set only if the title names it too."""

    document: int
    country: str
    day: int
    title: str | None


def trigger_kinds(connection: Connection, triggers: Collection[str]) -> dict[int, str]:
    """Map the id of each entity that has one of these classes, kinds or codes to its kind."""
    own = entities.c
    below = select(classes.c.name).where(classes.c.parent.in_(triggers))
    classed = own.category.in_(triggers) | own.category.in_(below) | own.kind.in_(triggers)
    query = select(own.id, own.kind).where(classed | own.code.in_(triggers))
    return dict(connection.execute(query).all())


def with_triggers(
    connection: Connection, selection: Selection, triggers: Collection[int]
) -> list[Naming]:
    """List the mentions of selected countries in documents that also contain a trigger."""
    terms = mentions.alias().c
    naming = select(terms.document).where(
        among(connection, terms.entity, triggers), within(terms.day, selection.period)
    )
    return _namings(connection, selection, (mentions.c.document + 0).in_(naming))


def in_brief_titles(
    connection: Connection, selection: Selection, busy: Collection[tuple[str, int]]
) -> list[Naming]:
    """List the short texts and GDELT rows whose title names a selected country.

    Short texts are skipped for each ``(country, day)`` in ``busy``.
    """
    totals, rows = kept_totals.c, mentions.c
    days = select(totals.day).where(within(totals.day, selection.period), totals.documents > 0)
    of_gdelt = set(connection.scalars(days.where(totals.tagger == GDELT)))
    quiet = {
        day
        for day in connection.scalars(days.where(totals.short))
        if any((code, day) not in busy for code in selection.entities or ())
    }
    is_brief = is_short(documents.c) | (documents.c.tagger == GDELT)
    brief = exists().where(documents.c.id == rows.document, is_brief)
    which = among(connection, rows.day, of_gdelt | quiet) & case((_in_title(), brief), else_=False)
    found = _namings(connection, replace(selection, period=None), which)
    return [one for one in found if one.day in of_gdelt or (one.country, one.day) not in busy]


def _in_title() -> ColumnElement[bool]:
    """Build ``mentions.in_title`` as a subquery, so that the outer query reads only the index."""
    row = mentions.alias().c
    same = row.document == mentions.c.document, row.entity == mentions.c.entity
    return exists().where(*same, row.in_title)


def _namings(
    connection: Connection, selection: Selection, which: ColumnElement[bool]
) -> list[Naming]:
    rows = mentions.c
    title = select(documents.c.title).where(documents.c.id == rows.document).scalar_subquery()
    query = select(rows.document, _code(rows.entity), rows.day, case((_in_title(), title)))
    found = connection.execute(query.where(selected(connection, selection, mentions), which))
    return list(map(Naming._make, found.all()))


def _code(entity: ColumnElement[int]) -> ColumnElement[str]:
    return select(entities.c.code).where(entities.c.id == entity).scalar_subquery()


def near_triggers(
    connection: Connection,
    namings: Collection[Naming],
    triggers: Mapping[int, str],
    characters: int,
) -> set[tuple[int, str]]:
    """Find the ``(document, country)`` pairs whose opening names the country near a trigger."""
    rows = mentions.c
    countries = stored_ids(connection, {one.country for one in namings}).values()
    query = select(rows.document, _code(rows.entity)).where(
        among(connection, rows.document, {one.document for one in namings}),
        among(connection, rows.entity + 0, countries),
        _near_trigger(triggers, characters),
    )
    return {(document, code) for document, code in connection.execute(query)}


def _near_trigger(kinds: Mapping[int, str], characters: int) -> ColumnElement[bool]:
    """Build the condition that a row of ``mentions`` names its country near a trigger.

    Both must be in the title or the lead. If the trigger is a rating agency, it is enough that the
    agency is in the title or the lead, or that the two are close together in a paragraph of the
    opening.
    """
    trigger, country = entity_spans.alias().c, entity_spans.alias().c

    def in_lead(span: Any) -> ColumnElement[bool]:
        return and_(span.paragraph <= 1, span.start < _NEAR)

    def in_opening(span: Any) -> ColumnElement[bool]:
        early = span.paragraph < _OPENING_PARAGRAPHS, span.start < characters
        return and_(span.document == mentions.c.document, *early)

    is_agency = (trigger.entity + 0).in_([id_ for id_ in kinds if kinds[id_] == "rating_agency"])
    beside = (country.paragraph == trigger.paragraph) & (
        func.abs(country.start - trigger.start) < _NEAR
    )
    named = exists().where(
        in_opening(country),
        country.entity + 0 == mentions.c.entity,
        (in_lead(trigger) & in_lead(country)) | (is_agency & (in_lead(trigger) | beside)),
    )
    return exists().where(
        in_opening(trigger),
        (trigger.entity + 0).in_(kinds),
        is_agency | in_lead(trigger),
        named.correlate_except(country.document.table),
    )


def opening_rows(connection: Connection, ids: Collection[int], characters: int) -> list[OpeningRow]:
    """Read these documents' titles and first ``characters``. With 0, each text is empty."""
    own = documents.c
    start = select(func.substr(texts.c.text, 1, characters)).where(texts.c.document == own.id)
    text = case((own.words.is_not(None), start.scalar_subquery() if characters else ""))
    query = select(own.id, own.published, own.url, own.title, text)
    keys = keep_feed_keys(connection)
    found = map(OpeningRow._make, connection.execute(query.where(among(connection, own.id, ids))))
    return [each._replace(url=each.url and redact_link(each.url, keys)) for each in found]


def country_spans(
    connection: Connection, ids: Collection[int], characters: int
) -> list[tuple[int, int, int, str]]:
    """Return ``(id, start, end, code)`` for each country named in the titles and openings."""
    spans = entity_spans.c
    offset = select(paragraphs.c.start).where(
        paragraphs.c.document == spans.document, paragraphs.c.paragraph == spans.paragraph
    )
    start = spans.start + (offset.scalar_subquery() if characters else 0)
    query = select(spans.document, start, start + spans.length, _code(spans.entity)).where(
        among(connection, spans.document, ids),
        spans.paragraph < (_OPENING_PARAGRAPHS if characters else 1),
        spans.start < characters if characters else true(),
        (spans.entity + 0).in_(select(entities.c.id).where(entities.c.kind == "country")),
    )
    return [(id_, first, end, code) for id_, first, end, code in connection.execute(query)]
