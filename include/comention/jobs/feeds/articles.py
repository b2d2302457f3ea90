"""Downloading the queued articles of one site, reading them in the workers, and storing them."""

import gzip
import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial

from comention.acquire.feeds import articles
from comention.acquire.feeds.schedule import LONGEST_WAIT, next_attempt
from comention.acquire.web.addresses import is_front_page
from comention.acquire.web.failures import FetchFailed, Postponed
from comention.jobs.feeds.rounds import Round
from comention.jobs.feeds.workers import Workers
from comention.parallel import ordered_map
from comention.store.corpus.addresses import add_alias
from comention.store.corpus.documents import add_documents, mark_failed
from comention.store.feeds import downloads
from comention.store.feeds.pages import RawPage, keep_pages
from comention.store.feeds.url_trees import load_template, save_template
from comention.text.document import Draft, Prepared, prepare
from comention.text.html.extraction import NO_TEXT, ParsedPage, finish, read_page
from comention.text.html.url_tree import SiteTemplate

log = logging.getLogger(__name__)

# Articles are stored when so many are ready, or after so long, so that a kill costs little.
_BATCH, _BATCH_SECONDS = 100, 5


@dataclass(frozen=True)
class Attempt:
    """One try at an article, filled in step by step.

    With a failure and no time to retry, it may still end with a text: the feed's.
    """

    download: downloads.Download
    failure: str | None = None
    retry: datetime | None = None
    html: bytes = b""  # gzip, once it has been parsed
    charset: str | None = None
    draft: Draft | None = None
    prepared: Prepared | None = None
    served_from: str = ""
    parsed: ParsedPage | None = None


def download_site(round_: Round, site: str) -> set[str]:
    """Try each of a site's due articles once. Return the sites that this gives work: none."""
    with round_.ws.db.read() as connection:
        ids = downloads.due_downloads(connection, site, round_.started, round_.everything)
        template = load_template(connection, site) if ids else SiteTemplate()
    workers = round_.workers
    attempts = ordered_map(workers.callers, partial(_read, workers), _requests(round_, ids))
    for batch in _batches(_finish(attempt, template) for attempt in attempts):
        prepared = [*workers.callers.map(partial(_prepare, workers), batch)]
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
        return Attempt(download, "the entry has no link")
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
    return Attempt(download, html=response.body, charset=response.charset, served_from=response.url)


def _read(workers: Workers, attempt: Attempt) -> Attempt:
    try:
        return workers.run(_parse_and_pack, attempt) if attempt.html else attempt
    except FetchFailed as failure:
        return replace(attempt, html=b"", failure=failure.recorded)


def _parse_and_pack(attempt: Attempt) -> Attempt:
    parsed = read_page(attempt.html, attempt.served_from, charset=attempt.charset)
    return replace(attempt, html=gzip.compress(attempt.html, 6, mtime=0), parsed=parsed)


def _finish(attempt: Attempt, template: SiteTemplate) -> Attempt:
    if attempt.parsed is None:
        return attempt
    article, page = attempt.download.article, finish(attempt.parsed, template)
    attempt = replace(attempt, parsed=None)
    if page.outcome in NO_TEXT:
        return replace(attempt, failure=f"{page.outcome}: {NO_TEXT[page.outcome]}")
    if articles.leads_astray(article, page, attempt.served_from):
        return replace(attempt, failure="failed: it redirects to a page about something else")
    return replace(attempt, draft=articles.draft_from_page(article, page, attempt.served_from))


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
    """Prepare the page's text, or the feed's where that is all there is, or is more."""
    draft, failure = attempt.draft, attempt.failure
    if draft is None or draft.partial:
        spare = articles.draft_from_feed(attempt.download.article)
        if spare and draft and len(spare.text) > len(draft.text):
            draft, failure = replace(spare, partial=True), "partial: behind a paywall"
        draft = draft or spare
    return replace(attempt, draft=None, failure=failure, prepared=prepare(draft) if draft else None)


def store_attempts(round_: Round, batch: list[Attempt], site: str, template: SiteTemplate) -> None:
    """Store a batch's documents, failures and raw pages, and the template, in one transaction."""
    now, pages = datetime.now(UTC), []
    pairs = [(a.download.article.heading, a.prepared.draft) for a in batch if a.prepared]
    claimed = [draft.address for own, draft in pairs if draft.address != own.address]
    with round_.ledger.writing, round_.ws.db.write(lock="documents") as connection:
        stored = downloads.stored_stories(connection, claimed)
        drafts = iter(articles.rightly_addressed(pairs, stored))
        documents = [replace(a.prepared, draft=next(drafts)) for a in batch if a.prepared]
        added = zip(documents, add_documents(connection, documents), strict=True)
        for attempt in batch:
            id_, own = attempt.download.document, attempt.download.article.heading
            if attempt.prepared:
                document, outcome = next(added)
                id_, origin = outcome.id, document.draft.text_origin
                fate = f"{outcome.status}, with the {origin}'s text"
                if document.draft.address != own.address:
                    add_alias(connection, own.address, document.draft.address)
                round_.tally["stored"] += outcome.new
            elif attempt.retry:
                fate = f"tried again from {attempt.retry:%F %R} UTC"
                downloads.retry_later(connection, id_, now, attempt.retry)
            else:
                fate = "dropped"
                mark_failed(connection, id_, attempt.failure or "")
                round_.tally["given_up"] += 1
            log.debug("%s, document %d, is %s (%s).", own.url, id_, fate, attempt.failure or "ok")
            if attempt.failure:
                downloads.note_failure(connection, id_, attempt.failure)
            if attempt.html and round_.ws.settings.retention.html_days:
                pages.append(RawPage(id_, now, attempt.charset, attempt.html))
        downloads.drop_settled(connection, [attempt.download.document for attempt in batch])
        keep_pages(connection, pages)
        save_template(connection, site, template)
