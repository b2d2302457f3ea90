"""Sessions for Airflow's own records, where it keeps them in SQLite, that wait for a lock.

Left as they are, a backfill fails whenever another process writes, and five seconds of a lock
end the DAG processor.
"""

import asyncio
import sqlite3

from sqlalchemy import Connection, Engine, event
from sqlalchemy.orm import Session, SessionTransaction, sessionmaker

_WAIT_SECONDS = 60
# A server that waits on its event loop serves nobody meanwhile, not even the lock's holder.
_WAIT_ON_A_LOOP_SECONDS = 15


def patient_sessions(engine: Engine) -> sessionmaker[Session]:
    """Serve as Airflow's ``sql_alchemy_session_maker``. Other databases get its usual sessions."""
    sessions = sessionmaker(engine, autoflush=False, expire_on_commit=False)
    if engine.dialect.name == "sqlite":
        event.listen(engine, "checkout", _set_patience)
        event.listen(sessions, "after_begin", _lock_before_reading)
    return sessions


def _set_patience(connection: sqlite3.Connection, *_: object) -> None:
    seconds = _WAIT_ON_A_LOOP_SECONDS
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        seconds = _WAIT_SECONDS
    connection.execute(f"PRAGMA busy_timeout = {seconds * 1000}")


def _lock_before_reading(
    _: Session, transaction: SessionTransaction, connection: Connection
) -> None:
    # A savepoint that has read cannot wait for the lock to write: SQLite fails it at once.
    if transaction.nested:
        connection.exec_driver_sql("DELETE FROM backfill WHERE 0")
