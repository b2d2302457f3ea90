"""When to ask again: for a feed, for an article, and after a site has asked for a pause."""

import re
from datetime import datetime, timedelta

from comention.acquire.web.failures import BadStatus, FetchFailed, Refused
from comention.files.dates import parse_time

_HOUR = timedelta(hours=1)
_LONGEST_PAUSE = timedelta(days=7)
_UNSTATED_PAUSE = timedelta(seconds=5)
_RETRY_HOURS = (0, 1, 4, 16)
_DENIALS = (401, 402, 403, 451)  # a paywall seldom changes its mind

# An article whose site never has a turn for it is given up after this long.
LONGEST_WAIT = timedelta(days=3)


def next_poll(now: datetime, failures: int) -> datetime:
    """The next hour of the clock, and twice as many after each further failure, up to a day.

    By the clock, so that a feed polled late in one round is due at the start of the next.

    >>> [f"{next_poll(datetime(2012, 6, 5, 10, 40), n):%d %H:%M}" for n in (0, 1, 3, 9)]
    ['05 11:00', '05 11:00', '05 14:00', '06 10:00']
    """
    return _hours_later(now, min(2 ** min(max(failures - 1, 0), 5), 24))


def next_attempt(now: datetime, failures: int, last: FetchFailed) -> datetime | None:
    """When to try an article again; None to give it up."""
    denied = isinstance(last, BadStatus) and last.status in _DENIALS
    waits = () if isinstance(last, Refused) else _RETRY_HOURS[:1] if denied else _RETRY_HOURS
    return _hours_later(now, waits[failures - 1]) if failures <= len(waits) else None


def pause_asked(status: int, retry_after: str | None, now: datetime) -> datetime | None:
    """The end of the pause that a response asks for, if it does."""
    if status not in (429, 503):
        return None
    text = (retry_after or "").strip()
    if re.fullmatch(r"\d+(\.\d+)?", text, re.ASCII):
        return now + timedelta(seconds=min(float(text), _LONGEST_PAUSE.total_seconds()))
    if until := parse_time(text):
        return min(until, now + _LONGEST_PAUSE)
    return now + _UNSTATED_PAUSE if status == 429 else None


def _hours_later(now: datetime, hours: int) -> datetime:
    return now.replace(minute=0, second=0, microsecond=0) + hours * _HOUR
