"""The standard CDS contract: its dates, and the conversion of an upfront payment to a spread.

A contract pays a fixed coupon, and an upfront payment makes up for the difference from the spread.
The conversion is the market standard with a flat hazard rate, except that interest is flat too.
"""

from datetime import date, timedelta

import numpy as np
from numpy.typing import ArrayLike, NDArray

USUAL_RATE = 0.04  # within 0.11 bp of Markit's converter for dollars in 2026
_HAZARDS = np.geomspace(1e-5, 20, 3000)  # dense enough to interpolate within 0.01 bp
_SETTLEMENT_WEEKDAYS = 3
_DAY = timedelta(days=1)

# The conventional recovery rate is 40% for these sovereigns, and 25% for emerging markets.
_DEVELOPED = """AT AU BE CA CH CY DE DK ES FI FR GB GR HK IE IS IT JP LU MT NL NO NZ PT SE SG US"""


def recovery_of(country: str) -> float:
    """Return the share of a sovereign's debt that is assumed to be recovered after a default."""
    return 0.4 if country in _DEVELOPED.split() else 0.25


def five_year_maturity(day: date) -> date:
    """Return the maturity of the five-year contract on a day. It rolls in March and September.

    >>> [str(five_year_maturity(date(2026, month, 20))) for month in (2, 3, 9)]
    ['2030-12-20', '2031-06-20', '2031-12-20']
    """
    if day < date(day.year, 3, 20):
        return date(day.year + 4, 12, 20)
    return date(day.year + 5, 6 if day < date(day.year, 9, 20) else 12, 20)


class Contract:
    """A CDS contract as traded on a given day. Coupons and spreads are in basis points.

    >>> contract = Contract(date(2026, 10, 7), date(2031, 12, 20))
    >>> contract.spreads([-0.018498], coupon=100, recovery=0.4).round().tolist()
    [60.0]
    """

    def __init__(self, day: date, maturity: date, rate: float = USUAL_RATE) -> None:
        starts = _coupon_days(day + _DAY, maturity)
        ends = [*starts[1:], maturity + _DAY]  # the last period includes the day of maturity
        self._accrued_years = (day + _DAY - starts[0]).days / 360

        # A period covers the days from its start to the day before its end.
        start, end = (np.array([(each - day).days - 1 for each in own]) for own in (starts, ends))
        paid = np.array([(_weekday(each) - day).days for each in (*starts[1:], maturity)])
        hazard = _HAZARDS[:, None] / 365
        decay = hazard + rate / 365
        first = np.maximum(start, 0)
        at_first, at_end = np.exp(-decay * first), np.exp(-decay * end)
        defaults = hazard / decay * (at_first - at_end)
        coupons = (end - start) * np.exp(-hazard * end - rate / 365 * paid)
        # The days of coupon accrued at the time of a default, including an extra half day.
        owed = defaults * (1 / decay + 0.5) + hazard / decay * (
            (first - start) * at_first - (end - start) * at_end
        )
        settled = np.busday_offset(day, _SETTLEMENT_WEEKDAYS, roll="backward")
        growth = np.exp(rate / 365 * (settled - np.datetime64(day)).astype(int))
        self._protection = growth * defaults.sum(axis=1)
        self._annuity = growth * (coupons + owed).sum(axis=1) / 360 - self._accrued_years

    def spreads(self, upfronts: ArrayLike, coupon: float, recovery: float) -> NDArray[np.float64]:
        """Convert clean upfronts, as shares of the notional that the buyer pays, to spreads.

        An upfront that no spread can explain gives NaN.
        """
        loss = (1 - recovery) * self._protection
        known = loss - coupon / 1e4 * self._annuity
        spreads = np.interp(np.asarray(upfronts), known, loss / self._annuity, np.nan, np.nan)
        return np.asarray(1e4 * spreads)

    def branches(self, cash: ArrayLike, coupon: float, recovery: float) -> NDArray[np.float64]:
        """Return two spreads for each payment: if the seller paid it, and if the buyer did.

        ``cash`` is an unsigned share of the notional, net of the accrued coupon.
        """
        signed = np.multiply.outer(np.asarray(cash), [-1, 1])
        return self.spreads(signed + coupon / 1e4 * self._accrued_years, coupon, recovery)


def _coupon_days(day: date, maturity: date) -> list[date]:
    """List the coupon days before the maturity, from the last one on or before ``day``."""
    years = range(day.year - 1, maturity.year + 1)
    twentieths = (date(year, month, 20) for year in years for month in (3, 6, 9, 12))
    days = [_weekday(each) for each in twentieths if each < maturity]
    return days[sum(each <= day for each in days) - 1 :]


def _weekday(day: date) -> date:
    """Move a Saturday or a Sunday to the next Monday."""
    return day + timedelta(7 - day.weekday()) if day.weekday() > 4 else day
