"""Process pools that spread CPU work over the cores, in bounded memory and without orphans.

The standard ``ProcessPoolExecutor`` fails all its work when one worker dies, and Celery's processes
are not allowed to start it. This pool tracks which item each worker holds, and replaces a worker
that dies.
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

_TRIES = 2  # the first worker may have been killed because another process used up the memory
_LENGTH_BYTES = 8
_isolated: ContextVar[Executor | None] = ContextVar("isolated", default=None)


class WorkerDied(ComentionError):
    """An item killed its worker, and then a second worker on the retry. The pool stays usable."""


def cores() -> int:
    """Count the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def follow_parent(parent: int) -> None:
    """Make a worker ignore Ctrl-C, which its parent handles, and exit when the parent exits."""

    def exit_when_orphaned() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=exit_when_orphaned, daemon=True).start()


@contextmanager
def worker_pool(workers: int | None = None) -> Iterator[Executor]:
    """Open a pool of forked workers, one per core by default, which inherit what is loaded.

    Open the pool before starting threads: forking is not safe afterwards. Workers must not
    use the database. A single worker is only a thread.
    """
    count = _worker_count(workers)
    pool = ThreadPoolExecutor(1) if count == 1 else _Pool(count)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def isolated_pool(workers: int | None = None) -> Iterator[Executor]:
    """Open a pool like ``worker_pool`` for work that may crash: even one worker is a process.

    A nested call reuses the outer pool, so a command that opens the pool around all its files
    starts its workers only once.
    """
    if outer := _isolated.get():
        yield outer
        return
    pool = _Pool(_worker_count(workers))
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
    """Map ``work`` over the items like ``pool.map``, but read only a few items ahead.

    If an item kills its worker, yield ``crashed(item)``, or without ``crashed`` raise
    ``WorkerDied``.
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
    """Yield a list of ``work(item)`` for each batch, for items too small to send one by one.

    If an item kills its worker, its result is ``crashed(item)``. The rest of its batch is still
    processed.
    """

    def one_by_one(batch: Sequence[T]) -> list[R]:
        return [*ordered_map(pool, work, batch, crashed)]

    return ordered_map(pool, partial(_each, work), batches, one_by_one)


def _each(work: Callable[[T], R], batch: Sequence[T]) -> list[R]:
    return [work(item) for item in batch]


def _worker_count(workers: int | None) -> int:
    # Celery's processes are daemons, and Celery already runs one per core.
    return 1 if multiprocessing.current_process().daemon else workers or cores()


class _Pool(ThreadPoolExecutor):
    """A pool of threads that each send a task to an idle worker process and wait for the result.

    Workers are forked on demand by a fork server, which is a copy of this process made when the
    pool opened. So a worker can be replaced even after this process has started threads and can no
    longer fork safely.
    """

    def __init__(self, workers: int) -> None:
        super().__init__(2 * workers)  # one thread pickles while another's task runs
        self._idle: LifoQueue[socket.socket | None] = LifoQueue()
        for _ in range(workers):
            self._idle.put(None)
        self._control, theirs = socket.socketpair()
        with theirs:
            self._fork_server = _fork(partial(_run_fork_server, theirs, os.getpid()), self._control)

    def submit(self, work: Callable[..., R], /, *arguments: Any, **options: Any) -> Future[R]:
        return super().submit(self._call, partial(work, *arguments, **options))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the workers. With ``cancel_futures``, even in the middle of an item."""
        super().shutdown(not cancel_futures, cancel_futures=cancel_futures)
        if self._control.fileno() < 0:
            return
        with suppress(OSError):
            self._control.shutdown(socket.SHUT_RDWR)
        with suppress(ChildProcessError):
            os.waitpid(self._fork_server, 0)
        super().shutdown()
        self._control.close()
        for sock in filter(None, self._idle.queue):
            sock.close()

    def _call(self, task: Callable[[], R]) -> R:
        pickled_task = pickle.dumps(task, pickle.HIGHEST_PROTOCOL)
        for _ in range(_TRIES):
            if pickled_result := self._run_in_worker(pickled_task):
                result: R
                result, error = pickle.loads(pickled_result)
                if error:
                    raise error
                return result
        raise WorkerDied(
            "A worker process was killed, perhaps for lack of memory. Run this again to finish."
        )

    def _run_in_worker(self, pickled_task: bytes) -> bytes | None:
        sock, pickled_result = self._idle.get(), None
        try:
            sock = sock or self._new_worker()
            with suppress(ConnectionError):
                _send(sock, pickled_task)
                pickled_result = _receive(sock)
            return pickled_result
        finally:
            if sock and not pickled_result:
                sock.close()
            self._idle.put(sock if pickled_result else None)

    def _new_worker(self) -> socket.socket:
        ours, theirs = socket.socketpair()
        with theirs, suppress(ConnectionError):
            socket.send_fds(self._control, [b"!"], [theirs.fileno()])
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


def _run_fork_server(control: socket.socket, parent: int) -> None:
    """Fork a worker for each socket received. Kill them all when the parent or its pool ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _isolated.set(None)
    gc.freeze()  # a collection would copy each inherited page that it looks at
    waiting, workers = select.poll(), set[int]()
    waiting.register(control, select.POLLIN)
    while os.getppid() == parent:
        workers -= {worker for worker in workers if os.waitpid(worker, os.WNOHANG)[0]}
        if waiting.poll(200):
            if not (received := socket.recv_fds(control, 1, 1)[1]):
                break
            with socket.socket(fileno=received[0]) as sock:
                workers.add(_fork(partial(_run_worker, sock, os.getpid()), control))
    for worker in workers:
        os.kill(worker, signal.SIGKILL)
        os.waitpid(worker, 0)


def _run_worker(sock: socket.socket, fork_server: int) -> None:
    follow_parent(fork_server)
    _send(sock, b"ready")
    while pickled_task := _receive(sock):
        try:
            pickled_result = pickle.dumps(
                (pickle.loads(pickled_task)(), None), pickle.HIGHEST_PROTOCOL
            )
        except Exception as error:
            if not isinstance(error, ComentionError):
                error.add_note(f"In a worker process:\n{traceback.format_exc()}")
            pickled_result = pickle.dumps((None, error))
        _send(sock, pickled_result)


def _send(sock: socket.socket, message: bytes) -> None:
    sock.settimeout(None)  # whatever default a library has set
    sock.sendall(len(message).to_bytes(_LENGTH_BYTES) + message)


def _receive(sock: socket.socket) -> bytes | None:
    """Read one message, or None if the other side has gone."""
    sock.settimeout(None)
    length = _read(sock, _LENGTH_BYTES)
    return length and _read(sock, int.from_bytes(length))


def _read(sock: socket.socket, size: int) -> bytes | None:
    data = b""
    while len(data) < size:
        if not (more := sock.recv(size - len(data), socket.MSG_WAITALL)):
            return None
        data += more
    return data
