"""Searching the documents, and choosing the paragraphs that show why each was found."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from comention.errors import InputError
from comention.jobs.corpus.annotate import warn_of_gaps
from comention.jobs.corpus.selecting import Selection, entity_code, selection_for
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.redaction import redact_link
from comention.store.corpus.entities import entities_of_class, stored_ids
from comention.store.corpus.fulltext import read_texts
from comention.store.corpus.search import (
    Criteria,
    find_documents,
    find_with_limit,
    matching_spans,
    paragraph_sentiments,
)
from comention.store.db.database import Connection
from comention.store.feeds.subscriptions import keep_feed_keys
from comention.text.cleaning import clean_line, clean_name
from comention.text.excerpts import stretches
from comention.text.search_syntax import OPERATORS, Query, parse_query
from comention.text.search_words import find_words, search_words, split_words
from comention.windows import Window

MAX_TERMS = 32
MAX_HITS = 100_000
_MAX_PASSAGES = 3
_MAX_READ = 5000  # texts read for one page of results, so that it loads within a second
_SELECTION_OPTIONS = ("window", "topic", "min_mentions", "finance_only")


@dataclass(frozen=True)
class Highlight:
    """A span of a paragraph that matched: an entity, or a word if ``entity`` is None."""

    start: int
    end: int
    entity: str | None


Piece = tuple[str, Highlight | None]  # a piece of text, with its highlight if it has one


@dataclass(frozen=True)
class Passage:
    """A paragraph. Number 0 is the title."""

    number: int
    text: str
    sentiment: float | None
    highlights: list[Highlight]

    def highlights_in(self, start: int, end: int) -> list[Highlight]:
        """Return the highlights that overlap a span of the text."""
        first = bisect_right(self.highlights, start, key=lambda mark: mark.end)
        stop = bisect_left(self.highlights, end, key=lambda mark: mark.start)
        return self.highlights[first:stop]

    def pieces(self, start: int = 0, end: int | None = None) -> Iterator[Piece]:
        """Split the text, or a span of it, into plain and highlighted pieces."""
        end = len(self.text) if end is None else end
        for mark in self.highlights_in(start, end):
            yield self.text[start : mark.start], None
            yield self.text[max(start, mark.start) : min(mark.end, end)], mark
            start = mark.end
        yield self.text[start:end], None

    def excerpt(self) -> Iterator[Piece]:
        """Yield the pieces of a few lines around the highlights, with an ellipsis for each cut."""
        end = 0
        for start, end in stretches(self.text, [(h.start, h.end) for h in self.highlights]):
            if start:
                yield " … ", None
            yield from self.pieces(start, end)
        if end < len(self.text):
            yield " …", None


@dataclass(frozen=True)
class Hit:
    """A document that was found, with its best paragraphs."""

    id: int
    url: str | None
    title: str | None
    source: str
    published: datetime
    sentiment: float | None
    paragraphs: list[Passage]


@dataclass(frozen=True)
class Results:
    """A page of hits with the total count. ``stopped`` is the day at which a search gave up."""

    hits: list[Hit]
    count: int
    stopped: date | None


def search(
    ws: Workspace,
    text: str | None = None,
    *,
    entities: Sequence[str] = (),
    window: Window | None = None,
    source: str | None = None,
    kind: str | None = None,
    word: str | None = None,
    polarity: str | None = None,
    min_mentions: int = 1,
    finance_only: bool = False,
    limit: int = 20,
    offset: int = 0,
    topic: str | None = None,
    selection: Selection | None = None,
    ids: Collection[int] | None = None,
    syntax: bool = False,
) -> list[Hit]:
    """Find the documents in the analysed languages that meet every condition, newest first.

    ``kind`` is a class of the ontology, and ``word`` an entry of the sentiment dictionary. A
    ``selection`` replaces ``window``, ``topic``, ``min_mentions`` and ``finance_only``. With
    ``ids``, only those documents are searched, and ``entities`` only decide what is highlighted.
    With ``syntax``, the text may contain "phrases", ``OR`` and ``-word``.
    """
    if offset + limit > MAX_HITS:
        raise InputError(f"A search gives at most {MAX_HITS:,} documents. Narrow it by a window.")
    selection = selection or _selection(ws, window, topic, min_mentions, finance_only)
    criteria = criteria_of(ws, selection, text, entities, source, kind, word, polarity, syntax)
    if entities or kind or word or polarity or selection.topic or selection.finance_only:
        warn_of_gaps(ws, selection)
    wanted = criteria
    if ids is not None and criteria.ids is None:
        wanted = replace(criteria, entities=(), ids=ids)
    with ws.db.read() as connection:
        found = find_documents(connection, wanted, offset + limit)
        return hits_of(connection, found[offset:], criteria)


def search_page(ws: Workspace, shown: range, most: int, **conditions: Any) -> Results:
    """Return the hits of ``search`` at the positions ``shown``, with a count of all hits.

    Counting stops at ``most``, or at the end of ``shown`` if that is larger. To keep the search
    fast, only a limited number of texts are read to check phrases.
    """
    rules = {name: conditions.pop(name) for name in _SELECTION_OPTIONS if name in conditions}
    criteria = criteria_of(ws, _selection(ws, **rules), **conditions)
    with ws.db.read() as connection:
        found, stopped = find_with_limit(connection, criteria, max(most, shown.stop), _MAX_READ)
        hits = hits_of(connection, found[shown.start : shown.stop], criteria)
    return Results(hits, len(found), stopped)


def count_hits(ws: Workspace, most: int, **conditions: Any) -> int:
    """Count the documents that ``search`` finds with these conditions, stopping at ``most``."""
    return search_page(ws, range(0), most, **conditions).count


def hits_of(
    connection: Connection,
    rows: Sequence[Any],
    criteria: Criteria,
    choose: Callable[[list[Passage]], list[Passage]] | None = None,
) -> list[Hit]:
    """Turn found rows into hits, with the best matching paragraphs or those ``choose`` picks."""
    feed_keys = keep_feed_keys(connection)
    ids = [row.id for row in rows]
    texts = read_texts(connection, ids)
    sentiments = paragraph_sentiments(connection, ids)
    spans = matching_spans(connection, ids, criteria)
    spellings = {spelling for each in criteria.words for spelling in each}

    def passage(id_: int, number: int, text: str) -> Passage:
        words = [span for phrase in criteria.query.phrases for span in phrase.spans(text)]
        words += find_words(text, spellings) if spellings else ()
        found = [*spans.get((id_, number), []), *((*span, None) for span in words)]
        marks = apart(Highlight(*span) for span in found)
        return Passage(number, text, sentiments.get((id_, number)), marks)

    def passages(id_: int) -> list[Passage]:
        title, body = texts.get(id_, ("", ""))
        numbered = enumerate([title, *body.split("\n\n")])
        return (choose or _best)([passage(id_, number, text) for number, text in numbered if text])

    hits = (Hit(**row._asdict(), paragraphs=passages(row.id)) for row in rows)
    return [replace(hit, url=hit.url and redact_link(hit.url, feed_keys)) for hit in hits]


def _selection(
    ws: Workspace,
    window: Window | None = None,
    topic: str | None = None,
    min_mentions: int = 1,
    finance_only: bool = False,
) -> Selection:
    usual = selection_for(ws, window, topic)
    return replace(usual, min_mentions=min_mentions, finance_only=finance_only, short_texts=False)


def criteria_of(
    ws: Workspace,
    selection: Selection,
    text: str | None = None,
    entities: Sequence[str] = (),
    source: str | None = None,
    kind: str | None = None,
    word: str | None = None,
    polarity: str | None = None,
    syntax: bool = False,
) -> Criteria:
    """Convert a user's conditions to search criteria. A text without any word matches nothing."""
    words = search_words(text, _endings(ws)) if text and not syntax else []
    query = query_of(ws, text) if text and syntax else Query()
    _check_size(len(words) + query.size + len(entities))
    choices = [_entity(ws, name) for name in entities]
    if kind:
        choices.append(_members(ws, kind))
    return Criteria(
        words,
        choices,
        selection.period,
        clean_name(source) if source else None,
        clean_line(word or "").lower(),
        polarity,
        selection.min_mentions,
        selection.finance_only,
        selection,
        ids=() if text and text.strip() and not (words or query.size) else None,
        query=query,
    )


def query_of(ws: Workspace, text: str) -> Query:
    """Parse a search that may contain "phrases", ``OR`` and ``-word``."""
    _check_size(sum(word not in OPERATORS for word in split_words(text)))
    return parse_query(text, _endings(ws)) if text else Query()


def _check_size(terms: int) -> None:
    if terms > MAX_TERMS:
        raise InputError(f"A search may have at most {MAX_TERMS} words and entities.")


def _endings(ws: Workspace) -> list[set[str]]:
    """Return the word endings of each analysed language other than English."""
    if not (others := set(ws.settings.analysis.languages) - {"en"}):
        return []
    ontology = load_ontology(ws.home.ontology)
    known = sorted(others.intersection(ontology.languages))
    return [ontology.language(code).grammar.all_endings() for code in known]


def _entity(ws: Workspace, name: str) -> Collection[int]:
    """Return the database id of an entity given by code or name. Empty if it is not stored yet."""
    try:
        code = entity_code(ws, name)
    except InputError as error:
        raise InputError(f"{error} Search for it as text instead.") from None
    with ws.db.read() as connection:
        return stored_ids(connection, [code]).values()


def _members(ws: Workspace, kind: str) -> Collection[int]:
    with ws.db.read() as connection:
        members = entities_of_class(connection, clean_line(kind).lower())
    if not members:
        raise InputError(f"No stored entity has the class {kind!r}.")
    return members


def apart(highlights: Iterable[Highlight]) -> list[Highlight]:
    """Sort highlights and drop overlaps, keeping the one that starts first, or else the longer."""
    kept: list[Highlight] = []
    for highlight in sorted(highlights, key=lambda each: (each.start, -each.end)):
        if not kept or kept[-1].end <= highlight.start:
            kept.append(highlight)
    return kept


def _best(passages: list[Passage]) -> list[Passage]:
    """Choose the paragraphs with the most distinct matches, or else the body's first paragraph."""

    def variety(passage: Passage) -> int:
        return len({h.entity or passage.text[h.start : h.end].lower() for h in passage.highlights})

    best = sorted(filter(variety, passages), key=variety, reverse=True)[:_MAX_PASSAGES]
    opening = [passage for passage in passages if passage.number == 1]
    return sorted(best, key=lambda passage: passage.number) or opening
