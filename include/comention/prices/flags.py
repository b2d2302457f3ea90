"""What the quality checks find. Light to import, for ``status``."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

# A series that has had no quote for this long, while others have, has ended.
ENDED_AFTER = timedelta(days=14)

LEAST_PERCENT_QUOTED = 60  # of a window's weekdays; leaves out weekly series and short ones


@dataclass(frozen=True, order=True)
class Flag:
    """A stretch of one series that deserves a look, from its first day to its last."""

    country: str
    source: str
    first_day: date
    last_day: date
    kind: str  # frozen, gap, jump, non_positive, sparse or ended
    detail: str

    def __str__(self) -> str:
        days = f"from {self.first_day} to {self.last_day}"
        if self.first_day == self.last_day:
            days = f"on {self.first_day}"
        return f"{self.country} ({self.source}) {days}: {self.detail}"


def ended_flags(series: Iterable[Sequence[Any]]) -> list[Flag]:
    """Flag the series, each a country, a source and its last day, that stop while others go on."""
    series = list(series)
    newest = max((last for *_, last in series), default=date.min)
    return [
        Flag(country, source, last + timedelta(1), newest, "ended", f"ended, last quoted {last}")
        for country, source, last in series
        if newest - last > ENDED_AFTER
    ]


def enough_quotes(quotes: int, weekdays: int) -> bool:
    """Tell whether a series covers enough of a window's weekdays to stand for its country."""
    return 100 * quotes >= LEAST_PERCENT_QUOTED * weekdays
