"""The days of a file's date cells, with one order of day and month for them all."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from comention.errors import InputError
from comention.files.dates import needs_order, parse_day, parse_serial, settle_order
from comention.prices.layouts.notes import Notes
from comention.prices.layouts.numbers import as_shown
from comention.prices.quality import days_off

_NOON = 12
_CLOCK = re.compile(r"(?i)(\d\d?):\d\d(?::[\d.,]+)?(?: ?([ap])\.?m)?")
_ALL_SHORT = re.compile(r"(\d\d)[./-](\d\d)[./-](\d\d)")


def read_days(
    texts: Sequence[str], dayfirst: bool | None, serial_offset: int, notes: Notes
) -> NDArray[np.datetime64]:
    """Read a file's distinct date cells, in the file's order. An impossible day gives NaT."""
    numeric = [text for text in texts if needs_order(text)]
    order = settle_order(numeric) if dayfirst is None else dayfirst
    days = []
    for text in texts:
        day = parse_day(text, dayfirst=order)
        if day is None and needs_order(text) and parse_day(text, dayfirst=not order):
            given, other = ("day", "month") if order else ("month", "day")
            raise InputError(f"--{given}first does not fit {text}, where the {other} comes first.")
        if day is None and (moment := parse_serial(as_shown(text))):
            notes.add("The dates are a spreadsheet's day numbers, or Unix time")
            day = moment.date() + timedelta(serial_offset)
        days.append(day if day and 1900 < day.year < 2200 else None)
    if numeric:
        notes.add(f"The {'month' if order is False else 'day'} comes first in dates")
        _refuse_swapped(texts, days)
        if dayfirst is None:
            _refuse_year_first(texts, days)
    return np.array(days, dtype="datetime64[D]")


def shifted_days(
    texts: Sequence[str], days: NDArray[np.datetime64], shift: int | None, notes: Notes
) -> NDArray[np.datetime64]:
    """Move the days by the user's ``shift``, or else those stamped on the evening before.

    Midnight in Istanbul is 21:00 UTC, so a file in UTC has quotes from Sunday to Thursday.
    """
    if shift is not None:
        if shift:
            notes.add(f"The dates are moved a day {'later' if shift > 0 else 'earlier'}")
        return days + np.timedelta64(shift, "D")
    if not np.is_busday(days, weekmask="Sun").any():
        return days
    late = np.array([_hour(text) >= _NOON for text in texts]) & ~np.isnat(days)
    if days_off(np.unique(days[late])) != 1:
        return days
    notes.add(
        "The quotes stamped after noon have Sundays and no Fridays, so they are taken as of the"
        " next day (--shift-days 0 keeps them)"
    )
    return np.where(late, days + np.timedelta64(1, "D"), days)


def _hour(text: str) -> int:
    """Give the hour as it is written, or 0 where there is none."""
    if clock := _CLOCK.search(text):
        return int(clock[1]) % 12 + 12 * (clock[2] in "pP") if clock[2] else int(clock[1])
    moment = parse_serial(as_shown(text))
    return moment.hour if moment else 0


def _in_order(days: Sequence[date]) -> bool:
    return sorted(days) in (list(days), list(days[::-1]))


def _refuse_swapped(texts: Sequence[str], days: Sequence[date | None]) -> None:
    """A spreadsheet in the wrong locale reads 05/06 as 6 May, and leaves 13/06 as text."""
    cells = [(day, not needs_order(text)) for text, day in zip(texts, days, strict=True) if day]
    converted = [day for day, typed in cells if typed]
    if len(converted) < 2 or any(day.day > 12 for day in converted):
        return
    swapped = [day.replace(month=day.day, day=day.month) if typed else day for day, typed in cells]
    read = [day for day, _ in cells]
    if _in_order(swapped) and _period(swapped) < _period(read):
        raise InputError(
            "a spreadsheet has swapped day and month in some dates (such as"
            f" {next(day for day in converted if day.day != day.month)}) and left the others as"
            " text. Import the vendor's original file."
        )


def _period(days: Sequence[date]) -> timedelta:
    return max(days) - min(days)


def _refuse_year_first(texts: Sequence[str], days: Sequence[date | None]) -> None:
    """19-12-15 is also a day of 2019, and daily quotes are not years apart."""
    short = [match for text in texts if (match := _ALL_SHORT.fullmatch(text))]
    other = [parse_day("20{}-{}-{}".format(*match.groups())) for match in short]
    valid = [day for day in other if day]
    read = [day for day in days if day]
    if len(valid) == len(texts) > 1 and read and 10 * _period(valid) < _period(read):
        raise InputError(
            f"the year seems to come first in {texts[0]}. Save the dates with four-digit years,"
            " or give --dayfirst or --monthfirst if it comes last."
        )
