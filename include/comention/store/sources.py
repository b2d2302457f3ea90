"""The record of each file that a public source was asked for."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select

from comention.store.db.bulk import upsert
from comention.store.tables.logs import source_files as files
from comention.windows import Window

State = Literal["done", "gap", "failed"]


class Attempt(NamedTuple):
    """The last attempt at a file. ``detail`` says what it held, or why it failed."""

    name: str
    day: date
    state: State
    detail: str
    asked: datetime


@dataclass(frozen=True)
class Coverage:
    """A source's files by state, and the first and last day of those that are done."""

    done: int
    gaps: int
    failed: int
    first_day: date | None
    last_day: date | None
    last_asked: datetime | None
    last_done: datetime | None  # when the last file was stored
    last_failure: str | None


def record_attempt(connection: Connection, source: str, attempt: Attempt) -> None:
    """Replace what is known about a file."""
    values = attempt._asdict()
    statement = upsert(connection, files).values(source=source, **values)
    connection.execute(
        statement.on_conflict_do_update(index_elements=files.primary_key, set_=values)
    )


def attempts_since(connection: Connection, source: str, day: date) -> dict[str, Attempt]:
    """Read the attempts at the files of ``day`` and later, by name."""
    query = select(*files.c[Attempt._fields]).where(files.c.source == source, files.c.day >= day)
    return {row.name: Attempt(*row) for row in connection.execute(query)}


def failed_days(connection: Connection, source: str) -> set[date]:
    """Find the days that have a failed file."""
    query = select(files.c.day).where(files.c.source == source, files.c.state == "failed")
    return set(connection.scalars(query.distinct()))


def forget_attempts(connection: Connection, source: str, names: list[str]) -> None:
    """Delete the records of these files."""
    connection.execute(files.delete().where(files.c.source == source, files.c.name.in_(names)))


def coverage(connection: Connection, source: str, window: Window | None = None) -> Coverage:
    """Sum up a source's files: all of them, or those of a window."""
    own: list[ColumnElement[bool]] = [files.c.source == source]
    if window:
        own.append(files.c.day.between(window.start, window.last_day))
    done, gap, failed = (files.c.state == state for state in ("done", "gap", "failed"))
    totals = select(
        *(func.count().filter(state) for state in (done, gap, failed)),
        func.min(files.c.day).filter(done),
        func.max(files.c.day).filter(done),
        func.max(files.c.asked),
        func.max(files.c.asked).filter(done),
    ).where(*own)
    failure = select(files.c.detail).where(*own, failed).order_by(files.c.asked.desc()).limit(1)
    return Coverage(
        *connection.execute(totals.add_columns(failure.scalar_subquery().correlate(None))).one()
    )
