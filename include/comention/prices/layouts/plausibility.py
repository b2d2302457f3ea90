"""Telling spreads in basis points from yields, fractions, percent and numbers without a mark."""

import math
from collections.abc import Mapping
from statistics import median

import numpy as np
import pandas as pd

from comention.errors import InputError
from comention.prices.instruments import BOND_SPREAD, CDS, YIELD, instrument_named
from comention.prices.layouts.candidates import Candidate
from comention.prices.layouts.notes import Notes

# Before 2008 most sovereigns traded in single digits. Since then only the safest have.
_CRISIS = pd.Timestamp("2008-01-01")
_SAFEST = {"AT", "AU", "BE", "CA", "CH", "DE", "DK", "FI", "GB", "LU", "NL", "NO", "NZ", "SE", "US"}
_LEAST_EVER, _LEAST_SAFEST, _LEAST = 1, 3, 10
_MOST = 25_000  # Greece in default stood at 15,000
_MOST_OF_MANY = 5_000  # never have most countries stood higher
# Yields, in basis points. Greece's ten-year yield peaked near 40%, and the US's near 16%.
_MOST_YIELD, _MOST_YIELD_SAFEST = 5_000, 2_000
_LEAST_YIELD = 20  # a fraction of 0.2, read as percent
# Under these numbers a series may be a yield in percent as well as a spread in basis points.
_LIKE_YIELD_SAFEST, _LIKE_YIELD, _LIKE_YIELD_HIGH_RATES = 8, 20, 50
_HIGH_RATES = {"AR", "EG", "GH", "GR", "LB", "LK", "NG", "PK", "RU", "TR", "UA", "VE", "ZM"}
_TYPICAL = 150  # basis points; the factor that a refusal suggests leads near it
_PLACEHOLDER = 0.1
_MIN_NEGATIVE_VALUES = 3  # distinct ones; a single one, such as -999, stands for a missing quote
_MAX_NEGATIVE_SHARE = 0.1
_MIN_SPREAD_OVER_GERMANY_BP = -10  # no other member of the euro has borrowed cheaper for long


def check_scale(
    series: Mapping[str, pd.Series], scale: float | None, *, stated: bool, notes: Notes
) -> None:
    """Refuse a file in which most series, by country, cannot be basis points.

    ``stated``: the file or the user has told the unit, so only the impossible is refused.
    """
    positive = {country: own.to_numpy()[own.to_numpy() > 0] for country, own in series.items()}
    levels = {country: float(np.median(own)) for country, own in positive.items() if len(own)}
    if not levels or scale == 1:
        return
    low = [
        country
        for country, level in levels.items()
        if level < (_LEAST_EVER if stated else _least(country, series[country]))
    ]
    high = [country for country, level in levels.items() if level > _MOST]
    typical = median(levels.values())
    if 2 * len(low) > len(levels):
        factor = 10_000 if typical < _PLACEHOLDER * 1.5 else 100
    elif 2 * len(high) > len(levels) or (len(levels) > 2 and typical > _MOST_OF_MANY):
        factor = 10 ** round(math.log10(_TYPICAL / typical))
    else:
        for country in (*low, *high):
            notes.add("Check the unit of", f"{country} (about {levels[country]:,.4g} bp)")
        return
    may_be_yields = factor == 100 and not stated
    raise InputError(
        f"its spreads are implausible as basis points: a typical one is {typical:,.7g}. Give"
        f" --scale {factor * (scale or 1):g} if that makes them {typical * factor:,.5g}, another"
        " factor, or --scale 1 if they are right as they stand."
        + (f" If they are bond yields, give --instrument {YIELD}." if may_be_yields else "")
    )


def without_negative_series(
    taken: Mapping[Candidate, pd.Series], notes: Notes
) -> dict[Candidate, pd.Series]:
    """Leave out the series that are mostly negative, as no CDS spread is. Refuse if all are."""
    negative = [
        each
        for each, own in taken.items()
        if own.median() < 0 and own[own < 0].nunique() >= min(len(own), _MIN_NEGATIVE_VALUES)
    ]
    if len(negative) == len(taken):
        raise InputError(
            f"{negative[0].name} is mostly negative, which a CDS spread never is. Give --instrument"
            f" {BOND_SPREAD} or --instrument {YIELD} if it is one of those."
        )
    for each in negative:
        notes.add("Skipped, mostly negative and so no CDS spread (see --instrument)", each.name)
    return {each: own for each, own in taken.items() if each not in negative}


def check_share_prices(taken: Mapping[Candidate, pd.Series]) -> None:
    """Refuse returns, whose logarithms would pass for those of prices."""
    for each, own in taken.items():
        negative = own[own < 0]
        often = len(negative) > _MAX_NEGATIVE_SHARE * len(own)
        if each.in_percent or (often and negative.nunique() >= _MIN_NEGATIVE_VALUES):
            raise InputError(
                f"{each.name} looks like returns, since it is in percent or often negative. Import"
                " the share prices themselves."
            )


def over_the_benchmark(series: Candidate, spreads: pd.Series, notes: Notes) -> pd.Series:
    """Turn round a spread that is written as the benchmark's yield less the country's.

    Vendors write it either way, and the wrong sign would reverse each of its correlations. Only in
    the euro area does the level tell which it is.
    """
    from babel.numbers import get_territory_currencies

    country, benchmark = series.terms["country"], series.terms.get("benchmark")
    if not benchmark or spreads.median() >= _MIN_SPREAD_OVER_GERMANY_BP:
        return spreads
    if benchmark == "DE" and "EUR" in get_territory_currencies(country, spreads.index[0].date()):
        remark = "Germany's yield less the country's, so the sign is reversed (--scale 1 keeps it)"
        notes.add(remark, series.name)
        return 0.0 - spreads
    notes.add("Check the sign, which must be the country's yield less the other's", series.name)
    return spreads


def check_not_yields(taken: Mapping[Candidate, pd.Series], notes: Notes) -> None:
    """Point out the series that were taken for CDS, but may as well be bond yields in percent.

    Those have small numbers, and no label that calls them spreads. If all are headed as yields
    usually are, by a country and a tenor (``US5Y``), the file is refused.
    """
    likely_yields = []
    for each, spreads in taken.items():
        level = spreads.median() / (100 if each.in_percent else 1)
        if each.is_labelled_spread or not level or level >= _like_yield(each):
            continue
        described = f"{each.name} (about {level:.3g})"
        headed_as_yield = any("tenor" in label.terms for label in each.labels)
        if headed_as_yield or not each.is_titled_spread:  # a title may be about the other columns
            notes.add("Check that these are CDS spreads, and not bond yields", described)
        # Any spread in percent looks like a yield, so that is no reason to refuse.
        if headed_as_yield and not (each.is_titled_spread or each.in_percent):
            likely_yields.append((described, each.terms["tenor"]))
    if len(likely_yields) == len(taken):
        described, tenor = likely_yields[0]
        raise InputError(
            "nothing says whether it holds CDS spreads in basis points or bond yields in percent:"
            f" {described} could be either. Give --instrument {instrument_named(YIELD, tenor).name}"
            f" for yields, or --instrument {CDS} or --scale 1 for spreads."
        )


def _like_yield(series: Candidate) -> int:
    """Give the number under which a series' country may have had its yields, in percent."""
    country = series.terms["country"]
    if country in _SAFEST | {"JP"}:
        return _LIKE_YIELD_SAFEST
    return _LIKE_YIELD_HIGH_RATES if country in _HIGH_RATES else _LIKE_YIELD


def check_yields(series: Mapping[str, pd.Series], *, stated: bool, notes: Notes) -> None:
    """Refuse yields that were taken as percent, but that look like basis points or fractions.

    ``series`` are in basis points, by country. They may be negative.
    """
    levels = {country: float(own.abs().median()) for country, own in series.items()}
    high = [
        country
        for country, level in levels.items()
        if level > (_MOST_YIELD_SAFEST if country in _SAFEST | {"JP"} else _MOST_YIELD)
    ]
    tiny = median(levels.values()) < _LEAST_YIELD
    if not stated and (tiny or 2 * len(high) > len(levels)):
        advice = (
            "--scale 10000 if they are fractions" if tiny else "--scale 1 if they are basis points"
        )
        raise InputError(
            f"its yields are implausible as percent: a typical one is"
            f" {median(levels.values()) / 100:,.5g}. Give {advice}, or --scale 100 if they are"
            " percent."
        )
    for country in high:
        notes.add("Check the unit of", f"{country} (about {levels[country] / 100:,.4g}%)")


def without_placeholders(country: str, series: pd.Series, notes: Notes) -> pd.Series:
    """Drop the tiny values that some files put among large ones where they have no quote."""
    spreads = series.to_numpy()
    tiny = (spreads > 0) & (spreads < min(_PLACEHOLDER, spreads.max() / 1000))
    if tiny.any():
        days = series.index[tiny]
        notes.add(
            f"Skipped, placeholders under {_PLACEHOLDER} bp",
            f"{len(days):,} of {country} from {days[0]:%Y-%m-%d}",
        )
    return series[~tiny]


def _least(country: str, series: pd.Series) -> float:
    if series.index[len(series) // 2] < _CRISIS:
        return _LEAST_EVER
    return _LEAST_SAFEST if country in _SAFEST else _LEAST
