"""When a feed is polled again, and when a failed article is tried again."""

from datetime import datetime, timedelta

from comention.acquire.web.failures import BadStatus, FetchFailed, Refused

# Five tries within a day outlast a night's outage.
_RETRY_HOURS = (0, 1, 4, 16)
_DENIALS = (401, 402, 403, 451)  # a paywall seldom lifts, so these get only one retry

# An article is abandoned if requests to its site are postponed for this long.
LONGEST_WAIT = timedelta(days=3)


def next_poll(now: datetime, failures: int) -> datetime:
    """Return the next poll's time: the next full hour, with backoff of up to a day on failures.

    The wait doubles with each failure after the first. Times are full hours, so that a feed polled
    late in one round is due at the start of the next.

    >>> [f"{next_poll(datetime(2012, 6, 5, 10, 40), n):%d %H:%M}" for n in (0, 1, 3, 9)]
    ['05 11:00', '05 11:00', '05 14:00', '06 10:00']
    """
    return _hours_later(now, min(2 ** min(max(failures - 1, 0), 5), 24))


def next_attempt(now: datetime, failures: int, last: FetchFailed) -> datetime | None:
    """Return when to retry an article after this many ``failures``, or None to give up."""
    denied = isinstance(last, BadStatus) and last.status in _DENIALS
    waits = () if isinstance(last, Refused) else _RETRY_HOURS[:1] if denied else _RETRY_HOURS
    return _hours_later(now, waits[failures - 1]) if failures <= len(waits) else None


def _hours_later(now: datetime, hours: int) -> datetime:
    return now.replace(minute=0, second=0, microsecond=0) + timedelta(hours=hours)
