"""Makes Airflow wait for the write lock when its own database is SQLite.

With Airflow's usual sessions, a backfill fails whenever another process writes, and a lock that is
held for five seconds ends the DAG processor or fails a task's heartbeat.
"""

import asyncio
import sqlite3
from typing import Any

from sqlalchemy import Connection, Dialect, Engine, event
from sqlalchemy.orm import Session, SessionTransaction, sessionmaker

from comention.airflow_internals import TABLE_TO_LOCK

_WAIT_SECONDS = 60
# While a server waits on its event loop it serves no request, not even the one that holds the lock.
_WAIT_ON_A_LOOP_SECONDS = 15


def patient_sessions(engine: Engine) -> sessionmaker[Session]:
    """Serve as Airflow's ``sql_alchemy_session_maker``. Other databases get its usual sessions."""
    sessions = sessionmaker(engine, autoflush=False, expire_on_commit=False)
    if engine.dialect.name == "sqlite":
        event.listen(engine, "checkout", _set_busy_timeout)
        event.listen(sessions, "after_begin", _lock_before_reading)
        # Airflow 3.4 writes heartbeats and the audit log through a second, async engine, which it
        # does not pass here. Its option for that engine's arguments would apply to PostgreSQL too.
        if not event.contains(Engine, "do_connect", _set_async_timeout):
            event.listen(Engine, "do_connect", _set_async_timeout)
    return sessions


def _set_busy_timeout(connection: sqlite3.Connection, *_: object) -> None:
    seconds = _WAIT_ON_A_LOOP_SECONDS
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        seconds = _WAIT_SECONDS
    connection.execute(f"PRAGMA busy_timeout = {seconds * 1000}")


def _set_async_timeout(
    dialect: Dialect, _record: object, _arguments: object, options: dict[str, Any]
) -> None:
    if dialect.driver == "aiosqlite":  # it waits in a thread, so the event loop stays free
        options.setdefault("timeout", _WAIT_SECONDS)


def _lock_before_reading(
    _: Session, transaction: SessionTransaction, connection: Connection
) -> None:
    # A savepoint that has already read cannot wait for the write lock: SQLite fails it at once.
    if transaction.nested:
        connection.exec_driver_sql(f"DELETE FROM {TABLE_TO_LOCK} WHERE 0")
