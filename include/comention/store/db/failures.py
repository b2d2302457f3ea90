"""Turning a database driver's errors into messages that name the cause."""

import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy.exc import DBAPIError

from comention.errors import StoreError

_SQLITE_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full",
    sqlite3.SQLITE_IOERR: "the disk is full or failing",
    sqlite3.SQLITE_BUSY: "another program has kept it locked",
    sqlite3.SQLITE_READONLY: "it is read-only",
    sqlite3.SQLITE_CANTOPEN: "the file cannot be opened",
    sqlite3.SQLITE_CORRUPT: "the file is damaged; restore a backup",
    sqlite3.SQLITE_NOTADB: "the file is not a SQLite database",
}


def _cause(error: BaseException | None) -> str | None:
    """Name the outside cause of a driver's error, such as a full disk. None means a bug."""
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
    """Raise ``StoreError`` for the block's driver errors that a user can mend. Bugs pass."""
    try:
        yield
    except Exception as error:
        cause = _cause(error.orig if isinstance(error, DBAPIError) else error)
        if cause is None:
            raise
        raise StoreError(
            f"The database {database} failed: {cause}. Once that is mended, run this again to"
            " finish the work."
        ) from error
