"""Correlations between the countries' spreads, and why a country has none."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from comention.networks.counting import Floats, positions
from comention.prices.flags import LEAST_PERCENT_QUOTED, Flag, enough_quotes
from comention.prices.instruments import CDS, instrument_named
from comention.prices.quality import live
from comention.prices.spikes import find_spikes
from comention.windows import Window

_LEAST_CHANGES = 20  # a trading month; with fewer, a correlation is uncertain by over ±0.45
_PEER_POWER = 4  # a peer weighs as its correlation to this power, so that the closest few decide


@dataclass(frozen=True)
class Market:
    """A window's quotes of one instrument, as tables of days by countries."""

    spreads: pd.DataFrame
    sources: pd.DataFrame
    weekdays: pd.DatetimeIndex
    instrument: str = CDS
    spikes: Sequence[Flag] = ()  # the quotes that are probably wrong, or not confirmed

    @classmethod
    def of(
        cls,
        quotes: pd.DataFrame,
        countries: list[str],
        window: Window,
        instrument: str = CDS,
        spikes: Sequence[Flag] | None = None,
    ) -> Self:
        """Lay out ``date, country, spread_bp, source`` by day and country.

        Without ``spikes`` they are sought in these quotes. The days around the window tell more.
        """
        if spikes is None:
            spikes = spikes_among(quotes, instrument)
        quotes = quotes.assign(source=pd.factorize(quotes["source"])[0])
        weekdays = pd.bdate_range(window.start, window.last_day)

        def table(values: str) -> pd.DataFrame:
            wide = quotes.pivot(index="date", columns="country", values=values)
            days = weekdays.union(pd.DatetimeIndex(wide.index))
            return wide.reindex(index=days, columns=countries).astype(float)

        return cls(table("spread_bp"), table("source"), weekdays, instrument, spikes)

    @property
    def coverage(self) -> float:
        """The share of the weekdays that have any quote."""
        return float(self.spreads.loc[self.weekdays].notna().any(axis=1).mean())

    def level_correlations(self) -> pd.DataFrame:
        """Correlate the levels, as the paper does, where two countries share half the weekdays."""
        return self.spreads.corr(min_periods=(len(self.weekdays) + 1) // 2)

    def faults_of_levels(self) -> dict[str, str]:
        """Name the countries that the paper's method does not take as quoted, with the reason."""
        quoted, days = self.spreads.loc[self.weekdays].count(), len(self.weekdays)
        sparse = {
            str(country): f"quotes on {count} of {days} weekdays, under {LEAST_PERCENT_QUOTED}%"
            for country, count in quoted.items()
            if not enough_quotes(count, days)
        }
        return self._frozen() | sparse | self._unquoted()

    def change_correlations(self, least: int = _LEAST_CHANGES) -> pd.DataFrame:
        """Correlate the daily changes, where two countries share at least so many."""
        return self._changes.corr(min_periods=least)

    def faults_of_changes(self) -> dict[str, str]:
        """Name the countries that have no correlation of changes, with the reason."""
        usable = self._changes.count()
        few = {
            str(country): f"usable daily changes: {count}, of the {_LEAST_CHANGES} needed"
            for country, count in usable[usable < _LEAST_CHANGES].items()
        }
        return few | self._frozen() | self._unquoted()

    @cached_property
    def _changes(self) -> pd.DataFrame:
        """Changes between weekdays within one source, never from or to a frozen or wrong quote.

        They are log changes, or differences for an instrument that can pass through zero.
        """
        spreads, sources = self.spreads.loc[self.weekdays], self.sources.loc[self.weekdays]
        is_live = spreads.notna().to_numpy(copy=True)
        for column, own in enumerate(spreads.to_numpy().T):
            quoted = ~np.isnan(own)  # a day without a quote does not end a frozen run
            is_live[quoted, column] = live(pd.Series(own[quoted]), self.instrument)
        usable = spreads.where(is_live)
        signed = instrument_named(self.instrument).signed
        changes = usable.diff() if signed else pd.DataFrame(np.log(usable / usable.shift()))
        return _without_spikes(changes.where(sources == sources.shift()), self.spikes)

    def _frozen(self) -> dict[str, str]:
        constant = (self.spreads.max() == self.spreads.min()) & (self.spreads.count() > 1)
        return dict.fromkeys(self.spreads.columns[constant], "its quotes never change")

    def _unquoted(self) -> dict[str, str]:
        return dict.fromkeys(self.spreads.columns[self.spreads.count() == 0], "no quotes")


def _without_spikes(changes: pd.DataFrame, spikes: Sequence[Flag]) -> pd.DataFrame:
    """Replace the changes into and out of each spike by the move from before it to after it.

    That move is real, and dropping it can shift a correlation by as much as a small error does. It
    is divided among the spike's days as the countries that this one follows moved on them.
    """
    values, runs = changes.to_numpy(copy=True), []
    for flag in spikes:
        days = changes.index.slice_indexer(
            pd.Timestamp(flag.first_day), pd.Timestamp(flag.last_day)
        )
        if flag.country in changes and days.start < days.stop:
            rows, column = slice(days.start, days.stop + 1), [*changes].index(flag.country)
            # The wrong quotes cancel in the sum, unless the window ends before the spike does.
            move = values[rows, column].sum() if days.stop < len(values) else np.nan
            runs.append((rows, column, move))
    if not runs:
        return changes
    for rows, column, _ in runs:
        values[rows, column] = np.nan
    known = pd.DataFrame(values, copy=True)
    weights = known.corr(min_periods=_LEAST_CHANGES).clip(lower=0).fillna(0) ** _PEER_POWER
    scaled = np.nan_to_num((known / known.std()).to_numpy(), posinf=0, neginf=0)
    for rows, column, move in runs:
        peers = np.delete(scaled, column, axis=1) @ np.delete(weights[column].to_numpy(), column)
        own = known[column].dropna()
        on_its_days = peers[own.index]
        slope = own @ on_its_days / (on_its_days @ on_its_days) if on_its_days.any() else 0
        expected = slope * peers[rows]
        values[rows, column] = expected + (move - expected.sum()) / len(expected)
    return pd.DataFrame(values, changes.index, changes.columns)


def spikes_among(quotes: pd.DataFrame, instrument: str = CDS) -> list[Flag]:
    """Find the doubtful quotes among ``date, country, spread_bp``, whatever their sources."""
    table = quotes.pivot(index="date", columns="country", values="spread_bp")
    return find_spikes("", table, instrument)


def of_pairs(correlations: pd.DataFrame, pairs: pd.DataFrame) -> Floats:
    """Look up each pair ``a, b`` in a matrix of correlations."""
    a, b = positions(pairs, correlations.index)
    return np.asarray(correlations.to_numpy(float)[a, b])
