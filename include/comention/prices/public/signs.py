"""Estimates daily spreads from trades, by inferring the sign of their upfront payments.

DTCC reports an upfront payment without its sign, so most spreads under twice the coupon have a
mirror image on the other side of the coupon. A wrong choice would persist, and reverse all of the
country's correlations. So the days are modelled as a hidden Markov chain with two states, the low
and the high level. A day's own evidence favours one level, continuity carries that evidence to the
days around it, and a day that remains ambiguous gets no quote.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby, pairwise
from operator import attrgetter
from statistics import median

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comention.prices.flags import SPIKE, Flag
from comention.prices.instruments import ESTIMATED_SOURCE
from comention.prices.public.trades import Trade, possible_spreads
from comention.prices.spikes import GROSS_DISTANCE, find_spikes
from comention.wording import counted

_SCATTER = 0.02  # the relative scatter of one day's trades around their level
_SAME_LEVEL = 0.1  # trades that differ by more than this share are at different levels
_SPIKE = 0.2  # a single trade this far from the surrounding days is a mistake
_NEARBY_DAYS = 7
_REMOTE_DAYS = 30  # a day further away says nothing about another day's level
_CONTEXT_DAYS = 5  # traded days on each side against which a day's level is checked
_MAX_MISTAKEN_DAYS = 3  # in a row; a level that lasts longer is true
_P_MISTAKE = 1e-3  # the probability that a quoted spread or a trade says nothing about the level
# A level within this distance of a vendor's quote is favoured by these odds. Vendors quote other
# currencies and clauses, so their quotes can only distinguish levels that are far apart.
_VENDOR_WITHIN = 0.12
_VENDOR_ODDS = 50

# A day gets a quote if its likelier level reaches a required probability. This is interpolated from
# the relative distance between the two levels: the further apart, the more certainty is needed.
_LEVEL_DISTANCES = (0.035, 0.045, 0.1)
_REQUIRED_PROBABILITIES = (0.5, 0.93, 0.97)
_CALM_MOVE = 0.02  # a day's typical move in calm times, as a share of the spread
_DEGREES = 4  # degrees of freedom of a day's move, as a t distribution
_VOLATILITY_DAYS = 7
# The last resort is correlation with other sovereigns. It needs this many peers, this many common
# changes, and this t value, which is p < 0.01 for 20 changes.
_MIN_PEERS = 2
_MIN_CHANGES = 20
_MIN_T_VALUE = 2.9
_MAX_SWITCH_ODDS = 0.01  # a stretch ends where the odds of switching levels reach this

_Floats = NDArray[np.float64]
_DAY_OF = attrgetter("day")


@dataclass
class Day:
    """One country's trades on one day, with its two possible ``levels``: low and high, or NaN."""

    day: date
    trades: list[Trade]
    coupon: float  # the levels mirror each other around it; 0 if they come from quoted spreads
    levels: tuple[float, float]  # in basis points
    odds: tuple[float, float]  # the likelihood of each level, given the day's other evidence

    def spreads_near(self, level: float) -> list[float]:
        """Return each trade's possible spread that is nearest to a level, dropping distant ones."""
        nearest = (min(_readings(t), key=lambda s: _log_gap(s, level)) for t in self.trades)
        # At the low level, a small scatter in the cash is a large share of the spread.
        reach = _SAME_LEVEL * max(level, self.coupon / 2)
        return [spread for spread in nearest if abs(spread - level) <= reach]


def traded_days(trades: Sequence[Trade], vendor: Mapping[date, float]) -> list[Day]:
    """Summarise a country's trades by day, dropping days that look like reporting mistakes."""
    usable = (trade for trade in trades if _readings(trade))
    groups = [_groups(day, [*own], vendor.get(day)) for day, own in groupby(usable, _DAY_OF)]
    largest = [own[0] for own in groups]
    days = [day for place, own in enumerate(groups) if (day := _likeliest(own, largest, place))]
    mistaken = {place for run in _mistaken_runs(days) for place in run}
    return [day for place, day in enumerate(days) if place not in mistaken]


def _groups(day: date, trades: list[Trade], vendor: float | None) -> list[Day]:
    """Split a day's trades into groups that agree on a level, the largest first."""
    groups = []
    while trades:
        middle = _day(day, trades, vendor)
        far = [t for t in trades if _nearest(_readings(t), middle.levels) > _SAME_LEVEL]
        if not far or len(far) == len(trades):
            groups.append(middle)
            break
        groups.append(_day(day, [trade for trade in trades if trade not in far], vendor))
        trades = far
    return sorted(groups, key=lambda group: -len(group.trades))


def _likeliest(groups: Sequence[Day], days: Sequence[Day], place: int) -> Day | None:
    """Choose a day's largest group among those that fit the days before or the days after."""
    if len(groups) == 1:
        return groups[0]
    sides = days[max(place - _CONTEXT_DAYS, 0) : place], days[place + 1 : place + 1 + _CONTEXT_DAYS]
    known = [near for side in sides if (near := _within(side, groups[:1], _REMOTE_DAYS))]
    if not known:
        return groups[0] if len(groups[0].trades) > len(groups[1].trades) else None

    def rank(group: Day) -> tuple[bool, int, float]:
        away = min(_typical_distance(group, side) for side in known)
        return away > _SPIKE, -len(group.trades), away

    return min(groups, key=rank)


def _mistaken_runs(days: Sequence[Day]) -> Iterator[range]:
    """Find the runs of up to three days that are far from the days on both sides of them."""
    for start, day in enumerate(days):
        if start and _distance(days[start - 1], day) <= _SPIKE:
            continue
        for end in range(start + 1, min(start + _MAX_MISTAKEN_DAYS, len(days)) + 1):
            run = days[start:end]
            beside = [*days[max(start - 1, 0) : start], *days[end : end + 1]]
            if _is_outlier(run, beside):
                # Correct days between two wrong ones stand out too, but match the nearby weeks.
                around = days[max(start - _CONTEXT_DAYS, 0) : end + _CONTEXT_DAYS]
                own, others = (min(_typical_distance(d, around) for d in x) for x in (run, beside))
                if own >= others:
                    yield range(start, end)


def _is_outlier(run: Sequence[Day], beside: Sequence[Day]) -> bool:
    def away(others: Sequence[Day]) -> float:
        return min((_distance(day, other) for day in run for other in others), default=0)

    near, lone = _within(beside, run, _NEARBY_DAYS), sum(len(day.trades) for day in run) == 1
    if away(_within(beside, run, _REMOTE_DAYS)) > GROSS_DISTANCE:
        return True
    if len(near) == 2:
        return away(near) > max(_SPIKE if lone else 2 * _SPIKE, 2 * _distance(*near))
    # With a neighbour on one side only, several trades may show a real move.
    return lone and away(near) > 2 * _SPIKE and len(near[0].trades) > 1


def _within(days: Sequence[Day], run: Sequence[Day], reach: int) -> list[Day]:
    first, last = run[0].day - timedelta(reach), run[-1].day + timedelta(reach)
    return [day for day in days if first <= day.day <= last]


def _typical_distance(day: Day, others: Sequence[Day]) -> float:
    return median(_distance(day, other) for other in others)


def _day(day: date, trades: list[Trade], vendor: float | None) -> Day:
    priced = [trade for trade in trades if trade.high > 0]
    if not priced:
        return _day_of_quoted_spreads(day, trades)
    counts = Counter(trade.coupon for trade in priced)
    coupon = max(sorted(counts), key=counts.__getitem__)
    own = sorted((trade for trade in priced if trade.coupon == coupon), key=lambda t: t.high)
    middle = own[(len(own) - 1) // 2], own[len(own) // 2]
    if _log_gap(middle[0].high, middle[1].high) > _SAME_LEVEL:
        middle = middle[0], middle[0]
    low, high = (middle[0].low + middle[1].low) / 2, (middle[0].high + middle[1].high) / 2

    # A quoted spread or a trade with another coupon is evidence for a level. Each kind counts once,
    # since several on one day may share a mistake.
    quoted = [possible_spreads(trade.quoted) for trade in trades if trade.quoted > 0]
    second = [_readings(trade) for trade in priced if trade.coupon != coupon]

    def odds(level: float) -> float:
        if math.isnan(level):
            return 0
        near_vendor = vendor and _log_gap(low, high) > 2 * _VENDOR_WITHIN >= 2 * _log_gap(
            level, vendor
        )
        return (
            _likelihood(level, quoted)
            * _likelihood(level, second)
            * (_VENDOR_ODDS if near_vendor else 1)
        )

    return Day(day, trades, coupon, (low, high), (odds(low), odds(high)))


def _day_of_quoted_spreads(day: date, trades: list[Trade]) -> Day:
    """Build a day whose levels are the spread as reported, and the spread after a unit error."""
    quoted = [possible_spreads(trade.quoted) for trade in trades]
    written = sorted(own[0] for own in quoted)[(len(quoted) - 1) // 2]
    other = next((each for each in possible_spreads(written) if each != written), math.nan)
    return Day(day, trades, 0, (written, other), (1, 0 if math.isnan(other) else _P_MISTAKE))


def _likelihood(level: float, evidence: Sequence[Sequence[float]]) -> float:
    """Return a level's likelihood, from the nearest possible spread of each piece of evidence."""
    distances = [min(_log_gap(each, level) for each in own) for own in evidence if own]
    if not distances:
        return 1
    return _P_MISTAKE + math.exp(-((median(distances) / _SCATTER) ** 2) / 2)


def _readings(trade: Trade) -> list[float]:
    """List a trade's possible spreads. Its cash is more reliable than its quoted spread."""
    return _known((trade.low, trade.high)) or possible_spreads(trade.quoted)


def _distance(a: Day, b: Day) -> float:
    return _nearest(a.levels, b.levels)


def _nearest(some: Sequence[float], others: Sequence[float]) -> float:
    return min(_log_gap(x, y) for x in some for y in others if x > 0 and y > 0)


def _known(spreads: Iterable[float]) -> list[float]:
    return [spread for spread in spreads if spread > 0]


def _log_gap(a: float, b: float) -> float:
    return abs(math.log(a / b))


@dataclass(frozen=True)
class Estimates:
    """Each country's ``spread_bp`` and ``trades`` by day, and the flags on their signs."""

    quotes: dict[str, pd.DataFrame]
    flags: list[Flag]


def estimate_spreads(
    trades: Mapping[str, Sequence[Trade]], vendors: Mapping[str, Mapping[date, float]]
) -> Estimates:
    """Estimate each country's daily spreads. ``vendors`` holds other sources' live quotes."""
    days = {code: traded_days(own, vendors.get(code, {})) for code, own in sorted(trades.items())}
    chains = {country: _Chain(own) for country, own in days.items() if own}
    proven = {country: chain.settle() for country, chain in chains.items()}
    moves = pd.DataFrame({country: _moves(chains[country], own) for country, own in proven.items()})
    quotes = {}
    flags: list[Flag] = []
    for country, chain in chains.items():
        levels = proven[country]
        if np.isnan(levels).any():
            peers = moves.drop(columns=country).dropna(thresh=_MIN_PEERS).median(axis=1)
            presumed = chain.settle(_peer_log_odds(chain, np.isnan(levels), peers))
            levels = np.where(np.isnan(levels), presumed, levels)
        if len(own := _quotes(chain.days, levels)):
            quotes[country] = own
        flags += _flags(country, chain.days, proven[country], levels)
    quotes = _without_spikes(quotes)
    for country, own_trades in sorted(trades.items()):
        explained = [flag for flag in flags if (flag.country, flag.kind) == (country, "unsettled")]
        flags += _flags_on_mistakes(country, own_trades, quotes.get(country), explained)
    return Estimates(quotes, flags)


def _without_spikes(quotes: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Drop the mistakes that show only after signs are chosen and countries are compared."""
    kept = dict(quotes)
    table = pd.DataFrame({country: own["spread_bp"] for country, own in quotes.items()})
    for flag in find_spikes(ESTIMATED_SOURCE, table.sort_index()):
        if flag.kind == SPIKE:
            own = kept[flag.country]
            kept[flag.country] = own.drop(own.loc[str(flag.first_day) : str(flag.last_day)].index)
    return kept


def _flags_on_mistakes(
    country: str, trades: Sequence[Trade], quotes: pd.DataFrame | None, unsettled: Sequence[Flag]
) -> Iterator[Flag]:
    """Flag the days that have trades but no quote, unless an ambiguous sign is the reason."""
    quoted = set() if quotes is None else set(pd.DatetimeIndex(quotes.index).date)
    unquoted = (trade for trade in trades if trade.day not in quoted and _readings(trade))
    for day, own in groupby(unquoted, _DAY_OF):
        if not any(flag.first_day <= day <= flag.last_day for flag in unsettled):
            meant = " or ".join(f"{spread:,.0f}" for spread in _readings(next(own)))
            detail = f"no quote: its trades look like mistakes, such as one at {meant} bp"
            yield Flag(country, ESTIMATED_SOURCE, day, day, "unsettled", detail)


class _Chain:
    """One country's days as a Markov chain, with the likelihood of each step between levels."""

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
        smallest = pd.Series(moves.min(axis=(1, 2)))
        recent = smallest.rolling(_VOLATILITY_DAYS, center=True, min_periods=1).mean().to_numpy()
        size = np.where(coupons > 0, np.nanmean(self.levels, axis=1), self.levels[:, 0])
        scale = np.maximum(_CALM_MOVE * np.minimum(size[1:], size[:-1]), recent)
        return np.asarray(
            (1 + (moves / scale[:, None, None]) ** 2 / _DEGREES) ** (-(_DEGREES + 1) / 2)
        )

    def settle(self, extra_log_odds: _Floats | None = None) -> _Floats:
        """Return each day's level by the forward-backward algorithm, or NaN if it is uncertain.

        ``extra_log_odds`` are added in favour of the high level.
        """
        odds = np.array([day.odds for day in self.days], dtype=float)
        if extra_log_odds is not None:
            odds[:, 1] *= np.exp(extra_log_odds)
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
        return np.where(
            chances.max(axis=1) >= np.interp(apart, _LEVEL_DISTANCES, _REQUIRED_PROBABILITIES),
            likelier,
            np.nan,
        )


def _moves(chain: _Chain, levels: _Floats) -> pd.Series:
    """Return the log changes from each weekday to the next, where both have a level."""
    weekdays = pd.bdate_range(chain.dates[0], chain.dates[-1])
    return pd.Series(np.log(levels), chain.dates).reindex(weekdays).diff().dropna()


def _peer_log_odds(chain: _Chain, ambiguous: NDArray[np.bool_], peers: pd.Series) -> _Floats:
    """Return log odds for the high level, from whether it moves with or against the peers."""
    from scipy.stats import spearmanr

    extra_log_odds = np.zeros(len(chain.days))
    if peers.empty:
        return extra_log_odds
    index = peers.reindex(pd.bdate_range(chain.dates[0], chain.dates[-1]))
    market = index.fillna(0).cumsum().reindex(chain.dates).to_numpy()
    for first, end in _stretches(chain, ambiguous):
        own, theirs = np.diff(chain.levels[first:end, 1]), np.diff(market[first:end])
        own, theirs = own[theirs != 0], theirs[theirs != 0]
        if len(own) >= _MIN_CHANGES and np.ptp(own) and np.ptp(theirs):
            r = float(np.clip(spearmanr(own, theirs).statistic, -0.99, 0.99))
            t = r * math.sqrt((len(own) - 2) / (1 - r * r))
            if abs(t) >= _MIN_T_VALUE:
                extra_log_odds[first:end] = np.clip(t * abs(t) / 2 / (end - first), -1, 1)
    return extra_log_odds


def _stretches(chain: _Chain, ambiguous: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    """Split ambiguous days into (start, end) stretches that stay on one side of one coupon."""
    coupons = np.array([day.coupon for day in chain.days])
    firm = chain.steps[:, 0, 1] < _MAX_SWITCH_ODDS * chain.steps[:, 1, 1]
    joined = (
        firm & ambiguous[1:] & ambiguous[:-1] & (coupons[1:] == coupons[:-1]) & (coupons[1:] > 0)
    )
    return pairwise([0, *(np.flatnonzero(~joined) + 1).tolist(), len(ambiguous)])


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
