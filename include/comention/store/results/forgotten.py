"""Deleting a window's results, and remembering that it is not to be made again unasked."""

from sqlalchemy import Connection, delete, select

from comention.store.db.bulk import upsert
from comention.store.tables.results import forgotten_windows, results
from comention.windows import Window


def delete_results(connection: Connection, window: Window) -> int:
    """Delete a window's results of every kind, and count them."""
    return connection.execute(delete(results).filter_by(window=window.label)).rowcount


def mark_forgotten(connection: Connection, window: Window) -> None:
    """Keep a window out of the catch-up, until its countries' result is stored again."""
    mark = upsert(connection, forgotten_windows).values(window=window.label)
    connection.execute(mark.on_conflict_do_nothing())


def forgotten(connection: Connection) -> set[Window]:
    """Read the windows that are kept out of the catch-up."""
    return set(map(Window.parse, connection.scalars(select(forgotten_windows.c.window))))
