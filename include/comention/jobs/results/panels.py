"""The balanced panels: which entities and periods they cover, and the rows of ``export pairs``."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from math import comb
from typing import Any, Self

import numpy as np
import pandas as pd

from comention.errors import InputError
from comention.jobs.archives.sources import decide_sources
from comention.jobs.corpus.annotate import gaps_in
from comention.jobs.corpus.selecting import Selection, entity_code, selection_for
from comention.jobs.monitor.periods import PERIODS, periods_in, whole_periods
from comention.jobs.results.outdated import settings_for, with_quoted_countries
from comention.jobs.studies import followed
from comention.jobs.workspace import Workspace
from comention.networks.counting import Floats
from comention.networks.links import expected_counts
from comention.networks.market import Market, of_pairs
from comention.prices.instruments import instrument_named
from comention.report.exports.codebook import MIN_CHANGES
from comention.store.corpus.selection import selected_by_day
from comention.store.db.database import Connection
from comention.store.prices.quotes import (
    window_doubts,
    window_instrument,
    window_quotes,
    window_sources,
)
from comention.store.results.occurrences import selected_occurrences
from comention.store.results.panels import pair_tones
from comention.windows import Window
from comention.wording import counted, listed

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Panel:
    """The entities, periods and documents that a table of ``pairs`` or ``series`` covers.

    Attributes:
        members: The sorted codes of the entities that are counted.
        chosen: The entities that were asked for by name, if any.
        selection: The documents of all its periods.
        topic: The requested topic. The selection also applies a study's own topic.
        instrument: The requested instrument, or else the setting, which may be "auto".
    """

    table: str
    by: str
    periods: list[Window]
    members: list[str]
    chosen: list[str]
    selection: Selection
    topic: str | None
    instrument: str

    @classmethod
    def of(
        cls,
        ws: Workspace,
        table: str,
        *,
        by: str | None = None,
        window: Window | None = None,
        topic: str | None = None,
        entities: Sequence[str] = (),
        instrument: str | None = None,
    ) -> Self:
        """Define a panel over the periods that overlap ``window``, or over all complete periods."""
        by, lengths = by or "month", PERIODS if table == "series" else PERIODS[1:]
        if by not in lengths:
            choices = f"{', '.join(lengths[:-1])} or {lengths[-1]}"
            raise InputError(f"The table {table} is by {choices}, not by {by!r}.")
        chosen = list(dict.fromkeys(entity_code(ws, name) for name in entities))
        members = _paired_members(ws) if table == "pairs" else sorted(chosen or followed(ws))
        if others := [code for code in chosen if code not in members]:
            where = f"the study {ws.study.name}" if ws.study.name else "analysis.countries"
            raise InputError(
                f"There are no pairs of {listed(others)}: see the entities of {where}."
            )
        periods = periods_in(window, by) if window else whole_periods(ws, by)
        span = Window(periods[0].start, periods[-1].end) if periods else None
        selection = selection_for(ws, span, topic).naming(members)
        name = instrument_named(instrument).name if instrument else ws.settings.analysis.instrument
        decide_sources(ws)
        return cls(table, by, periods, members, chosen, selection, topic, name)

    @property
    def most_rows(self) -> int:
        """The maximum number of rows, which is reached if all members are included."""
        count = len(self.members)
        return len(self.periods) * (comb(count, 2) if self.table == "pairs" else count)


def _paired_members(ws: Workspace) -> list[str]:
    """List the entities analysed in any window, so that counts do not depend on the span."""
    with ws.db.read() as connection:
        settings = settings_for(ws, ws.study.kind, {})
        return sorted(with_quoted_countries(ws, connection, settings, None).countries)


def quoted_months(
    ws: Workspace, connection: Connection, panel: Panel
) -> dict[Window, tuple[str, dict[str, str]]]:
    """Map each month that has quotes to its instrument and its quoted members' sources."""
    months = {}
    for month in panel.periods if panel.by == "month" else ():
        name = window_instrument(connection, month, panel.instrument, panel.members)
        priority = ws.settings.prices.priority
        if sources := window_sources(connection, month, priority, panel.members, instrument=name):
            months[month] = name, sources
    return months


def cautions_on(ws: Workspace, panel: Panel) -> list[str]:
    """Say what could mislead a panel's reader: missing news, or a change of the instrument."""
    if not panel.periods:
        return [f"The stored news covers no complete {panel.by}. --from and --to choose the days."]
    cautions = gaps_in(ws, panel.selection)
    if panel.table != "pairs":  # a series shows both in its own columns
        return cautions
    with ws.db.read() as connection:
        any_news = Selection(panel.selection.period, languages=panel.selection.languages)
        days = {day.toordinal() for day in selected_by_day(connection, any_news)}
        instruments = sorted({name for name, _ in quoted_months(ws, connection, panel).values()})
    if empty := [str(each.start) for each in panel.periods if days.isdisjoint(each.day_numbers)]:
        cautions.append(
            f"No news is stored for {counted(len(empty), panel.by)} ({listed(empty, 3)}), so the"
            " zeros there mean missing data."
        )
    if len(instruments) > 1:
        cautions.append(
            f"The correlations are of {listed(instruments)}, in different months. Use"
            " --instrument to choose one."
        )
    elif not instruments and panel.by == "month":
        cautions.append("There are no quotes in these months, so no pair has a correlation.")
    return cautions


def pair_rows(ws: Workspace, panel: Panel) -> Iterator[tuple[Any, ...]]:
    """Yield the rows of ``export pairs`` by date and pair, reading one period at a time."""
    for caution in cautions_on(ws, panel):
        log.warning("%s", caution)
    members = pd.Index(panel.members, dtype="str")
    a, b = np.triu_indices(len(members), 1)
    if panel.chosen:
        wanted = members.isin(panel.chosen)
        a, b = (end[wanted[a] | wanted[b]] for end in (a, b))
    pairs = pd.DataFrame({"a": members[a], "b": members[b]})
    codes = [members.to_numpy(object)[end] for end in (a, b)]
    with ws.db.read() as connection:
        quoted = quoted_months(ws, connection, panel)
        for period in panel.periods:
            selection = panel.selection.during(period)
            news = selected_occurrences(connection, selection)
            totals = pd.Series(news.totals, news.entities).reindex(members, fill_value=0).to_numpy()
            met, together = (totals[a] > 0) & (totals[b] > 0), np.zeros(len(pairs), np.int64)
            together[met] = news.together(pairs[met])
            correlations = np.full(len(pairs), np.nan)
            if period in quoted:
                market = _market(ws, connection, panel, period, quoted[period][0])
                correlations = of_pairs(market.change_correlations(MIN_CHANGES), pairs)
            yield from zip(
                repeat(period.start),
                *codes,
                *(counts.tolist() for counts in (totals[a], totals[b], together)),
                repeat(news.documents),
                expected_counts(pairs, news, ws.study.firms).tolist(),
                _or_none(pair_tones(connection, selection)[a, b]),
                _or_none(correlations),
            )


def _market(
    ws: Workspace, connection: Connection, panel: Panel, month: Window, instrument: str
) -> Market:
    priority = ws.settings.prices.priority
    quotes = window_quotes(connection, month, priority, panel.members, instrument=instrument)
    spikes = window_doubts(connection, month, priority, instrument=instrument)
    return Market.of(quotes, panel.members, month, instrument, spikes)


def _or_none(values: Floats) -> list[float | None]:
    return list(np.where(np.isnan(values), np.array(None), values))
