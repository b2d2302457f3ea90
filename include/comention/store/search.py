"""Finding kept documents, the newest first."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection, Row, Select, intersect, select

from comention.store.batches import among
from comention.store.days import published_within, within
from comention.store.fulltext import having_words
from comention.store.tables.annotations import (
    entities,
    entity_spans,
    mentions,
    paragraphs,
    sentiment_words,
)
from comention.store.tables.documents import documents
from comention.store.totals import news_days
from comention.windows import Window

_FIRST_SLICE, _GROWTH = 1000, 8


@dataclass(frozen=True)
class Criteria:
    """A document must meet them all. Of each set in ``words`` and ``entities`` it needs one."""

    words: Sequence[Collection[str]]
    entities: Sequence[Collection[int]]
    window: Window | None
    source: str | None
    sentiment_word: str | None
    polarity: str | None
    min_mentions: int
    finance_only: bool


def find_documents(connection: Connection, criteria: Criteria, count: int) -> list[Row[Any]]:
    """Go back in ever longer steps, so that a frequent word costs no more than a rare one."""
    found: list[Row[Any]] = []
    for days in _slices(news_days(connection, criteria.window)):
        found += connection.execute(_query(connection, criteria, days).limit(count - len(found)))
        if len(found) == count:
            break
    return found


def _slices(news: dict[date, int]) -> Iterator[range]:
    days, size = [day.toordinal() for day in news], _FIRST_SLICE
    counts = list(news.values())
    while days:
        stop, held = days[-1] + 1, 0
        while days and held < size:
            start, held = days.pop(), held + counts.pop()
        yield range(start, stop)
        size = held * _GROWTH


def _query(connection: Connection, criteria: Criteria, days: range) -> Select[Any]:
    indexed = [
        select(mentions.c.document).where(
            among(connection, mentions.c.entity, choice),
            within(mentions.c.day, days),
            mentions.c.mentions >= criteria.min_mentions,
        )
        for choice in criteria.entities
    ]
    if criteria.words:
        indexed.append(having_words(connection, criteria.words, days))
    if criteria.sentiment_word:
        word = sentiment_words.c
        indexed.append(
            select(word.document).where(
                word.word == criteria.sentiment_word, within(word.day, days)
            )
        )
    if criteria.source is not None:
        other = documents.alias()
        indexed.append(
            select(other.c.id).where(other.c.source == criteria.source, within(other.c.day, days))
        )
    query = select(*documents.c["id", "url", "title", "source", "published", "sentiment"]).where(
        documents.c.status == "kept",
        documents.c.id.in_(intersect(*indexed))
        if indexed
        else published_within(documents.c.published, days),
    )
    if criteria.polarity:
        query = query.where(documents.c.polarity == criteria.polarity)
    if criteria.finance_only:
        query = query.where(documents.c.financial)
    return query.order_by(documents.c.published.desc(), documents.c.id.desc())


def paragraph_sentiments(
    connection: Connection, ids: Collection[int]
) -> dict[tuple[int, int], float]:
    """By document and paragraph."""
    query = select(*paragraphs.c["document", "paragraph", "sentiment"])
    rows = connection.execute(query.where(among(connection, paragraphs.c.document, ids)))
    return {(document, paragraph): sentiment for document, paragraph, sentiment in rows}


def matching_spans(
    connection: Connection, ids: Collection[int], criteria: Criteria
) -> dict[tuple[int, int], list[tuple[int, int, str | None]]]:
    """By document and paragraph: start, end and code of each wanted entity or sentiment word."""
    place = ("document", "paragraph", "start", "length")
    named = (
        select(*entity_spans.c[place], entities.c.id, entities.c.code)
        .join(entities, entities.c.id == entity_spans.c.entity)
        .where(among(connection, entity_spans.c.document, ids))
    )
    wanted = {id_ for choice in criteria.entities for id_ in choice}
    found = [(*row[:4], row.code) for row in connection.execute(named) if row.id in wanted]
    words = select(*sentiment_words.c[place], sentiment_words.c.word).where(
        among(connection, sentiment_words.c.document, ids)
    )
    found += [
        (*row[:4], None) for row in connection.execute(words) if row.word == criteria.sentiment_word
    ]
    spans: dict[tuple[int, int], list[tuple[int, int, str | None]]] = {}
    for document, paragraph, start, length, code in found:
        spans.setdefault((document, paragraph), []).append((start, start + length, code))
    return spans
