"""A round's worker processes, and going on when a page or a feed kills one."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager, suppress
from typing import TypeVar

from comention.acquire.web.failures import Refused
from comention.acquire.web.parsing import contained
from comention.parallel import cores, follow_parent, worker_pool

R = TypeVar("R")


class Workers:
    """A worker's death fails all the work at hand, so it does not tell which was the cause.

    From then on the work is done one piece at a time, in a process that is replaced if it dies.
    """

    def __init__(self, pool: Executor) -> None:
        self.callers = ThreadPoolExecutor(2 * cores())  # to wait for several results at once
        self._pool = pool
        self._spare: Executor | None = None
        self._alone = threading.Lock()

    def run(self, work: Callable[..., R], *arguments: object) -> R:
        """Whatever goes wrong in ``work`` is raised as a ``FetchFailed``."""
        with suppress(BrokenProcessPool):
            return self._pool.submit(_run_contained, work, *arguments).result()
        with self._alone:
            spawn, me = multiprocessing.get_context("spawn"), os.getpid()  # no fork among threads
            self._spare = self._spare or ProcessPoolExecutor(1, spawn, follow_parent, (me,))
            try:
                return self._spare.submit(_run_contained, work, *arguments).result()
            except BrokenProcessPool:
                self._spare = None
                raise Refused("reading it crashed the parser, or used up the memory") from None

    def close(self) -> None:
        self.callers.shutdown(cancel_futures=True)
        if self._spare:
            self._spare.shutdown()


@contextmanager
def open_workers(count: int | None) -> Iterator[Workers]:
    """Start ``count`` worker processes, or one a core, for the length of a round."""
    with worker_pool(count) as pool, closing(Workers(pool)) as workers:
        yield workers


def _run_contained(work: Callable[..., R], *arguments: object) -> R:
    with contained():
        return work(*arguments)
