"""Claims on pieces of work. They are locks, not rows, so they end with their holder."""

import fcntl
import hashlib
import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, func, select
from sqlalchemy.exc import DBAPIError

from comention.errors import StoreError

log = logging.getLogger(__name__)

_POOLER_TRIALS = 5  # the first shows it, unless a busy pool returns the same session by chance


def lock_number(name: str) -> int:
    """Turn a claim's name into a number that serves as a file offset or an advisory lock's key."""
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=7).digest())


@cache
def _lock_file(path: Path) -> int:
    # Opened once and never closed: closing any descriptor drops all of a process's locks.
    return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)


class FileLocks:
    """Locks for SQLite: each claim locks one byte of an empty file beside the database."""

    def __init__(self, database: Path) -> None:
        self._path = Path(f"{database.resolve()}-claims")
        self.scope = str(self._path)

    def acquire(self, number: int) -> bool:
        """Take a lock without waiting, and tell whether that succeeded."""
        try:
            file = _lock_file(self._path)
            # POSIX lets either error say that another process has the lock.
            with suppress(BlockingIOError, PermissionError):
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, number)
                return True
        except OSError as error:
            raise StoreError(
                f"Cannot lock {self._path}, which keeps jobs apart: {error.strerror}. It must be"
                " a file that this user may write, on a local disk."
            ) from error
        return False

    def release(self, number: int) -> None:
        """Give back a lock that ``acquire`` took."""
        fcntl.lockf(_lock_file(self._path), fcntl.LOCK_UN, 1, number)

    def close(self) -> None:
        """Do nothing: the file stays open, since other threads may hold locks in it."""


class SessionLocks:
    """PostgreSQL's advisory locks, all held on one connection."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._session: Connection | None = None
        self.scope = str(engine.url)

    def acquire(self, number: int) -> bool:
        """Take a lock without waiting, and tell whether that succeeded."""
        attempt = select(func.pg_try_advisory_lock(number))
        if self._session is not None:
            with suppress(DBAPIError):  # the server has restarted: connect again
                return bool(self._session.scalar(attempt))
            self.close()
        self._session = self._engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        if self._shares_sessions(self._session):
            self.close()
            raise StoreError(
                "The database is behind a pooler in transaction or statement mode, where two jobs"
                " can get the same lock. Connect to PostgreSQL itself, or set pool_mode = session."
            )
        # The claims of a machine that vanishes expire after a minute of unanswered probes.
        self._session.exec_driver_sql(
            "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10;"
            " SET tcp_keepalives_count = 3"
        )
        return bool(self._session.scalar(attempt))

    def release(self, number: int) -> None:
        """Give back a lock that ``acquire`` took."""
        if self._session is not None:
            try:
                self._session.execute(select(func.pg_advisory_unlock(number)))
            except DBAPIError:  # the lock went with the session
                self.close()

    def close(self) -> None:
        """Close the connection, which releases all its locks."""
        if self._session is not None:
            self._session.close()
            self._session = None

    def _shares_sessions(self, first: Connection) -> bool:
        """Tell whether a pooler such as PgBouncer passes the server's sessions among clients."""
        process = select(func.pg_backend_pid())
        own = first.scalar(process)
        driver: Any = first.connection.driver_connection
        if own == driver.info.backend_pid:
            return False  # a pooler greets its clients with a number of its own
        with self._engine.connect() as second:
            for _ in range(_POOLER_TRIALS):
                if second.scalar(process) == own or first.scalar(process) != own:
                    return True
                second.rollback()
        return False


# Both kinds of lock let their own process in twice, so its threads are kept apart here.
_held: set[tuple[str, int]] = set()
_guard = threading.Lock()


class Claims:
    """Named claims that exclude other threads as well as other processes."""

    def __init__(self, locks: FileLocks | SessionLocks) -> None:
        self._locks = locks

    @contextmanager
    def hold(self, name: str, *, wait: bool) -> Iterator[bool]:
        """Hold a claim for the length of a block. Yields False if another worker has it."""
        number = lock_number(name)
        while not (held := self._take(number)) and wait:
            time.sleep(0.05)
        log.debug("The claim %r %s.", name, "is ours" if held else "is held by another worker")
        try:
            yield held
        finally:
            if held:
                with _guard:
                    _held.remove((self._locks.scope, number))
                    self._locks.release(number)

    def close(self) -> None:
        """Release what the locks keep open."""
        self._locks.close()

    def _take(self, number: int) -> bool:
        key = (self._locks.scope, number)
        with _guard:
            if key in _held or not self._locks.acquire(number):
                return False
            _held.add(key)
            return True
