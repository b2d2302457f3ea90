"""Converts ICE Clear Credit's settlement prices for the latest day to five-year spreads."""

import json
import re
from collections import Counter, defaultdict
from datetime import date
from typing import Any, NamedTuple

import pandas as pd

from comention.errors import InputError
from comention.files.dates import parse_day
from comention.files.rows import quoted
from comention.prices.countries import Countries
from comention.prices.flags import latest_possible_day
from comention.prices.public.contracts import Contract, five_year_maturity, recovery_of
from comention.prices.public.names import is_emirate, sovereign_named
from comention.prices.public.table import PublicQuotes
from comention.wording import counted, listed, one_line

_FIELDS = ("clearingDate", "name", "instrumentName", "eodPrice")
# Ticker, tier, currency, clause, coupon and maturity: ORCLE.SNRFOR.USD.XR14.100.2031-06-20.
_INSTRUMENT = re.compile(r"(.+)\.(\w+)\.([A-Z]{3})\.(\w+)\.(\d{1,4})\.(\d{4}-\d\d-\d\d)")
# The list does not mark sovereigns, so they are recognised by words in their names.
_STATE = re.compile(r"(?i)\b(rep|republic|kdom|kingdom|govt|government|state|sultanate|fedn)\b")
_COMPANY = re.compile(r"(?i)\b(inc|corp|cop|co|plc|ltd|llc|ag|sa|bank|bk|group|services|svcs)\b")
_MAX_BAD_SHARE = 0.2


class _Price(NamedTuple):
    day: date
    name: str
    ticker: str
    tier: str
    currency: str
    clause: str
    coupon: int
    maturity: date
    percent: float


def read_ice(content: bytes, countries: Countries) -> PublicQuotes:
    """Parse ICE's response. Raise InputError if it is not the expected list of prices."""
    prices, faults = _prices(content)
    rivals: defaultdict[tuple[str, date], list[_Price]] = defaultdict(list)
    unknown = Counter[str]()
    for price in prices:
        if price.tier != "SNRFOR" or price.maturity != five_year_maturity(price.day):
            continue
        state = _STATE.search(price.name) and not _COMPANY.search(price.name)
        country = sovereign_named(price.name, countries)
        if country := country or (sovereign_named(price.ticker, countries) if state else None):
            rivals[country, price.day].append(price)
        elif state and not is_emirate(price.name):
            unknown[price.name] += 1
    spreads: defaultdict[str, dict[date, float]] = defaultdict(dict)
    for (country, day), own in sorted(rivals.items()):
        # Pick the same contract every day: another coupon or currency has a slightly different
        # spread.
        best = min(own, key=lambda p: (p.currency != "USD", p.clause != "CR14", p.coupon != 100, p))
        contract, upfront = Contract(day, best.maturity), 1 - best.percent / 100
        if (spread := float(contract.spreads(upfront, best.coupon, recovery_of(country)))) > 0:
            spreads[country][day] = round(spread, 2)
        else:
            faults.append(f"no spread explains the price {best.percent:g} of {country}")
    series = {
        country: pd.Series([*own.values()], pd.DatetimeIndex([*own]).as_unit("s"))
        for country, own in spreads.items()
    }
    notes = [f"{counted(len(prices), 'price')} in all{'' if rivals else ', none of a sovereign'}"]
    return PublicQuotes(series, unknown, notes + faults[:3])


def _prices(content: bytes) -> tuple[list[_Price], list[str]]:
    try:
        entries = json.loads(content)
    except (ValueError, RecursionError):
        entries = None
    if not isinstance(entries, list) or not all(isinstance(each, dict) for each in entries):
        start = quoted(content[:200].decode(errors="replace"))
        raise InputError(f"It is no JSON list of prices, and starts with {start}.")
    if entries and (missing := [repr(f) for f in _FIELDS if all(f not in e for e in entries)]):
        raise InputError(f"Its entries lack {listed(missing)}.")
    prices, faults = [], []
    for entry in entries:
        if (price := _price(entry)) and price.day <= latest_possible_day():
            prices.append(price)
        else:
            cells = ", ".join(quoted(str(entry.get(field))) for field in _FIELDS)
            fault = "is dated in the future" if price else "cannot be read"
            faults.append(f"an entry {fault}: {cells}")
    if len(faults) > _MAX_BAD_SHARE * len(entries):
        raise InputError(f"{len(faults):,} of its {len(entries):,} entries are bad; {faults[0]}.")
    return prices, faults


def _price(entry: dict[str, Any]) -> _Price | None:
    cleared, name, instrument, price = (one_line(entry.get(field)).strip() for field in _FIELDS)
    day, parts = parse_day(cleared), _INSTRUMENT.fullmatch(instrument[:200])
    if not (day and 2000 < day.year < 2200 and parts and re.fullmatch(r"\d{1,3}(\.\d+)?", price)):
        return None
    ticker, tier, currency, clause, coupon, ends = parts.groups()
    maturity = parse_day(ends)
    terms = ticker, tier, currency, clause, int(coupon)
    return _Price(day, name[:200], *terms, maturity, float(price)) if maturity else None
