"""Reading an entity's totals by source and day, and the quotes that are shown with them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Connection, FromClause, func, select

from comention.monitor.series import Totals
from comention.prices.flags import Flag
from comention.prices.instruments import choose_instrument
from comention.store.corpus.entities import stored_ids
from comention.store.corpus.entity_totals import (
    SUMS,
    TONE_SCALE,
    sums_of_documents,
    sums_of_mentions,
)
from comention.store.corpus.imports import decided_sources
from comention.store.corpus.mentions import joined_numbers, split_numbers
from comention.store.corpus.selection import Selection, selected, views_follow
from comention.store.db.days import published_within
from comention.store.prices.quotes import (
    DescribedQuote,
    frozen_quotes,
    live_instruments,
    live_quotes,
)
from comention.store.tables.annotations import entities, mentions
from comention.store.tables.counting import ALL_DOCUMENTS, entity_totals
from comention.store.tables.documents import documents
from comention.windows import Window

_DENOMINATOR_SUMS = SUMS[:2]  # the only totals of all documents that the shares need


class TotalsReader:
    """Reads the totals of a selection, with the same source numbers in every result.

    Countries have stored totals. For other entities, and with a topic or a study's own counting
    rules, the totals are summed from the mentions.
    """

    def __init__(self, connection: Connection, selection: Selection) -> None:
        self._connection, self._selection = connection, selection
        self._files = decided_sources(connection)
        self._numbers: dict[str, int] = {}
        countries = select(entities.c.code, entities.c.id).where(entities.c.kind == "country")
        self._has_totals = views_follow(connection, selection)
        self._countries = dict(connection.execute(countries).all()) if self._has_totals else {}
        self._always = replace(selection, period=None, topic=None)
        self._on_topic: dict[int, Totals] = {}
        if selection.topic:  # read all entities at once, because the topic filter is slow
            self._on_topic = self._read(sums_of_mentions(self._counting(selection)).subquery())

    def of_all_documents(self) -> tuple[Totals, Totals]:
        """Return the totals of all documents: the full history, and those on the topic.

        Without a topic, both are the full history.
        """
        if self._has_totals:
            history = self._stored(ALL_DOCUMENTS, _DENOMINATOR_SUMS)
        else:
            counting = selected(self._connection, self._always, documents)
            history = self._one(sums_of_documents(counting).subquery())
        if not self._selection.topic:
            return history, history
        assert self._selection.period
        which = selected(self._connection, self._selection, documents)
        which &= published_within(documents.c.published, self._selection.period)
        return history, self._one(sums_of_documents(which).subquery())

    def of_entity(self, code: str) -> tuple[Totals, Totals]:
        """Return an entity's totals as ``of_all_documents`` does: full history, and on topic."""
        if id_ := self._countries.get(code):
            history = self._stored(id_)
        else:
            id_ = stored_ids(self._connection, [code]).get(code, -1)
            always = self._always.naming([code])
            history = self._one(sums_of_mentions(self._counting(always)).subquery())
        return history, self._on_topic.get(id_, _totals([])) if self._selection.topic else history

    def _counting(self, selection: Selection) -> Any:
        return selected(self._connection, selection, mentions)

    def _stored(self, entity: int, names: Sequence[str] = SUMS) -> Totals:
        return self._one(
            select(entity_totals).where(entity_totals.c.entity == entity).subquery(), names
        )

    def _one(self, rows: FromClause, names: Sequence[str] = SUMS) -> Totals:
        return next(iter(self._read(rows, names).values()), _totals([]))

    def _read(self, rows: FromClause, names: Sequence[str] = SUMS) -> dict[int, Totals]:
        """Read each source's columns as joined strings, because drivers are slow per value."""
        columns = (joined_numbers(self._connection, rows.c[name]) for name in ("day", *names))
        key = rows.c.entity, rows.c.source
        query = select(*key, *columns).where(rows.c.documents > 0).group_by(*key)
        found: dict[int, list[tuple[int, list[str]]]] = {}
        for entity, source, *texts in sorted(self._connection.execute(query)):
            number = self._numbers.setdefault(self._files.get(source) or source, len(self._numbers))
            found.setdefault(entity, []).append((number, texts))
        return {entity: _totals(sources) for entity, sources in found.items()}


def _totals(sources: Sequence[tuple[int, list[str]]]) -> Totals:
    """Parse each source's joined strings into arrays. Columns that were not read are zeros."""
    columns = [split_numbers(texts) for texts in zip(*(own for _, own in sources), strict=True)]
    numbers = np.array([number for number, _ in sources], np.int64)
    source = numbers.repeat(columns[0][1]) if sources else numbers
    unread = [np.zeros_like(source)] * (1 + len(SUMS) - len(columns))
    day, total, judged, stress, from_titles, toned, tone = [
        values for values, _ in columns
    ] + unread
    return Totals(source, day, total, judged, stress, from_titles, toned, tone / TONE_SCALE)


def sums_by_entity(connection: Connection, selection: Selection) -> list[tuple[str, int, int, int]]:
    """Return ``(code, documents, checked for stress, with stress)`` for each selected entity."""
    own = mentions.c
    counts = func.count(), func.count(own.stress), func.count().filter(own.stress)
    query = select(own.entity, *counts).where(selected(connection, selection, mentions))
    codes = {id_: code for code, id_ in stored_ids(connection, selection.entities or ()).items()}
    rows = connection.execute(query.group_by(own.entity))
    return [(codes[id_], total, judged, stress) for id_, total, judged, stress in rows]


def quotes_beside(
    connection: Connection,
    period: Window,
    countries: Collection[str],
    instrument: str,
    priority: Sequence[str],
) -> dict[str, list[DescribedQuote]]:
    """Read each country's live quotes of a period, by day.

    With the instrument "auto", a country uses CDS in each calendar year in which it has any, and
    otherwise bond spreads or yields. So the choice does not depend on the period.
    """
    found: dict[str, list[DescribedQuote]] = {}
    for year in range(period.start.year, period.last_day.year + 1):
        full_year = Window(date(year, 1, 1), date(year + 1, 1, 1))
        part = Window(max(full_year.start, period.start), min(full_year.end, period.end))
        quoted_in: dict[str, list[str]] = {}
        for country, offered in live_instruments(connection, full_year, countries).items():
            chosen = choose_instrument(instrument, dict.fromkeys(offered, 1))
            quoted_in.setdefault(chosen, []).append(country)
        for name, some in quoted_in.items():
            for quote in live_quotes(connection, priority, part, some, name):
                found.setdefault(quote.country, []).append(quote)
    return found


def frozen_beside(
    connection: Connection,
    period: Window,
    runs: Sequence[Flag],
    instrument: str,
    live: Mapping[str, str],
) -> dict[str, tuple[date, list[DescribedQuote]]]:
    """Read the quotes of frozen runs in a period, by country, with the last run's first day.

    ``live`` gives the instrument of each country that has live quotes. For the other countries, the
    setting ``instrument`` decides.
    """
    found: dict[str, tuple[date, list[DescribedQuote]]] = {}
    for run in sorted(runs, key=lambda run: run.last_day):
        offered = {each.instrument: 1 for each in runs if each.country == run.country}
        if run.instrument == (live.get(run.country) or choose_instrument(instrument, offered)):
            _, earlier = found.get(run.country, (None, []))
            own = {each.date: each for each in (*earlier, *frozen_quotes(connection, run, period))}
            found[run.country] = run.first_day, sorted(own.values())
    return found
