"""The interest rate that converts upfronts, from the trades that also report their spread.

Each point of interest moves a converted spread by about 2.5% of its distance from the coupon, which
is 2 bp on a spread of 25. No public curve is fetched, so the trades themselves have to tell it.
"""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from datetime import date
from statistics import median
from typing import NamedTuple

from comention.prices.public.contracts import USUAL_RATE, Contract, five_year_maturity

_STEP = 0.02  # the spread is nearly linear in the rate over such a step
_TELLING = 0.01  # the share by which that step must move a spread for the trade to count
_PLAUSIBLE = (-0.02, 0.1)
_FEWEST, _MOST = 20, 200  # trades behind a day's rate


class Witness(NamedTuple):
    """A trade with both its cash, as a share of the notional, and its spread in basis points."""

    cash: float
    coupon: float
    recovery: float
    spread: float


class Rates:
    """One currency's rate on each day: the median that the latest witnesses imply."""

    def __init__(self, witnesses: Mapping[date, Sequence[Witness]]) -> None:
        found = [(day, rate) for day in sorted(witnesses) for rate in _implied(day, witnesses[day])]
        self._days, self._rates = [day for day, _ in found], [rate for _, rate in found]

    def on(self, day: date) -> float:
        """Give a day's rate. Later trades do not change it, once there have been enough."""
        if len(self._rates) < _FEWEST:
            return USUAL_RATE
        end = max(bisect_right(self._days, day), _FEWEST)
        return median(self._rates[max(end - _MOST, 0) : end])


def _implied(day: date, witnesses: Sequence[Witness]) -> list[float]:
    if not witnesses:
        return []
    usual, lower = (
        Contract(day, five_year_maturity(day), rate) for rate in (USUAL_RATE, USUAL_RATE - _STEP)
    )
    rates = []
    for cash, coupon, recovery, spread in witnesses:
        terms = cash, coupon, recovery
        branches = zip(
            usual.branches(*terms).tolist(), lower.branches(*terms).tolist(), strict=True
        )
        for at_usual, at_lower in branches:
            if abs(at_lower - at_usual) > _TELLING * spread:
                rate = USUAL_RATE - _STEP * (spread - at_usual) / (at_lower - at_usual)
                if _PLAUSIBLE[0] < rate < _PLAUSIBLE[1]:
                    rates.append(rate)
    return rates
