"""Per-site rate limits: one request at a time, a pause before each, and a budget for failures."""

import re
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import UTC, datetime, timedelta
from typing import Protocol

from comention.acquire.web.failures import Postponed
from comention.files.dates import parse_time

# A site is skipped for the rest of the round once its failed requests have taken this much longer
# than its successful ones.
PATIENCE_SECONDS = 45.0
_SHORT_PAUSE = timedelta(seconds=10)  # a pause up to this long is waited out within the round
_LONGEST_PAUSE = timedelta(days=7)  # so that a wrong Retry-After cannot silence a site for good
_UNSTATED_PAUSE = timedelta(seconds=5)


class Deadline:
    """The end of a round, which another thread may bring forward."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds
        self.stop = threading.Event()

    def left(self) -> float:
        """Return the seconds that remain, or raise ``Postponed`` if there are none."""
        seconds = self._end - time.monotonic()
        if seconds <= 0 or self.stop.is_set():
            raise Postponed("the round ran out of time")
        return seconds

    def sleep(self, seconds: float) -> None:
        """Wait, and raise ``Postponed`` if the round ends meanwhile."""
        self.stop.wait(min(seconds, self.left()))
        self.left()


class Ledger(Protocol):
    """The locks on sites and their requested pauses, which all processes and machines share."""

    def claim(self, name: str) -> AbstractContextManager[None]: ...

    def paused_until(self, site: str) -> datetime | None: ...

    def pause(self, site: str, until: datetime) -> None: ...


class Site:
    """The rate limiter for one site during one round."""

    def __init__(self, name: str, delay: float, ledger: Ledger, deadline: Deadline) -> None:
        self.name = name
        self.delay = delay
        self.patience = PATIENCE_SECONDS
        self._ledger = ledger
        self._deadline = deadline
        # The shared lock is polled, which could starve a waiting thread.
        self._queue = threading.Lock()
        self._own_pause: datetime | None = None

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait until a request may be sent, or raise ``Postponed`` if not within this round."""
        with self._queue:
            self._deadline.left()
            if self.patience <= 0:
                raise Postponed(f"{self.name} kept failing, and is left for the next round")
            with self._ledger.claim(f"site:{self.name}"):
                # Pause before each request, not after, since another process may have sent the
                # last.
                self._deadline.sleep(max(self.delay, self._pause_left()))
                yield

    def pause(self, until: datetime) -> Postponed:
        """Record the site's ``Retry-After`` for all processes, and return the failure to raise."""
        self._ledger.pause(self.name, until)
        self._own_pause = until
        return self._paused(until)

    def _pause_left(self) -> float:
        """Return the seconds left of a short pause that began in this round.

        Any other pause raises ``Postponed``, which ends the site's round.
        """
        until, now = self._ledger.paused_until(self.name), datetime.now(UTC)
        if until is None or until <= now:
            return 0
        if until != self._own_pause or until - now > _SHORT_PAUSE:
            raise self._paused(until)
        self.patience -= (seconds := (until - now).total_seconds())
        return seconds

    def _paused(self, until: datetime) -> Postponed:
        return Postponed(f"{self.name} asked for a pause until {until:%Y-%m-%d %X} UTC", until)


def pause_asked(status: int, retry_after: str | None, now: datetime) -> datetime | None:
    """Return the end of the pause that a 429 or 503 asks for in ``Retry-After``, if any."""
    if status not in (429, 503):
        return None
    text = (retry_after or "").strip()
    if re.fullmatch(r"\d+(\.\d+)?", text, re.ASCII):
        return now + timedelta(seconds=min(float(text), _LONGEST_PAUSE.total_seconds()))
    if until := parse_time(text):
        return min(until, now + _LONGEST_PAUSE)
    return now + _UNSTATED_PAUSE if status == 429 else None
