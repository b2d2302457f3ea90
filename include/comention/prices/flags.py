"""The flags that quality checks put on quotes. This module imports quickly, for ``status``."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from comention.prices.instruments import CDS, source_name

_DAY = timedelta(days=1)

# A series that has had no quote for this long, while others have, has ended.
ENDED_AFTER = timedelta(days=14)

LEAST_PERCENT_QUOTED = 60  # of a window's weekdays; excludes weekly and short series

# A spike is a quote that is treated as an error. An unconfirmed quote is a large move at either end
# of a series, which may be an error or a real jump.
SPIKE = "spike"
UNCONFIRMED = "unconfirmed"
# The note that is shown beside such a quote.
DOUBTS = {SPIKE: "probably a wrong quote", UNCONFIRMED: "a large move that is not confirmed"}

# Each kind of flag, as a heading for readers.
_KIND_LABELS = {
    "frozen": "Frozen quotes",
    "gap": "Missing days",
    "jump": "Sudden jump",
    SPIKE: "Probably a wrong quote",
    UNCONFIRMED: "Large move, not confirmed",
    "non_positive": "Zero or negative",
    "sparse": "Too few quotes",
    "ended": "No longer quoted",
    "shifted": "Dates a day off",
    "twin": "Same quotes as another country",
    "unsettled": "Trades without a quote",
    "presumed": "Level presumed from other countries",
}
# The kinds that cannot be detected from a series alone: they need other series, or trades.
FOUND_ELSEWHERE = ("twin", SPIKE, UNCONFIRMED, "unsettled", "presumed")


@dataclass(frozen=True, order=True)
class Flag:
    """A range of days in one series that has a possible quality problem."""

    country: str
    source: str
    first_day: date
    last_day: date
    kind: str  # one of _KIND_LABELS
    detail: str
    instrument: str = CDS

    @property
    def label(self) -> str:
        """The flag's kind as a heading for readers."""
        return _KIND_LABELS.get(self.kind, self.kind)

    def __str__(self) -> str:
        days = f"from {self.first_day} to {self.last_day}"
        if self.first_day == self.last_day:
            days = f"on {self.first_day}"
        instrument = "" if self.instrument == CDS else f", {self.instrument}"
        return f"{self.country} ({source_name(self.source)}{instrument}) {days}: {self.detail}"


def latest_possible_day() -> date:
    """Return the latest day that can have a quote. In Asia it may already be tomorrow."""
    return datetime.now(UTC).date() + _DAY


def ended_flags(series: Iterable[Sequence[Any]]) -> list[Flag]:
    """Flag the series that stop while other series of the same instrument continue.

    Each item of ``series`` is a row of country, source, last quoted day and instrument.
    """
    by_end = sorted(series, key=lambda row: row[2])
    newest = {instrument: last for *_, last, instrument in by_end}
    return [
        Flag(country, source, last + _DAY, newest[own], "ended", f"ended, last quoted {last}", own)
        for country, source, last, own in by_end
        if newest[own] - last > ENDED_AFTER
    ]


def enough_quotes(quotes: int, weekdays: int) -> bool:
    """Return whether a series covers enough of a window's weekdays to represent its country."""
    return 100 * quotes >= LEAST_PERCENT_QUOTED * weekdays
