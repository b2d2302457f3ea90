"""The record of each file that was requested from a public source."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select

from comention.store.db.bulk import upsert
from comention.store.tables.logs import source_files as files
from comention.store.tables.prices import imported_series, price_imports
from comention.windows import Window

State = Literal["done", "gap", "failed"]
# The prefix of the detail of a gap that every host has confirmed. Gaps stored by version 0.1.0 lack
# it, because only one host was asked.
NO_HOST_HAS_IT = "No host has it:"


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


def unsettled_days(connection: Connection, source: str) -> set[date]:
    """Find the days that have a failed file, or a gap that not every host has confirmed."""
    doubtful = (files.c.state == "gap") & ~files.c.detail.startswith(NO_HOST_HAS_IT)
    query = select(files.c.day).where(files.c.source == source, doubtful)
    return failed_days(connection, source).union(connection.scalars(query.distinct()))


def files_by_day(connection: Connection, source: str) -> dict[date, int]:
    """Count the requested files by their day, whatever the outcome."""
    counts = select(files.c.day, func.count().label("files")).group_by(files.c.day)
    query = counts.where(files.c.source == source)
    return {row.day: row.files for row in connection.execute(query)}


def quoted_period(connection: Connection, source: str) -> tuple[date, date] | None:
    """Return the first and the last day of the quotes that a public source has in the store."""
    query = (
        select(func.min(imported_series.c.first_day), func.max(imported_series.c.last_day))
        .join_from(imported_series, price_imports)
        .where(price_imports.c.digest == f"public {source}")
    )
    first, last = connection.execute(query).one()
    return (first, last) if first else None


def forget_days(connection: Connection, source: str, first: date, last: date) -> None:
    """Delete the records of the files of these days."""
    connection.execute(
        files.delete().where(files.c.source == source, files.c.day.between(first, last))
    )


def forget_attempts(connection: Connection, source: str, names: list[str]) -> None:
    """Delete the records of these files."""
    connection.execute(files.delete().where(files.c.source == source, files.c.name.in_(names)))


def coverage(connection: Connection, source: str, window: Window | None = None) -> Coverage:
    """Summarise a source's files: all of them, or those of a window."""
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
