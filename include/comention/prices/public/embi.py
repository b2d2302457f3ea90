"""Reads J.P. Morgan's Latin American EMBI spreads, as republished by the Dominican central bank."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta
from itertools import islice
from statistics import median
from typing import IO, Any

import pandas as pd

from comention.errors import InputError
from comention.files.dates import parse_day, parse_serial
from comention.files.rows import quoted
from comention.files.workbooks import sheets
from comention.prices.countries import Countries, words
from comention.prices.public.table import PublicQuotes
from comention.wording import counted, listed

_DATE_HEADINGS = ("fecha", "date")
_OWN_NAMES = {"repdom": "DO"}
_NO_COUNTRIES = {"", "global", "latino", "rdlatino"}
_TITLE_ROWS = 20
_PLAUSIBLE_PERCENT = (0.3, 30)  # for the median country; it has stayed between 1 and 10
_MAX_UNDATED_SHARE = 0.1
_NEIGHBOURS = 3  # rows on each side against which a date is checked
# Further from all neighbours is a typo: six rows span under two weeks.
_MAX_DATE_DISTANCE = timedelta(days=20)


def read_embi(stream: IO[bytes], countries: Countries, today: date) -> PublicQuotes:
    """Read the workbook. Raise InputError if its layout or its unit is not the expected one."""
    header, rows, date_column = _table(stream)
    days, notes = _days([row[date_column] for row in rows], today)
    series, unknown = {}, Counter[str]()
    for column, heading in enumerate(header):
        key = "".join(words(heading))
        percents = pd.Series([_number(row[column]) for row in rows], days, dtype=float)
        percents = percents[percents.index.notna()].loc[lambda own: own > 0]
        if column == date_column or key in _NO_COUNTRIES or percents.empty:
            continue
        if not (country := _OWN_NAMES.get(key) or countries.find(heading)):
            unknown[heading] = len(percents)
        elif country in series:
            raise InputError(f"Two columns are of {country}. The second is {quoted(heading)}.")
        else:
            once = percents[~percents.index.duplicated(keep="last")].sort_index()
            series[country] = (100 * once).round(6)
    if not series:
        headings = listed([quoted(heading) for heading in header if heading], 6)
        raise InputError(f"No column has a country's spreads. The headings are {headings}.")
    typical = median(own.median() for own in series.values()) / 100
    if not _PLAUSIBLE_PERCENT[0] <= typical <= _PLAUSIBLE_PERCENT[1]:
        raise InputError(f"Its spreads are no longer in percent: a typical one is {typical:,.4g}.")
    return PublicQuotes(series, unknown, notes)


def _table(stream: IO[bytes]) -> tuple[list[str], list[list[Any]], int]:
    """Return the headings, the rows below them that have a number, and the date column's index."""
    for _, rows in sheets(stream, "The file"):
        for row in islice(rows, _TITLE_ROWS):
            header = [str(cell).strip() for cell in row]
            if dated := [at for at, text in enumerate(header) if text.lower() in _DATE_HEADINGS]:
                filled = [own for own in rows if any(map(_number, own[dated[0] + 1 :]))]
                return header, filled, dated[0]
    raise InputError("It lacks the column 'Fecha', which holds the dates.")


def _days(cells: Sequence[Any], today: date) -> tuple[pd.DatetimeIndex, list[str]]:
    """Parse manually typed dates, correcting or dropping outliers. Return the days and notes."""
    read = [_day(cell) for cell in cells]
    days, corrected = [], []
    for place, day in enumerate(read):
        before = [*filter(None, read[max(place - _NEIGHBOURS, 0) : place])]
        after = [*filter(None, read[place + 1 : place + 1 + _NEIGHBOURS])]
        around = sorted([*before, *after])
        own = day
        if (
            day
            and len(around) > 2
            and all(abs(day - other) > _MAX_DATE_DISTANCE for other in around)
        ):
            middle = around[len(around) // 2]
            near = (
                each
                for each in _corrections(day, middle)
                if abs(each - middle) <= _MAX_DATE_DISTANCE
            )
            if own := next((each for each in near if each not in around), None):
                corrected.append(f"{cells[place]} as {own}")
        days.append(own if own and own <= today + timedelta(days=1) else None)
    lost = [quoted(str(cell)) for cell, day in zip(cells, days, strict=True) if not day]
    if len(lost) > _MAX_UNDATED_SHARE * len(days):
        raise InputError(f"Too many of its dates cannot be read: {listed(lost, 3)}.")
    notes = [f"read {listed(corrected, 3)}"] if corrected else []
    if lost:
        notes.append(f"{counted(len(lost), 'row')} left out for the date: {listed(lost, 3)}")
    return pd.DatetimeIndex(days).as_unit("s"), notes


def _corrections(day: date, near: date) -> Iterator[date]:
    """Yield corrections for a mistyped date: another year, or the day and month swapped."""
    for year in (near.year, near.year - 1, near.year + 1):
        with suppress(ValueError):
            yield day.replace(year=year)
    with suppress(ValueError):
        yield day.replace(month=day.day, day=day.month)


def _day(cell: Any) -> date | None:
    if isinstance(cell, float):
        cell = parse_serial(f"{cell:.0f}")
    day = parse_day(str(cell), dayfirst=True)
    return day if day and 1990 < day.year < 2200 else None


def _number(cell: Any) -> float | None:
    if isinstance(cell, str) and re.fullmatch(r"\s*\d{1,6}([.,]\d+)?\s*", cell):
        return float(cell.replace(",", "."))
    return float(cell) if type(cell) in (int, float) else None
