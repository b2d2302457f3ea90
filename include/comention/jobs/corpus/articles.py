"""Reading stored documents as articles, with the positions of each entity's mentions."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cache, partial
from itertools import accumulate

from comention.jobs.workspace import Workspace
from comention.ontology import Ontology, load_ontology
from comention.redaction import redact_link
from comention.report.why.articles import Article, Span
from comention.report.why.passages import Passage, opening_passage
from comention.report.why.titles import title_reader
from comention.store.corpus import evidence
from comention.store.corpus.fulltext import read_texts
from comention.store.db.database import Connection
from comention.store.feeds.subscriptions import keep_feed_keys

_MAX_CACHED_ARTICLES = 10_000  # one article is often evidence for several ties


def opening_passages(ws: Workspace, documents: Mapping[int, Collection[str]]) -> dict[int, Passage]:
    """Return the opening passage of each document, with some countries' names highlighted.

    ``documents`` maps each id to the codes of those countries. A document that has no body, or has
    been deleted, is left out.
    """
    if not documents:
        return {}
    with ws.db.read() as connection:
        entities = {row.id: row for row in evidence.all_entities(connection)}
        ontology, min_mentions = load_ontology(ws.home.ontology), ws.settings.analysis.min_mentions
        articles = ArticleReader(connection, ontology, entities, min_mentions).with_text(documents)
    found = {each.id: opening_passage(each, documents[each.id]) for each in articles}
    return {id_: passage for id_, passage in found.items() if passage}


class ArticleReader:
    """A reader of articles on an open connection. ``entities`` are the stored ones, by id.

    Each article carries the number of countries that it names, which identifies round-ups. If a
    study's ``members`` are given, they are counted instead of countries.
    """

    def __init__(
        self,
        connection: Connection,
        ontology: Ontology,
        entities: Mapping[int, evidence.StoredEntity],
        min_mentions: int,
        *,
        short_texts: bool = False,
        members: Collection[str] | None = None,
    ) -> None:
        self._connection, self._ontology, self._min_mentions = connection, ontology, min_mentions
        self._short_texts = short_texts
        self._feed_keys = keep_feed_keys(connection)
        self._codes = {id_: row.code for id_, row in entities.items()}
        listed = set(members or (row.code for row in entities.values() if row.kind == "country"))
        self._countries = {id_ for id_, code in self._codes.items() if code in listed}
        self._articles: dict[int, Article] = {}
        self._title_reader = cache(partial(title_reader, ontology))
        self._abbreviations = cache(ontology.abbreviations)

    def read(self, ids: Sequence[int]) -> list[Article]:
        """Return these documents as articles, in the same order."""
        if len(self._articles) > _MAX_CACHED_ARTICLES:
            self._articles.clear()
        if new := [id_ for id_ in ids if id_ not in self._articles]:
            self._articles |= {each.id: each for each in self._articles_of(self._rows(new))}
        return [self._articles[id_] for id_ in ids]

    def with_text(self, ids: Collection[int]) -> list[Article]:
        """Return these documents as articles, leaving out those without a stored text."""
        return self._articles_of([row for row in self._rows(ids) if row.words is not None])

    def with_both_in_title(self, ids: Collection[int], a: str, b: str) -> list[int]:
        """Return the ids of the title-only documents whose title names both ``a`` and ``b``."""
        return [
            row.id
            for row in evidence.bare_titles(self._connection, ids)
            if {a, b} <= {span.entity for span in self._in_title(row.title, row.language)}
        ]

    def _rows(self, ids: Collection[int]) -> list[evidence.ArticleRow]:
        return evidence.article_rows(
            self._connection,
            ids,
            self._countries,
            self._min_mentions,
            short_texts=self._short_texts,
        )

    def _articles_of(self, rows: Sequence[evidence.ArticleRow]) -> list[Article]:
        with_text = [row.id for row in rows if row.words is not None]
        texts = read_texts(self._connection, with_text) if with_text else {}
        spans = self._spans(texts) if texts else {}
        return [self._article(row, texts.get(row.id), spans.get(row.id)) for row in rows]

    def _article(
        self, row: evidence.ArticleRow, text: tuple[str, str] | None, spans: list[Span] | None
    ) -> Article:
        title, body = text or (row.title or "", "")
        return Article(
            id=row.id,
            published=row.published,
            source=row.source,
            title=title,
            body=body,
            url=row.url and redact_link(row.url, self._feed_keys),
            language=row.language,
            countries=row.countries,
            spans=self._in_title(title, row.language) if title and not text else spans or (),
            abbreviations=self._abbreviations(row.language if body else None),
        )

    def _spans(self, texts: Mapping[int, tuple[str, str]]) -> dict[int, list[Span]]:
        """Read the mentions' spans, converting offsets in a paragraph to offsets in the text."""
        starts = {
            id_: [0, *accumulate(len(part) + 2 for part in (title, *body.split("\n\n")))]
            for id_, (title, body) in texts.items()
        }
        spans = defaultdict(list)
        for id_, paragraph, start, length, entity in evidence.span_rows(self._connection, texts):
            place = starts[id_][paragraph] + start
            is_country = entity in self._countries
            spans[id_].append(Span(place, place + length, self._codes[entity], is_country))
        return spans

    def _in_title(self, title: str, language: str | None) -> list[Span]:
        return self._title_reader(language)(title)
