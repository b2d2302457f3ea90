"""Listing, adding, pausing and removing feeds for the operator's command line."""

import logging
import re
from collections.abc import Iterable, Set
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from comention.acquire.feeds.discovery import find_feed, looks_like_feed
from comention.acquire.feeds.lists import (
    FeedList,
    Listed,
    feed_address,
    not_an_address,
    read_feed_list,
    starter_lists,
)
from comention.acquire.web.addresses import host_of, is_front_page, shown_address, site_of
from comention.acquire.web.client import Client
from comention.acquire.web.failures import FetchFailed
from comention.acquire.web.sites import Deadline
from comention.errors import InputError
from comention.files.rows import quoted
from comention.jobs.feeds.rounds import polite_client
from comention.jobs.workspace import Workspace
from comention.store.feeds import subscriptions as stored
from comention.store.feeds.subscriptions import FeedHealth as FeedHealth

log = logging.getLogger(__name__)

_LIST_ENDINGS = (".opml", ".csv", ".tsv", ".txt", ".xlsx", ".opml.gz", ".csv.gz", ".txt.gz", ".zip")
_STARTER = re.compile(r"starter(?::(.*))?", re.IGNORECASE)
_DISCOVERY_THREADS = 32


@dataclass(frozen=True)
class Added:
    """How many feeds were new and how many known, and why any were skipped."""

    added: int
    known: int
    skipped: list[str]
    warnings: tuple[str, ...] = ()


def list_feeds(ws: Workspace) -> list[FeedHealth]:
    """List every feed with its state, in the order in which they were added."""
    with ws.db.read() as connection:
        return stored.feed_health(connection)


def feeds_to_export(ws: Workspace) -> dict[int, Listed]:
    """Return each feed by its id, with the login and the keys that ``list_feeds`` masks."""
    with ws.db.read() as connection:
        return stored.listed_feeds(connection)


def add_feeds(ws: Workspace, targets: Iterable[str]) -> Added:
    """Add feeds. A target is a feed's or a site's address, a list's file, or ``starter``.

    The targets are trusted: they may be paths, and their hosts may be private. For what is typed
    in a browser, see ``untrusted``.
    """
    wanted, unsure = FeedList(), set()
    for target in targets:
        if url := _single_address(target):
            wanted.feeds.append(Listed(url))
            if not looks_like_feed(url):
                unsure.add(url)
        else:
            listed = _read_list(ws, target)
            wanted.feeds += listed.feeds
            wanted.skipped += listed.skipped
            wanted.warnings += listed.warnings
            unsure |= listed.front_pages
    seconds = 60 * ws.settings.fetch.round_minutes
    return subscribe(ws, wanted, unsure, trusted=True, seconds=seconds)


def subscribe(
    ws: Workspace, wanted: FeedList, unsure: Set[str], *, trusted: bool, seconds: float
) -> Added:
    """Store a list's new feeds. Addresses in ``unsure`` may be pages, whose feed is looked up."""
    with ws.db.read() as connection:
        unsure -= stored.feed_addresses(connection).keys()
    feeds = _with_found_feeds(wanted, _find_feeds(ws, sorted(unsure), trusted, seconds))
    if wanted.skipped and not feeds:
        raise InputError(f"{wanted.skipped[0]}. If the site has a feed, give its own address.")
    with ws.db.write(lock="documents") as connection:
        known = stored.feed_addresses(connection)
        new = [
            feed._asdict() | {"site": site_of(feed.url), "trusted": trusted}
            for feed in feeds
            if feed.url not in known
        ]
        stored.insert_feeds(connection, new, datetime.now(UTC))
    for warning in wanted.warnings:
        log.warning("%s", warning)
    return Added(len(new), len(feeds) - len(new), wanted.skipped, tuple(wanted.warnings))


def starter_list(ws: Workspace, language: str = "en") -> FeedList:
    """Read the bundled starter list of a language, and add the warnings that apply to it."""
    if language not in (lists := starter_lists()):
        known = ", ".join(lists)
        raise InputError(f"There is no starter list for {quoted(language)}, only for {known}.")
    found = read_feed_list(lists[language])
    found.warnings.append(
        "The starter lists are unverified: comention has contacted none of their addresses. After"
        " three days, `comention feeds remove dead` drops those that do not work."
    )
    if language not in ws.settings.analysis.languages:
        found.warnings.append(
            f'Their articles are kept, but count only once analysis.languages has "{language}".'
        )
    return found


def remove_feeds(ws: Workspace, targets: Iterable[str]) -> int:
    """Remove feeds. A target is what ``add_feeds`` takes, a feed's number, a site, or ``dead``."""
    return remove_by_id(ws, feeds_named(ws, targets))


def remove_by_id(ws: Workspace, ids: Iterable[int]) -> int:
    """Remove feeds, and return how many there were. Their articles stay."""
    with ws.db.write(lock="documents") as connection:
        return stored.delete_feeds(connection, ids)


def pause_by_id(ws: Workspace, ids: Iterable[int], *, paused: bool = True) -> int:
    """Stop polling feeds, or with ``paused=False`` resume. Return how many that changed."""
    with ws.db.write(lock="documents") as connection:
        return stored.set_paused(connection, ids, paused)


def feeds_named(ws: Workspace, targets: Iterable[str]) -> set[int]:
    """Return the ids of the feeds that the targets name. Targets are as in ``remove_feeds``."""
    with ws.db.read() as connection:
        feeds, addresses = stored.feed_health(connection), stored.feed_addresses(connection)
    ids: set[int] = set()
    for target in targets:
        url, name = feed_address(target), target.lower()
        if target == "dead":
            ids |= {feed.id for feed in feeds if feed.state == "dead"}
        elif url in addresses:
            ids.add(addresses[url])
        elif len(by_shown_address := {feed.id for feed in feeds if feed.url == url}) == 1:
            ids |= by_shown_address
        elif named := {f.id for f in feeds if name in (str(f.id), f.site, host_of(f.url))}:
            ids |= named
        elif _is_list(target):
            listed = _read_list(ws, target).feeds
            ids |= {addresses[feed.url] for feed in listed if feed.url in addresses}
        else:
            shown = quoted(shown_address(target))
            raise InputError(f"{shown} is not among the feeds. See: comention feeds list")
    return ids


def _is_list(target: str) -> bool:
    url = feed_address(target) if "://" in target else None
    if (urlsplit(url).path if url else target).lower().endswith(_LIST_ENDINGS):
        return True
    return url is None and bool(
        _STARTER.fullmatch(target) or target == "-" or Path(target).exists()
    )


def _single_address(target: str) -> str | None:
    """Return a target as a feed's address, or None if it should be read as a list of feeds."""
    if _is_list(target):
        return None
    url = feed_address(target)
    if url is None and ":" in target:
        raise InputError(f"{not_an_address(target)}.")
    return url


def _read_list(ws: Workspace, target: str) -> FeedList:
    if starter := _STARTER.fullmatch(target):
        return starter_list(ws, (starter[1] or "en").lower())
    return read_feed_list(target)


def _with_found_feeds(wanted: FeedList, found: dict[str, tuple[str, str | None]]) -> list[Listed]:
    """List each feed once, at the address found for it. Sites without one are skipped."""
    feeds: dict[str, Listed] = {}
    for feed in wanted.feeds:
        url, problem = found.get(feed.url, (feed.url, None))
        shown = shown_address(feed.url)
        if problem and is_front_page(url):
            wanted.skipped.append(f"{shown}: {problem}")
            continue
        if problem:  # it may be a feed that is failing temporarily
            wanted.warnings.append(f"Adding {shown!a} all the same: {problem}.")
        elif url != feed.url:
            log.info("%a has the feed %a.", shown, shown_address(url))
        feeds.setdefault(url, feed._replace(url=url))
    return [*feeds.values()]


def _find_feeds(
    ws: Workspace, urls: list[str], trusted: bool, seconds: float
) -> dict[str, tuple[str, str | None]]:
    deadline = Deadline(seconds)
    find = partial(_find_feed, polite_client(ws, deadline), trusted)
    with ThreadPoolExecutor(_DISCOVERY_THREADS) as threads:
        try:
            return dict(zip(urls, threads.map(find, urls), strict=True))
        finally:
            deadline.stop.set()


def _find_feed(client: Client, trusted: bool, url: str) -> tuple[str, str | None]:
    """Return the feed's address and None, or else ``url`` itself and the error message."""
    try:
        return feed_address(find_feed(client, url, trusted=trusted)) or url, None
    except FetchFailed as failure:
        return url, str(failure)
