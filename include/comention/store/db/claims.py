"""Named locks (claims) that keep two jobs from doing the same piece of work.

They are file locks or advisory locks rather than rows, so they are released when their holder dies.
A holder can also lose its locks while it keeps running. It then commits nothing more, and its work
fails.
"""

import fcntl
import hashlib
import logging
import os
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, func, select, text
from sqlalchemy.exc import DBAPIError

from comention.errors import StoreError

log = logging.getLogger(__name__)

# One trial detects a pooler, unless a busy pool returns the same session by chance.
_POOLER_TRIALS = 5
# Each lock has a second lock, with the negated number, which the holder takes in shared mode while
# it commits. So a lock that is lost during a commit can be acquired by another job only once that
# commit is visible.
_ACQUIRE = text("""
SELECT CASE WHEN NOT pg_try_advisory_lock(:number) THEN false
            WHEN pg_try_advisory_xact_lock(-CAST(:number AS bigint)) THEN true
            ELSE NOT pg_advisory_unlock(:number) END
""")
_BEGIN_COMMIT = text(
    "SELECT pg_advisory_xact_lock_shared(-number) FROM unnest(CAST(:numbers AS bigint[])) AS number"
)
# The locks of an unreachable machine expire after a minute of unanswered keepalive probes. A
# session that only holds locks is idle, so the server's idle timeout is turned off.
_KEEP_SESSION = """
SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3;
SELECT set_config(name, '0', false) FROM pg_settings WHERE name = 'idle_session_timeout'
"""


def lock_number(name: str) -> int:
    """Turn a lock's name into a number that serves as a file offset or an advisory lock's key."""
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=7).digest())


def _lost(cause: str) -> StoreError:
    return StoreError(
        f"The lock that keeps other jobs off this work was lost, because {cause}. The work has"
        " stopped, and what it stored before is kept. Run it again to finish it."
    )


# Never closed, since closing any descriptor of a file drops all of a process's locks in it.
_lock_files: dict[Path, int] = {}


def _lock_file(path: Path) -> int:
    if path not in _lock_files or not _is_at(_lock_files[path], path):
        _lock_files[path] = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    return _lock_files[path]


def _is_at(file: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file), path.stat())
    except FileNotFoundError:
        return False


class FileLocks:
    """Locks for SQLite. Each name locks one byte of an empty file next to the database."""

    def __init__(self, database: Path) -> None:
        self._path = Path(f"{database.resolve()}-claims")
        self._files: dict[int, int] = {}  # the descriptor in which each lock is held
        self.scope = str(self._path)

    def acquire(self, number: int) -> bool:
        """Try to take a lock without waiting, and return whether that succeeded."""
        try:
            file = _lock_file(self._path)
            # POSIX lets either error say that another process has the lock.
            with suppress(BlockingIOError, PermissionError):
                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, number)
                self._files[number] = file
                return True
        except OSError as error:
            raise StoreError(
                f"Cannot lock {self._path}, which keeps jobs apart: {error.strerror}. It must be"
                " a file that this user may write, on a local disk."
            ) from error
        return False

    def release(self, number: int) -> None:
        """Release a lock that ``acquire`` took. Raise ``StoreError`` if it had been lost."""
        file = self._files.pop(number)
        fcntl.lockf(file, fcntl.LOCK_UN, 1, number)
        self._confirm_file(file)

    def confirm(self, _connection: Connection) -> None:
        """Raise ``StoreError`` if a lock has been lost."""
        for file in set(self._files.copy().values()):
            self._confirm_file(file)

    def _confirm_file(self, file: int) -> None:
        if not _is_at(file, self._path):
            raise _lost(f"{self._path} was deleted")

    def close(self) -> None:
        """Do nothing: the file stays open, since other threads may hold locks in it."""


class SessionLocks:
    """PostgreSQL's advisory locks, all held on one connection."""

    _CAUSE = "its connection to the database ended"

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._session: Connection | None = None
        # The session holds this marker lock, so that other connections can check that it is alive.
        self._mark = 0
        self._marks: dict[int, int] = {}  # for each lock, the marker of the session that took it
        self.scope = str(engine.url)

    def acquire(self, number: int) -> bool:
        """Try to take a lock without waiting, and return whether that succeeded."""
        if self._session is not None:
            with suppress(DBAPIError):  # the server has restarted: connect again
                return self._try(self._session, number)
            self.close()
        if self._marks:
            raise _lost(self._CAUSE)
        return self._try(self._connect(), number)

    def release(self, number: int) -> None:
        """Release a lock that ``acquire`` took. Raise ``StoreError`` if it had been lost."""
        del self._marks[number]
        if self._session is not None:
            with suppress(DBAPIError):
                self._session.execute(select(func.pg_advisory_unlock(number)))
                return
            self.close()
        raise _lost(self._CAUSE)

    def confirm(self, connection: Connection) -> None:
        """Raise ``StoreError`` if a lock has been lost.

        No other job can acquire the locks until the connection's transaction ends.
        """
        if marks := self._marks.copy():
            connection.execute(_BEGIN_COMMIT, {"numbers": list(marks)})
            # Ask the server, because a client may take long to notice a broken connection.
            for mark in set(marks.values()):
                if connection.scalar(select(func.pg_try_advisory_xact_lock_shared(mark))):
                    raise _lost(self._CAUSE)

    def close(self) -> None:
        """Close the connection, which releases all its locks."""
        if self._session is not None:
            self._session.invalidate()  # or the pool would keep it, with its locks
            self._session.close()
            self._session = None

    def _try(self, session: Connection, number: int) -> bool:
        if taken := bool(session.scalar(_ACQUIRE, {"number": number})):
            self._marks[number] = self._mark
        return taken

    def _connect(self) -> Connection:
        self._session = self._engine.connect().execution_options(isolation_level="AUTOCOMMIT")
        if self._shares_sessions(self._session):
            self.close()
            raise StoreError(
                "The database is behind a pooler in transaction or statement mode, where two jobs"
                " can get the same lock. Connect to PostgreSQL itself, or set pool_mode = session."
            )
        self._session.exec_driver_sql(_KEEP_SESSION)
        self._mark = lock_number(secrets.token_hex())
        self._session.execute(select(func.pg_advisory_lock(self._mark)))
        return self._session

    def _shares_sessions(self, first: Connection) -> bool:
        """Return whether a pooler such as PgBouncer shares server sessions among clients."""
        process = select(func.pg_backend_pid())
        own = first.scalar(process)
        driver: Any = first.connection.driver_connection
        if own == driver.info.backend_pid:
            return False  # a pooler would have reported a process id of its own
        with self._engine.connect() as second:
            for _ in range(_POOLER_TRIALS):
                if second.scalar(process) == own or first.scalar(process) != own:
                    return True
                second.rollback()
        return False


# Both kinds of lock are re-entrant within a process, so threads are excluded separately here.
_held: set[tuple[str, int]] = set()
_guard = threading.Lock()


class Claims:
    """Named locks that exclude other threads as well as other processes."""

    def __init__(self, locks: FileLocks | SessionLocks) -> None:
        self._locks = locks

    @contextmanager
    def hold(self, name: str, *, wait: bool) -> Iterator[bool]:
        """Hold a lock for the duration of a block, and yield whether it was acquired.

        If another worker has the lock, ``wait`` decides between waiting and yielding False. If the
        lock is lost in the meantime, the block ends with ``StoreError``.
        """
        number = lock_number(name)
        while not (held := self._try_acquire(number)) and wait:
            time.sleep(0.05)
        log.debug("The lock %r %s.", name, "is acquired" if held else "is held by another worker")
        if not held:
            yield False
            return
        try:
            yield True
        except BaseException:
            with suppress(StoreError):  # the block's own error is more informative
                self._release(number)
            raise
        self._release(number)

    def confirm(self, connection: Connection) -> None:
        """Raise ``StoreError`` if any lock that a block still relies on has been lost."""
        self._locks.confirm(connection)

    def close(self) -> None:
        """Close the connection that holds the locks, if there is one."""
        self._locks.close()

    def _try_acquire(self, number: int) -> bool:
        key = (self._locks.scope, number)
        with _guard:
            if key in _held or not self._locks.acquire(number):
                return False
            _held.add(key)
            return True

    def _release(self, number: int) -> None:
        with _guard:
            _held.remove((self._locks.scope, number))
            self._locks.release(number)
