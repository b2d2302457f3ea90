"""What the threads of one fetch round share: worker processes, locks on sites, and counts."""

import signal
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeVar

from comention.acquire.web import parsing
from comention.acquire.web.client import Client
from comention.acquire.web.failures import Unreadable
from comention.acquire.web.sites import Deadline
from comention.jobs.workspace import Workspace
from comention.parallel import CRASHED, WorkerDied, cores, isolated_pool
from comention.store.feeds.sites import pause_site, paused_until

R = TypeVar("R")


class Workers:
    """A pool of processes that run parsers for any number of threads."""

    def __init__(self, pool: Executor) -> None:
        self.callers = ThreadPoolExecutor(2 * cores())  # to wait for several results at once
        self._pool = pool

    def run(self, work: Callable[..., R], *arguments: object) -> R:
        """Call ``work`` in a worker. Whatever goes wrong there is raised as a ``FetchFailed``."""
        try:
            return self._pool.submit(_run_contained, work, *arguments).result()
        except WorkerDied:
            raise Unreadable(CRASHED) from None

    def close(self) -> None:
        self.callers.shutdown(cancel_futures=True)


@contextmanager
def open_workers(count: int | None) -> Iterator[Workers]:
    """Start ``count`` worker processes, by default one per core, for the length of a round."""
    with isolated_pool(count) as pool, closing(Workers(pool)) as workers:
        yield workers


def _run_contained(work: Callable[..., R], *arguments: object) -> R:
    # Compiled code cannot be interrupted, so this signal kills the worker at twice the limit.
    signal.setitimer(signal.ITIMER_PROF, 2 * parsing.MAX_CPU_SECONDS)
    try:
        with parsing.contained():
            return work(*arguments)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


class SharedLedger:
    """The sites' locks and pauses, which all processes and machines share through the database."""

    def __init__(self, ws: Workspace, deadline: Deadline) -> None:
        self._db = ws.db
        self._deadline = deadline
        # Hundreds of threads queue here, rather than each holding a connection while it waits.
        self.writing = threading.Lock()
        self._reading = threading.Lock()

    @contextmanager
    def claim(self, name: str) -> Iterator[None]:
        """Hold the named lock, waiting for it at most until the round ends."""
        while True:
            with self._db.claim(name) as held:
                if held:
                    yield
                    return
            self._deadline.sleep(0.05)

    def paused_until(self, site: str) -> datetime | None:
        """Return the end of the last pause that a site asked for."""
        with self._reading, self._db.read() as connection:
            return paused_until(connection, site)

    def pause(self, site: str, until: datetime) -> None:
        """Record that a site has asked for a pause."""
        with self.writing, self._db.write() as connection:
            pause_site(connection, site, until)


def polite_client(ws: Workspace, deadline: Deadline) -> Client:
    """Make a client for use outside a round, sharing the per-site rate limits with any round."""
    return Client(ws.settings.fetch, SharedLedger(ws, deadline), deadline)


@dataclass(frozen=True)
class Round:
    """One run of ``fetch``. With ``everything``, it includes the work that is not due yet."""

    ws: Workspace
    started: datetime
    everything: bool
    deadline: Deadline
    ledger: SharedLedger
    client: Client
    workers: Workers
    tally: Counter[str] = field(default_factory=Counter)  # changed only under ledger.writing
    failing: dict[int, str] = field(default_factory=dict)  # each failed feed's address and error
