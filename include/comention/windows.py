"""Time windows: three months that end with a given one, an ISO week, or any days."""

import re
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Self

from comention.errors import InputError

WINDOW_PATTERN = r"^(19|2[01])\d\d-(0[1-9]|1[0-2]|[Ww](0[1-9]|[1-4]\d|5[0-3]))$"
_REPORT_DAY = 3  # of each month, as in the schedule of networks_monthly
_HOW_TO_WRITE = (
    "Write 2012-10 for the three months that end with that one, 2012-W41 for that ISO week, or"
    " 2013-03-15..2013-04-15 for those days."
)
_DAYS = re.compile(r"(\d{4}-\d\d-\d\d)\s*\.\.\s*(\d{4}-\d\d-\d\d)", re.ASCII)
_RESULT_NAME = re.compile(r"(?:(?P<study>[a-z].*?)_)?(?P<window>\d{4}-[^_]+)(?:_(?P<topic>.+))?")
_YEARS = range(1900, 2200)
_MAX_YEARS = 30


def _month_start(day: date, months_later: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, month + 1, 1)


@dataclass(frozen=True, order=True)
class Window:
    """The days from ``start`` up to, but not including, ``end``.

    >>> window = Window.parse("2012-10")
    >>> str(window), str(window.start), str(window.end), str(window.shift(3))
    ('2012-10', '2012-08-01', '2012-11-01', '2013-01')

    Any other period is labelled by its dates. So is a week or three months given as dates:

    >>> str(Window(date(2013, 3, 15), date(2013, 4, 16)))
    '2013-03-15..2013-04-15'
    >>> Window.parse("2012-08-01..2012-10-31") == window
    False
    """

    start: date
    end: date
    named_by_days: bool = field(default=False, kw_only=True, repr=False)

    @classmethod
    def parse(cls, text: str) -> Self:
        """Parse ``2012-10``, ``2012-W41`` or ``2013-03-15..2013-04-15`` (both days included)."""
        label = text.strip().upper()
        if days := _DAYS.fullmatch(label):
            return cls._between(text, *days.groups())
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
    def _between(cls, text: str, *written: str) -> Self:
        days = []
        for day in written:
            try:
                days.append(date.fromisoformat(day))
            except ValueError:
                raise InputError(f"{text!r} is not a window: there is no day {day}.") from None
        first, last = days
        if last < first:
            raise InputError(f"{text!r} is not a window: it ends before it begins.")
        if first.year not in _YEARS or last.year not in _YEARS:
            raise InputError(f"{text!r} is not a window: the years are 1900 to 2199.")
        if last.year - first.year > _MAX_YEARS:
            raise InputError(f"{text!r} is not a window: it may span {_MAX_YEARS} years at most.")
        plain = cls(first, last + timedelta(days=1))
        return cls(plain.start, plain.end, named_by_days=plain.regular)

    @classmethod
    def of_days(cls, numbers: range) -> Self:
        """Return the window with these ``day_numbers``."""
        return cls(date.fromordinal(numbers.start), date.fromordinal(numbers.stop))

    @classmethod
    def of_month(cls, day: date) -> Self:
        """Return the three months that end with the month of ``day``."""
        return cls(_month_start(day, -2), _month_start(day, 1))

    @classmethod
    def of_week(cls, day: date) -> Self:
        """Return the ISO week that contains ``day``."""
        monday = day - timedelta(days=day.weekday())
        return cls(monday, monday + timedelta(days=7))

    @classmethod
    def last_reported(cls, today: date) -> Self:
        """Return the window of the latest monthly run on or before ``today``.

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
        """Whether it is an ISO week."""
        return not self.named_by_days and self.days == 7 and self.start.weekday() == 0

    @property
    def monthly(self) -> bool:
        """Whether it is three calendar months. Only such windows are tested for changes."""
        whole = self.end.day == 1 and self.start == _month_start(self.end, -3)
        return whole and not self.named_by_days

    @property
    def regular(self) -> bool:
        """Whether it belongs to the weekly or monthly series. Other periods have no history."""
        return self.weekly or self.monthly

    def same_series(self, other: "Window") -> bool:
        """Return whether both windows are weekly, both are monthly, or both are neither."""
        return (self.weekly, self.monthly) == (other.weekly, other.monthly)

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
        if not self.regular:
            return f"{self.start}..{self.last_day}"
        return f"{self.start:%G-W%V}" if self.weekly else f"{self.last_day:%Y-%m}"

    def __str__(self) -> str:
        return self.label

    def shift(self, steps: int) -> Self:
        """Move the window by ``steps`` months if it is monthly, or else by its own length."""
        if self.monthly:
            return self.of_month(_month_start(self.last_day, steps))
        step = timedelta(days=steps * self.days)
        moved = type(self)(self.start + step, self.end + step)
        return type(self)(moved.start, moved.end, named_by_days=moved.regular and not self.weekly)

    @property
    def recent(self) -> "Window":
        """The last month of a monthly window. Any other window is returned unchanged."""
        return self.parts()[1] if self.monthly else self

    def parts(self) -> tuple[Self, Self]:
        """Split three months into the first two and the last."""
        last_month = _month_start(self.last_day, 0)
        return type(self)(self.start, last_month), type(self)(last_month, self.end)

    def through(self, last: Self) -> list[Self]:
        """List every window from this one to ``last``, inclusive."""
        if self != last and not (self.regular and self.same_series(last)):
            raise InputError(f"{self} and {last} must both be months or both be weeks.")
        if last < self:
            raise InputError(f"{last} comes before {self}.")
        windows = [self]
        while windows[-1] < last:
            windows.append(windows[-1].shift(1))
        return windows


def result_name(window: Window, topic: str | None, study: str | None = None) -> str:
    """Name a result and its report's folder: ``2012-09``, ``2012-09_trade``, ``banks_2012-09``."""
    return "_".join(filter(None, (study, window.label, topic)))


def parse_result_name(name: str) -> tuple[Window, str | None, str | None]:
    """Split a name made by ``result_name`` into its window, topic and study.

    >>> window, topic, study = parse_result_name("us_banks_2012-09_trade")
    >>> str(window), topic, study
    ('2012-09', 'trade', 'us_banks')
    """
    if not (parts := _RESULT_NAME.fullmatch(name)):
        raise InputError(f"{name!r} does not name a result.")
    return Window.parse(parts["window"]), parts["topic"], parts["study"]


def days_up_to(last: date, days: int) -> Window:
    """Return the window of ``days`` days that ends with ``last``, inclusive."""
    return Window(last - timedelta(days=days - 1), last + timedelta(days=1))
