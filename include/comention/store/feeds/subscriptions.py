"""The list of feeds, and how each is doing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, func, or_, select

from comention.acquire.feeds.health import State, feed_state
from comention.store.db.bulk import among
from comention.store.tables.feeds import feeds


@dataclass(frozen=True)
class FeedHealth:
    """A feed, with its state and what its last polls gave."""

    id: int
    url: str
    title: str
    category: str
    site: str
    state: State
    failures: int
    last_poll: datetime | None
    last_success: datetime | None
    last_article: datetime | None
    next_poll: datetime
    last_error: str | None


@dataclass(frozen=True)
class DueFeed:
    """What is needed to poll a feed."""

    id: int
    url: str
    title: str
    etag: str | None
    last_modified: str | None
    unchanged: int
    failures: int


def feed_health(connection: Connection, now: datetime | None = None) -> list[FeedHealth]:
    """List every feed with its state, in the order in which they were added."""
    now = now or datetime.now(UTC)
    stored = [name for name in FeedHealth.__annotations__ if name != "state"]
    return [
        FeedHealth(state=_state(feed, now), **{name: getattr(feed, name) for name in stored})
        for feed in connection.execute(select(feeds).order_by(feeds.c.id))
    ]


def _state(feed: Row[Any], now: datetime) -> State:
    worked, delivered = feed.last_success or feed.added, feed.last_article or feed.added
    state = feed_state(now, feed.failures, feed.last_error, worked, delivered)
    return state if feed.last_poll else "new"


def feed_addresses(connection: Connection) -> dict[str, int]:
    """Give each feed's id, by its present address and by the one it was added under."""
    found = connection.execute(select(feeds.c.id, feeds.c.added_as, feeds.c.url)).all()
    return {added_as: id_ for id_, added_as, _ in found} | {url: id_ for id_, _, url in found}


def insert_feeds(connection: Connection, new: Iterable[Mapping[str, str]], now: datetime) -> None:
    """Add feeds, each with url, site, title and category. Needs the write lock ``documents``."""
    # Due since the epoch, whatever the clock of the machine that polls it.
    due = datetime.fromtimestamp(0, UTC)
    rows = [{**feed, "added_as": feed["url"], "added": now, "next_poll": due} for feed in new]
    if rows:
        connection.execute(feeds.insert(), rows)


def delete_feeds(connection: Connection, ids: Iterable[int]) -> int:
    """Remove feeds, and return how many there were. Their articles and polls stay."""
    return connection.execute(feeds.delete().where(among(connection, feeds.c.id, ids))).rowcount


def _is_due(started: datetime, everything: bool) -> ColumnElement[bool]:
    """A feed that another process has polled since this round started is never due."""
    unpolled = or_(feeds.c.last_poll.is_(None), feeds.c.last_poll < started)
    return unpolled if everything else unpolled & (feeds.c.next_poll <= started)


def count_due_feeds(connection: Connection, started: datetime, everything: bool) -> dict[str, int]:
    """Count the due feeds of each site, with the sites that have waited longest first."""
    query = select(feeds.c.site, func.count()).where(_is_due(started, everything))
    query = query.group_by(feeds.c.site).order_by(func.min(feeds.c.next_poll), feeds.c.site)
    return dict(connection.execute(query).all())


def due_feeds(
    connection: Connection, site: str, started: datetime, everything: bool
) -> list[DueFeed]:
    """List a site's due feeds, the failing ones last, so that they cannot use up its round."""
    query = (
        select(*(feeds.c[name] for name in DueFeed.__annotations__))
        .where(feeds.c.site == site, _is_due(started, everything))
        .order_by(feeds.c.failures, feeds.c.next_poll, feeds.c.id)
    )
    return [DueFeed(*row) for row in connection.execute(query)]


def update_feed(connection: Connection, id_: int, changes: Mapping[str, Any]) -> bool:
    """Change columns of a feed's row. Return False if the feed has been removed meanwhile."""
    return bool(connection.execute(feeds.update().where(feeds.c.id == id_), dict(changes)).rowcount)


def move_feed(connection: Connection, id_: int, url: str, site: str) -> None:
    """Give a feed a new address. If another feed has it, the two become one."""
    connection.execute(feeds.delete().where(feeds.c.url == url, feeds.c.id != id_))
    update_feed(connection, id_, {"url": url, "site": site})
