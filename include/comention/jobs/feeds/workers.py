"""A round's worker processes, in which whatever goes wrong costs only the page or the feed."""

import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import TypeVar

from comention.acquire.web import parsing
from comention.acquire.web.failures import Unreadable
from comention.parallel import CRASHED, WorkerDied, cores, isolated_pool

R = TypeVar("R")


class Workers:
    """Runs parsers for any number of threads."""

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
    """Start ``count`` worker processes, or one a core, for the length of a round."""
    with isolated_pool(count) as pool, closing(Workers(pool)) as workers:
        yield workers


def _run_contained(work: Callable[..., R], *arguments: object) -> R:
    # Compiled code cannot be interrupted, so past twice the limit this signal ends the worker.
    signal.setitimer(signal.ITIMER_PROF, 2 * parsing.MAX_CPU_SECONDS)
    try:
        with parsing.contained():
            return work(*arguments)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
