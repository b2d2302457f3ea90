"""From reports to the trades that stand: corrected, named, and priced for either payer."""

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
_LATE = timedelta(days=7)  # a trade this long before the first file would be a quote on its own
_USUAL_SHARE = 0.95  # of a country's trades; a coupon this common is assumed where none is given
_AGREEING_SHARE = 0.8  # of a product's known names; so many decide whose its nameless trades are
_MIN_CASH = 0.0002  # of the notional; a smaller payment is a fee
_USUAL_COUPONS = (100, 500)
_CONFIRMING = 0.03  # the share by which a reported spread may differ from what the cash implies
_DISTRESSED_BP = 400  # above about this spread, a name may be quoted in points upfront
_NEARBY_DAYS = 7
_SLIPS = (1, 100, 0.01, 1e4, 1e-4)  # by which a reported spread may be out
_MAX_REPORTED_BP = 10_000
_ASIA_OPENS = 21  # o'clock UTC on Sunday
_LEAST_BP = 3  # no sovereign has been safer since such trades are reported
_LONGEST_CHAIN = 100  # of corrections to corrections; a longer one is a circle

_Batches = defaultdict[tuple[str, float], list[Report]]  # of one day, by country and coupon

_RATE_STEP = 0.02  # the spread is nearly linear in the rate over such a step
_MIN_SENSITIVITY = 0.01  # the share by which that step must move a spread for the trade to count
_PLAUSIBLE_RATES = (-0.02, 0.1)
_MIN_WITNESSES, _MAX_WITNESSES = 20, 200  # trades behind a day's rate


class Trade(NamedTuple):
    """A trade in the five-year contract. Its spread is ``low`` or ``high``, or else ``quoted``.

    All are in basis points, and NaN where they are impossible or not known.
    """

    day: date
    coupon: float
    low: float
    high: float
    quoted: float


class Witness(NamedTuple):
    """A trade with both its cash, as a share of the notional, and its spread in basis points."""

    cash: float
    coupon: float
    recovery: float
    spread: float


class Rates:
    """One currency's rate on each day: the median that the latest witnesses imply.

    Each point of interest moves a converted spread by about 2.5% of its distance from the coupon,
    which is 2 bp on a spread of 25. No public curve is fetched, so the trades have to tell it.
    """

    def __init__(self, witnesses: Mapping[date, Sequence[Witness]]) -> None:
        found = [(day, rate) for day in sorted(witnesses) for rate in _implied(day, witnesses[day])]
        self._days, self._rates = [day for day, _ in found], [rate for _, rate in found]

    def on(self, day: date) -> float:
        """Give a day's rate. Later trades do not change it, once there have been enough."""
        if len(self._rates) < _MIN_WITNESSES:
            return USUAL_RATE
        end = max(bisect_right(self._days, day), _MIN_WITNESSES)
        return median(self._rates[max(end - _MAX_WITNESSES, 0) : end])


def _implied(day: date, witnesses: Sequence[Witness]) -> list[float]:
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
    """Give each trade that was not cancelled, as its latest correction has it.

    The order of ``reports`` does not matter. A correction of an unknown report gives nothing, since
    that may have been a novation.
    """
    originals = {report.id: report.original for report in reports}
    trades = {report.id: report for report in reports if report.action == NEW}
    changes = (report for report in reports if report.action != NEW)
    for change in sorted(changes, key=lambda each: (each.reported, len(each.id), each.id)):
        root = change.original
        for _ in range(_LONGEST_CHAIN):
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
    """Sort reports by their sovereign, and count the names that are not known.

    A report without a name takes that of its product, if nearly all its known names agree.
    """
    find = cache(partial(sovereign_named, countries=countries))

    @cache
    def entity(name: str, underlier: str) -> str | None:
        """Give a country's code, "?" for an emirate, "?" and an unknown name, or None."""
        if is_emirate(name) or is_emirate(underlier):
            return "?"
        if len(codes := {find(name), find(underlier)} - {None}) == 1:
            return codes.pop()
        if codes:
            return f"?{name} / {underlier}"
        return None if is_nameless(name) or usual_issuer(name) else f"?{name}"

    claims: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for report in reports:
        own = entity(report.name, report.underlier)
        if report.product and own and (own == "?" or not own.startswith("?")):
            claims[report.product][own] += 1
    found, unknown = defaultdict(list), Counter[str]()
    for report in reports:
        own = entity(report.name, report.underlier)
        if own is None and (names := claims.get(report.product)):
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
        five_year = list(_five_year(map(_without_fee, own), first_file - _LATE))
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
    """Price a country's reports of one day and coupon, which is 0 if it is not known.

    One platform gives no coupon, and reports a distressed name's points upfront as its spread. So
    a spread without a coupon counts if the cash bears it out. If it has no cash either, the trade
    gets the coupon 0.
    """

    def branches(own_coupon: float) -> list[tuple[float, float]]:
        both = contract.branches([report.cash or _NAN for report in batch], own_coupon, recovery)
        both[both < _LEAST_BP] = _NAN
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
    return any(abs(each / branch - 1) < _CONFIRMING for each in readings for branch in branches)


def possible_spreads(quoted: float) -> list[float]:
    """List what a reported spread may mean, given the slips of its unit. As written comes first.

    >>> possible_spreads(25_000), possible_spreads(60)
    ([250.0], [60, 6000])
    """
    return [quoted * slip for slip in _SLIPS if _LEAST_BP <= quoted * slip <= _MAX_REPORTED_BP]


def _without_points_upfront(trades: Sequence[Trade]) -> list[Trade]:
    """Keep a spread without coupon or cash only near a trade that shows no distress."""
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
    """Keep to dollars, unless another currency has twice the trades: their spreads differ."""
    counts = Counter(filter(None, currencies))
    counts["USD"] *= 2
    return max(sorted(counts), key=lambda currency: (counts[currency], currency == "USD"))


def _usual_coupon(coupons: Iterable[float | None]) -> float:
    """Give the coupon that nearly all of a country's trades have, or else 0."""
    counts = Counter(filter(None, coupons))
    return next((c for c, n in counts.items() if n >= _USUAL_SHARE * counts.total()), 0)


def _quoted(report: Report) -> float:
    """Give the reported spread, unless it only repeats the coupon."""
    if not report.spread or round(report.spread, 6) == report.coupon:
        return _NAN
    return report.spread
