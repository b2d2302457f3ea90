"""Downloading the queued articles of one site, and reading them in the workers."""

import gzip
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial

from comention.acquire.feeds.articles import draft_from_feed, draft_from_page, leads_astray
from comention.acquire.web.addresses import is_front_page
from comention.acquire.web.failures import FetchFailed, Postponed
from comention.acquire.web.schedule import LONGEST_WAIT, next_attempt
from comention.jobs.feeds.article_results import Attempt, store_attempts
from comention.jobs.feeds.rounds import Round
from comention.jobs.feeds.workers import Workers
from comention.parallel import ordered_map
from comention.store.feeds.downloads import Download, due_downloads, load_downloads
from comention.store.feeds.url_trees import load_template
from comention.text.document import prepare
from comention.text.html.extraction import NO_TEXT, ParsedPage, finish, read_page
from comention.text.html.url_tree import SiteTemplate

# Articles are stored when so many are ready, or after so long.
_BATCH = 100
_BATCH_SECONDS = 5


@dataclass(frozen=True)
class _Reading:
    attempt: Attempt
    url: str = ""
    body: bytes = b""
    parsed: ParsedPage | None = None


def download_site(round_: Round, site: str) -> set[str]:
    """Try each of the site's due articles once. This leads to no other site."""
    with round_.ws.db.read() as connection:
        ids = due_downloads(connection, site, round_.started, round_.everything)
        template = load_template(connection, site) if ids else SiteTemplate()
    workers = round_.workers
    readings = ordered_map(workers.callers, partial(_read, workers), _requests(round_, ids))
    for batch in _batches(_finish(reading, template) for reading in readings):
        prepared = [*workers.callers.map(partial(_prepare, workers), batch)]
        store_attempts(round_, prepared, site, template)
    return set()


def _requests(round_: Round, ids: list[int]) -> Iterator[_Reading]:
    for start in range(0, len(ids), _BATCH):
        with round_.ws.db.read() as connection:
            downloads = load_downloads(connection, ids[start : start + _BATCH])
        for download in downloads:
            if round_.deadline.stop.is_set():
                return
            if reading := _request(round_, download):
                yield reading


def _request(round_: Round, download: Download) -> _Reading | None:
    """None if it is postponed, which does not count as an attempt."""
    link, now = download.article.link, datetime.now(UTC)
    if link is None:
        return _Reading(Attempt(download, failure="the entry has no link"))
    try:
        response = round_.client.get(link, download.article.own_host)
        if is_front_page(response.url) and not is_front_page(link):
            raise FetchFailed("it redirects to the front page")
        if not response.body.strip():
            raise FetchFailed("the response is empty")
    except Postponed as failure:
        overdue = now - download.queued > LONGEST_WAIT
        return _Reading(Attempt(download, failure=str(failure))) if overdue else None
    except FetchFailed as failure:
        retry = next_attempt(now, download.failures + 1, failure)
        return _Reading(Attempt(download, failure=failure.recorded, retry=retry))
    return _Reading(Attempt(download, charset=response.charset), response.url, response.body)


def _read(workers: Workers, reading: _Reading) -> _Reading:
    try:
        return workers.run(_parse_and_pack, reading) if reading.body else reading
    except FetchFailed as failure:
        return _Reading(replace(reading.attempt, failure=failure.recorded))


def _parse_and_pack(reading: _Reading) -> _Reading:
    parsed = read_page(reading.body, reading.url, charset=reading.attempt.charset)
    packed = gzip.compress(reading.body, compresslevel=6, mtime=0)
    return _Reading(replace(reading.attempt, html=packed), reading.url, parsed=parsed)


def _finish(reading: _Reading, template: SiteTemplate) -> Attempt:
    attempt = reading.attempt
    if reading.parsed is None:
        return attempt
    article, page = attempt.download.article, finish(reading.parsed, template)
    if page.outcome in NO_TEXT:
        return replace(attempt, failure=f"{page.outcome}: {NO_TEXT[page.outcome]}")
    if leads_astray(article, page, reading.url):
        return replace(attempt, failure="failed: it redirects to a page about something else")
    return replace(attempt, draft=draft_from_page(article, page, reading.url))


def _batches(attempts: Iterator[Attempt]) -> Iterator[list[Attempt]]:
    batch, since = [], time.monotonic()
    for attempt in attempts:
        batch.append(attempt)
        if len(batch) >= _BATCH or time.monotonic() - since > _BATCH_SECONDS:
            yield batch
            batch, since = [], time.monotonic()
    if batch:
        yield batch


def _prepare(workers: Workers, attempt: Attempt) -> Attempt:
    try:
        return attempt if attempt.retry else workers.run(_with_best_text, attempt)
    except FetchFailed as failure:
        return replace(attempt, draft=None, failure=attempt.failure or failure.recorded)


def _with_best_text(attempt: Attempt) -> Attempt:
    """The page's text, or the feed's where that is all there is, or is more."""
    draft, failure = attempt.draft, attempt.failure
    if draft is None or draft.partial:
        spare = draft_from_feed(attempt.download.article)
        if spare and draft and len(spare.text) > len(draft.text):
            draft, failure = replace(spare, partial=True), "partial: behind a paywall"
        draft = draft or spare
    return replace(attempt, draft=None, failure=failure, prepared=prepare(draft) if draft else None)
