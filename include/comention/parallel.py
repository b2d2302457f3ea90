"""Spreading CPU work over the cores, in bounded memory and without orphans."""

import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import TypeVar

from comention.errors import ComentionError

T = TypeVar("T")
R = TypeVar("R")


def cores() -> int:
    """Count the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def follow_parent(parent: int) -> None:
    """Make a worker leave Ctrl-C to its parent, and end when that one does."""

    def exit_when_orphaned() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=exit_when_orphaned, daemon=True).start()


@contextmanager
def worker_pool(workers: int | None = None) -> Iterator[Executor]:
    """Forked workers, one a core by default, which inherit whatever is already loaded.

    Open the pool before starting threads: forking is not safe afterwards. Workers must not
    use the database.
    """
    workers = workers or cores()
    pool: Executor
    # Celery's processes are daemons, which may have no children.
    if workers == 1 or multiprocessing.current_process().daemon:
        pool = ThreadPoolExecutor(1)
    else:
        context = multiprocessing.get_context("fork")
        pool = ProcessPoolExecutor(workers, context, follow_parent, (os.getpid(),))
        pool.submit(int).result()  # the first task forks them all
    try:
        yield pool
    except BrokenProcessPool as error:
        raise ComentionError(
            "A worker process was killed, perhaps for lack of memory. Run this again to finish."
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)


def ordered_map(pool: Executor, work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Like ``pool.map``, but reading only a few items ahead."""
    ahead = 2 * cores()
    running: deque[Future[R]] = deque()
    for item in items:
        running.append(pool.submit(work, item))
        if len(running) > ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()
