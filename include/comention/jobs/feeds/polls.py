"""Polling the feeds of one site, and queueing their new entries."""

import logging
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Any

from comention.acquire.feeds.articles import Article
from comention.acquire.feeds.discovery import announced_feeds
from comention.acquire.feeds.entries import articles_of
from comention.acquire.feeds.formats import NotAFeed, parse_feed
from comention.acquire.feeds.lists import feed_address
from comention.acquire.feeds.schedule import next_poll
from comention.acquire.web.addresses import shown_address, site_of
from comention.acquire.web.failures import FetchFailed, Postponed
from comention.acquire.web.transport import Response
from comention.files.dates import parse_time
from comention.jobs.feeds.rounds import Round
from comention.store.feeds.downloads import Connection, queue_articles, queue_revisions
from comention.store.feeds.subscriptions import (
    DueFeed,
    Poll,
    due_feeds,
    is_active,
    move_feed,
    record_poll,
    update_feed,
)
from comention.text.cleaning import clean_line

log = logging.getLogger(__name__)

# Some servers respond with 304 for ever, so the ETag and Last-Modified validators are left out
# after this many in a row.
_MAX_UNCHANGED = 3
_CLOCK_SLACK = timedelta(minutes=10)


@dataclass
class _PollResult:
    """The result of a poll, before it is stored."""

    outcome: str
    changes: dict[str, Any]  # to the feed's row
    error: str | None = None
    articles: list[Article] = field(default_factory=list)
    moved_to: str | None = None


def poll_site(round_: Round, site: str) -> set[str]:
    """Poll a site's due feeds, and return the sites that host their new articles."""
    with round_.ws.db.read() as connection:
        feeds = due_feeds(connection, site, round_.started, round_.everything)
    sites: set[str] = set()
    for feed in feeds:
        with round_.ws.db.read() as connection:
            if not _is_still_wanted(connection, feed):
                continue
        result = _poll(round_, feed)
        if round_.deadline.stop.is_set():  # an interruption says nothing about the feed
            break
        due = _record(round_, feed, result)
        why = result.error or f"{len(due)} of {len(result.articles)} entries are new or revised"
        log.debug("Feed %d, %s: %s (%s).", feed.id, shown_address(feed.url), result.outcome, why)
        sites.update(article.heading.source for article in due)
    return sites


def _is_still_wanted(connection: Connection, feed: DueFeed) -> bool:
    """Return whether a feed is still active. It may be paused or removed during a long round."""
    if not (active := is_active(connection, feed)):
        log.debug("Feed %d was paused or removed after the round began.", feed.id)
    return active


def _poll(round_: Round, feed: DueFeed) -> _PollResult:
    validators = {"If-None-Match": feed.etag, "If-Modified-Since": feed.last_modified}
    conditional = feed.unchanged < _MAX_UNCHANGED
    headers = {name: value for name, value in validators.items() if value and conditional}
    try:
        response = round_.client.get(feed.url, feed.own_host, headers)
        if response.status == 304:
            result = _PollResult("unchanged", {"unchanged": feed.unchanged + 1})
        else:
            result = round_.workers.run(_read, feed, response, datetime.now(UTC))
    except Postponed as postponed:
        later = {"next_poll": postponed.until} if postponed.until else {}
        return _PollResult(postponed.outcome, later, str(postponed))
    except FetchFailed as failure:
        failures = feed.failures + 1
        changes = {"failures": failures, "next_poll": next_poll(round_.started, failures)}
        return _PollResult(failure.outcome, changes, str(failure))
    result.changes |= {"failures": 0, "next_poll": next_poll(round_.started, 0)}
    return result


def _read(feed: DueFeed, response: Response, now: datetime) -> _PollResult:
    """Parse a feed's response, in a worker process, into its articles and its row's changes."""
    try:
        parsed = parse_feed(response.body, response.url, response.charset)
    except NotAFeed as failure:
        place = f" at {shown_address(response.url)}" if response.url != feed.url else ""
        offered = announced_feeds(response)
        hint = f", which links to {shown_address(offered[0])}" if offered else ""
        raise NotAFeed(f"{failure}{place}{hint}") from None
    articles, memory = articles_of(parsed, feed.url, feed.memory, now)
    articles = [replace(article, own_host=feed.own_host) for article in articles]
    etag, modified = _validator(response, "ETag"), _validator(response, "Last-Modified")
    # Forget the validators of a truncated feed, or one dated in the future, so it is read again.
    if not parsed.whole or (parse_time(modified or "") or now) > now + _CLOCK_SLACK:
        etag = modified = None
    title = feed.title or parsed.title
    changes = {"title": title, "unchanged": 0, "etag": etag, "last_modified": modified}
    changes["memory"] = memory
    moved_to = feed_address(response.url) if response.moved else None
    return _PollResult("ok", changes, None, articles, moved_to)


def _validator(response: Response, name: str) -> str | None:
    value = response.headers.get(name, "").strip()
    return value if 0 < len(value) < 500 and value.isascii() and value.isprintable() else None


def _record(round_: Round, feed: DueFeed, result: _PollResult) -> list[Article]:
    """Store a poll and its entries, and return the new and the revised articles.

    Both go into one transaction. Otherwise a saved validator could hide entries that were lost.
    """
    now, error = datetime.now(UTC), result.error and shown_address(clean_line(result.error))
    changes = result.changes | {"last_poll": now, "last_error": error}
    with round_.ledger.writing, round_.ws.db.write(lock="documents") as connection:
        if not _is_still_wanted(connection, feed):
            return []
        revised = queue_revisions(connection, [each for each in result.articles if each.revised])
        new = queue_articles(connection, result.articles) if result.articles else []
        changes |= {} if error else {"last_success": now}
        changes |= {"last_article": now} if new else {}
        if update_feed(connection, feed.id, changes):
            poll = Poll(feed.id, now, result.outcome, error, len(result.articles), len(new))
            record_poll(connection, poll)
            if result.moved_to:
                move_feed(connection, feed.id, result.moved_to, site_of(result.moved_to))
        round_.tally.update(polled=1, failed_polls=int(bool(error)), new_entries=len(new))
        if error:
            round_.failing[feed.id] = f"{shown_address(feed.url)}: {error}"
    return new + revised
