"""Time windows: three months that end with a given one, or an ISO week."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

from comention.errors import InputError

WINDOW_PATTERN = r"^(19|2[01])\d\d-(0[1-9]|1[0-2]|[Ww](0[1-9]|[1-4]\d|5[0-3]))$"
_REPORT_DAY = 3  # of each month, as in the schedule of networks_monthly
_HOW_TO_WRITE = (
    "Write 2012-10 for the three months that end with that one, or 2012-W41 for that ISO week."
)


def _month_start(day: date, months_later: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, month + 1, 1)


@dataclass(frozen=True, order=True)
class Window:
    """The days from ``start`` up to, but not including, ``end``.

    >>> window = Window.parse("2012-10")
    >>> str(window), str(window.start), str(window.end), str(window.shift(3))
    ('2012-10', '2012-08-01', '2012-11-01', '2013-01')
    """

    start: date
    end: date

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read ``2012-10`` or ``2012-W41``."""
        label = text.strip().upper()
        if no_month := re.fullmatch(r"\d{4}-(00|1[3-9]|[2-9]\d)", label):
            raise InputError(
                f"{text!r} is not a window: there is no month {no_month[1]}. {_HOW_TO_WRITE}"
            )
        if not re.match(WINDOW_PATTERN, label, re.ASCII):
            raise InputError(f"{text!r} is not a window. {_HOW_TO_WRITE}")
        year, part = int(label[:4]), label[5:]
        if not part.startswith("W"):
            return cls.of_month(date(year, int(part), 1))
        try:
            return cls.of_week(date.fromisocalendar(year, int(part[1:]), 1))
        except ValueError:
            raise InputError(f"{text!r} is not a window: {year} has 52 weeks.") from None

    @classmethod
    def of_month(cls, day: date) -> Self:
        """The three months that end with the month of ``day``."""
        return cls(_month_start(day, -2), _month_start(day, 1))

    @classmethod
    def of_week(cls, day: date) -> Self:
        """The ISO week that holds ``day``."""
        monday = day - timedelta(days=day.weekday())
        return cls(monday, monday + timedelta(days=7))

    @classmethod
    def last_reported(cls, today: date) -> Self:
        """The window of the latest monthly run, up to and including ``today``.

        >>> [str(Window.last_reported(date(2012, 11, day))) for day in (2, 3)]
        ['2012-09', '2012-10']
        """
        return cls.of_month(today - timedelta(days=_REPORT_DAY - 1)).shift(-1)

    @property
    def report_day(self) -> date:
        """The day on which the monthly run reports on these three months."""
        return self.end.replace(day=_REPORT_DAY)

    @property
    def weekly(self) -> bool:
        return self.days == 7

    @property
    def days(self) -> int:
        return (self.end - self.start).days

    @property
    def day_numbers(self) -> range:
        """The days, as ``date.toordinal`` numbers them."""
        return range(self.start.toordinal(), self.end.toordinal())

    @property
    def last_day(self) -> date:
        return self.end - timedelta(days=1)

    @property
    def label(self) -> str:
        """The name that ``parse`` reads."""
        return f"{self.start:%G-W%V}" if self.weekly else f"{self.last_day:%Y-%m}"

    def __str__(self) -> str:
        return self.label

    def shift(self, steps: int) -> Self:
        """The window so many months, or weeks, later."""
        if self.weekly:
            return self.of_week(self.start + timedelta(weeks=steps))
        return self.of_month(_month_start(self.last_day, steps))

    def parts(self) -> tuple[Self, Self]:
        """Split three months into the first two and the last. The parts have no label."""
        last_month = _month_start(self.last_day, 0)
        return type(self)(self.start, last_month), type(self)(last_month, self.end)

    def through(self, last: Self) -> list[Self]:
        """Every window from this one to ``last``."""
        if self.weekly != last.weekly:
            raise InputError(f"{self} and {last} must both be months or both be weeks.")
        if last < self:
            raise InputError(f"{last} comes before {self}.")
        windows = [self]
        while windows[-1] < last:
            windows.append(windows[-1].shift(1))
        return windows
