"""Judging how the feeds are doing: each one's state, and the days on which polling failed."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple

State = Literal["new", "ok", "quiet", "failing", "dead", "paused"]

_DAY = timedelta(days=1)
# An outage over a weekend does not make a feed dead, nor does one failed poll after a holiday.
_DEAD_AFTER, _DEAD_FAILURES = 3 * _DAY, 3
_QUIET_AFTER = 30 * _DAY  # even a central bank publishes monthly


class Gap(NamedTuple):
    """Days in a row on which nothing was polled, or on which most polls failed."""

    first: date
    last: date
    polls: int
    failed: int


def feed_state(
    now: datetime, failures: int, error: str | None, worked: datetime, delivered: datetime
) -> State:
    """Judge a feed that has been polled, by its failures in a row and its last poll's error.

    ``worked`` and ``delivered`` are the times of its last good poll and of its last new article.
    """
    if failures >= _DEAD_FAILURES and now - worked > _DEAD_AFTER:
        return "dead"
    return "failing" if error else "quiet" if now - delivered > _QUIET_AFTER else "ok"


def find_gaps(counts: Mapping[date, tuple[int, int]], first: date, end: date) -> list[Gap]:
    """Find the gaps from ``first`` until before ``end``, given each day's polls and failures."""
    gaps: list[Gap] = []
    for day in (first + number * _DAY for number in range((end - first).days)):
        made, failed = counts.get(day, (0, 0))
        if made and failed <= made / 2:
            continue
        if gaps and gaps[-1].last == day - _DAY and bool(gaps[-1].polls) == bool(made):
            gaps[-1] = Gap(gaps[-1].first, day, gaps[-1].polls + made, gaps[-1].failed + failed)
        else:
            gaps.append(Gap(day, day, made, failed))
    return gaps
