"""Why two countries are in the news together: passages, themes and thin marks, for any period."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from comention.errors import InputError
from comention.jobs.corpus.articles import ArticleReader
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.report.why.explanation import Attention, Explanation, read_closely
from comention.report.why.themes import NO_THEMES, Theme, least_documents, rank_themes
from comention.settings.analysis import AnalysisSettings
from comention.store.corpus import evidence
from comention.store.corpus.totals import news_days
from comention.store.results.records import Record, load_record
from comention.windows import Window

log = logging.getLogger(__name__)

# A larger tie is judged by an even sample, so that the time does not grow with the news.
_READ, _SKIMMED = 100, 1000  # documents whose text is read, and whose entities and titles are
_BACKGROUND = 50_000  # documents of the period that themes are compared with
_FURTHER_TITLES = 20

_Numbers = NDArray[np.int64]


def why(ws: Workspace, a: str, b: str, window: Window) -> Explanation:
    """Explain a pair, given by codes or names, with the settings of the window's stored result."""
    with ws.db.read() as connection:
        explainer = Explainer.of(ws, connection, window, load_record(connection, window))
        one, other = explainer.code_of(a), explainer.code_of(b)
        if one == other:
            raise InputError(f"Both {a!r} and {b!r} are {one}. Name two different countries.")
        return explainer(one, other)


def explain(
    ws: Workspace, pairs: Iterable[tuple[str, str]], period: Window, record: Record | None = None
) -> dict[tuple[str, str], Explanation]:
    """Explain pairs of codes over any days: ``Window(first_day, day_after_the_last)``.

    Documents count as they did for the stored result ``record``, or else as the settings say.
    """
    with ws.db.read() as connection:
        explainer = Explainer.of(ws, connection, period, record)
        return {(a, b): explainer(a, b) for a, b in pairs}


class Explainer:
    """Explains pairs in a period on an open connection, and reads what they share only once.

    Without a workspace, it uses the default settings and the shipped ontology.
    """

    def __init__(
        self,
        ws: Workspace | None,
        connection: Any,
        period: Window,
        *,
        min_mentions: int | None = None,
        finance_only: bool | None = None,
        languages: Sequence[str] | None = None,
    ) -> None:
        usual = ws.settings.analysis if ws else AnalysisSettings()
        self._ontology = load_ontology(ws.home.ontology) if ws else load_ontology()
        self._connection, self._period = connection, period
        self._min_mentions = min_mentions or usual.min_mentions
        self._finance_only = usual.finance_only if finance_only is None else finance_only
        self._languages = languages or usual.languages
        self._entities = {row.id: row for row in evidence.all_entities(connection)}
        self._ids = {row.code: id_ for id_, row in self._entities.items()}
        self._naming: dict[str, _Numbers] = {}
        self._usual_counts: dict[str, float] = {}
        self._articles = ArticleReader(
            connection, self._ontology, self._entities, self._min_mentions
        )

    @classmethod
    def of(cls, ws: Workspace, connection: Any, window: Window, record: Record | None) -> Self:
        """Count a window's documents as its stored result did, or else as the settings do."""
        used = record.settings if record else {}
        limits = {name: used.get(name) for name in ("min_mentions", "finance_only", "languages")}
        return cls(ws, connection, window, **limits)

    def __call__(self, a: str, b: str, part: Window | None = None) -> Explanation:
        """Explain a pair by its documents in the period, or in a ``part`` of it."""
        days, ids, origins = self._shared(a, b, part or self._period)
        if not len(ids):
            return Explanation(a, b)
        readable = sum(row.readable for row in origins)
        toned = sum(row.toned for row in origins)
        languages: Counter[str] = Counter()
        for row in origins:
            languages[row.language] += row.documents
        skimmed = _evenly(ids, _SKIMMED)
        read = _evenly(skimmed, _READ)
        themes = self._themes((a, b), skimmed, len(ids), (readable or len(ids)) / len(ids))
        # Few titles name both countries, so those that the smaller sample misses are sought too.
        unread = set(skimmed) - set(read) if readable else ()
        further = _evenly(self._articles.with_both_in_title(unread, a, b), _FURTHER_TITLES)
        reading = read_closely(
            a, b, self._articles.read(read), themes, self._articles.read(further)
        )
        if reading.thin:
            log.debug("%s-%s is thin: %s.", a, b, reading.thin)
        return Explanation(
            a,
            b,
            by_day=_by_day(days),
            sources=_count_sources(origins),
            languages={name: count for name, count in languages.most_common() if name},
            tone=round(sum(row.tones for row in origins) / toned, 9) if toned else None,
            themes=themes,
            themes_examined=len(skimmed),
            reading=reading,
        )

    def by_day(self, a: str, b: str) -> dict[date, int]:
        """Count a pair's documents on each day, without reading any."""
        return _by_day(self._shared(a, b, self._period)[0])

    def attention(self, code: str) -> Attention:
        """Count a country's documents on each day, and take the tone of an even sample of them."""
        days, ids = np.divmod(self._documents(code), 2**evidence.DOCUMENT_BITS)
        tone = evidence.mean_tone(self._connection, _evenly(ids, _SKIMMED)) if len(ids) else None
        return Attention(_by_day(days), None if tone is None else round(tone, 9))

    def code_of(self, name: str) -> str:
        """Find the entity that a user means by a code or a name, in any letter case."""
        wanted = name.strip().casefold()
        matching = {
            row.kind: row.code
            for row in self._entities.values()
            if wanted in (row.code.casefold(), row.name.casefold())
        }
        code = matching.get("country") or self._ontology.country_code(name)
        if not code and not matching:
            raise InputError(f"There is no country {name!r}. Give its code or name: ES, or Spain.")
        return str(code or min(matching.values()))

    def _shared(self, a: str, b: str, period: Window) -> tuple[_Numbers, _Numbers, list[Any]]:
        """Give the days, the ids and the origins of a period's documents in which both count."""
        fewer, more = sorted((self._documents(a), self._documents(b)), key=len)
        both = fewer[more.take(more.searchsorted(fewer), mode="clip") == fewer]
        days, ids = np.divmod(both, 2**evidence.DOCUMENT_BITS)
        kept = (days >= period.day_numbers.start) & (days < period.day_numbers.stop)
        found = evidence.origins(self._connection, ids[kept].tolist())
        origins = [row for row in found if row.language in (None, *self._languages)]
        if len(origins) < len(found):  # GDELT's rows stay when their language no longer counts
            counted = evidence.in_languages_among(self._connection, ids.tolist(), self._languages)
            kept &= np.isin(ids, counted)
        return days[kept], ids[kept], origins

    def _documents(self, code: str) -> _Numbers:
        if code not in self._naming:
            self._naming[code] = evidence.documents_naming(
                self._connection,
                self._ids.get(code, 0),
                self._period.day_numbers,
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
            self._usual_counts[code] = count * total / max(1, sum(self._news[day] for day in days))
        return self._usual_counts[code]


def _evenly(items: list[int] | _Numbers, most: int) -> list[int]:
    """Take at most so many items, spread evenly over the list."""
    count = min(len(items), most)
    places = (2 * np.arange(count) + 1) * len(items) // (2 * max(count, 1))
    chosen: list[int] = np.asarray(items, np.int64)[places].tolist()
    return chosen


def _by_day(days: _Numbers) -> dict[date, int]:
    numbers, counts = np.unique(days, return_counts=True)
    return dict(zip(map(date.fromordinal, numbers.tolist()), counts.tolist(), strict=True))


def _count_sources(origins: Sequence[Any]) -> int:
    """Count sources. Files of counts that follow one another in time are one source."""
    files = [row for row in origins if not row.readable]
    at_once = (sum(other.first <= row.first <= other.last for other in files) for row in files)
    return len({row.source for row in origins if row.readable}) + max(at_once, default=0)
