"""Downloading the queued articles of one site, and having the workers read them."""

import logging
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

from comention.acquire.feeds.schedule import LONGEST_WAIT, next_attempt
from comention.acquire.feeds.site_health import NO_PAGE
from comention.acquire.web.addresses import is_front_page, without_login
from comention.acquire.web.failures import FetchFailed, Postponed
from comention.acquire.web.transport import Response
from comention.jobs.feeds.attempts import Attempt, apply_template, choose_text, parse
from comention.jobs.feeds.rounds import Round
from comention.jobs.feeds.storing import store_attempts
from comention.parallel import ordered_map
from comention.store.feeds import downloads
from comention.store.feeds.url_trees import load_template
from comention.text.html.extraction import join_pages
from comention.text.html.url_tree import SiteTemplate

log = logging.getLogger(__name__)

# Articles are stored when so many are ready, or after so long, so that a kill costs little.
_BATCH, _BATCH_SECONDS = 100, 5
_MOST_PAGES = 10  # of one article; what has more is a gallery


def download_site(round_: Round, site: str) -> set[str]:
    """Try each of a site's due articles once.

    Like ``poll_site`` it returns the sites that now have new work, of which there are none.
    """
    with round_.ws.db.read() as connection:
        ids = downloads.due_downloads(connection, site, round_.started, round_.everything)
        template = load_template(connection, site) if ids else SiteTemplate()
    workers = round_.workers
    parsed = ordered_map(workers.callers, partial(parse, workers), _requests(round_, ids))
    whole = (_with_all_pages(round_, apply_template(each, template), template) for each in parsed)
    for batch in _batches(whole):
        prepared = [*workers.callers.map(partial(choose_text, workers), batch)]
        store_attempts(round_, prepared, site, template)
    return set()


def _requests(round_: Round, ids: list[int]) -> Iterator[Attempt]:
    for start in range(0, len(ids), _BATCH):
        with round_.ws.db.read() as connection:
            queued = downloads.load_downloads(connection, ids[start : start + _BATCH])
        for download in queued:
            if round_.deadline.stop.is_set():
                return
            if attempt := _request(round_, download):
                yield attempt


def _request(round_: Round, download: downloads.Download) -> Attempt | None:
    """Download an article's page. Give None if it is postponed, which does not count as a try."""
    link, now = download.article.link, datetime.now(UTC)
    if link is None:
        return Attempt(download, NO_PAGE)
    try:
        response = round_.client.get(link, download.article.own_host)
        if is_front_page(response.url) and not is_front_page(link):
            raise FetchFailed("it redirects to the front page")
        if not response.body.strip():
            raise FetchFailed("the response is empty")
    except Postponed as failure:
        log.debug("%s is postponed: %s.", download.article.heading.url, failure)
        return Attempt(download, str(failure)) if now - download.queued > LONGEST_WAIT else None
    except FetchFailed as failure:
        retry = next_attempt(now, download.failures + 1, failure)
        return Attempt(download, failure.recorded, retry)
    return _downloaded(download, response)


def _downloaded(download: downloads.Download, response: Response) -> Attempt:
    served_from = without_login(response.url)
    return Attempt(download, html=response.body, charset=response.charset, served_from=served_from)


def _with_all_pages(round_: Round, attempt: Attempt, template: SiteTemplate) -> Attempt:
    """Add the pages on which an article goes on. One that is missing makes it partial."""
    download, page, retry = attempt.download, attempt.page, None
    for _ in range(_MOST_PAGES - 1):
        if not page or not page.next_page:
            break
        try:
            response = round_.client.get(page.next_page, download.article.own_host)
        except FetchFailed as failure:
            log.debug("The next page of %s is missing: %s.", download.article.heading.url, failure)
            retry = next_attempt(datetime.now(UTC), download.failures + 1, failure)
            break
        read = apply_template(parse(round_.workers, _downloaded(download, response)), template)
        if not read.page:
            break
        page = join_pages(page, read.page)
    if page and page.next_page:
        page = replace(page, outcome="partial")
    return replace(attempt, page=page, retry=retry) if page else attempt


def _batches(attempts: Iterator[Attempt]) -> Iterator[list[Attempt]]:
    batch, since = [], time.monotonic()
    for attempt in attempts:
        batch.append(attempt)
        if len(batch) >= _BATCH or time.monotonic() - since > _BATCH_SECONDS:
            yield batch
            batch, since = [], time.monotonic()
    if batch:
        yield batch
