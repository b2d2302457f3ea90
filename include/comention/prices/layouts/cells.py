"""Reading the dates and numbers of the chosen series."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comention.errors import InputError
from comention.files.dates import parse_serial, parse_time
from comention.prices.instruments import YIELD
from comention.prices.layouts.candidates import Candidate
from comention.prices.layouts.days import read_days, shifted_days
from comention.prices.layouts.grid import Kind
from comention.prices.layouts.notes import Notes
from comention.prices.layouts.numbers import as_shown, decimal_mark, matches, read_numbers
from comention.prices.layouts.options import Options
from comention.wording import listed

# More faults than this, in number and as a share of the quotes, mean a misread file.
_FEW, _SHARE = 10, 0.1
_MARKS = {"point": ".", "comma": ","}
_UNREADABLE = "Skipped, not a number"
_UNDATED = "Skipped, not a date"
_REPEATED = "A day comes again with another quote, and the last counts"


class Cells:
    """Turns the cells of a file's series into quotes, with one decimal mark and one date order."""

    def __init__(self, candidates: Sequence[Candidate], options: Options, notes: Notes) -> None:
        grid = candidates[0].grid
        self._texts, self._options, self._notes = grid.texts, options, notes
        self._quotes = 0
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
        """Read a series in basis points, by ascending day, and note the cells that are skipped."""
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
        good = readable & dated
        self._quotes += int(good.sum())
        spreads = self._in_basis_points(candidate, numbers[good], self._percent[codes[good]])
        series = pd.Series(spreads, index=pd.DatetimeIndex(days[good]))
        if series.index.has_duplicates:
            series = self._one_a_day(candidate, series, rows[good])
        return series.sort_index()

    def refuse_if_misread(self) -> None:
        """Refuse the file if the series read so far had too many faults to be trusted."""
        if self._repeats > max(1, _SHARE * self._quotes):
            repeats = listed(self._faults[_REPEATED][:3], total=self._repeats, separator="; ")
            raise InputError(
                "days come several times with different quotes, and no column tells the series"
                f" apart: {repeats}. Head the column"
                " that does with Tenor, Tier, Currency, Field or Source."
            )
        if self._fault_count > max(_FEW if self._quotes else 0, _SHARE * self._quotes):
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
        elif remark == _UNDATED:
            self._fault_count += len(rows)
        else:  # a word without digits is a vendor's way to say that there is no quote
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

    def _one_a_day(
        self, candidate: Candidate, series: pd.Series, rows: NDArray[np.int_]
    ) -> pd.Series:
        """Keep each day's last quote: by the clock, and then by its place in the file."""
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
    """Give a date cell's time in seconds, by which one day's quotes are sorted."""
    moment = parse_time(text) or parse_time(text, dayfirst=True) or parse_serial(as_shown(text))
    return (moment or datetime.fromtimestamp(0, UTC)).timestamp()
