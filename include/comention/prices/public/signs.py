"""Settling which of two levels each day's trades stand for.

DTCC reports an upfront payment without its sign, so most spreads under twice the coupon have a
mirror image. A wrong choice would persist and reverse every correlation of the country. So the days
form a chain with two states each: a day's own evidence favours a level, continuity carries that to
the days around it, and a day that stays in doubt gets no quote.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby, pairwise
from statistics import median

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comention.prices.flags import Flag
from comention.prices.instruments import ESTIMATED_SOURCE
from comention.prices.public.levels import Day, traded_days
from comention.prices.public.trades import Trade
from comention.wording import counted

# The chance of a level at which it is quoted, by how far the other lies from it, as a share.
_APART, _SURE = (0.035, 0.045, 0.1), (0.5, 0.93, 0.97)
_CALM_MOVE = 0.02  # a day's typical move in calm times, as a share of the spread
_TAILS = 4  # degrees of freedom of a day's move, as a t distribution
_VOLATILITY_DAYS = 7
# Moving with other sovereigns is the last clue: it needs so many of them, so many common changes,
# and this t value, which is p < 0.01 for 20 changes.
_PEERS, _CHANGES, _SIGNIFICANT = 2, 20, 2.9
_LOOSE_LINK = 0.01  # the odds of a change from one level to the other at which a stretch ends

_Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Estimates:
    """Each country's ``spread_bp`` and ``trades`` by day, and the flags on their signs."""

    quotes: dict[str, pd.DataFrame]
    flags: list[Flag]


def estimate_spreads(
    trades: Mapping[str, Sequence[Trade]], vendors: Mapping[str, Mapping[date, float]]
) -> Estimates:
    """Turn each country's trades into daily spreads. ``vendors`` are other sources' live quotes."""
    days = {code: traded_days(own, vendors.get(code, {})) for code, own in sorted(trades.items())}
    chains = {country: _Chain(own) for country, own in days.items() if own}
    proven = {country: chain.settle() for country, chain in chains.items()}
    moves = pd.DataFrame({country: _moves(chains[country], own) for country, own in proven.items()})
    quotes = {}
    flags: list[Flag] = []
    for country, chain in chains.items():
        levels = proven[country]
        if np.isnan(levels).any():
            peers = moves.drop(columns=country).dropna(thresh=_PEERS).median(axis=1)
            presumed = chain.settle(_leanings(chain, np.isnan(levels), peers))
            levels = np.where(np.isnan(levels), presumed, levels)
        if len(own := _quotes(chain.days, levels)):
            quotes[country] = own
        flags += _flags(country, chain.days, proven[country], levels)
    return Estimates(quotes, flags)


class _Chain:
    """One country's days, with the likelihood of each step between their levels."""

    def __init__(self, days: Sequence[Day]) -> None:
        self.days = days
        self.dates = pd.DatetimeIndex([day.day for day in days])
        self.levels = np.array([day.levels for day in days])
        self.steps = self._steps()

    def _steps(self) -> _Floats:
        dates = self.dates.to_numpy().astype("datetime64[D]")
        time = np.sqrt(np.busday_count(dates[:-1], dates[1:]))
        moves = np.abs(self.levels[1:, None, :] - self.levels[:-1, :, None]) / time[:, None, None]
        moves[np.isnan(moves)] = np.inf
        coupons = np.array([day.coupon for day in self.days])
        # Between mirror images, the size of a move must not favour a side: over months, the
        # slightest bias would grow into certainty.
        mirrored = (coupons[1:] == coupons[:-1]) & (coupons[1:] > 0)
        moves[mirrored] = np.minimum(moves, moves[:, ::-1, ::-1])[mirrored]
        least = pd.Series(moves.min(axis=(1, 2)))
        recent = least.rolling(_VOLATILITY_DAYS, center=True, min_periods=1).mean().to_numpy()
        size = np.where(coupons > 0, np.nanmean(self.levels, axis=1), self.levels[:, 0])
        scale = np.maximum(_CALM_MOVE * np.minimum(size[1:], size[:-1]), recent)
        return np.asarray((1 + (moves / scale[:, None, None]) ** 2 / _TAILS) ** (-(_TAILS + 1) / 2))

    def settle(self, leanings: _Floats | None = None) -> _Floats:
        """Give each day's level, or NaN. ``leanings`` are further log odds for the high one."""
        odds = np.array([day.odds for day in self.days], dtype=float)
        if leanings is not None:
            odds[:, 1] *= np.exp(leanings)
        forward, backward = odds.copy(), np.ones_like(odds)
        for place, step in enumerate(self.steps, 1):
            forward[place] *= forward[place - 1] @ step
            forward[place] /= forward[place].sum()
        for place in reversed(range(len(self.steps))):
            backward[place] = self.steps[place] @ (odds[place + 1] * backward[place + 1])
            backward[place] /= backward[place].sum()
        chances = forward * backward
        chances /= chances.sum(axis=1, keepdims=True)
        likelier = self.levels[np.arange(len(odds)), chances.argmax(axis=1)]
        apart = np.nan_to_num(np.abs(np.log(self.levels[:, 1] / self.levels[:, 0])))
        return np.where(chances.max(axis=1) >= np.interp(apart, _APART, _SURE), likelier, np.nan)


def _moves(chain: _Chain, levels: _Floats) -> pd.Series:
    """Give the log changes from each weekday to the next, where both have a level."""
    weekdays = pd.bdate_range(chain.dates[0], chain.dates[-1])
    return pd.Series(np.log(levels), chain.dates).reindex(weekdays).diff().dropna()


def _leanings(chain: _Chain, open_days: NDArray[np.bool_], peers: pd.Series) -> _Floats:
    """Give log odds for the high level by whether it moves with the peers, or against them."""
    from scipy.stats import spearmanr

    leanings = np.zeros(len(chain.days))
    if peers.empty:
        return leanings
    index = peers.reindex(pd.bdate_range(chain.dates[0], chain.dates[-1]))
    market = index.fillna(0).cumsum().reindex(chain.dates).to_numpy()
    for first, end in _stretches(chain, open_days):
        own, theirs = np.diff(chain.levels[first:end, 1]), np.diff(market[first:end])
        own, theirs = own[theirs != 0], theirs[theirs != 0]
        if len(own) >= _CHANGES and np.ptp(own) and np.ptp(theirs):
            r = float(np.clip(spearmanr(own, theirs).statistic, -0.99, 0.99))
            t = r * math.sqrt((len(own) - 2) / (1 - r * r))
            if abs(t) >= _SIGNIFICANT:
                leanings[first:end] = np.clip(t * abs(t) / 2 / (end - first), -1, 1)
    return leanings


def _stretches(chain: _Chain, open_days: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    """Cut the open days into stretches that surely stay on one side of one coupon."""
    coupons = np.array([day.coupon for day in chain.days])
    firm = chain.steps[:, 0, 1] < _LOOSE_LINK * chain.steps[:, 1, 1]
    joined = (
        firm & open_days[1:] & open_days[:-1] & (coupons[1:] == coupons[:-1]) & (coupons[1:] > 0)
    )
    return pairwise([0, *(np.flatnonzero(~joined) + 1).tolist(), len(open_days)])


def _quotes(days: Sequence[Day], levels: _Floats) -> pd.DataFrame:
    rows = [
        (day.day, round(median(spreads), 2), len(spreads))
        for day, level in zip(days, levels.tolist(), strict=True)
        if level > 0 and (spreads := day.spreads_near(level))
    ]
    frame = pd.DataFrame(rows, columns=["date", "spread_bp", "trades"])
    return frame.astype({"date": "datetime64[s]"}).set_index("date")


def _flags(country: str, days: Sequence[Day], proven: _Floats, final: _Floats) -> Iterator[Flag]:
    kinds = np.where(proven > 0, "", np.where(final > 0, "presumed", "unsettled")).tolist()
    for kind, run in groupby(zip(kinds, days, strict=True), lambda pair: pair[0]):
        own = [day for _, day in run]
        low, high = sorted(own[-1].levels)
        span = counted(len(own), "day")
        details = {
            "unsettled": f"no quote on {span} with trades: the sign of the upfront is not settled,"
            f" so the last could mean {low:,.0f} or {high:,.0f} bp",
            "presumed": f"on {span} the sign of the upfront is presumed from moving with other"
            " sovereigns, which is what the market network measures",
        }
        if kind:
            yield Flag(country, ESTIMATED_SOURCE, own[0].day, own[-1].day, kind, details[kind])
