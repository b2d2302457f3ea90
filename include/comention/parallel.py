"""Spreading CPU work over the cores, in bounded memory and without orphans.

The standard ``ProcessPoolExecutor`` fails all its work when one worker dies, and Celery's
processes may not start one. This pool knows which item each worker holds, and replaces the worker.
"""

import gc
import multiprocessing
import os
import pickle
import select
import signal
import socket
import sys
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from queue import LifoQueue
from typing import Any, TypeVar

from comention.errors import ComentionError

T = TypeVar("T")
R = TypeVar("R")

CRASHED = "reading it crashed the parser, or used up the memory"

_TRIES = 2  # the system may have killed the first worker for another's use of memory
_LENGTH_BYTES = 8
_isolated: ContextVar[Executor | None] = ContextVar("isolated", default=None)


class WorkerDied(ComentionError):
    """An item ended the worker that had it, and the next one too. The pool goes on."""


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
    use the database. A single worker is only a thread.
    """
    count = _count(workers)
    pool = ThreadPoolExecutor(1) if count == 1 else _Pool(count)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def isolated_pool(workers: int | None = None) -> Iterator[Executor]:
    """Like ``worker_pool``, for work that may crash: even a single worker is a process.

    Inside another ``isolated_pool`` it gives that one, so a command that opens it around all its
    files starts its workers once.
    """
    if outer := _isolated.get():
        yield outer
        return
    pool = _Pool(_count(workers))
    _isolated.set(pool)
    try:
        yield pool
    finally:
        _isolated.set(None)
        pool.shutdown(cancel_futures=True)


def ordered_map(
    pool: Executor,
    work: Callable[[T], R],
    items: Iterable[T],
    crashed: Callable[[T], R] | None = None,
) -> Iterator[R]:
    """Like ``pool.map``, but reading only a few items ahead.

    An item that kills its worker gives ``crashed(item)``, or else raises ``WorkerDied``.
    """

    def result(item: T, future: Future[R]) -> R:
        if crashed and isinstance(future.exception(), WorkerDied):
            return crashed(item)
        return future.result()

    ahead = 2 * cores()
    running: deque[tuple[T, Future[R]]] = deque()
    for item in items:
        running.append((item, pool.submit(work, item)))
        if len(running) > ahead:
            yield result(*running.popleft())
    while running:
        yield result(*running.popleft())


def map_batches(
    pool: Executor,
    work: Callable[[T], R],
    batches: Iterable[Sequence[T]],
    crashed: Callable[[T], R],
) -> Iterator[list[R]]:
    """Give ``work(item)`` for each item, a batch at a time, for items too small to send alone.

    An item that kills its worker gives ``crashed(item)``, and the rest of its batch is done.
    """

    def one_by_one(batch: Sequence[T]) -> list[R]:
        return [*ordered_map(pool, work, batch, crashed)]

    return ordered_map(pool, partial(_each, work), batches, one_by_one)


def _each(work: Callable[[T], R], batch: Sequence[T]) -> list[R]:
    return [work(item) for item in batch]


def _count(workers: int | None) -> int:
    # Celery's processes are daemons, and it already runs one a core.
    return 1 if multiprocessing.current_process().daemon else workers or cores()


class _Pool(ThreadPoolExecutor):
    """Threads that each hand an item to an idle worker process, and wait for its answer.

    Workers are forked when first needed, by a nursery: a copy of this process as it was when the
    pool opened. So one can be replaced when this process has threads and may no longer fork.
    """

    def __init__(self, workers: int) -> None:
        super().__init__(2 * workers)  # one pickles while the other's item is worked on
        self._idle: LifoQueue[socket.socket | None] = LifoQueue()
        for _ in range(workers):
            self._idle.put(None)
        self._orders, theirs = socket.socketpair()
        with theirs:
            self._nursery = _fork(partial(_run_nursery, theirs, os.getpid()), self._orders)

    def submit(self, work: Callable[..., R], /, *arguments: Any, **options: Any) -> Future[R]:
        return super().submit(self._call, partial(work, *arguments, **options))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the workers. With ``cancel_futures``, even in the middle of an item."""
        super().shutdown(not cancel_futures, cancel_futures=cancel_futures)
        if self._orders.fileno() < 0:
            return
        with suppress(OSError):
            self._orders.shutdown(socket.SHUT_RDWR)
        with suppress(ChildProcessError):
            os.waitpid(self._nursery, 0)
        super().shutdown()
        self._orders.close()
        for line in filter(None, self._idle.queue):
            line.close()

    def _call(self, task: Callable[[], R]) -> R:
        question = pickle.dumps(task, pickle.HIGHEST_PROTOCOL)
        for _ in range(_TRIES):
            if answer := self._ask(question):
                result: R
                result, error = pickle.loads(answer)
                if error:
                    raise error
                return result
        raise WorkerDied(
            "A worker process was killed, perhaps for lack of memory. Run this again to finish."
        )

    def _ask(self, question: bytes) -> bytes | None:
        line, answer = self._idle.get(), None
        try:
            line = line or self._new_worker()
            with suppress(ConnectionError):
                _send(line, question)
                answer = _receive(line)
            return answer
        finally:
            if line and not answer:
                line.close()
            self._idle.put(line if answer else None)

    def _new_worker(self) -> socket.socket:
        ours, theirs = socket.socketpair()
        with theirs, suppress(ConnectionError):
            socket.send_fds(self._orders, [b"!"], [theirs.fileno()])
            theirs.close()
            if _receive(ours):
                return ours
        ours.close()
        # Not WorkerDied, which would blame the item.
        raise ComentionError("No worker process could be started, perhaps for lack of memory.")


def _fork(run: Callable[[], None], unused: socket.socket) -> int:
    """Run a function in a child process that closes ``unused``, and return the child's id."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, ValueError, OSError):
            stream.flush()  # or the child would write it again
    if child := os.fork():
        return child
    try:
        unused.close()
        run()
    finally:
        os._exit(0)


def _run_nursery(orders: socket.socket, parent: int) -> None:
    """Fork a worker for each socket that arrives. End them all when the parent or its pool does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _isolated.set(None)
    gc.freeze()  # a collection would copy each inherited page that it looks at
    waiting, workers = select.poll(), set[int]()
    waiting.register(orders, select.POLLIN)
    while os.getppid() == parent:
        workers -= {worker for worker in workers if os.waitpid(worker, os.WNOHANG)[0]}
        if waiting.poll(200):
            if not (received := socket.recv_fds(orders, 1, 1)[1]):
                break
            with socket.socket(fileno=received[0]) as line:
                workers.add(_fork(partial(_run_worker, line, os.getpid()), orders))
    for worker in workers:
        os.kill(worker, signal.SIGKILL)
        os.waitpid(worker, 0)


def _run_worker(line: socket.socket, nursery: int) -> None:
    follow_parent(nursery)
    _send(line, b"ready")
    while question := _receive(line):
        try:
            answer = pickle.dumps((pickle.loads(question)(), None), pickle.HIGHEST_PROTOCOL)
        except Exception as error:
            if not isinstance(error, ComentionError):
                error.add_note(f"In a worker process:\n{traceback.format_exc()}")
            answer = pickle.dumps((None, error))
        _send(line, answer)


def _send(line: socket.socket, message: bytes) -> None:
    line.settimeout(None)  # whatever default a library has set
    line.sendall(len(message).to_bytes(_LENGTH_BYTES) + message)


def _receive(line: socket.socket) -> bytes | None:
    """Read one message, or None if the other side has gone."""
    line.settimeout(None)
    length = _read(line, _LENGTH_BYTES)
    return length and _read(line, int.from_bytes(length))


def _read(line: socket.socket, size: int) -> bytes | None:
    data = b""
    while len(data) < size:
        if not (more := line.recv(size - len(data), socket.MSG_WAITALL)):
            return None
        data += more
    return data
