"""Searching the documents, and choosing the paragraphs that show why each was found."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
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
    matching_spans,
    paragraph_sentiments,
)
from comention.store.feeds.subscriptions import keep_feed_keys
from comention.text.cleaning import clean_line, clean_name
from comention.text.excerpts import stretches
from comention.text.search_words import find_words, search_words
from comention.windows import Window

MAX_TERMS = 32
MAX_HITS = 100_000
_PASSAGES = 3
_OF_SELECTION = ("window", "topic", "min_mentions", "finance_only")


@dataclass(frozen=True)
class Highlight:
    """A stretch of a paragraph that matched: an entity, or a word if ``entity`` is None."""

    start: int
    end: int
    entity: str | None


Piece = tuple[str, Highlight | None]  # some text, and the highlight that it is


@dataclass(frozen=True)
class Passage:
    """A paragraph. Number 0 is the title."""

    number: int
    text: str
    sentiment: float | None
    highlights: list[Highlight]

    def pieces(self, start: int = 0, end: int | None = None) -> Iterator[Piece]:
        """Cut the text, or a stretch of it, at its highlights."""
        end = len(self.text) if end is None else end
        for mark in self.highlights:
            if start < mark.end and mark.start < end:
                yield self.text[start : mark.start], None
                yield self.text[max(start, mark.start) : min(mark.end, end)], mark
                start = mark.end
        yield self.text[start:end], None

    def excerpt(self) -> Iterator[Piece]:
        """Give the pieces of a few lines around the highlights, with an ellipsis for each cut."""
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
) -> list[Hit]:
    """Find the documents that meet every condition, newest first, in the languages that count.

    ``kind`` is a class of the ontology, and ``word`` an entry of the sentiment dictionary. A
    ``selection`` takes the place of ``window``, ``topic``, ``min_mentions`` and ``finance_only``.
    With ``ids``, only those documents are searched, and ``entities`` only choose what is marked.
    """
    if offset + limit > MAX_HITS:
        raise InputError(f"A search gives at most {MAX_HITS:,} documents. Narrow it by a window.")
    selection = selection or _selection(ws, window, topic, min_mentions, finance_only)
    criteria = _criteria(ws, selection, text, entities, source, kind, word, polarity)
    if entities or kind or word or polarity or selection.topic or selection.finance_only:
        warn_of_gaps(ws, selection)
    if criteria is None:
        return []
    with ws.db.read() as connection:
        feed_keys = keep_feed_keys(connection)
        wanted = criteria if ids is None else replace(criteria, entities=(), ids=ids)
        found = find_documents(connection, wanted, offset + limit)[offset:]
        shown = [row.id for row in found]
        texts = read_texts(connection, shown)
        sentiments = paragraph_sentiments(connection, shown)
        spans = matching_spans(connection, shown, criteria)
    spellings = {spelling for each in criteria.words for spelling in each}

    def passages(id_: int) -> list[Passage]:
        title, body = texts.get(id_, ("", ""))
        return _best(
            [
                Passage(
                    number,
                    paragraph,
                    sentiments.get((id_, number)),
                    _highlights(paragraph, spellings, spans.get((id_, number), [])),
                )
                for number, paragraph in enumerate([title, *body.split("\n\n")])
                if paragraph
            ]
        )

    hits = (Hit(**row._asdict(), paragraphs=passages(row.id)) for row in found)
    return [replace(hit, url=hit.url and redact_link(hit.url, feed_keys)) for hit in hits]


def count_hits(ws: Workspace, most: int, **conditions: Any) -> int:
    """Count what ``search`` finds with these conditions, but no further than ``most``."""
    rules = {name: conditions.pop(name) for name in _OF_SELECTION if name in conditions}
    if (criteria := _criteria(ws, _selection(ws, **rules), **conditions)) is None:
        return 0
    with ws.db.read() as connection:
        return len(find_documents(connection, criteria, most))


def _selection(
    ws: Workspace,
    window: Window | None = None,
    topic: str | None = None,
    min_mentions: int = 1,
    finance_only: bool = False,
) -> Selection:
    usual = selection_for(ws, window, topic)
    return replace(usual, min_mentions=min_mentions, finance_only=finance_only, short_texts=False)


def _criteria(
    ws: Workspace,
    selection: Selection,
    text: str | None = None,
    entities: Sequence[str] = (),
    source: str | None = None,
    kind: str | None = None,
    word: str | None = None,
    polarity: str | None = None,
) -> Criteria | None:
    """Put the user's conditions in the store's terms. None for a text without any word."""
    words = search_words(text, _endings(ws)) if text else []
    if len(words) + len(entities) > MAX_TERMS:
        raise InputError(f"A search may have at most {MAX_TERMS} words and entities.")
    if not words and text and text.strip():
        return None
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
    )


def _endings(ws: Workspace) -> list[set[str]]:
    """Give the endings of each language that counts beside English."""
    if not (others := set(ws.settings.analysis.languages) - {"en"}):
        return []
    ontology = load_ontology(ws.home.ontology)
    known = sorted(others.intersection(ontology.languages))
    return [ontology.language(code).grammar.all_endings() for code in known]


def _entity(ws: Workspace, name: str) -> Collection[int]:
    """Give the stored number of an entity, by id or name; none if no document has it yet."""
    code = entity_code(ws, name)
    with ws.db.read() as connection:
        return stored_ids(connection, [code]).values()


def _members(ws: Workspace, kind: str) -> Collection[int]:
    with ws.db.read() as connection:
        members = entities_of_class(connection, clean_line(kind).lower())
    if not members:
        raise InputError(f"No stored entity has the class {kind!r}.")
    return members


def _highlights(
    text: str, spellings: Collection[str], spans: list[tuple[int, int, str | None]]
) -> list[Highlight]:
    """Mark words and entities in order. Of two that overlap, the earlier or longer stays."""
    found = [Highlight(*span) for span in spans]
    if spellings:
        found += [Highlight(start, end, None) for start, end in find_words(text, spellings)]
    apart: list[Highlight] = []
    for highlight in sorted(found, key=lambda each: (each.start, -each.end)):
        if not apart or apart[-1].end <= highlight.start:
            apart.append(highlight)
    return apart


def _best(passages: list[Passage]) -> list[Passage]:
    """Choose the paragraphs that show most of what was asked for, or else the first."""

    def variety(passage: Passage) -> int:
        return len({h.entity or passage.text[h.start : h.end].lower() for h in passage.highlights})

    best = sorted(filter(variety, passages), key=variety, reverse=True)[:_PASSAGES]
    opening = [passage for passage in passages if passage.number == 1]
    return sorted(best, key=lambda passage: passage.number) or opening
