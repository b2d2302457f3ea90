"""Explaining why two countries are named together: passages, themes and thin-tie warnings."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from comention.errors import InputError
from comention.jobs.archives.sources import decide_sources
from comention.jobs.corpus.annotate import warn_of_gaps
from comention.jobs.corpus.articles import ArticleReader
from comention.jobs.corpus.sampling import evenly
from comention.jobs.corpus.selecting import selection_for, topic_name
from comention.jobs.studies import member_named
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.report.why.explanation import Attention, Explanation, read_closely
from comention.report.why.themes import NO_THEMES, Theme, least_documents, rank_themes
from comention.settings.analysis import AnalysisSettings
from comention.store.corpus import evidence
from comention.store.corpus.imports import sources_of_files
from comention.store.corpus.mentions import selected_mentions
from comention.store.corpus.selection import Selection, selected_by_day
from comention.store.db.database import Connection
from comention.store.results.records import Record, load_record
from comention.windows import Window

log = logging.getLogger(__name__)

# A pair with more documents is evaluated on an evenly spaced sample, which bounds the time.
_MAX_READ = 100  # documents whose text is read
_MAX_SKIMMED = 1000  # documents whose entities and titles are read
_BACKGROUND_DOCUMENTS = 50_000  # the sample of the period that themes are compared with
_FURTHER_TITLES = 20

_Numbers = NDArray[np.int64]


def why(ws: Workspace, a: str, b: str, window: Window, topic: str | None = None) -> Explanation:
    """Explain a pair, given by codes or names, with the settings of the window's stored result."""
    decide_sources(ws)
    with ws.db.read() as connection:
        record = load_record(connection, window, ws.study.kind, topic_name(topic))
        selection = selection_for(ws, window, topic, record)
        explainer = Explainer(ws, connection, window, selection=selection)
        one, other = (member_named(ws, name) or explainer.code_of(name) for name in (a, b))
        if one == other:
            raise InputError(f"Both {a!r} and {b!r} mean the same. Name two different ones.")
        found = explainer(one, other)
    warn_of_gaps(ws, selection)
    return found


def explain(
    ws: Workspace, pairs: Iterable[tuple[str, str]], period: Window, record: Record | None = None
) -> dict[tuple[str, str], Explanation]:
    """Explain pairs of codes over any days: ``Window(first_day, day_after_the_last)``.

    Documents are selected as they were for the stored result ``record``, or else by the current
    settings.
    """
    pairs = list(pairs)
    with explaining(ws, selection_for(ws, period, record=record)) as explainer:
        explainer.prepare(code for pair in pairs for code in pair)
        return {(a, b): explainer(a, b) for a, b in pairs}


@contextmanager
def explaining(ws: Workspace, selection: Selection) -> Iterator["Explainer"]:
    """Open an ``Explainer`` of a selection's documents, on one snapshot of the database."""
    assert selection.period
    decide_sources(ws)
    with ws.db.read() as connection:
        yield Explainer(ws, connection, selection.period, selection=selection)


class Explainer:
    """Explains pairs in a period on an open connection, and caches the data that they share.

    Documents are selected by ``selection``, or else by the settings, which the other arguments
    override. Without a workspace, it uses the default settings and the shipped ontology.
    """

    def __init__(
        self,
        ws: Workspace | None,
        connection: Connection,
        period: Window,
        *,
        min_mentions: int | None = None,
        finance_only: bool | None = None,
        languages: Sequence[str] | None = None,
        selection: Selection | None = None,
    ) -> None:
        usual = (ws.settings.analysis if ws else AnalysisSettings()).model_dump()
        given = {"min_mentions": min_mentions, "finance_only": finance_only, "languages": languages}
        usual |= {name: value for name, value in given.items() if value is not None}
        usual["short_texts"] &= min_mentions is None  # an explicit minimum applies to all texts
        self.selection = rules = selection or Selection.of(usual, period)
        self._ontology = load_ontology(ws.home.ontology) if ws else load_ontology()
        self._connection, self._period = connection, period
        self._entities = {row.id: row for row in evidence.all_entities(connection)}
        self._naming: dict[str, tuple[_Numbers, _Numbers]] = {}
        self._usual_counts: dict[str, float] = {}
        self._articles = ArticleReader(
            connection,
            self._ontology,
            self._entities,
            rules.min_mentions,
            short_texts=rules.short_texts,
            members=ws.study.members if ws and ws.study.firms else None,
        )

    @classmethod
    def of(
        cls, ws: Workspace, connection: Connection, window: Window, record: Record | None
    ) -> Self:
        """Make an explainer with the stored result's settings, or else the current settings."""
        return cls(ws, connection, window, selection=selection_for(ws, window, record=record))

    def prepare(self, codes: Iterable[str]) -> None:
        """Load these entities' documents in one query, so that the topic filter runs only once."""
        if not (new := sorted(set(codes) - self._naming.keys())):
            return
        rows = selected_mentions(self._connection, self.selection.naming(new))
        order = np.lexsort((rows.numbers, rows.entities))
        ends = np.searchsorted(rows.entities[order], np.arange(1, len(new)))
        for code, own in zip(new, np.split(order, ends), strict=True):
            self._naming[code] = rows.numbers[own], rows.days[own].astype(np.int64)

    def __call__(self, a: str, b: str, part: Window | None = None) -> Explanation:
        """Explain a pair by its documents in the period, or in a ``part`` of it."""
        days, ids = self._documents(part or self._period, a, b)
        if not len(ids):
            return Explanation(a, b, names=self._names(a, b))
        origins = evidence.origins(self._connection, ids.tolist())
        readable = sum(row.readable for row in origins)
        toned = sum(row.toned for row in origins)
        languages: Counter[str] = Counter()
        for row in origins:
            languages[row.language or ""] += row.documents
        skimmed = evenly(ids.tolist(), _MAX_SKIMMED)
        read = evenly(skimmed, _MAX_READ)
        themes = self._themes((a, b), skimmed, len(ids), (readable or len(ids)) / len(ids))
        # Few titles name both countries, so look for them in the larger sample too.
        unread = set(skimmed) - set(read) if readable else ()
        further = evenly(self._articles.with_both_in_title(unread, a, b), _FURTHER_TITLES)
        reading = read_closely(
            a, b, self._articles.read(read), themes, self._articles.read(further)
        )
        if reading.thin:
            log.debug("%s-%s is thin: %s.", a, b, reading.thin)
        return Explanation(
            a,
            b,
            by_day=_by_day(days),
            sources=len({self._sources.get(row.source, row.source) for row in origins}),
            languages={name: count for name, count in languages.most_common() if name},
            tone=round(sum(row.tones for row in origins) / toned, 9) if toned else None,
            themes=themes,
            themes_examined=len(skimmed),
            reading=reading,
            names=self._names(a, b),
        )

    def by_day(self, a: str, b: str) -> dict[date, int]:
        """Count a pair's documents on each day, without reading any."""
        return _by_day(self._documents(self._period, a, b)[0])

    def ids(self, a: str, b: str, part: Window) -> set[int]:
        """Return the ids of a pair's documents in a part of the period, without reading any."""
        return set(self._documents(part, a, b)[1].tolist())

    def attention(self, code: str) -> Attention:
        """Count a country's documents on each day, and take the tone of an even sample of them."""
        days, ids = self._documents(self._period, code)
        tone = (
            evidence.mean_tone(self._connection, evenly(ids.tolist(), _MAX_SKIMMED))
            if len(ids)
            else None
        )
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
        if not code and not matching and len(firms := self._ontology.firms_called(name)) == 1:
            [code] = firms
        if not code and not matching:
            code = self._ontology.find(name)  # any other name, such as an acronym
        if not code and not matching:
            raise InputError(f"There is no country {name!r}. Give its code or name: ES, or Spain.")
        found = str(code or min(matching.values()))
        is_listed = not code and found in self._ontology.entities
        return self._ontology.content.main(found) if is_listed else found

    def _names(self, *codes: str) -> dict[str, str]:
        """Map the codes to names unless all are countries, whose codes readers already know."""
        rows = [self._by_code[code] for code in codes if code in self._by_code]
        if all(row.kind == "country" for row in rows):
            return {}
        return dict(zip(codes, codes, strict=True)) | {row.code: row.name for row in rows}

    @cached_property
    def _by_code(self) -> dict[str, evidence.StoredEntity]:
        return {row.code: row for row in self._entities.values()}

    def _documents(self, period: Window, *codes: str) -> tuple[_Numbers, _Numbers]:
        """Return the days and ids of the documents in which all these entities count, by day."""
        self.prepare(codes)
        (ids, days), *others = sorted(map(self._naming.__getitem__, codes), key=lambda n: len(n[0]))
        kept = (days >= period.day_numbers.start) & (days < period.day_numbers.stop)
        for more, _ in others:
            kept &= more.take(more.searchsorted(ids), mode="clip") == ids
        order = np.argsort(days[kept], kind="stable")
        return days[kept][order], ids[kept][order]

    def _themes(
        self, pair: tuple[str, str], skimmed: list[int], documents: int, readable: float
    ) -> list[Theme]:
        """Rank the frequent entities of a tie's ``skimmed`` documents against the other news.

        Imported counts rarely have themes, so frequencies are relative to the ``readable`` share of
        the documents.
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
        scale = documents / len(skimmed) if len(skimmed) == _MAX_SKIMMED else 1
        usual = self._usual([theme.entity for theme in themes])
        elsewhere = {
            theme.entity: max(0, round(usual[theme.entity] - scale * theme.documents))
            for theme in themes
        }
        others = max(0, sum(self.news.values()) - round(scale * len(skimmed)))
        return rank_themes(themes, examined, elsewhere, others)

    @cached_property
    def news(self) -> dict[date, int]:
        """The number of selected documents on each day, whatever they name."""
        return selected_by_day(self._connection, self.selection)

    @cached_property
    def _sources(self) -> dict[str, str]:
        return sources_of_files(self._connection, self._period)

    def _usual(self, codes: list[str]) -> dict[str, float]:
        """Count the documents that name these entities, from a sample of days if there are many."""
        if new := set(codes) - self._usual_counts.keys():
            total, numbers = sum(self.news.values()), [day.toordinal() for day in self.news]
            some = evenly(numbers, max(1, len(numbers) * _BACKGROUND_DOCUMENTS // max(total, 1)))
            days = [*map(date.fromordinal, some)]
            named = self.selection.naming(new).at_any_mention()
            counts = evidence.count_by_entity(self._connection, named, days)
            scale = total / max(1, sum(self.news[day] for day in days))
            self._usual_counts |= {code: counts.get(code, 0) * scale for code in new}
        return self._usual_counts


def _by_day(days: _Numbers) -> dict[date, int]:
    numbers, counts = np.unique(days, return_counts=True)
    return dict(zip(map(date.fromordinal, numbers.tolist()), counts.tolist(), strict=True))
