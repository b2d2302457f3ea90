"""Claims on pieces of work. They are locks, not rows, so they end with their holder."""

import fcntl
import hashlib
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from sqlalchemy import Connection, Engine, func, select
from sqlalchemy.exc import DBAPIError


def lock_number(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=7).digest())


@cache
def _lock_file(path: Path) -> int:
    # Opened once and never closed: closing any descriptor drops all of a process's locks.
    return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)


class FileLocks:
    """One byte for each claim, in an empty file beside the SQLite database."""

    def __init__(self, database: Path) -> None:
        self._path = Path(f"{database.resolve()}-claims")
        self.scope = str(self._path)

    def acquire(self, number: int) -> bool:
        try:
            fcntl.lockf(_lock_file(self._path), fcntl.LOCK_EX | fcntl.LOCK_NB, 1, number)
        except (BlockingIOError, PermissionError):
            return False
        return True

    def release(self, number: int) -> None:
        fcntl.lockf(_lock_file(self._path), fcntl.LOCK_UN, 1, number)

    def close(self) -> None:
        """The file stays open for other users of it in this process."""


class SessionLocks:
    """PostgreSQL's advisory locks, all held on one connection."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._session: Connection | None = None
        self.scope = str(engine.url)

    def acquire(self, number: int) -> bool:
        attempt = select(func.pg_try_advisory_lock(number))
        if self._session is not None:
            with suppress(DBAPIError):  # the server has restarted: connect again
                return bool(self._session.scalar(attempt))
            self.close()
        self._session = self._engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        # The claims of a machine that vanishes expire after a minute of unanswered probes.
        self._session.exec_driver_sql(
            "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10;"
            " SET tcp_keepalives_count = 3"
        )
        return bool(self._session.scalar(attempt))

    def release(self, number: int) -> None:
        if self._session is not None:
            try:
                self._session.execute(select(func.pg_advisory_unlock(number)))
            except DBAPIError:  # the lock went with the session
                self.close()

    def close(self) -> None:
        if self._session is not None:
            self._session.close()
            self._session = None


# Both kinds of lock let their own process in twice, so its threads are kept apart here.
_held: set[tuple[str, int]] = set()
_guard = threading.Lock()


class Claims:
    def __init__(self, locks: FileLocks | SessionLocks) -> None:
        self._locks = locks

    @contextmanager
    def hold(self, name: str, *, wait: bool) -> Iterator[bool]:
        number = lock_number(name)
        while not (held := self._take(number)) and wait:
            time.sleep(0.05)
        try:
            yield held
        finally:
            if held:
                with _guard:
                    _held.remove((self._locks.scope, number))
                    self._locks.release(number)

    def close(self) -> None:
        self._locks.close()

    def _take(self, number: int) -> bool:
        key = (self._locks.scope, number)
        with _guard:
            if key in _held or not self._locks.acquire(number):
                return False
            _held.add(key)
            return True
