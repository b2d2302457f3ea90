"""Finding kept documents, the newest first."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Select, false, intersect, select

from comention.store.corpus.fulltext import having_words
from comention.store.corpus.selection import Selection, selected, selected_by_day
from comention.store.db.bulk import among, is_sqlite
from comention.store.db.days import published_within, within
from comention.store.tables.annotations import (
    entities,
    entity_spans,
    mentions,
    paragraphs,
    sentiment_words,
)
from comention.store.tables.documents import documents
from comention.windows import Window

# In documents. Small steps suit frequent words, and five steps reach back over millions.
_FIRST_SLICE, _GROWTH = 1000, 8
_FEW = 2000  # so many ids are checked quicker than an index is scanned


@dataclass(frozen=True)
class Criteria:
    """What a document must all meet. Of each set in ``words`` and ``entities`` it needs one."""

    words: Sequence[Collection[str]]
    entities: Sequence[Collection[int]]
    window: Window | None
    source: str | None
    sentiment_word: str | None
    polarity: str | None
    min_mentions: int
    finance_only: bool
    selection: Selection | None = None  # in place of the window and the two rules
    ids: Collection[int] | None = None  # the only documents to search

    @property
    def counted(self) -> Selection:
        """The documents that are searched, and the rules by which an entity counts in one."""
        rules = Selection(self.window, min_mentions=self.min_mentions)
        return self.selection or replace(rules, finance_only=self.finance_only)


def find_documents(connection: Connection, criteria: Criteria, count: int) -> list[Row[Any]]:
    """Find the newest ``count`` matching documents.

    The search goes back in ever longer steps, so a frequent word costs no more than a rare one.
    """
    if not is_sqlite(connection):
        # An index scan that runs out of memory falls back on reading every text of a page.
        connection.exec_driver_sql(
            "SET LOCAL work_mem = '256MB'; SET LOCAL enable_seqscan = off; SET LOCAL jit = off"
        )
    query = select(*documents.c["id", "url", "title", "source", "published", "sentiment"])
    if criteria.polarity:
        query = query.where(documents.c.polarity == criteria.polarity)
    query = query.order_by(documents.c.published.desc(), documents.c.id.desc())
    found: list[Row[Any]] = []
    for days in _slices(selected_by_day(connection, Selection(criteria.counted.period))):
        lookups = _lookups(connection, criteria, days)
        indexed = published_within(documents.c.published, days)
        which = selected(connection, criteria.counted.during(days), documents)
        which &= _in_all(connection, lookups) if lookups else indexed
        found += connection.execute(query.where(which).limit(count - len(found)))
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


def _lookups(connection: Connection, criteria: Criteria, days: range) -> list[Select[Any]]:
    """Select, for each condition with an index, the documents of these days that meet it."""
    rules = replace(criteria.counted.during(days), entities=None, languages=None, topic=None)
    lookups = [
        select(mentions.c.document).where(
            among(connection, mentions.c.entity, choice), selected(connection, rules, mentions)
        )
        for choice in criteria.entities
    ]
    if criteria.sentiment_word:
        cues, word = sentiment_words.c, criteria.sentiment_word
        lookups.append(select(cues.document).where(cues.word == word, within(cues.day, days)))
    if (source := criteria.source) is not None:
        other = documents.alias().c
        lookups.append(select(other.id).where(other.source == source, within(other.day, days)))
    if criteria.ids is not None:
        given = documents.alias().c
        which = among(connection, given.id, criteria.ids), within(given.day, days)
        lookups.append(select(given.id).where(*which))
    if criteria.words:
        lookups.append(having_words(connection, criteria.words, days))
    return lookups


def _in_all(connection: Connection, lookups: list[Select[Any]]) -> ColumnElement[bool]:
    """Intersect the lookups. Where one finds few documents, the others only check those."""
    for lookup in lookups:
        few = connection.scalars(lookup.limit(_FEW)).all()
        if not few:
            return false()
        if len(few) < _FEW:
            checks = [
                other.where(among(connection, other.selected_columns[0], few))
                for other in lookups
                if other is not lookup
            ]
            if not checks:
                return among(connection, documents.c.id, few)
            return documents.c.id.in_(intersect(*checks))
    return documents.c.id.in_(intersect(*lookups))


def paragraph_sentiments(
    connection: Connection, ids: Collection[int]
) -> dict[tuple[int, int], float]:
    """Read the sentiment of each paragraph, by document and paragraph number."""
    query = select(*paragraphs.c["document", "paragraph", "sentiment"])
    rows = connection.execute(query.where(among(connection, paragraphs.c.document, ids)))
    return {(document, paragraph): sentiment for document, paragraph, sentiment in rows}


def matching_spans(
    connection: Connection, ids: Collection[int], criteria: Criteria
) -> dict[tuple[int, int], list[tuple[int, int, str | None]]]:
    """Read the start, end and code of each wanted entity or word, by document and paragraph."""
    place = ("document", "paragraph", "start", "length")
    named = (
        select(*entity_spans.c[place], entities.c.id, entities.c.code)
        .join(entities, entities.c.id == entity_spans.c.entity)
        .where(among(connection, entity_spans.c.document, ids))
    )
    wanted = {id_ for choice in criteria.entities for id_ in choice}
    found = [(*row[:4], row.code) for row in connection.execute(named) if row.id in wanted]
    cues = sentiment_words.c
    words = select(*cues[place], cues.word).where(among(connection, cues.document, ids))
    word = criteria.sentiment_word
    found += [(*row[:4], None) for row in connection.execute(words) if row.word == word]
    spans: dict[tuple[int, int], list[tuple[int, int, str | None]]] = {}
    for document, paragraph, start, length, code in found:
        spans.setdefault((document, paragraph), []).append((start, start + length, code))
    return spans
