"""Adding feeds to the list, and removing them."""

import logging
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from comention.acquire.feeds.discovery import find_feed, looks_like_feed
from comention.acquire.feeds.lists import STARTER_LIST, FeedList, feed_address, read_feed_list
from comention.acquire.feeds.opml import Listed
from comention.acquire.web.addresses import host_of, is_front_page, site_of, without_login
from comention.acquire.web.client import Client
from comention.acquire.web.failures import FetchFailed
from comention.acquire.web.sites import Deadline
from comention.errors import InputError
from comention.files.rows import quoted
from comention.jobs.feeds.rounds import SharedLedger
from comention.jobs.workspace import Workspace
from comention.store.feeds import subscriptions as stored

log = logging.getLogger(__name__)

_LIST_ENDINGS = (".opml", ".csv", ".tsv", ".txt", ".opml.gz", ".csv.gz", ".txt.gz", ".zip")
_SEARCHES_AT_ONCE = 32


@dataclass(frozen=True)
class Added:
    """How many feeds were new and how many known, and why any were skipped."""

    added: int
    known: int
    skipped: list[str]


def add_feeds(ws: Workspace, targets: Iterable[str]) -> Added:
    """Add feeds. A target is a feed's or a site's address, a list's file, or ``starter``."""
    wanted, unsure = FeedList(), set()
    for target in targets:
        if url := _single_address(target):
            wanted.feeds.append(Listed(url))
            unsure |= set() if looks_like_feed(url) else {url}
        else:
            listed = _read_list(target)
            wanted.feeds += listed.feeds
            wanted.skipped += listed.skipped
            unsure |= {feed.url for feed in listed.feeds if is_front_page(feed.url)}
    with ws.db.read() as connection:
        unsure -= stored.feed_addresses(connection).keys()
    feeds = _settled(wanted, _find_feeds(ws, sorted(unsure)))
    if wanted.skipped and not feeds:
        raise InputError(f"{wanted.skipped[0]}. If the site has a feed, give its own address.")
    with ws.db.write(lock="documents") as connection:
        known = stored.feed_addresses(connection)
        new = [f._asdict() | {"site": site_of(f.url)} for f in feeds if f.url not in known]
        stored.insert_feeds(connection, new, datetime.now(UTC))
    return Added(len(new), len(feeds) - len(new), wanted.skipped)


def remove_feeds(ws: Workspace, targets: Iterable[str]) -> int:
    """Remove feeds. A target is what ``add_feeds`` takes, a feed's number, a site, or ``dead``."""
    with ws.db.read() as connection:
        feeds, addresses = stored.feed_health(connection), stored.feed_addresses(connection)
    ids: set[int] = set()
    for target in targets:
        url, name = feed_address(target), target.lower()
        if target == "dead":
            ids |= {feed.id for feed in feeds if feed.state == "dead"}
        elif url in addresses:
            ids.add(addresses[url])
        elif named := {f.id for f in feeds if name in (str(f.id), f.site, host_of(f.url))}:
            ids |= named
        elif _is_list(target):
            listed = _read_list(target).feeds
            ids |= {addresses[feed.url] for feed in listed if feed.url in addresses}
        else:
            raise InputError(f"{quoted(target)} is not among the feeds. See: comention feeds list")
    with ws.db.write(lock="documents") as connection:
        return stored.delete_feeds(connection, ids)


def _is_list(target: str) -> bool:
    url = feed_address(target) if "://" in target else None
    if (urlsplit(url).path if url else target).lower().endswith(_LIST_ENDINGS):
        return True
    return url is None and (target in ("starter", "-") or Path(target).exists())


def _single_address(target: str) -> str | None:
    """Give the address that a target is, or None if it must be meant as a file."""
    if _is_list(target):
        return None
    url = feed_address(target)
    if url is None and ":" in target:
        raise InputError(f"{quoted(target)} is not an http or https address.")
    return url


def _read_list(target: str) -> FeedList:
    return read_feed_list(STARTER_LIST if target == "starter" else target)


def _settled(wanted: FeedList, found: dict[str, tuple[str, str | None]]) -> list[Listed]:
    """List each feed once, at the address found for it. Sites without one are skipped."""
    feeds: dict[str, Listed] = {}
    for feed in wanted.feeds:
        url, problem = found.get(feed.url, (feed.url, None))
        shown = without_login(feed.url)
        if problem and is_front_page(url):
            wanted.skipped.append(f"{shown}: {problem}")
            continue
        if problem:  # it may be a feed that has a bad day
            log.warning("Adding %a all the same: %s.", shown, problem)
        elif url != feed.url:
            log.info("%a has the feed %a.", shown, without_login(url))
        feeds.setdefault(url, feed._replace(url=url))
    return [*feeds.values()]


def _find_feeds(ws: Workspace, urls: list[str]) -> dict[str, tuple[str, str | None]]:
    deadline = Deadline(60 * ws.settings.fetch.round_minutes)
    find = partial(_find_feed, Client(ws.settings.fetch, SharedLedger(ws, deadline), deadline))
    with ThreadPoolExecutor(_SEARCHES_AT_ONCE) as threads:
        try:
            return dict(zip(urls, threads.map(find, urls), strict=True))
        finally:
            deadline.stop.set()


def _find_feed(client: Client, url: str) -> tuple[str, str | None]:
    """Give the feed's address and None, or ``url`` itself and what was wrong."""
    try:
        return feed_address(find_feed(client, url)) or url, None
    except FetchFailed as failure:
        return url, str(failure)
