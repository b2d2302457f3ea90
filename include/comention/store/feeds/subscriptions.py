"""The list of feeds, the outcome of each poll, and how each feed is doing."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, time
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Date, func, or_, select, true

from comention.acquire.feeds.health import Gap as Gap
from comention.acquire.feeds.health import State, feed_state, find_gaps
from comention.acquire.feeds.lists import Listed
from comention.acquire.web.addresses import host_of, keys_in, shown_address
from comention.redaction import keep_keys_of
from comention.store.db.bulk import among
from comention.store.tables.feeds import feeds, pauses, polls
from comention.windows import Window

_ALWAYS_DUE = datetime.fromtimestamp(0, UTC)  # due even if the polling machine's clock is wrong
# The columns passed to ``_state``. The last four are passed on to ``feed_state``.
_FOR_STATE = (
    feeds.c.paused,
    feeds.c.last_poll.is_not(None),
    feeds.c.failures.label("failures_in_a_row"),
    feeds.c.last_error.label("error"),
    func.coalesce(feeds.c.last_success, feeds.c.added),
    func.coalesce(feeds.c.last_article, feeds.c.added),
)


@dataclass(frozen=True)
class FeedHealth:
    """A feed's state and the results of its last polls, with logins and keys masked."""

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
    added: datetime | None = None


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
    trusted: bool = True
    memory: str | None = None

    @property
    def own_host(self) -> str:
        """The only host that may have a private address, or "" if the feed is not trusted."""
        return host_of(self.url) if self.trusted else ""


_DESCRIBED = tuple(name for name in FeedHealth.__annotations__ if name != "state")
_FOR_POLLING = [feeds.c[name] for name in DueFeed.__annotations__]


class FeedOverview(NamedTuple):
    """How many feeds are in each state, and those that are failing, dead or quiet."""

    states: Counter[State]
    troubled: list[FeedHealth]


class FeedTimes(NamedTuple):
    """The number of feeds and their key times. A time is None if no feed has it."""

    feeds: int
    last_poll: datetime | None
    last_article: datetime | None
    first_added: datetime | None  # among those that have been polled


def feed_health(connection: Connection, now: datetime | None = None) -> list[FeedHealth]:
    """List every feed with its state, in the order in which they were added.

    Masking the addresses takes seconds for 50,000 feeds, so prefer the functions below.
    """
    return _health_of(connection, now or datetime.now(UTC), true())


def feed_overview(connection: Connection, now: datetime) -> FeedOverview:
    """Count the feeds by state, and describe only those in trouble."""
    rows = connection.execute(select(feeds.c.id, *_FOR_STATE)).all()
    states = {id_: _state(now, *facts) for id_, *facts in rows}
    ids = [id_ for id_, state in states.items() if state in ("failing", "dead", "quiet")]
    troubled = _health_of(connection, now, among(connection, feeds.c.id, ids))
    return FeedOverview(Counter(states.values()), troubled)


def undelivering_feeds(connection: Connection, now: datetime) -> list[FeedHealth]:
    """List the polled feeds that are not paused, and that fail or have never had an article."""
    own = feeds.c
    has_problem = (own.failures > 0) | own.last_error.is_not(None) | own.last_article.is_(None)
    return _health_of(connection, now, ~own.paused & own.last_poll.is_not(None) & has_problem)


def feed_times(connection: Connection, *, with_paused: bool = False) -> FeedTimes:
    """Count the feeds, and find their latest poll and article."""
    own = feeds.c
    first_added = func.min(own.added).filter(own.last_poll.is_not(None))
    query = select(func.count(), func.max(own.last_poll), func.max(own.last_article), first_added)
    return FeedTimes(*connection.execute(query if with_paused else query.where(~own.paused)).one())


def _health_of(
    connection: Connection, now: datetime, which: ColumnElement[bool]
) -> list[FeedHealth]:
    query = select(*feeds.c[_DESCRIBED], *_FOR_STATE).where(which).order_by(feeds.c.id)
    described = []
    for row in connection.execute(query).all():
        stored = dict(zip(_DESCRIBED, row, strict=False))
        stored["url"] = shown_address(stored["url"])
        stored["last_error"] = stored["last_error"] and shown_address(stored["last_error"])
        described.append(FeedHealth(**stored, state=_state(now, *row[len(_DESCRIBED) :])))
    return described


def _state(now: datetime, paused: bool, polled: bool, *facts: Any) -> State:
    return "paused" if paused else feed_state(now, *facts) if polled else "new"


def listed_feeds(connection: Connection) -> dict[int, Listed]:
    """Map each feed's id to its entry in a feed list. The addresses include their secrets."""
    query = select(*feeds.c["id", "url", "title", "category"]).order_by(feeds.c.id)
    return {id_: Listed(*listed) for id_, *listed in connection.execute(query)}


def feed_addresses(connection: Connection) -> dict[str, int]:
    """Map each feed's current address, and the one it was added under, to its id."""
    found = connection.execute(select(feeds.c.id, feeds.c.added_as, feeds.c.url)).all()
    return {added_as: id_ for id_, added_as, _ in found} | {url: id_ for id_, _, url in found}


def keep_feed_keys(connection: Connection) -> set[str]:
    """Return the feeds' keys for ``redact_link``, and register the random ones for masking.

    The stored links of older articles may contain these keys.
    """
    keys: set[str] = set()
    for url in connection.scalars(select(feeds.c.url).where(feeds.c.url.contains("?"))):
        keep_keys_of(url)
        keys |= keys_in(url)
    return keys


def insert_feeds(connection: Connection, new: Iterable[Mapping[str, Any]], now: datetime) -> None:
    """Add feeds, each with url, site, title and category. Needs the write lock ``documents``."""
    times = {"added": now, "next_poll": _ALWAYS_DUE}
    rows = [{**feed, "added_as": feed["url"], **times} for feed in new]
    if rows:
        connection.execute(feeds.insert(), rows)


def delete_feeds(connection: Connection, ids: Iterable[int]) -> int:
    """Remove feeds, and return how many there were. Their articles and polls stay."""
    return connection.execute(feeds.delete().where(among(connection, feeds.c.id, ids))).rowcount


def set_paused(connection: Connection, ids: Iterable[int], paused: bool) -> int:
    """Pause or resume feeds, and return how many changed. A resumed feed is due immediately."""
    update = feeds.update().where(among(connection, feeds.c.id, ids), feeds.c.paused != paused)
    return connection.execute(update.values(paused=paused, next_poll=_ALWAYS_DUE)).rowcount


def _is_due(started: datetime, everything: bool) -> ColumnElement[bool]:
    """Build the condition for a due feed, excluding those already polled in this round."""
    unpolled = or_(feeds.c.last_poll.is_(None), feeds.c.last_poll < started) & ~feeds.c.paused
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
        select(*_FOR_POLLING)
        .where(feeds.c.site == site, _is_due(started, everything))
        .order_by(feeds.c.failures, feeds.c.next_poll, feeds.c.id)
    )
    return [DueFeed(*row) for row in connection.execute(query)]


def is_active(connection: Connection, feed: DueFeed) -> bool:
    """Return whether a feed has been neither paused nor removed since it was listed as due."""
    query = select(feeds.c.id).filter_by(id=feed.id, url=feed.url).where(~feeds.c.paused)
    return connection.scalar(query) is not None


def stored_feed(connection: Connection, id_: int) -> DueFeed | None:
    """Return what is needed to poll one feed, whether or not it is due."""
    query = select(*_FOR_POLLING).filter_by(id=id_)
    return next((DueFeed(*row) for row in connection.execute(query)), None)


def trusted_hosts(connection: Connection) -> set[str]:
    """List the hosts that may be private, since the operator has added a feed there."""
    return {*map(host_of, connection.scalars(select(feeds.c.url).where(feeds.c.trusted)))}


def update_feed(connection: Connection, id_: int, changes: Mapping[str, Any]) -> bool:
    """Change columns of a feed's row. Return False if the feed has been removed meanwhile."""
    return bool(connection.execute(feeds.update().where(feeds.c.id == id_), dict(changes)).rowcount)


def move_feed(connection: Connection, id_: int, url: str, site: str) -> None:
    """Change a feed's address. Any other feed with that address is deleted."""
    connection.execute(feeds.delete().where(feeds.c.url == url, feeds.c.id != id_))
    update_feed(connection, id_, {"url": url, "site": site})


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
    """Find the gaps in polling within a window, from the oldest recorded poll until yesterday."""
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
