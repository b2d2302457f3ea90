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

_MIN_CHANGES = 20  # a trading month; with fewer, a correlation is uncertain by over ±0.45
# A peer's weight is correlation ** _PEER_POWER, so that the closest few peers dominate.
_PEER_POWER = 4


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
        """Pivot the quotes ``date, country, spread_bp, source`` into tables of days by countries.

        If ``spikes`` is not given, spikes are detected in these quotes alone. Detection is more
        reliable if it also sees the days around the window.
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
        """Correlate the levels, as the paper does, if a pair shares at least half the weekdays."""
        return self.spreads.corr(min_periods=(len(self.weekdays) + 1) // 2)

    def faults_of_levels(self) -> dict[str, str]:
        """Map each country that the paper method treats as unquoted to the reason."""
        quoted, days = self.spreads.loc[self.weekdays].count(), len(self.weekdays)
        sparse = {
            str(country): f"quotes on {count} of {days} weekdays, under {LEAST_PERCENT_QUOTED}%"
            for country, count in quoted.items()
            if not enough_quotes(count, days)
        }
        return self._frozen() | sparse | self._unquoted()

    def change_correlations(self, least: int = _MIN_CHANGES) -> pd.DataFrame:
        """Correlate the daily changes, for pairs with at least ``least`` changes in common."""
        return self._changes.corr(min_periods=least)

    def faults_of_changes(self) -> dict[str, str]:
        """Map each country that has no correlation of changes to the reason."""
        usable = self._changes.count()
        few = {
            str(country): f"usable daily changes: {count}, of the {_MIN_CHANGES} needed"
            for country, count in usable[usable < _MIN_CHANGES].items()
        }
        return few | self._frozen() | self._unquoted()

    @cached_property
    def _changes(self) -> pd.DataFrame:
        """The changes between consecutive weekdays, without frozen quotes and spikes.

        A change is log(quote / previous quote), or the difference for an instrument that can pass
        through zero. Both quotes must come from the same source.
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
    """Replace the changes into and out of each spike with the net move across the spike.

    The net move is real, and dropping it can shift a correlation as much as a small error does. It
    is divided among the spike's days according to how correlated countries moved on those days.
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
    weights = known.corr(min_periods=_MIN_CHANGES).clip(lower=0).fillna(0) ** _PEER_POWER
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
    """Find the spikes (suspect quotes) among ``date, country, spread_bp``, ignoring sources."""
    table = quotes.pivot(index="date", columns="country", values="spread_bp")
    return find_spikes("", table, instrument)


def of_pairs(correlations: pd.DataFrame, pairs: pd.DataFrame) -> Floats:
    """Look up each pair ``a, b`` in a matrix of correlations."""
    a, b = positions(pairs, correlations.index)
    return np.asarray(correlations.to_numpy(float)[a, b])
