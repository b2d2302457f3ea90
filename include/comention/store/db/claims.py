"""Claims on pieces of work. They are locks, not rows, so they end with their holder.

A holder can also lose its locks and live on. It then commits nothing more, and its work fails.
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

_POOLER_TRIALS = 5  # the first shows it, unless a busy pool returns the same session by chance
# Each claim has a second lock, of the negative number, which its holder shares while it commits.
# So a claim that is lost at that very moment passes on only once the commit can be seen.
_ACQUIRE = text("""
SELECT CASE WHEN NOT pg_try_advisory_lock(:number) THEN false
            WHEN pg_try_advisory_xact_lock(-CAST(:number AS bigint)) THEN true
            ELSE NOT pg_advisory_unlock(:number) END
""")
_BEGIN_COMMIT = text(
    "SELECT pg_advisory_xact_lock_shared(-number) FROM unnest(CAST(:numbers AS bigint[])) AS number"
)
# The claims of a machine that vanishes expire after a minute of unanswered probes. A session that
# only holds locks is idle, which some servers would end it for.
_KEEP_SESSION = """
SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3;
SELECT set_config(name, '0', false) FROM pg_settings WHERE name = 'idle_session_timeout'
"""


def lock_number(name: str) -> int:
    """Turn a claim's name into a number that serves as a file offset or an advisory lock's key."""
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
    """Locks for SQLite: each claim locks one byte of an empty file beside the database."""

    def __init__(self, database: Path) -> None:
        self._path = Path(f"{database.resolve()}-claims")
        self._files: dict[int, int] = {}  # the descriptor in which each lock is held
        self.scope = str(self._path)

    def acquire(self, number: int) -> bool:
        """Take a lock without waiting, and tell whether that succeeded."""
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
        """Give back a lock that ``acquire`` took. Raises ``StoreError`` if it had been lost."""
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
        self._mark = 0  # a lock that the session alone holds, by which others see that it lives
        self._marks: dict[int, int] = {}  # the mark of the session in which each lock was taken
        self.scope = str(engine.url)

    def acquire(self, number: int) -> bool:
        """Take a lock without waiting, and tell whether that succeeded."""
        if self._session is not None:
            with suppress(DBAPIError):  # the server has restarted: connect again
                return self._try(self._session, number)
            self.close()
        if self._marks:
            raise _lost(self._CAUSE)
        return self._try(self._connect(), number)

    def release(self, number: int) -> None:
        """Give back a lock that ``acquire`` took. Raises ``StoreError`` if it had been lost."""
        del self._marks[number]
        if self._session is not None:
            with suppress(DBAPIError):
                self._session.execute(select(func.pg_advisory_unlock(number)))
                return
            self.close()
        raise _lost(self._CAUSE)

    def confirm(self, connection: Connection) -> None:
        """Raise ``StoreError`` if a lock has been lost. None passes on during this transaction."""
        if marks := self._marks.copy():
            connection.execute(_BEGIN_COMMIT, {"numbers": list(marks)})
            # The server is asked, since a connection that was cut may take long to notice.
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
        """Hold a claim for the length of a block. Yields False if another worker has it.

        If the claim is lost meanwhile, the block ends with ``StoreError``.
        """
        number = lock_number(name)
        while not (held := self._take(number)) and wait:
            time.sleep(0.05)
        log.debug("The claim %r %s.", name, "is ours" if held else "is held by another worker")
        if not held:
            yield False
            return
        try:
            yield True
        except BaseException:
            with suppress(StoreError):  # the block's own error says more
                self._give_back(number)
            raise
        self._give_back(number)

    def confirm(self, connection: Connection) -> None:
        """Raise ``StoreError`` if any claim that a block still relies on has been lost."""
        self._locks.confirm(connection)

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

    def _give_back(self, number: int) -> None:
        with _guard:
            _held.remove((self._locks.scope, number))
            self._locks.release(number)
