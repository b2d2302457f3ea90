"""Turns DTCC's reports into trades: applies corrections, finds countries and computes spreads.

Each trade gets two possible spreads, because a report does not say who paid the upfront.
"""

import logging
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import cache, partial
from statistics import median
from typing import NamedTuple

from comention.prices.countries import Countries
from comention.prices.public.contracts import USUAL_RATE, Contract, five_year_maturity, recovery_of
from comention.prices.public.names import is_emirate, is_nameless, sovereign_named, usual_issuer
from comention.prices.public.reports import CANCELLATION, NEW, Report

log = logging.getLogger(__name__)


_NAN = float("nan")
# Trades executed longer than this before the first file are dropped: they would be isolated quotes.
_MAX_REPORT_DELAY = timedelta(days=7)
_USUAL_SHARE = 0.95  # a coupon with this share of a country's trades is assumed where none is given
# Nameless trades in a product go to the name that has this share of its named trades.
_AGREEING_SHARE = 0.8
_MIN_CASH = 0.0002  # of the notional; a smaller payment is a fee
_USUAL_COUPONS = (100, 500)
# The relative tolerance between a reported spread and the one the cash implies.
_CONFIRMATION_TOLERANCE = 0.03
_DISTRESSED_BP = 400  # above about this spread, a name may be quoted in points upfront
_NEARBY_DAYS = 7
_UNIT_ERRORS = (1, 100, 0.01, 1e4, 1e-4)  # factors by which a reported spread may be off
_MAX_REPORTED_BP = 10_000
_ASIA_OPENS = 21  # the UTC hour on Sunday from which trades count for Monday
_MIN_SPREAD_BP = 3  # no sovereign's spread has been lower since such trades have been reported
_MAX_CHAIN_LENGTH = 100  # of corrections to corrections; a longer chain is a cycle

_Batches = defaultdict[tuple[str, float], list[Report]]  # one day's reports, by country and coupon

_RATE_STEP = 0.02  # the spread is nearly linear in the rate over such a step
# A trade helps to estimate the rate only if _RATE_STEP moves its spread by this share.
_MIN_SENSITIVITY = 0.01
_PLAUSIBLE_RATES = (-0.02, 0.1)
# The number of trades from which a day's rate is estimated.
_MIN_RATE_TRADES = 20
_MAX_RATE_TRADES = 200


class Trade(NamedTuple):
    """A trade in the five-year contract. Its spread is ``low`` or ``high``, or else ``quoted``.

    ``low`` and ``high`` are implied by the upfront payment, depending on who paid it. All are in
    basis points, and NaN if impossible or unknown.
    """

    day: date
    coupon: float
    low: float
    high: float
    quoted: float


class Witness(NamedTuple):
    """A trade that reports both its cash and its spread, and so implies an interest rate.

    The cash is a share of the notional, and the spread is in basis points.
    """

    cash: float
    coupon: float
    recovery: float
    spread: float


class Rates:
    """One currency's daily interest rate: the median that the latest ``Witness`` trades imply.

    Each percentage point of interest moves a converted spread by about 2.5% of its distance from
    the coupon, which is 2 bp on a spread of 25. No public curve is fetched, so the rate is inferred
    from the trades.
    """

    def __init__(self, witnesses: Mapping[date, Sequence[Witness]]) -> None:
        found = [
            (day, rate) for day in sorted(witnesses) for rate in _implied_rates(day, witnesses[day])
        ]
        self._days, self._rates = [day for day, _ in found], [rate for _, rate in found]

    def on(self, day: date) -> float:
        """Return a day's rate. Once there are enough trades, later ones do not change it."""
        if len(self._rates) < _MIN_RATE_TRADES:
            return USUAL_RATE
        end = max(bisect_right(self._days, day), _MIN_RATE_TRADES)
        return median(self._rates[max(end - _MAX_RATE_TRADES, 0) : end])


def _implied_rates(day: date, witnesses: Sequence[Witness]) -> list[float]:
    if not witnesses:
        return []
    usual, lower = (
        Contract(day, five_year_maturity(day), rate)
        for rate in (USUAL_RATE, USUAL_RATE - _RATE_STEP)
    )
    rates = []
    for cash, coupon, recovery, spread in witnesses:
        terms = cash, coupon, recovery
        branches = zip(
            usual.branches(*terms).tolist(), lower.branches(*terms).tolist(), strict=True
        )
        for at_usual, at_lower in branches:
            if abs(at_lower - at_usual) > _MIN_SENSITIVITY * spread:
                rate = USUAL_RATE - _RATE_STEP * (spread - at_usual) / (at_lower - at_usual)
                if _PLAUSIBLE_RATES[0] < rate < _PLAUSIBLE_RATES[1]:
                    rates.append(rate)
    return rates


def standing_reports(reports: Sequence[Report]) -> list[Report]:
    """Return the trades that were not cancelled, each with its latest correction applied.

    The order of ``reports`` does not matter. A correction of an unknown report is ignored, since
    that report may have been a novation.
    """
    originals = {report.id: report.original for report in reports}
    trades = {report.id: report for report in reports if report.action == NEW}
    changes = (report for report in reports if report.action != NEW)
    for change in sorted(changes, key=lambda each: (each.reported, len(each.id), each.id)):
        root = change.original
        for _ in range(_MAX_CHAIN_LENGTH):
            root = originals.get(root) or root
            if not originals.get(root):
                break
        if root in trades and change.action == CANCELLATION:
            log.debug("Trade %s is cancelled by report %s.", root, change.id)
            del trades[root]
        elif root in trades:
            old = trades[root]
            nameless = is_nameless(change.name) and is_nameless(change.underlier)
            same = nameless and change.product in ("", old.product)
            trades[root] = (
                change._replace(name=old.name, underlier=old.underlier) if same else change
            )
    return [trade for trade in trades.values() if trade.executed]


def by_country(
    reports: Sequence[Report], countries: Countries
) -> tuple[dict[str, list[Report]], Counter[str]]:
    """Return the reports grouped by sovereign, and a count of the unrecognised names.

    A report without a name takes the name of its product, if nearly all named reports agree on it.
    """
    find = cache(partial(sovereign_named, countries=countries))

    @cache
    def entity(name: str, underlier: str) -> str | None:
        """Return a country's code, "?" for an emirate, "?name" if unknown, or None if nameless."""
        if is_emirate(name) or is_emirate(underlier):
            return "?"
        if len(codes := {find(name), find(underlier)} - {None}) == 1:
            return codes.pop()
        if codes:
            return f"?{name} / {underlier}"
        return None if is_nameless(name) or usual_issuer(name) else f"?{name}"

    names_by_product: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for report in reports:
        own = entity(report.name, report.underlier)
        if report.product and own and (own == "?" or not own.startswith("?")):
            names_by_product[report.product][own] += 1
    found, unknown = defaultdict(list), Counter[str]()
    for report in reports:
        own = entity(report.name, report.underlier)
        if own is None and (names := names_by_product.get(report.product)):
            own = next((n for n in names if names[n] >= _AGREEING_SHARE * names.total()), None)
        elif own is None:
            own = usual_issuer(report.name) or usual_issuer(report.underlier)
        own = own or ("?" if is_nameless(report.underlier) else f"?{report.underlier}")
        if not own.startswith("?"):
            found[own].append(report)
        elif own != "?":
            unknown[own[1:]] += 1
    return found, unknown


def priced_trades(reports: dict[str, list[Report]], first_file: date) -> dict[str, list[Trade]]:
    """Price each country's trades in the five-year contract, in one currency, oldest first."""
    batches: defaultdict[tuple[date, str], _Batches] = defaultdict(lambda: defaultdict(list))
    for country, own in sorted(reports.items()):
        five_year = list(_five_year(map(_without_fee, own), first_file - _MAX_REPORT_DELAY))
        currency = _main_currency(report.currency for _, report in five_year)
        chosen = [(day, report) for day, report in five_year if report.currency in (currency, "")]
        usual = _usual_coupon(report.coupon for _, report in chosen)
        for day, report in chosen:
            batches[day, currency][country, report.coupon or usual].append(report)
    rates = {
        currency: Rates({d: _witnesses(own) for (d, c), own in batches.items() if c == currency})
        for currency in {currency for _, currency in batches}
    }
    trades: defaultdict[str, list[Trade]] = defaultdict(list)
    for day, currency in sorted(batches):
        contract = Contract(day, five_year_maturity(day), rates[currency].on(day))
        for (country, coupon), batch in batches[day, currency].items():
            trades[country] += _priced(batch, day, contract, coupon, recovery_of(country))
    return {country: _without_points_upfront(own) for country, own in trades.items()}


def _without_fee(report: Report) -> Report:
    """Drop a payment so small that it would put any spread at the coupon."""
    return report._replace(cash=None) if report.cash and report.cash < _MIN_CASH else report


def _priced(
    batch: Sequence[Report], day: date, contract: Contract, coupon: float, recovery: float
) -> Iterator[Trade]:
    """Price a country's reports of one day and one coupon, which is 0 if it is not known.

    One platform omits the coupon, and reports a distressed name's points upfront as its spread. So
    a spread without a coupon is used only if the cash confirms it. If there is no cash either, the
    trade gets the coupon 0.
    """

    def branches(own_coupon: float) -> list[tuple[float, float]]:
        both = contract.branches([report.cash or _NAN for report in batch], own_coupon, recovery)
        both[both < _MIN_SPREAD_BP] = _NAN
        return [(low, high) for low, high in both.tolist()]

    priced = {each: branches(each) for each in ((coupon,) if coupon else _USUAL_COUPONS)}
    for place, report in enumerate(batch):
        quoted = _quoted(report)
        if report.coupon:
            yield Trade(day, coupon, *priced[coupon][place], quoted)
        elif not report.cash:
            yield Trade(day, 0, _NAN, _NAN, quoted)
        elif fitting := [each for each in priced if _confirms(priced[each][place], quoted)]:
            yield Trade(day, fitting[0], *priced[fitting[0]][place], quoted)
        elif coupon:
            yield Trade(day, coupon, *priced[coupon][place], _NAN)


def _confirms(branches: Sequence[float], quoted: float) -> bool:
    readings = possible_spreads(quoted)
    return any(
        abs(each / branch - 1) < _CONFIRMATION_TOLERANCE for each in readings for branch in branches
    )


def possible_spreads(quoted: float) -> list[float]:
    """List the plausible values of a reported spread, allowing for unit errors.

    The value as reported comes first, if it is plausible.

    >>> possible_spreads(25_000), possible_spreads(60)
    ([250.0], [60, 6000])
    """
    return [
        quoted * factor
        for factor in _UNIT_ERRORS
        if _MIN_SPREAD_BP <= quoted * factor <= _MAX_REPORTED_BP
    ]


def _without_points_upfront(trades: Sequence[Trade]) -> list[Trade]:
    """Drop trades with neither coupon nor cash, unless a nearby trade shows no distress.

    For a distressed name, their reported spread could be points upfront.
    """
    calm = {trade.day for trade in trades if trade.high < _DISTRESSED_BP}
    nearby = [timedelta(days) for days in range(-_NEARBY_DAYS, _NEARBY_DAYS + 1)]
    return [t for t in trades if t.coupon or any(t.day + step in calm for step in nearby)]


def _witnesses(batches: _Batches) -> list[Witness]:
    return [
        Witness(report.cash, coupon, recovery_of(country), _quoted(report))
        for (country, coupon), batch in batches.items()
        for report in batch
        if report.coupon and report.cash and _quoted(report) > 0
    ]


def _five_year(reports: Iterable[Report], earliest: date) -> Iterator[tuple[date, Report]]:
    for report in reports:
        day = report.executed and _trading_day(report.executed)
        if not day or not earliest <= day <= report.published + timedelta(days=1):
            continue
        if report.maturity == five_year_maturity(day) and (report.cash or report.spread):
            yield day, report


def _trading_day(executed: datetime) -> date | None:
    day = executed.date()
    if day.weekday() == 6 and executed.hour >= _ASIA_OPENS:
        return day + timedelta(days=1)
    return day if day.weekday() < 5 else None


def _main_currency(currencies: Iterable[str]) -> str:
    """Choose one currency, since spreads differ: USD, unless another has over twice the trades."""
    counts = Counter(filter(None, currencies))
    counts["USD"] *= 2
    return max(sorted(counts), key=lambda currency: (counts[currency], currency == "USD"))


def _usual_coupon(coupons: Iterable[float | None]) -> float:
    """Return the coupon that nearly all of a country's trades have, or else 0."""
    counts = Counter(filter(None, coupons))
    return next((c for c, n in counts.items() if n >= _USUAL_SHARE * counts.total()), 0)


def _quoted(report: Report) -> float:
    """Return the reported spread, or NaN if it is missing or only repeats the coupon."""
    if not report.spread or round(report.spread, 6) == report.coupon:
        return _NAN
    return report.spread
