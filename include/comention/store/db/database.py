"""Connections, transactions and error handling, with one interface for SQLite and PostgreSQL."""

import os
import re
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, create_engine, event, func, make_url, select
from sqlalchemy import Connection as Connection
from sqlalchemy.exc import ArgumentError, DBAPIError

from comention.errors import SettingsError, StoreError
from comention.redaction import keep_secret
from comention.store.db.claims import Claims, FileLocks, SessionLocks, lock_number
from comention.store.db.migrate import migrate, needs_migration

# A writer waits this long for the lock, which is longer than a migration or a large import holds
# it.
_BUSY_SECONDS = 900
_CHECK_SECONDS = 20  # jobs commit far more often than this
_MIN_SQLITE_VERSION = (3, 34)  # that of RHEL 9 and Debian 11
_SQLITE_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full",
    sqlite3.SQLITE_IOERR: "the disk is full or failing",
    sqlite3.SQLITE_BUSY: "another program has kept it locked",
    sqlite3.SQLITE_READONLY: "it is read-only",
    sqlite3.SQLITE_CANTOPEN: "the file cannot be opened",
    sqlite3.SQLITE_CORRUPT: "the file is damaged; restore a backup",
    sqlite3.SQLITE_NOTADB: "the file is not a SQLite database",
}


class Database:
    """One SQLite file or PostgreSQL database, which threads may share.

    Opening it creates or migrates the schema. ``location`` is a path or a URL. ``name`` is for
    messages, and ``address`` opens the database again, given its password.
    """

    def __init__(self, location: str | Path, *, read_only: bool = False) -> None:
        url = _parse(location)
        self.read_only = read_only
        self.file = Path(url.database or "") if url.get_backend_name() == "sqlite" else None
        self.name = str(self.file or url.set(query={}).render_as_string(hide_password=True))
        self.address = _without_password(url)
        if read_only and self.file and not self.file.exists():  # connecting would create it
            raise StoreError(f"There is no database at {self.file}.")
        self.engine = _sqlite(url) if self.file else _postgresql(url)
        self._claims = Claims(FileLocks(self.file) if self.file else SessionLocks(self.engine))
        with self.read() as connection:
            outdated = needs_migration(connection, self.name)
        if outdated:
            self._require_writable()
            with self.claim("schema", wait=True):
                self._use_write_ahead_log()
                with self.write() as connection:
                    migrate(connection)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """Open a read transaction: a snapshot, which does not see what others commit meanwhile."""
        with explained(self.name), self.engine.connect() as connection:
            if self.file:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def write(self, *, lock: str | None = None, needs_claims: bool = True) -> Iterator[Connection]:
        """Open a write transaction, which is committed atomically. Never nest two.

        Writers that name the same ``lock`` run one at a time, as all writers do on SQLite. Nothing
        is committed once a lock taken with ``claim`` has been lost. Turn ``needs_claims`` off to
        record something that has already happened outside the database, such as a sent mail.
        """
        self._require_writable()
        with explained(self.name), self.engine.begin() as connection:
            if self.file:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif lock:
                connection.execute(select(func.pg_advisory_xact_lock(lock_number(f"write:{lock}"))))
            yield connection
            if needs_claims:
                self._claims.confirm(connection)

    @contextmanager
    def claim(self, name: str, *, wait: bool = False) -> Iterator[bool]:
        """Lock a named piece of work for a block, and yield whether the lock was acquired.

        No other thread, process or machine can lock ``name`` until the block ends or its process
        dies. If the lock is lost anyway, writes and the end of the block raise ``StoreError``.
        """
        with explained(self.name), self._claims.hold(name, wait=wait) as held:
            yield held

    def confirm_claims(self) -> None:
        """Raise ``StoreError`` if a lock has been lost. Call this before replacing files."""
        with self.read() as connection:
            self._claims.confirm(connection)

    def check(self) -> None:
        """Raise ``StoreError`` unless locking works and a write can start within a short time."""
        with self.claim("check"), explained(self.name), self.engine.connect() as connection:
            if self.file:
                connection.detach()  # keeps the short timeout out of the pool
                connection.exec_driver_sql(f"PRAGMA busy_timeout = {_CHECK_SECONDS * 1000}")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_CHECK_SECONDS}s'")
            connection.exec_driver_sql("UPDATE comention_version SET version_num = version_num")

    def close(self) -> None:
        """Close all connections."""
        self._claims.close()
        self.engine.dispose()

    def _require_writable(self) -> None:
        if self.read_only:
            raise StoreError(
                f"The database {self.name} is open for reading only, and this needs to write to it."
                " If you only asked a question, an upgrade or a changed setting has yet to be"
                " applied: wait for the next hourly run, or run `comention annotate`."
            )

    def _use_write_ahead_log(self) -> None:
        if self.file:
            with explained(self.name), self.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")


def _parse(location: str | Path) -> URL:
    if isinstance(location, Path):
        return URL.create("sqlite", database=str(location))
    try:
        url = make_url(_with_encoded_login(location))
    except (ArgumentError, ValueError):
        url = URL.create("unknown")
    if url.get_backend_name() in ("postgres", "postgresql"):
        keep_secret(url.password, os.environ.get("PGPASSWORD"))
        for name, values in url.normalized_query.items():
            keep_secret(*values if "password" in name else ())
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database:
        return url
    raise SettingsError(
        "The database address (COMENTION_DATABASE_URL) must look like"
        " postgresql://user:password@host/name or sqlite:////path/to/file.db."
    )


def _with_encoded_login(address: str) -> str:
    """Encode any ``@`` in the login, so that the rest of the password is not read as the host.

    >>> _with_encoded_login("postgresql://ann:p@ss@db/news?application_name=a@b")
    'postgresql://ann:p%40ss@db/news?application_name=a@b'
    """
    login = re.match(r"postgres[^@]*@((?!\?\w+=).)*@", address)
    if not login:
        return address
    return login[0][:-1].replace("@", "%40") + address[login.end() - 1 :]


def _without_password(url: URL) -> str:
    if url.get_backend_name() == "sqlite":
        return f"sqlite:///{Path(url.database or '').resolve()}"
    query = {name: value for name, value in url.query.items() if "password" not in name}
    bare = URL.create("postgresql", url.username, None, url.host, url.port, url.database, query)
    return bare.render_as_string()


def _sqlite(url: URL) -> Engine:
    if sqlite3.sqlite_version_info < _MIN_SQLITE_VERSION:
        found, needed = (
            ".".join(map(str, version))
            for version in (sqlite3.sqlite_version_info, _MIN_SQLITE_VERSION)
        )
        raise StoreError(
            f"This Python has SQLite {found}, and comention needs SQLite {needed} or newer. Use a"
            " newer Python, or PostgreSQL."
        )
    # The driver starts no transactions of its own: read() and write() do.
    options = {"timeout": _BUSY_SECONDS, "isolation_level": None}
    engine = create_engine(url, connect_args=options, pool_timeout=_BUSY_SECONDS)

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _record: object) -> None:
        # The cache is 64 MB. The write-ahead log is checkpointed every 40 MB, and then truncated to
        # at most 64 MB.
        connection.executescript(
            "PRAGMA foreign_keys = ON; PRAGMA synchronous = NORMAL; PRAGMA cache_size = -65536;"
            "PRAGMA wal_autocheckpoint = 10000; PRAGMA journal_size_limit = 67108864;"
        )

    return engine


def _postgresql(url: URL) -> Engine:
    # No prepared statements: a plan made for small tables would outlive a large import.
    options = {"connect_timeout": 10, "client_encoding": "utf8", "prepare_threshold": None}
    return create_engine(url, connect_args=options, pool_pre_ping=True, pool_timeout=_BUSY_SECONDS)


def _cause(error: BaseException | None) -> str | None:
    """Name the external cause of a driver's error, such as a full disk. None means a bug."""
    if isinstance(error, sqlite3.Error):
        return _SQLITE_CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
    psycopg = sys.modules.get("psycopg")
    if psycopg and isinstance(
        error,
        psycopg.OperationalError
        | psycopg.errors.InsufficientPrivilege
        | psycopg.errors.ReadOnlySqlTransaction,
    ):
        return str(error).partition("\n")[0].rstrip(".")
    return None


@contextmanager
def explained(database: str) -> Iterator[None]:
    """Turn driver errors that a user can fix into ``StoreError``. Other errors pass through."""
    try:
        yield
    except Exception as error:
        cause = _cause(error.orig if isinstance(error, DBAPIError) else error)
        if cause is None:
            raise
        raise StoreError(
            f"The database {database} failed: {cause}. Once that is fixed, run this again to"
            " finish the work."
        ) from error
