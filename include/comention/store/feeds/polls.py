"""The outcome of each poll, and the pauses that sites have asked for."""

from datetime import UTC, datetime, time
from typing import NamedTuple

from sqlalchemy import Connection, Date, func, select

from comention.acquire.feeds.health import Gap as Gap
from comention.acquire.feeds.health import find_gaps
from comention.store.db.bulk import upsert
from comention.store.tables.feeds import pauses, polls
from comention.windows import Window


class Poll(NamedTuple):
    """One request for a feed, as a row of ``polls``."""

    feed: int
    polled: datetime
    outcome: str
    error: str | None
    entries: int
    new_entries: int


def record_poll(connection: Connection, poll: Poll) -> None:
    """Add a poll to the record."""
    connection.execute(polls.insert(), poll._asdict())


def polling_gaps(connection: Connection, window: Window) -> list[Gap]:
    """Find the window's gaps, from the oldest poll on record until yesterday."""
    oldest = connection.scalar(select(func.min(polls.c.polled)))
    if oldest is None:
        return []
    first, end = max(window.start, oldest.date()), min(window.end, datetime.now(UTC).date())
    day = func.date(polls.c.polled, type_=Date)
    since, until = (datetime.combine(bound, time(), UTC) for bound in (first, end))
    query = select(day, func.count(), func.count(polls.c.error)).group_by(day)
    found = connection.execute(query.where(polls.c.polled >= since, polls.c.polled < until))
    return find_gaps({day: (made, failed) for day, made, failed in found}, first, end)


def prune_polls(connection: Connection, before: datetime) -> int:
    """Delete old polls and past pauses, and return the number of polls."""
    connection.execute(pauses.delete().where(pauses.c.until < before))
    return connection.execute(polls.delete().where(polls.c.polled < before)).rowcount


def paused_until(connection: Connection, site: str) -> datetime | None:
    """Give the end of the last pause that a site asked for, which may be past."""
    until: datetime | None = connection.scalar(select(pauses.c.until).where(pauses.c.site == site))
    return until


def pause_site(connection: Connection, site: str, until: datetime) -> None:
    """Record that a site has asked for a pause."""
    insert = upsert(connection, pauses).values(site=site, until=until)
    connection.execute(insert.on_conflict_do_update(index_elements=["site"], set_={"until": until}))
