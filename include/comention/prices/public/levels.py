"""The two levels that a day's trades may stand for, and what speaks for each."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from statistics import median

from comention.prices.public.trades import Trade

log = logging.getLogger(__name__)

_SLIPS = (1, 100, 0.01, 1e4, 1e-4)  # by which a reported spread may be out
_POSSIBLE_BP = (3, 10_000)
_SCATTER = 0.02  # of one day's trades around their level, as a share
_AGREEING = 0.1  # trades further apart than this share are not of one level
_SPIKE = 0.2  # a lone trade this far from the days around it is a mistake
_NEARBY_DAYS = 7
_MISTAKEN = 1e-3  # the chance that a quoted spread or a trade says nothing of the level
# Vendors quote other currencies and clauses, so theirs only tell far-apart levels from each other.
_VENDOR_WITHIN, _VENDOR_ODDS = 0.12, 50


@dataclass
class Day:
    """One country's trades of a day. ``levels`` are low and high, and NaN where impossible."""

    day: date
    trades: list[Trade]
    coupon: float  # that the levels mirror each other about; 0 if they are from quoted spreads
    levels: tuple[float, float]  # in basis points
    odds: tuple[float, float]  # how well each level fits all else that is known of the day

    def spreads_near(self, level: float) -> list[float]:
        """Read each trade in the way that comes nearest to a level, and leave out the far ones."""
        nearest = (min(_readings(t), key=lambda s: _apart(s, level)) for t in self.trades)
        # At the low level, a small scatter in the cash is a large share of the spread.
        reach = _AGREEING * max(level, self.coupon / 2)
        return [spread for spread in nearest if abs(spread - level) <= reach]


def traded_days(trades: Sequence[Trade], vendor: Mapping[date, float]) -> list[Day]:
    """Sum a country's trades up by day, without the days that look like a reporter's mistake."""
    usable = (trade for trade in trades if _readings(trade))
    groups = [(day, list(own)) for day, own in groupby(usable, lambda trade: trade.day)]
    days = [_day(day, own, vendor.get(day)) for day, own in groups]
    kept = []
    for place, day in enumerate(days):
        around = days[max(place - 1, 0) : place] + days[place + 1 : place + 2]
        around = [other for other in around if abs((other.day - day.day).days) <= _NEARBY_DAYS]
        if own := _without_mistakes(day, around, vendor.get(day.day)):
            kept.append(own)
        else:
            log.debug("The trades of %s fit neither each other nor the days around.", day.day)
    return kept


def _without_mistakes(day: Day, around: Sequence[Day], vendor: float | None) -> Day | None:
    """Check a day whose trades are too few for a median against the days around it."""
    if len(day.trades) == 2:
        alone = [_day(day.day, [trade], vendor) for trade in day.trades]
        if _distance(*alone) > _AGREEING:
            if not around:
                return None
            day = min(alone, key=lambda own: sum(_distance(own, other) for other in around))
    return None if _is_spike(day, around) else day


def _day(day: date, trades: list[Trade], vendor: float | None) -> Day:
    priced = [trade for trade in trades if trade.high > 0]
    if not priced:
        return _day_of_quoted_spreads(day, trades)
    counts = Counter(trade.coupon for trade in priced)
    coupon = max(sorted(counts), key=counts.__getitem__)
    own = sorted((trade for trade in priced if trade.coupon == coupon), key=lambda t: t.high)
    middle = own[(len(own) - 1) // 2], own[len(own) // 2]
    if _apart(middle[0].high, middle[1].high) > _AGREEING:
        middle = middle[0], middle[0]
    low, high = (middle[0].low + middle[1].low) / 2, (middle[0].high + middle[1].high) / 2

    # A quoted spread or a second coupon is a witness. Several of one day may share a mistake.
    quoted = [_rescaled(trade.quoted) for trade in trades if trade.quoted > 0]
    second = [_readings(trade) for trade in priced if trade.coupon != coupon]

    def odds(level: float) -> float:
        if math.isnan(level):
            return 0
        near_vendor = vendor and _apart(low, high) > 2 * _VENDOR_WITHIN >= 2 * _apart(level, vendor)
        return _fit(level, quoted) * _fit(level, second) * (_VENDOR_ODDS if near_vendor else 1)

    return Day(day, trades, coupon, (low, high), (odds(low), odds(high)))


def _day_of_quoted_spreads(day: date, trades: list[Trade]) -> Day:
    """Take as levels the spread as written, and the one that a slip of the unit would mean."""
    quoted = [_rescaled(trade.quoted) for trade in trades]
    written = sorted(own[0] for own in quoted)[(len(quoted) - 1) // 2]
    other = next((each for each in _rescaled(written) if each != written), math.nan)
    return Day(day, trades, 0, (written, other), (1, 0 if math.isnan(other) else _MISTAKEN))


def _fit(level: float, witnesses: Sequence[Sequence[float]]) -> float:
    """Give the likelihood of a level, by the witnesses' readings that come nearest to it."""
    distances = [min(_apart(each, level) for each in own) for own in witnesses if own]
    if not distances:
        return 1
    return _MISTAKEN + math.exp(-((median(distances) / _SCATTER) ** 2) / 2)


def _is_spike(day: Day, around: Sequence[Day]) -> bool:
    if len(day.trades) > 1 or not around:
        return False
    away = min(_distance(day, other) for other in around)
    if len(around) == 1:  # with one side only, it may be a true move, unless it is huge
        return away > 2 * _SPIKE and len(around[0].trades) > 1
    return away > max(_SPIKE, 2 * _distance(*around))


def _readings(trade: Trade) -> list[float]:
    """List the spreads that a trade may stand for. The cash is more reliable than a quote."""
    return _known((trade.low, trade.high)) or _rescaled(trade.quoted)


def _rescaled(quoted: float) -> list[float]:
    least, most = _POSSIBLE_BP
    return [quoted * slip for slip in _SLIPS if least <= quoted * slip <= most]


def _distance(a: Day, b: Day) -> float:
    return min(_apart(x, y) for x in _known(a.levels) for y in _known(b.levels))


def _known(spreads: Iterable[float]) -> list[float]:
    return [spread for spread in spreads if spread > 0]


def _apart(a: float, b: float) -> float:
    return abs(math.log(a / b))
