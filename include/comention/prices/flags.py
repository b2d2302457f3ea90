"""What the quality checks find. Light to import, for ``status``."""

from dataclasses import dataclass
from datetime import date, timedelta

# A series that has had no quote for this long, while others have, has ended.
ENDED_AFTER = timedelta(days=14)

LEAST_PERCENT_QUOTED = 60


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


def enough_quotes(quotes: int, weekdays: int) -> bool:
    """Tell whether a series covers enough of a window's weekdays to stand for its country."""
    return 100 * quotes >= LEAST_PERCENT_QUOTED * weekdays
