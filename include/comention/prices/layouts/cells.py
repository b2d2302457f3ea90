"""Parses the dates and numbers of the chosen series."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comention.errors import InputError
from comention.files.dates import needs_order, parse_day, parse_serial, parse_time, settle_order
from comention.prices.flags import latest_possible_day
from comention.prices.instruments import YIELD
from comention.prices.layouts.candidates import Candidate
from comention.prices.layouts.grid import Kind
from comention.prices.layouts.notes import Notes
from comention.prices.layouts.numbers import as_shown, decimal_mark, matches, read_numbers
from comention.prices.layouts.options import Options
from comention.prices.quality import days_off
from comention.wording import listed

# A file is considered misread if its faults exceed both this number and this share of the quotes.
_MAX_FAULTS = 10
_MAX_FAULT_SHARE = 0.1
_MARKS = {"point": ".", "comma": ","}
_UNREADABLE = "Skipped, not a number"
_UNDATED = "Skipped, not a date"
_FUTURE = "Skipped, dated in the future"
_REPEATED = "A day has several different quotes, and the last is used"

_NOON = 12
_CLOCK = re.compile(r"(?i)(\d\d?):\d\d(?::[\d.,]+)?(?: ?([ap])\.?m)?")
_ALL_SHORT = re.compile(r"(\d\d)[./-](\d\d)[./-](\d\d)")


class Cells:
    """Converts the cells of a file's series to quotes, using one decimal mark and date order."""

    def __init__(self, candidates: Sequence[Candidate], options: Options, notes: Notes) -> None:
        grid = candidates[0].grid
        self._texts, self._options, self._notes = grid.texts, options, notes
        self._quotes = 0
        self._latest = latest_possible_day()
        if options.day and options.day > self._latest:
            raise InputError(f"its date, {options.day}, is in the future.")
        self._faults: dict[str, list[str]] = {}
        self._fault_count = self._repeats = 0

        values, dates = np.zeros((2, len(grid.texts)), dtype=bool)
        for each in candidates:
            values[each.grid.codes[each.rows, each.column]] = True
            if each.date_column is not None:
                dated = each.grid.kinds[each.rows, each.date_column] == Kind.DATE
                dates[each.grid.codes[each.rows[dated], each.date_column]] = True
        self._days = np.full(len(dates), np.datetime64("NaT", "D"))
        stamps = grid.texts.filter(dates).to_pylist()
        days = read_days(stamps, options.dayfirst, grid.sheet.serial_offset, notes)
        self._days[dates] = shifted_days(stamps, days, options.shift_days, notes)
        written = grid.texts.filter(values)
        mark = _MARKS.get(options.decimal or "") or decimal_mark(written, grid.sheet.separator)
        if mark == ",":
            notes.add("The decimal mark is a comma")
        self._numbers = np.full(len(values), np.nan)
        self._numbers[values] = read_numbers(written, mark)
        self._percent = np.zeros(len(values), dtype=bool)
        self._percent[values] = matches(written, "%$")

    def series(self, candidate: Candidate) -> pd.Series:
        """Read a series in basis points, sorted by day, and add notes on the skipped cells."""
        grid, rows, column = candidate.grid, candidate.rows, candidate.column
        codes = grid.codes[rows, column]
        numbers = self._numbers[codes]
        if candidate.date_column is None:
            days = np.full(len(rows), np.datetime64(self._options.day, "D"))
        else:
            days = self._days[grid.codes[rows, candidate.date_column]]
        readable, dated = np.isfinite(numbers), ~np.isnat(days)
        filled = grid.kinds[rows, column] >= Kind.TEXT
        self._report(_UNREADABLE, candidate, rows[filled & ~readable & dated], column)
        self._report(_UNDATED, candidate, rows[readable & ~dated], candidate.date_column or 0)
        future = days > np.datetime64(self._latest)
        self._report(_FUTURE, candidate, rows[readable & future], candidate.date_column or 0)
        good = readable & dated & ~future
        self._quotes += int(good.sum())
        spreads = self._in_basis_points(candidate, numbers[good], self._percent[codes[good]])
        series = pd.Series(spreads, index=pd.DatetimeIndex(days[good]))
        if series.index.has_duplicates:
            series = self._last_quote_per_day(candidate, series, rows[good])
        return series.sort_index()

    def refuse_if_misread(self) -> None:
        """Refuse the file if the series read so far had too many faults to be trusted."""
        if self._repeats > max(1, _MAX_FAULT_SHARE * self._quotes):
            repeats = listed(self._faults[_REPEATED][:3], total=self._repeats, separator="; ")
            raise InputError(
                "days come several times with different quotes, and no column distinguishes the"
                f" series: {repeats}. Give the column that does"
                " the heading Tenor, Tier, Currency, Field or Source."
            )
        if self._fault_count > max(
            _MAX_FAULTS if self._quotes else 0, _MAX_FAULT_SHARE * self._quotes
        ):
            if future := self._faults.get(_FUTURE):
                raise InputError(
                    f"it has quotes dated in the future: {listed(future, 3, separator='; ')}."
                    " Check the year, and the order of day and month."
                )
            places = self._faults.get(_UNREADABLE, []) + self._faults.get(_UNDATED, [])
            examples = listed(places[:3], total=self._fault_count, separator="; ")
            raise InputError(f"too many numbers or dates cannot be read: {examples}.")

    def _report(self, remark: str, series: Candidate, rows: NDArray[np.int_], column: int) -> None:
        if not len(rows):
            return
        grid = series.grid
        self._notes.add_many(remark, (grid.cell(row, column) for row in rows), len(rows))
        self._faults.setdefault(remark, []).append(grid.cell(rows[0], column))
        if remark == _REPEATED:
            self._repeats += len(rows)
        elif remark in (_UNDATED, _FUTURE):
            self._fault_count += len(rows)
        else:  # text without digits is a vendor's marker for a missing quote, not a fault
            self._fault_count += int(
                matches(self._texts.take(grid.codes[rows, column]), r"\d").sum()
            )

    def _in_basis_points(
        self, candidate: Candidate, numbers: NDArray[np.float64], percent: NDArray[np.bool_]
    ) -> NDArray[np.float64]:
        scale = self._options.scale
        usual = "percent" if self._options.wanted().kind == YIELD else "bp"
        if scale is None and candidate.terms.get("unit", usual) == "percent":
            percent = np.ones_like(percent)
        candidate.in_percent = bool(percent.any())
        if candidate.in_percent:
            what = (
                "Yields are taken as percent, and"
                if usual == "percent"
                else "Spreads in percent are"
            )
            self._notes.add(f"{what} multiplied by 100")
        factors = np.where(percent, 100, scale or 1)
        # Rounding gives 174240 × 0.001 as 174.24, not 174.24000000000001.
        return np.where(factors == 1, numbers, np.round(numbers * factors, 9)) + 0.0

    def _last_quote_per_day(
        self, candidate: Candidate, series: pd.Series, rows: NDArray[np.int_]
    ) -> pd.Series:
        """Keep each day's last quote, by time of day and then by position in the file."""
        frame = pd.DataFrame({"spread": series, "row": rows, "time": 0.0})
        if candidate.date_column is not None:
            codes, places = np.unique(
                candidate.grid.codes[rows, candidate.date_column], return_inverse=True
            )
            times = [_seconds(text) for text in self._texts.take(codes).to_pylist()]
            frame["time"] = np.array(times)[places]
        frame = frame.rename_axis("day").reset_index().sort_values(["day", "time", "row"])
        steps = frame[["day", "time", "spread"]].diff()
        same_day = steps["day"] == pd.Timedelta(0)
        if (same_day & (steps["time"] > 0)).any():
            self._notes.add("Of a day's quotes, the latest counts")
        revised = frame["row"][same_day & (steps["time"] == 0) & (steps["spread"] != 0)]
        self._report(_REPEATED, candidate, revised.to_numpy(), candidate.column)
        return frame.drop_duplicates("day", keep="last").set_index("day")["spread"]


def _seconds(text: str) -> float:
    """Return a date cell's timestamp in seconds, for sorting the quotes of one day."""
    moment = parse_time(text) or parse_time(text, dayfirst=True) or parse_serial(as_shown(text))
    return (moment or datetime.fromtimestamp(0, UTC)).timestamp()


def read_days(
    texts: Sequence[str], dayfirst: bool | None, serial_offset: int, notes: Notes
) -> NDArray[np.datetime64]:
    """Parse a file's distinct date cells, given in the file's order. An invalid date gives NaT."""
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
    """Shift the days by ``shift``, or without it, correct days stamped on the previous evening.

    Midnight in Istanbul is 21:00 UTC, so a file in UTC has its quotes from Sunday to Thursday.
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
    """Return the hour written in a date cell, or 0 if it has none."""
    if clock := _CLOCK.search(text):
        return int(clock[1]) % 12 + 12 * (clock[2] in "pP") if clock[2] else int(clock[1])
    moment = parse_serial(as_shown(text))
    return moment.hour if moment else 0


def _in_order(days: Sequence[date]) -> bool:
    return sorted(days) in (list(days), list(days[::-1]))


def _refuse_swapped(texts: Sequence[str], days: Sequence[date | None]) -> None:
    """Refuse the file if a spreadsheet has swapped day and month in some of its dates.

    A spreadsheet in the wrong locale reads 05/06 as 6 May, and leaves 13/06 as text.
    """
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
    """Refuse two-digit dates such as 19-12-15 if they are more plausible with the year first.

    Read in the wrong order, daily quotes would lie years apart.
    """
    short = [match for text in texts if (match := _ALL_SHORT.fullmatch(text))]
    other = [parse_day("20{}-{}-{}".format(*match.groups())) for match in short]
    valid = [day for day in other if day]
    read = [day for day in days if day]
    if len(valid) == len(texts) > 1 and read and 10 * _period(valid) < _period(read):
        raise InputError(
            f"the year seems to come first in {texts[0]}. Save the dates with four-digit years,"
            " or give --dayfirst or --monthfirst if it comes last."
        )
