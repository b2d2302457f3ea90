"""Finding a public source's files that are still needed, and the days never requested."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from comention.errors import InputError
from comention.jobs.sources.source import Source, SourceFile
from comention.jobs.workspace import Workspace
from comention.store import sources as records
from comention.store.db.database import Connection
from comention.windows import Window

_DAY = timedelta(days=1)
_CATCH_UP = timedelta(days=366)  # an older gap follows history that the user chose to fetch


class Days(NamedTuple):
    """The days from ``first`` to ``last``, both included."""

    first: date
    last: date

    @property
    def length(self) -> int:
        return (self.last - self.first).days + 1

    def __str__(self) -> str:
        return f"{self.first} to {self.last}" if self.length > 1 else str(self.first)


def last_whole_window(today: date) -> Window:
    """Return the latest window of three complete months."""
    return Window.of_month(today).shift(-1)


def holes(ws: Workspace, source: Source[Any]) -> list[Days]:
    """Find the periods between a source's first and last day that were never requested."""
    with ws.db.read() as connection:
        return _holes(source, records.files_by_day(connection, source.name))


def is_filled_by_default(hole: Days, today: date) -> bool:
    """Return whether a hole is recent enough for a sync without dates to fill it.

    Older holes are left, since filling them may take 20 GB a year.
    """
    return today - hole.first < _CATCH_UP


def _holes(source: Source[Any], asked: Mapping[date, int]) -> list[Days]:
    if source.latest_only:
        return []
    between = [Days(before + _DAY, after - _DAY) for before, after in pairwise(sorted(asked))]
    return [days for days in between if days.length]


def missing_files(
    ws: Workspace,
    source: Source[Any],
    now: datetime,
    first: date | None = None,
    last: date | None = None,
) -> list[SourceFile]:
    """List the files from ``first`` to ``last`` that are not done, untried files first.

    Without dates, the period runs from the start of the last complete window until now. It then
    also includes any earlier day that failed, or that was skipped within the last year.
    """
    today = now.date()
    if first and first > today:
        raise InputError(f"{first} is in the future.")
    if first and last and first > last:
        raise InputError(f"{last} comes before {first}.")
    end = min(last or today, today)
    start = first or last_whole_window(end + timedelta(days=end < today)).start
    with ws.db.read() as connection:
        earlier = [] if first or last else _unfinished(connection, source, start, today)
        periods = [*earlier, Days(start, end)]
        tried = records.attempts_since(connection, source.name, periods[0].first)
        if source.latest_only and not records.quoted_period(connection, source.name):
            # Its import was undone, so a file that is recorded as done is wanted again.
            tried = {name: attempt for name, attempt in tried.items() if attempt.state != "done"}
    files = {f.name: f for period in periods for f in source.files(ws.settings, *period, now)}
    # Forget the files that cannot be fetched any more, such as yesterday's issue of a file that is
    # replaced daily.
    if withdrawn := [
        name
        for name, attempt in tried.items()
        if attempt.state != "done" and name not in files
        if any(begin <= attempt.day <= until for begin, until in periods)
    ]:
        with ws.db.write() as connection:
            records.forget_attempts(connection, source.name, withdrawn)
    # Retries go last, so that a few files that always fail cannot end each run before the new ones.
    again = sorted((a.asked, n) for n, a in tried.items() if a.state != "done" and n in files)
    return [f for f in files.values() if f.name not in tried] + [files[n] for _, n in again]


def _unfinished(
    connection: Connection, source: Source[Any], start: date, today: date
) -> list[Days]:
    """List the periods that begin before ``start`` and may lack a file, oldest first."""
    asked = records.files_by_day(connection, source.name)
    passed = _holes(source, asked)
    # A sync may have ended in the middle of the day before a hole, or of a day with few files.
    half_done = [hole.first - _DAY for hole in passed]
    half_done += [day for day, count in asked.items() if count < asked.get(day - _DAY, 0)]
    passed += [Days(day, day) for day in half_done]
    if newest := records.coverage(connection, source.name).last_day:
        passed.append(Days(newest, start))
    periods = [days for days in passed if is_filled_by_default(days, today)]
    periods += [Days(day, day) for day in records.unsettled_days(connection, source.name)]
    return sorted(days for days in periods if days.first < start)


def forget_period(ws: Workspace, source: Source[Any], first: date, last: date | None) -> None:
    """Delete the records of a period's files, so that a sync fetches them again."""
    with ws.db.claim(f"sync {source.name}", wait=True), ws.db.write() as connection:
        records.forget_days(connection, source.name, first, last or date.max)
