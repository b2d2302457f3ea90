"""The outcome of each poll, and the pauses that sites have asked for."""

from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, Date, func, select

from comention.store.db.bulk import upsert
from comention.store.tables.feeds import pauses, polls
from comention.windows import Window

_DAY = timedelta(days=1)


class Poll(NamedTuple):
    feed: int
    polled: datetime
    outcome: str
    error: str | None
    entries: int
    new_entries: int


class Gap(NamedTuple):
    """Days in a row on which nothing was polled, or on which most polls failed."""

    first: date
    last: date
    polls: int
    failed: int


def record_poll(connection: Connection, poll: Poll) -> None:
    connection.execute(polls.insert(), poll._asdict())


def polling_gaps(connection: Connection, window: Window) -> list[Gap]:
    """The window's gaps, from the oldest poll on record until yesterday."""
    oldest = connection.scalar(select(func.min(polls.c.polled)))
    if oldest is None:
        return []
    first, end = max(window.start, oldest.date()), min(window.end, datetime.now(UTC).date())
    counts = _daily_counts(connection, first, end)
    gaps: list[Gap] = []
    for day in (first + number * _DAY for number in range((end - first).days)):
        made, failed = counts.get(day, (0, 0))
        if made and failed <= made / 2:
            continue
        if gaps and gaps[-1].last == day - _DAY and bool(gaps[-1].polls) == bool(made):
            gaps[-1] = Gap(gaps[-1].first, day, gaps[-1].polls + made, gaps[-1].failed + failed)
        else:
            gaps.append(Gap(day, day, made, failed))
    return gaps


def _daily_counts(connection: Connection, first: date, end: date) -> dict[date, tuple[int, int]]:
    day = func.date(polls.c.polled, type_=Date)
    since, until = (datetime.combine(bound, time(), UTC) for bound in (first, end))
    query = select(day, func.count(), func.count(polls.c.error)).group_by(day)
    found = connection.execute(query.where(polls.c.polled >= since, polls.c.polled < until))
    return {day: (made, failed) for day, made, failed in found}


def prune_polls(connection: Connection, before: datetime) -> int:
    connection.execute(pauses.delete().where(pauses.c.until < before))
    return connection.execute(polls.delete().where(polls.c.polled < before)).rowcount


def paused_until(connection: Connection, site: str) -> datetime | None:
    until: datetime | None = connection.scalar(select(pauses.c.until).where(pauses.c.site == site))
    return until


def pause_site(connection: Connection, site: str, until: datetime) -> None:
    insert = upsert(connection, pauses).values(site=site, until=until)
    connection.execute(insert.on_conflict_do_update(index_elements=["site"], set_={"until": until}))
