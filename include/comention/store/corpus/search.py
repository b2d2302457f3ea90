"""Finding kept documents, the newest first."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import islice
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Row,
    Select,
    exists,
    false,
    func,
    intersect,
    select,
)

from comention.store.corpus.fulltext import having_words, maybe_matching, read_texts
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
from comention.text.search_syntax import Query
from comention.windows import Window

# A search goes back in time in growing slices. Small slices suit frequent words, and five slices
# cover millions of documents.
_FIRST_SLICE = 1000  # documents
_GROWTH = 8  # the factor from one slice to the next
# If this many results are wanted, slices only double, because all matches in a slice are sorted.
_MANY = 500
_FEW = 2000  # checking fewer ids than this is quicker than scanning an index
_TEXTS_PER_READ = 250
_MAX_SCANNED = 3_000_000  # sources are counted over all documents up to this number
_SAMPLED = 300_000  # in a larger store, only over this many most recently stored documents


@dataclass(frozen=True)
class Criteria:
    """The conditions of a search, all of which a document must meet.

    The document needs at least one member of each set in ``words`` and in ``entities``.
    """

    words: Sequence[Collection[str]]
    entities: Sequence[Collection[int]]
    window: Window | None
    source: str | None
    sentiment_word: str | None
    polarity: str | None
    min_mentions: int
    finance_only: bool
    selection: Selection | None = None  # replaces window, min_mentions and finance_only
    ids: Collection[int] | None = None  # the only documents to search
    query: Query = field(default_factory=Query)  # phrases, alternatives and unwanted words
    stress: bool = False  # require stress for the first entity, or without entities for any country

    @property
    def counted(self) -> Selection:
        """The documents that are searched, and the rules by which an entity counts in one."""
        rules = Selection(self.window, min_mentions=self.min_mentions)
        return self.selection or replace(rules, finance_only=self.finance_only)


def find_documents(connection: Connection, criteria: Criteria, count: int) -> list[Row[Any]]:
    """Find the newest ``count`` matching documents."""
    return find_with_limit(connection, criteria, count, None)[0]


def find_with_limit(
    connection: Connection, criteria: Criteria, count: int, max_read: int | None
) -> tuple[list[Row[Any]], date | None]:
    """Find the newest ``count`` matching documents, reading at most ``max_read`` texts.

    Return the documents, and the day that the search had reached if the limit ended it, or else
    None.
    """
    unsure = criteria.query.beyond_the_index()
    if not unsure.size:
        return list(_candidates(connection, criteria, count)), None
    found: list[Row[Any]] = []
    candidates = _candidates(connection, criteria, None if max_read is None else max_read + 1)
    allowed = islice(candidates, max_read)
    while rows := list(islice(allowed, _TEXTS_PER_READ)):
        texts = read_texts(connection, [row.id for row in rows])
        whole = ("\n\n".join(texts.get(row.id) or [row.title or ""]) for row in rows)
        found += (row for row, text in zip(rows, whole, strict=True) if unsure.matches(text))
        if len(found) >= count:
            return found[:count], None
    unread = next(candidates, None)
    return found, None if unread is None else unread.published.date()


def _candidates(
    connection: Connection, criteria: Criteria, count: int | None
) -> Iterator[Row[Any]]:
    """Yield the newest ``count`` documents that meet the criteria according to the indexes.

    The search goes back in growing slices of days, so a frequent word costs no more than a rare
    one.
    """
    if not is_sqlite(connection):
        # An index scan that runs out of memory falls back on reading every text of a page.
        connection.exec_driver_sql(
            "SET LOCAL work_mem = '256MB'; SET LOCAL enable_seqscan = off; SET LOCAL jit = off"
        )
    query = select(*documents.c["id", "url", "title", "source", "published", "sentiment"])
    if criteria.polarity:
        query = query.where(documents.c.polarity == criteria.polarity)
    if criteria.stress and not criteria.entities:
        query = query.where(documents.c.stress)
    query = query.order_by(documents.c.published.desc(), documents.c.id.desc())
    news = selected_by_day(connection, Selection(criteria.counted.period))
    for days in _slices(news, _GROWTH if count and count < _MANY else 2):
        lookups = _lookups(connection, criteria, days)
        indexed = published_within(documents.c.published, days)
        which = selected(connection, criteria.counted.during(days), documents)
        which &= _in_all(connection, lookups) if lookups else indexed
        rows = connection.execute(query.where(which).limit(count)).all()
        yield from rows
        if count is not None and not (count := count - len(rows)):
            break


def _slices(news: dict[date, int], growth: int) -> Iterator[range]:
    days, size = [day.toordinal() for day in news], _FIRST_SLICE
    counts = list(news.values())
    while days:
        stop, held = days[-1] + 1, 0
        while days and held < size:
            start, held = days.pop(), held + counts.pop()
        yield range(start, stop)
        size = held * growth


def _lookups(connection: Connection, criteria: Criteria, days: range) -> list[Select[Any]]:
    """Select, for each condition with an index, the documents of these days that meet it."""
    rules = replace(criteria.counted.during(days), entities=None, languages=None, topic=None)
    lookups = [
        select(mentions.c.document).where(
            among(connection, mentions.c.entity, choice), selected(connection, rules, mentions)
        )
        for choice in criteria.entities
    ]
    if criteria.stress and lookups:
        lookups[0] = lookups[0].where(mentions.c.stress)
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
    if criteria.query.wanted:
        lookups.append(maybe_matching(connection, criteria.query, days))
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


def sources_by_size(connection: Connection) -> list[str]:
    """List the sources, the largest first. In a huge store, only those of the newest documents."""
    query = select(documents.c.source, func.count()).group_by(documents.c.source)
    last = connection.scalar(select(func.max(documents.c.id))) or 0
    if last > _MAX_SCANNED:
        query = query.where(documents.c.id > last - _SAMPLED)
    sizes = sorted((-size, source) for source, size in connection.execute(query))
    return [source for _, source in sizes]


def has_source(connection: Connection, source: str) -> bool:
    """Return whether any document has exactly this source."""
    return bool(connection.scalar(select(exists().where(documents.c.source == source))))


def newest_days(connection: Connection, size: int) -> Window | None:
    """Return the most recent days that hold ``size`` documents, or None if there are fewer."""
    news = selected_by_day(connection, Selection())
    for day in reversed(news):
        if (size := size - news[day]) <= 0:
            return Window(day, max(news) + timedelta(days=1))
    return None
