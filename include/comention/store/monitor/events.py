"""Finding the documents that may report an event, and reading their openings.

A filter on ``entity + 0`` keeps the planner on the key that starts with the document.
"""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, and_, case, exists, false, func, or_, select, true

from comention.store.corpus.selection import Selection, selected
from comention.store.db.bulk import among
from comention.store.db.days import within
from comention.store.tables.annotations import entities, entity_spans, mentions, paragraphs
from comention.store.tables.counting import GDELT, is_short, kept_totals
from comention.store.tables.documents import documents, texts

# With the title. A wire's paragraph is a sentence or two.
_OPENING_PARAGRAPHS = 8
_NEAR = 300  # characters, about a long sentence
# Among so many documents of one day on a country, some title reports its event.
_MANY = 40
_DAYS = 1_000_000  # more than any day's number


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


class Candidate(NamedTuple):
    """A document that may report an event of a country."""

    document: int
    country: str
    title: str
    is_one_of_many: bool


def candidates(
    connection: Connection,
    selection: Selection,
    triggers: Collection[str],
    title_cues: Collection[str],
    characters: int,
) -> list[Candidate]:
    """Find the documents that may report an event of a selected country.

    Such a document names the country near one of the ``triggers``, which are classes or codes, or
    in a title with a cue. Where a day has many documents with the country and a trigger, only the
    titles decide. Only a short text or a bare title may lack a trigger altogether.
    """
    own, terms, rows = entities.c, mentions.alias().c, mentions.c
    wanted = own.code.in_(triggers) | own.category.in_(triggers) | own.kind.in_(triggers)
    kinds = dict(connection.execute(select(own.id, own.kind).where(wanted)).all())
    naming = select(terms.document).where(
        among(connection, terms.entity, kinds), within(terms.day, selection.period)
    )
    chosen = selected(connection, selection, mentions)
    # One number stands for a country and a day.
    day_key = rows.entity * _DAYS + rows.day
    triggered = chosen & (rows.document + 0).in_(naming)
    counts = select(func.min(day_key)).where(triggered).group_by(rows.entity, rows.day)
    is_busy = among(connection, day_key, connection.scalars(counts.having(func.count() > _MANY)))

    title = func.lower(documents.c.title)
    cues = or_(false(), *(title.contains(cue, autoescape=True) for cue in title_cues))
    cued = exists().where(documents.c.id == rows.document, cues).correlate(mentions)
    # As a subquery, so that the outer one reads nothing but the index.
    in_title = exists().where(
        terms.document == rows.document, terms.entity == rows.entity, terms.in_title
    )
    totals = kept_totals.c
    days = select(totals.day).where(within(totals.day, selection.period), totals.documents > 0)
    has_brief_news = (rows.day + 0).in_(days.where(totals.tagger == GDELT)) | (
        (rows.day + 0).in_(days.where(totals.short)) & ~is_busy
    )
    is_brief = is_short(documents.c) | documents.c.words.is_(None)
    query = select(
        rows.document,
        select(own.code).where(own.id == rows.entity).scalar_subquery(),
        select(documents.c.title).where(documents.c.id == rows.document).scalar_subquery(),
        is_busy,
    ).where(
        chosen,
        case(
            (
                (rows.document + 0).in_(naming),
                case((in_title & cued, True), (is_busy, False), else_=_near_trigger(kinds, characters)),
            ),
            (has_brief_news, case((in_title, cued.where(is_brief)), else_=False)),
            else_=False,
        ),
    )
    return [Candidate(*row) for row in connection.execute(query)]


def _near_trigger(kinds: Mapping[int, str], characters: int) -> ColumnElement[bool]:
    """Build the condition that a row of ``mentions`` names its country near a trigger.

    Both must be in the title or the lead. An agency's actions are also found further down.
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
    """Read these documents' titles and first characters. With 0, a text is given as empty."""
    own = documents.c
    start = select(func.substr(texts.c.text, 1, characters)).where(texts.c.document == own.id)
    text = case((own.words.is_not(None), start.scalar_subquery() if characters else ""))
    query = select(own.id, own.published, own.url, own.title, text)
    return [OpeningRow(*row) for row in connection.execute(query.where(among(connection, own.id, ids)))]


def country_spans(
    connection: Connection, ids: Collection[int], characters: int
) -> list[tuple[int, int, int, str]]:
    """Read where the titles and the first characters name countries: id, start, end and code."""
    spans = entity_spans.c
    offset = select(paragraphs.c.start).where(
        paragraphs.c.document == spans.document, paragraphs.c.paragraph == spans.paragraph
    )
    start = spans.start + (offset.scalar_subquery() if characters else 0)
    code = select(entities.c.code).where(entities.c.id == spans.entity).scalar_subquery()
    query = select(spans.document, start, start + spans.length, code).where(
        among(connection, spans.document, ids),
        spans.paragraph < (_OPENING_PARAGRAPHS if characters else 1),
        spans.start < characters if characters else true(),
        (spans.entity + 0).in_(select(entities.c.id).where(entities.c.kind == "country")),
    )
    return list(connection.execute(query).tuples())
