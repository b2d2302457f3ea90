"""Reading articles for display: those behind a count, and a single one with its mentions."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from comention.errors import InputError
from comention.jobs.corpus.search import (
    Highlight,
    Hit,
    Passage,
    apart,
    criteria_of,
    hits_of,
    query_of,
)
from comention.jobs.corpus.selecting import Selection, selection_for
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.ontology.stress import stress_terms
from comention.redaction import redact_link
from comention.report.why.titles import title_reader
from comention.store.corpus.articles import (
    Named,
    StoredDocument,
    count_listed,
    named_in,
    read_document,
)
from comention.store.corpus.entities import stored_ids
from comention.store.corpus.evidence import StoredEntity, span_rows
from comention.store.corpus.fulltext import read_texts
from comention.store.corpus.search import find_documents
from comention.store.feeds.subscriptions import keep_feed_keys
from comention.text.search_syntax import Query
from comention.text.sentences import sentence_spans
from comention.windows import Window, days_up_to

# The kinds of entity that have a page of their own.
WITH_A_PAGE = (
    *("country", "company", "central_bank", "rating_agency", "institution", "organisation"),
    *("leader", "other"),
)

_MAX_STRESS_SENTENCES = 3  # shown for each article
_LINKED_DAYS = 30  # an article's names link to this many days up to its date
_MAX_PARAGRAPH_CHARACTERS = 1200
_MIN_BLOCK_CHARACTERS = 350


@dataclass(frozen=True)
class Run:
    """A span of a paragraph that is either one mention or plain text, split at the search words."""

    entity: StoredEntity | None
    pieces: list[tuple[str, Highlight | None]]


@dataclass(frozen=True)
class StoredArticle:
    """A document as its page shows it. For a duplicate, ``kept`` is the copy that is counted."""

    document: StoredDocument
    title: list[Run]
    paragraphs: list[list[Run]]
    named: list[Named]
    kept: StoredDocument | None
    language: str | None  # the language's name, not its code
    selection: Selection  # the counting rules, for the 30 days up to the article


def counted_articles(
    ws: Workspace, selection: Selection, codes: Sequence[str], *, stress: bool, shown: range
) -> tuple[int, list[Hit]]:
    """Count the documents that count for all these entities, and list those at ``shown``.

    Returns the total and the hits, newest first. With ``stress``, the documents must tie the first
    entity to debt trouble, and each hit shows the sentences that name that entity.
    """
    criteria = replace(criteria_of(ws, selection, entities=codes), stress=stress)
    with ws.db.read() as connection:
        by_day = count_listed(connection, selection, codes, stress=stress)
        rows = []
        # The daily counts locate the page's days, so the last page is as fast as the first.
        newer, days = _days_holding(by_day, shown)
        if days:
            on_days = replace(criteria, selection=selection.during(days))
            rows = find_documents(connection, on_days, shown.stop - newer)[shown.start - newer :]
        if not (stress and codes):
            return sum(by_day.values()), hits_of(connection, rows, criteria)
        terms = stress_terms(load_ontology(ws.home.ontology).content)
        marked = replace(criteria, entities=[stored_ids(connection, {*codes, *terms}).values()])
        hits = hits_of(connection, rows, marked, lambda all_: _naming(all_, codes[0], terms))
    return sum(by_day.values()), hits


def _days_holding(by_day: dict[date, int], shown: range) -> tuple[int, Window | None]:
    """Locate the positions ``shown`` in a list of documents that is sorted newest first.

    Returns the number of documents on later days, and the days that contain those positions.
    """
    newer, passed, days = 0, 0, []
    for day in sorted(by_day, reverse=True):
        if passed + by_day[day] <= shown.start:
            newer += by_day[day]
        elif passed < shown.stop:
            days.append(day)
        passed += by_day[day]
    return newer, Window(days[-1], days[0] + timedelta(days=1)) if days else None


def _naming(passages: list[Passage], code: str, terms: Collection[str]) -> list[Passage]:
    """Choose the title and the sentences that name an entity, preferring those with a term."""

    def names(passage: Passage, codes: Collection[str]) -> bool:
        return any(mark.entity in codes for mark in passage.highlights)

    body = [each for each in passages if each.number]
    sentences = [one for each in body if names(each, [code]) for one in _sentences(each)]
    naming = [each for each in sentences if names(each, [code])]
    # In a short text, the name and the term may be in different sentences.
    chosen = [each for each in naming if names(each, terms)] or naming or body[:1]
    return [each for each in passages if not each.number] + chosen[:_MAX_STRESS_SENTENCES]


def _sentences(passage: Passage) -> Iterator[Passage]:
    return (_part(passage, *span) for span in sentence_spans(passage.text))


def _blocks(passage: Passage) -> Iterator[Passage]:
    """Split a very long paragraph between sentences. Some archives have no paragraph breaks."""
    start = 0
    if len(passage.text) > _MAX_PARAGRAPH_CHARACTERS:
        for first, _ in sentence_spans(passage.text):
            if first - start >= _MIN_BLOCK_CHARACTERS and not passage.highlights_in(first, first):
                yield _part(passage, start, first)
                start = first
    yield _part(passage, start, len(passage.text))


def _part(passage: Passage, start: int, end: int) -> Passage:
    marks = [
        Highlight(max(mark.start, start) - start, min(mark.end, end) - start, mark.entity)
        for mark in passage.highlights_in(start, end)
    ]
    return replace(passage, text=passage.text[start:end], highlights=marks)


def stored_article(ws: Workspace, id_: int, text: str = "") -> StoredArticle | None:
    """Read a document of any status, highlighting its mentions and the search ``text``."""
    ontology = load_ontology(ws.home.ontology)
    try:
        query = query_of(ws, text)
    except InputError:  # an invalid search must not prevent showing the article
        query = Query()
    with ws.db.read() as connection:
        if not (document := read_document(connection, id_)):
            return None
        selection = selection_for(ws, days_up_to(document.published.date(), _LINKED_DAYS))
        named = named_in(connection, id_, selection)
        full_text = read_texts(connection, [id_]).get(id_)
        spans = span_rows(connection, [id_])
        kept = read_document(connection, document.duplicate_of) if document.duplicate_of else None
        url = document.url and redact_link(document.url, keep_feed_keys(connection))
    entities = {each.entity.code: each.entity for each in named}
    codes = {each.id: code for code, each in entities.items()}
    marks = defaultdict(list)
    # Of two mentions with the same span the first is kept, so put entities with a page first.
    for span in sorted(
        (each for each in spans if each.entity in codes),
        key=lambda each: entities[codes[each.entity]].kind not in WITH_A_PAGE,
    ):
        end = span.start + span.length
        marks[span.paragraph].append(Highlight(span.start, end, codes[span.entity]))
    title, body = full_text or (document.title or "", "")
    if title and not full_text:
        found = title_reader(ontology, document.language)(title)
        marks[0] = [Highlight(one.start, one.end, one.entity) for one in found]
    heading, *paragraphs = (
        Passage(number, paragraph, None, apart(marks[number]))
        for number, paragraph in enumerate([title, *body.split("\n\n")])
    )
    blocks = (block for each in paragraphs if each.text for block in _blocks(each))
    return StoredArticle(
        document._replace(url=url),
        list(_runs(heading, entities, query)),
        [list(_runs(block, entities, query)) for block in blocks],
        named,
        kept,
        document.language and ontology.language_name(document.language),
        selection,
    )


def _runs(passage: Passage, entities: dict[str, StoredEntity], query: Query) -> Iterator[Run]:
    spans = (span for phrase in query.phrases for span in phrase.spans(passage.text))
    words = replace(passage, highlights=apart(Highlight(*span, None) for span in spans))
    start = 0
    for piece, mention in passage.pieces():
        if piece:
            entity = entities.get(mention.entity or "") if mention else None
            yield Run(entity, list(words.pieces(start, start + len(piece))))
        start += len(piece)
