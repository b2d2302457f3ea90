"""Why two countries are in the news together: passages, themes and thin marks, for any period."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from comention.errors import InputError
from comention.jobs.workspace import Workspace
from comention.report.why.articles import Article, Span
from comention.report.why.explanation import Explanation, read_closely
from comention.report.why.themes import NO_THEMES, Theme, least_documents, rank_themes
from comention.report.why.titles import CountryFinder
from comention.store.corpus import evidence
from comention.store.corpus.fulltext import read_texts
from comention.store.corpus.totals import news_days
from comention.store.db.days import days_of
from comention.store.results.records import load_record
from comention.windows import Window

log = logging.getLogger(__name__)

# A larger tie is judged by an even sample, so that the time does not grow with the news.
_READ, _SKIMMED = 100, 1000  # documents whose text is read, and whose entities and titles are
_BACKGROUND = 50_000  # documents of the period that themes are compared with
_FURTHER_TITLES = 20
_REMEMBERED = 10_000  # articles, since one often serves several ties


def why(ws: Workspace, a: str, b: str, window: Window) -> Explanation:
    """Explain a pair, given by codes or names, with the settings of the window's stored result."""
    with ws.db.read() as connection:
        record = load_record(connection, window)
        used = record.settings if record else {}
        limits = {name: used.get(name) for name in ("min_mentions", "finance_only")}
        explainer = Explainer(ws, connection, window, **limits)
        one, other = explainer.code_of(a), explainer.code_of(b)
        if one == other:
            raise InputError(f"Both {a!r} and {b!r} are {one}. Name two different countries.")
        return explainer(one, other)


def explain(
    ws: Workspace,
    pairs: Iterable[tuple[str, str]],
    period: Window,
    *,
    min_mentions: int | None = None,
    finance_only: bool | None = None,
) -> dict[tuple[str, str], Explanation]:
    """Explain pairs of codes over any days: ``Window(first_day, day_after_the_last)``.

    The limits on what counts are those of the settings, unless given.
    """
    limits: dict[str, Any] = {"min_mentions": min_mentions, "finance_only": finance_only}
    with ws.db.read() as connection:
        explainer = Explainer(ws, connection, period, **limits)
        return {(a, b): explainer(a, b) for a, b in pairs}


class Explainer:
    """Explains pairs in a period on an open connection, and reads what they share only once."""

    def __init__(
        self,
        ws: Workspace,
        connection: Any,
        period: Window,
        *,
        min_mentions: int | None = None,
        finance_only: bool | None = None,
    ) -> None:
        usual = ws.settings.analysis
        self._ws, self._connection, self._period = ws, connection, period
        self._min_mentions = min_mentions or usual.min_mentions
        self._finance_only = usual.finance_only if finance_only is None else finance_only
        self._entities = {row.id: row for row in evidence.all_entities(connection)}
        self._ids = {row.code: id_ for id_, row in self._entities.items()}
        self._countries = {id_ for id_, row in self._entities.items() if row.kind == "country"}
        self._naming: dict[str, NDArray[np.int64]] = {}
        self._usual_counts: dict[str, float] = {}
        self._articles: dict[int, Article] = {}

    def __call__(self, a: str, b: str, part: Window | None = None) -> Explanation:
        """Explain a pair by its documents in the period, or in a ``part`` of it."""
        both = np.intersect1d(self._documents(a), self._documents(b), assume_unique=True)
        days, ids = np.divmod(both, 2**evidence.DOCUMENT_BITS)
        if part:
            inside = (days >= days_of(part).start) & (days < days_of(part).stop)
            days, ids = days[inside], ids[inside]
        if not len(ids):
            return Explanation(a, b)
        origins = evidence.origins(self._connection, ids.tolist())
        readable = sum(row.readable for row in origins)
        toned = sum(row.toned for row in origins)
        languages: Counter[str] = Counter()
        for row in origins:
            languages[row.language] += row.documents
        skimmed = _evenly(ids.tolist(), _SKIMMED)
        read = _evenly(skimmed, _READ)
        themes = self._themes((a, b), skimmed, len(both), (readable or len(ids)) / len(ids))
        further = self._titles_of_both(a, b, set(skimmed) - set(read)) if readable else []
        reading = read_closely(a, b, self._read(read), themes, self._read(further))
        if reading.thin:
            log.debug("%s-%s is thin: %s.", a, b, reading.thin)
        numbers, counts = np.unique(days, return_counts=True)
        return Explanation(
            a,
            b,
            by_day=dict(zip(map(date.fromordinal, numbers.tolist()), counts.tolist(), strict=True)),
            sources=_count_sources(origins),
            languages={name: count for name, count in languages.most_common() if name},
            tone=round(sum(row.tones for row in origins) / toned, 9) if toned else None,
            themes=themes,
            themes_examined=len(skimmed),
            reading=reading,
        )

    def code_of(self, name: str) -> str:
        """Find the entity that a user means by a code or a name, in any letter case."""
        wanted = name.strip().casefold()
        rows = sorted(self._entities.values(), key=lambda row: row.kind != "country")
        for row in rows:
            if wanted in (row.code.casefold(), row.name.casefold()):
                return str(row.code)
        for code, names in self._country_names.items():
            if wanted in map(str.casefold, (code, *names)):
                return code
        raise InputError(f"There is no country {name!r}. Give its ISO code or name: ES, or Spain.")

    def _documents(self, code: str) -> NDArray[np.int64]:
        if code not in self._naming:
            self._naming[code] = evidence.documents_naming(
                self._connection,
                self._ids.get(code, 0),
                days_of(self._period),
                min_mentions=self._min_mentions,
                finance_only=self._finance_only,
            )
        return self._naming[code]

    def _themes(
        self, pair: tuple[str, str], skimmed: list[int], documents: int, readable: float
    ) -> list[Theme]:
        """Rank the frequent entities of a tie's ``skimmed`` documents against the other news.

        Imported counts rarely have themes, so only the ``readable`` share is expected to.
        """
        examined = max(1, round(len(skimmed) * readable))
        counts = evidence.entity_counts(self._connection, skimmed, least_documents(examined))
        rows = ((self._entities[id_], count) for id_, count in counts.items())
        themes = [
            Theme(row.code, row.name, min(count, examined))
            for row, count in rows
            if row.kind not in NO_THEMES and row.code not in pair
        ]
        if not themes:
            return []
        scale = documents / len(skimmed) if len(skimmed) == _SKIMMED else 1
        elsewhere = {
            theme.entity: max(0, round(self._usual_count(theme.entity) - scale * theme.documents))
            for theme in themes
        }
        others = max(0, sum(self._news.values()) - round(scale * len(skimmed)))
        return rank_themes(themes, examined, elsewhere, others)

    @cached_property
    def _news(self) -> dict[int, int]:
        """The period's documents on each day."""
        days = news_days(self._connection, self._period, finance_only=self._finance_only)
        return {day.toordinal(): count for day, count in days.items()}

    def _usual_count(self, code: str) -> float:
        """Count an entity's documents in the period. With much news, some days stand for all."""
        if code not in self._usual_counts:
            total = sum(self._news.values())
            days = _evenly(list(self._news), max(1, len(self._news) * _BACKGROUND // max(total, 1)))
            count = evidence.count_on_days(
                self._connection, self._ids[code], days, finance_only=self._finance_only
            )
            self._usual_counts[code] = (
                count * total / max(1, sum(map(self._news.__getitem__, days)))
            )
        return self._usual_counts[code]

    def _titles_of_both(self, a: str, b: str, ids: set[int]) -> list[int]:
        """Find documents without text whose title names both, which a small sample would miss."""
        rows = evidence.bare_titles(self._connection, ids) if ids else []
        named = (row.id for row in rows if {a, b} <= {s.entity for s in self._finder(row.title)})
        return _evenly(list(named), _FURTHER_TITLES)

    def _read(self, ids: Sequence[int]) -> list[Article]:
        if len(self._articles) > _REMEMBERED:
            self._articles.clear()
        if new := [id_ for id_ in ids if id_ not in self._articles]:
            rows = evidence.article_rows(self._connection, new, self._countries, self._min_mentions)
            with_text = [row.id for row in rows if row.words is not None]
            texts = read_texts(self._connection, with_text) if with_text else {}
            spans = self._spans(texts) if texts else {}
            for id_, published, source, title, url, language, _, countries in rows:
                heading, body = texts.get(id_, (title or "", ""))
                named = spans.get(id_, []) if id_ in texts or not heading else self._finder(heading)
                self._articles[id_] = Article(
                    id_, published, source, heading, body, url, language, countries, named
                )
        return [self._articles[id_] for id_ in ids]

    def _spans(self, texts: dict[int, tuple[str, str]]) -> dict[int, list[Span]]:
        """Read where the texts name entities. The store counts from each paragraph's start."""
        starts = {
            id_: [0, *accumulate(len(part) + 2 for part in (title, *body.split("\n\n")))]
            for id_, (title, body) in texts.items()
        }
        spans = defaultdict(list)
        for id_, paragraph, start, length, entity in evidence.span_rows(self._connection, texts):
            place = starts[id_][paragraph] + start
            code = self._entities[entity][1]
            spans[id_].append(Span(place, place + length, code, entity in self._countries))
        return spans

    @cached_property
    def _country_names(self) -> dict[str, tuple[str, ...]]:
        from comention.ontology import load_ontology  # slow, and most answers need none

        entities = load_ontology(self._ws.home.ontology).entities
        return {code: each.names for code, each in entities.items() if each.kind == "country"}

    @cached_property
    def _finder(self) -> CountryFinder:
        return CountryFinder(self._country_names)


def _evenly(items: list[int], most: int) -> list[int]:
    """Take at most so many items, spread evenly over the list."""
    if len(items) <= most:
        return items
    return [items[(2 * n + 1) * len(items) // (2 * most)] for n in range(most)]


def _count_sources(origins: Sequence[Any]) -> int:
    """Count sources. Files of counts that follow one another in time are one source."""
    files = [row for row in origins if not row.readable]
    at_once = (sum(other.first <= row.first <= other.last for other in files) for row in files)
    return len({row.source for row in origins if row.readable}) + max(at_once, default=0)
