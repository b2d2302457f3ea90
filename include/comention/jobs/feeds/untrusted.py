"""Adding and trying feeds for a user who may not read the server's files or reach its network.

No function here accepts a path. A feed added here is flagged as untrusted, so that its later polls,
redirects and articles never go to a private address unless ``fetch.allow_private`` is on.
"""

from collections.abc import Set
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

from comention.acquire.feeds.articles import article_of
from comention.acquire.feeds.discovery import find_feed, looks_like_feed
from comention.acquire.feeds.formats import NotAFeed, parse_feed
from comention.acquire.feeds.lists import FeedList, Listed, feed_address, not_an_address
from comention.acquire.feeds.lists import read_uploaded_list as read_uploaded_list
from comention.acquire.web.addresses import host_of, shown_address
from comention.acquire.web.client import Client
from comention.acquire.web.failures import FetchFailed
from comention.acquire.web.guard import is_private_host, private_refusal
from comention.acquire.web.parsing import contained
from comention.acquire.web.sites import Deadline
from comention.errors import InputError
from comention.jobs.feeds.rounds import polite_client
from comention.jobs.feeds.subscriptions import Added, starter_list, subscribe
from comention.jobs.workspace import Workspace
from comention.store.feeds.subscriptions import stored_feed

_MAX_FEEDS = 5000  # added in one call

_TIMEOUT_SECONDS = 20.0  # a user is waiting, and proxies give up after 30 or 60 seconds
_LOOKUP_THREADS = 32
_LOOKUP_SECONDS = 4
_HEADLINES = 5


class Headline(NamedTuple):
    """An entry of a feed that was tried. Its ``url`` may be of any scheme."""

    title: str
    url: str
    published: datetime | None


@dataclass(frozen=True)
class Trial:
    """The result of trying an address: a feed, or an ``error``."""

    url: str  # safe to display; if a site's address was given, that of its feed
    error: str | None = None
    title: str = ""
    entries: int = 0
    headlines: list[Headline] = field(default_factory=list)  # the first few


def add_typed(ws: Workspace, text: str) -> Added:
    """Add the feeds or sites whose addresses were typed, one per line."""
    wanted = FeedList()
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip():
            wanted.add(f"Line {number}", Listed(line))
    if not wanted.feeds:
        raise InputError(f"{wanted.skipped[0]}." if wanted.skipped else "Give a feed's address.")
    return _add(ws, wanted, {feed.url for feed in wanted.feeds if not looks_like_feed(feed.url)})


def add_listed(ws: Workspace, wanted: FeedList) -> Added:
    """Add the feeds of a list that ``read_uploaded_list`` has read."""
    return _add(ws, wanted, wanted.front_pages)


def add_starter(ws: Workspace, language: str = "en") -> Added:
    """Add the starter list of a language, without making any network request."""
    return subscribe(ws, starter_list(ws, language), set(), trusted=False, seconds=_TIMEOUT_SECONDS)


def _add(ws: Workspace, wanted: FeedList, unsure: Set[str]) -> Added:
    if len(wanted.feeds) > _MAX_FEEDS:
        raise InputError(f"These are more than the limit of {_MAX_FEEDS:,} feeds at a time.")
    private = _private_hosts(ws, {host_of(feed.url) for feed in wanted.feeds})
    allowed = FeedList([], [*wanted.skipped], [*wanted.warnings])
    refusals = []
    for feed in wanted.feeds:
        if (host := host_of(feed.url)) in private:
            refusals.append(f"{shown_address(feed.url)}: {private_refusal(host)}")
        else:
            allowed.feeds.append(feed)
    if refusals and not allowed.feeds:
        raise InputError(f"{refusals[0]}.")
    allowed.skipped += refusals
    unsure = {url for url in unsure if host_of(url) not in private}
    return subscribe(ws, allowed, unsure, trusted=False, seconds=_TIMEOUT_SECONDS)


def _private_hosts(ws: Workspace, hosts: Set[str]) -> set[str]:
    """Find the private hosts, to report them early. The real guard runs on each request."""
    if ws.settings.fetch.allow_private:
        return set()
    threads = ThreadPoolExecutor(_LOOKUP_THREADS)
    lookups = {threads.submit(is_private_host, host): host for host in hosts}
    answered = wait(lookups, _LOOKUP_SECONDS).done
    threads.shutdown(wait=False, cancel_futures=True)
    return {lookups[lookup] for lookup in answered if lookup.result()}


def try_address(ws: Workspace, text: str) -> Trial:
    """Fetch a typed feed, or look for a typed site's feed, without storing anything."""
    if url := feed_address(text):
        return _try(ws, url, trusted=False)
    raise InputError(f"{not_an_address(text)}.")


def try_feed(ws: Workspace, id_: int) -> Trial:
    """Fetch a stored feed as a poll would, without storing anything."""
    with ws.db.read() as connection:
        feed = stored_feed(connection, id_)
    if feed is None:
        raise InputError(f"There is no feed {id_}.")
    return _try(ws, feed.url, trusted=feed.trusted, search=False)


def _try(ws: Workspace, url: str, *, trusted: bool, search: bool = True) -> Trial:
    client = polite_client(ws, Deadline(_TIMEOUT_SECONDS))
    try:
        try:
            return _read(client, url, trusted)
        except NotAFeed:
            if not search:
                raise
            return _read(client, find_feed(client, url, trusted=trusted), trusted)
    except FetchFailed as failure:
        return Trial(shown_address(url), shown_address(str(failure)))


def _read(client: Client, url: str, trusted: bool) -> Trial:
    response, now = client.get(url, host_of(url) if trusted else ""), datetime.now(UTC)
    with contained():
        feed = parse_feed(response.body, response.url, response.charset)
        first = [(article_of(e, url, now).heading, e.published) for e in feed.entries[:_HEADLINES]]
    headlines = [Headline(heading.title, heading.url, published) for heading, published in first]
    return Trial(shown_address(url), None, feed.title, len(feed.entries), headlines)
