"""Plausibility checks on imported quotes, which catch a wrong unit, instrument or sign.

They distinguish spreads in basis points from yields, fractions, percentages and numbers that have
lost their decimal mark.
"""

import math
from collections.abc import Mapping
from statistics import median

import numpy as np
import pandas as pd

from comention.errors import InputError
from comention.prices.instruments import BOND_SPREAD, CDS, YIELD, instrument_named
from comention.prices.layouts.candidates import Candidate
from comention.prices.layouts.notes import Notes

# Before 2008 most sovereigns' spreads were in single digits. Since then only the safest have been.
_CRISIS = pd.Timestamp("2008-01-01")
_SAFEST = {"AT", "AU", "BE", "CA", "CH", "DE", "DK", "FI", "GB", "LU", "NL", "NO", "NZ", "SE", "US"}
_MIN_SPREAD_EVER_BP = 1
_MIN_SPREAD_SAFEST_BP = 3
_MIN_SPREAD_BP = 10
_MAX_SPREAD_BP = 25_000  # Greece in default was quoted at 15,000
_MAX_MEDIAN_SPREAD_BP = 5_000  # the median country has never been higher
# Greece's ten-year yield peaked near 40%, and the US's near 16%.
_MAX_YIELD_BP = 5_000
_MAX_YIELD_SAFEST_BP = 2_000
_MIN_YIELD_BP = 20  # a fraction of 0.2, read as percent
# Below these levels, a series could be either a yield in percent or a spread in basis points.
_YIELD_CEILING_SAFEST = 8
_YIELD_CEILING = 20
_YIELD_CEILING_HIGH_RATES = 50
_HIGH_RATES = {"AR", "EG", "GH", "GR", "LB", "LK", "NG", "PK", "RU", "TR", "UA", "VE", "ZM"}
_TYPICAL_SPREAD_BP = 150  # an error message suggests the scale that gives about this level
_PLACEHOLDER = 0.1
_MIN_NEGATIVE_VALUES = 3  # distinct values; a single one, such as -999, marks missing quotes
_MAX_NEGATIVE_SHARE = 0.1
_MIN_SPREAD_OVER_GERMANY_BP = -10  # no other euro member has borrowed more cheaply for long


def check_scale(
    series: Mapping[str, pd.Series], scale: float | None, *, stated: bool, notes: Notes
) -> None:
    """Refuse a file in which most countries' series are implausible as basis points.

    If the file or the user has ``stated`` the unit, only impossible levels are refused.
    """
    positive = {country: own.to_numpy()[own.to_numpy() > 0] for country, own in series.items()}
    levels = {country: float(np.median(own)) for country, own in positive.items() if len(own)}
    if not levels or scale == 1:
        return
    low = [
        country
        for country, level in levels.items()
        if level < (_MIN_SPREAD_EVER_BP if stated else _min_spread(country, series[country]))
    ]
    high = [country for country, level in levels.items() if level > _MAX_SPREAD_BP]
    typical = median(levels.values())
    if 2 * len(low) > len(levels):
        factor = 10_000 if typical < _PLACEHOLDER * 1.5 else 100
    elif 2 * len(high) > len(levels) or (len(levels) > 2 and typical > _MAX_MEDIAN_SPREAD_BP):
        factor = 10 ** round(math.log10(_TYPICAL_SPREAD_BP / typical))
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
    """Drop series that are mostly negative, which CDS spreads never are. Refuse if all are."""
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
    """Refuse series of returns, which would otherwise be treated as share prices."""
    for each, own in taken.items():
        negative = own[own < 0]
        often = len(negative) > _MAX_NEGATIVE_SHARE * len(own)
        if each.in_percent or (often and negative.nunique() >= _MIN_NEGATIVE_VALUES):
            raise InputError(
                f"{each.name} looks like returns, since it is in percent or often negative. Import"
                " the share prices themselves."
            )


def over_the_benchmark(series: Candidate, spreads: pd.Series, notes: Notes) -> pd.Series:
    """Reverse the sign of a spread that is given as the benchmark's yield minus the country's.

    Vendors use both conventions, and the wrong sign would reverse all of the series' correlations.
    The level reveals the convention only in the euro area, so other countries just get a note.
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
    """Add a note on series that were read as CDS, but could be bond yields in percent.

    Such series have small numbers, and no label calls them spreads. If all of them are headed as
    yields usually are, by a country and a tenor (``US5Y``), the file is refused.
    """
    likely_yields = []
    for each, spreads in taken.items():
        level = spreads.median() / (100 if each.in_percent else 1)
        if each.is_labelled_spread or not level or level >= _yield_ceiling(each):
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


def _yield_ceiling(series: Candidate) -> int:
    """Return the highest yield, in percent, that is plausible for a series' country."""
    country = series.terms["country"]
    if country in _SAFEST | {"JP"}:
        return _YIELD_CEILING_SAFEST
    return _YIELD_CEILING_HIGH_RATES if country in _HIGH_RATES else _YIELD_CEILING


def check_yields(series: Mapping[str, pd.Series], *, stated: bool, notes: Notes) -> None:
    """Refuse yields that were read as percent, but look like basis points or fractions.

    ``series`` maps each country to its yields in basis points, which may be negative.
    """
    levels = {country: float(own.abs().median()) for country, own in series.items()}
    high = [
        country
        for country, level in levels.items()
        if level > (_MAX_YIELD_SAFEST_BP if country in _SAFEST | {"JP"} else _MAX_YIELD_BP)
    ]
    tiny = median(levels.values()) < _MIN_YIELD_BP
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
    """Drop the tiny values that some files use as placeholders for missing quotes."""
    spreads = series.to_numpy()
    tiny = (spreads > 0) & (spreads < min(_PLACEHOLDER, spreads.max() / 1000))
    if tiny.any():
        days = series.index[tiny]
        notes.add(
            f"Skipped, placeholders under {_PLACEHOLDER} bp",
            f"{len(days):,} of {country} from {days[0]:%Y-%m-%d}",
        )
    return series[~tiny]


def _min_spread(country: str, series: pd.Series) -> float:
    if series.index[len(series) // 2] < _CRISIS:
        return _MIN_SPREAD_EVER_BP
    return _MIN_SPREAD_SAFEST_BP if country in _SAFEST else _MIN_SPREAD_BP
