"""Downloading the queued articles of one site, parsing them in workers, and storing them."""

import logging
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

from comention.acquire.feeds import articles
from comention.acquire.feeds.health import NO_PAGE
from comention.acquire.feeds.schedule import LONGEST_WAIT, next_attempt
from comention.acquire.web.addresses import is_front_page, without_login
from comention.acquire.web.failures import FetchFailed, Postponed
from comention.acquire.web.transport import Response
from comention.jobs.feeds.attempts import Attempt, apply_template, choose_text, parse
from comention.jobs.feeds.rounds import Round
from comention.parallel import ordered_map
from comention.store.corpus.addresses import add_alias
from comention.store.corpus.documents import Outcome, add_documents, mark_failed
from comention.store.feeds import downloads
from comention.store.feeds.downloads import Connection
from comention.store.feeds.pages import RawPage, keep_pages
from comention.store.feeds.sites import load_template, note_sites, save_template
from comention.text.document import Draft, Prepared
from comention.text.html.extraction import join_pages
from comention.text.html.url_tree import SiteTemplate

log = logging.getLogger(__name__)


# Articles are stored once this many are ready or this much time has passed, so that little work is
# lost if the process is killed.
_BATCH = 100
_BATCH_SECONDS = 5
_MAX_PAGES = 10  # of one article; anything longer is a gallery
_Added = dict[int, tuple[Draft, Outcome]]  # by the id of the queued document


def download_site(round_: Round, site: str) -> set[str]:
    """Try each of a site's due articles once.

    Like ``poll_site``, it returns the sites that have new work, but here that set is always empty.
    """
    with round_.ws.db.read() as connection:
        ids = downloads.due_downloads(connection, site, round_.started, round_.everything)
        template = load_template(connection, site) if ids else SiteTemplate()
    workers = round_.workers
    parsed = ordered_map(workers.callers, partial(parse, workers), _requests(round_, ids))
    complete = (
        _with_all_pages(round_, apply_template(each, template), template) for each in parsed
    )
    for batch in _batches(complete):
        prepared = [*workers.callers.map(partial(choose_text, workers), batch)]
        store_attempts(round_, prepared, site, template)
    return set()


def _requests(round_: Round, ids: list[int]) -> Iterator[Attempt]:
    for start in range(0, len(ids), _BATCH):
        with round_.ws.db.read() as connection:
            queued = [
                downloads.with_successor_noted(connection, download, datetime.now(UTC))
                for download in downloads.load_downloads(connection, ids[start : start + _BATCH])
            ]
        for download in queued:
            if round_.deadline.stop.is_set():
                return
            if attempt := _request(round_, download):
                yield attempt


def _request(round_: Round, download: downloads.Download) -> Attempt | None:
    """Download an article's page. Return None if it is postponed, which is not a failed attempt."""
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
    """Append an article's further pages. If one is missing, the article is marked as partial."""
    download, page, retry = attempt.download, attempt.page, None
    for _ in range(_MAX_PAGES - 1):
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


def store_attempts(round_: Round, batch: list[Attempt], site: str, template: SiteTemplate) -> None:
    """Store a batch's documents, failures and raw pages, and the template, in one transaction."""
    now, keeps_pages = datetime.now(UTC), round_.ws.settings.retention.html_days > 0
    with round_.ledger.writing, round_.ws.db.write(lock="documents") as connection:
        added = _add_new(connection, batch) | _add_revised(connection, batch)
        pages, sites = [], []
        for attempt in batch:
            id_, own = attempt.download.document, attempt.download.article.heading
            draft, outcome = added.get(id_, (own, None))
            round_.tally.update(_settle(connection, attempt, draft, outcome, now))
            sites.append(draft.source)
            if keeps_pages and _is_worth_keeping(attempt, outcome):
                id_ = outcome.id if outcome else id_
                pages.append(RawPage(id_, now, attempt.charset, attempt.html, draft.address))
        keep_pages(connection, pages)
        note_sites(connection, sites, now)
        save_template(connection, site, template)


def _is_worth_keeping(attempt: Attempt, outcome: Outcome | None) -> bool:
    """Return whether to store an attempt's raw page.

    The page of a duplicate, or of a revision that was not stored, must not replace the page that
    the stored text came from.
    """
    is_own = outcome.new if outcome else not attempt.download.article.revised
    return bool(attempt.html) and (is_own or attempt.has_error)


def _add_new(connection: Connection, batch: list[Attempt]) -> _Added:
    """Store the articles that were read for the first time, each under its correct address."""
    new = [(a.download, a.prepared) for a in batch if a.prepared and not a.download.article.revised]
    pairs = [(download.article.heading, prepared.draft) for download, prepared in new]
    claimed = [draft.address for own, draft in pairs if draft.address != own.address]
    drafts = articles.rightly_addressed(pairs, downloads.stored_stories(connection, claimed))
    documents = {
        d.document: replace(p, draft=draft) for (d, p), draft in zip(new, drafts, strict=True)
    }
    added = _add(connection, documents, revised=False)
    for (own, _), draft in zip(pairs, drafts, strict=True):
        if draft.address != own.address:
            add_alias(connection, own.address, draft.address)
    return added


def _add_revised(connection: Connection, batch: list[Attempt]) -> _Added:
    """Store the articles that were read again, if they improve on the stored version."""
    read = {a.download.document: a.prepared for a in batch if a.download.article.revised}
    stored = downloads.stored_texts(connection, read) if read else {}
    documents = {}
    for id_, prepared in read.items():
        draft = prepared.draft if prepared else None
        if draft and id_ in stored:
            draft = articles.next_version(stored[id_], draft)
        if prepared and draft:
            documents[id_] = replace(prepared, draft=draft)
    return _add(connection, documents, revised=True)


def _add(connection: Connection, documents: dict[int, Prepared], *, revised: bool) -> _Added:
    outcomes = (
        add_documents(connection, [*documents.values()], revised=revised) if documents else []
    )
    stored = zip(documents.items(), outcomes, strict=True)
    return {id_: (prepared.draft, outcome) for (id_, prepared), outcome in stored}


def _settle(
    connection: Connection, attempt: Attempt, draft: Draft, outcome: Outcome | None, now: datetime
) -> Counter[str]:
    """Record the outcome of an attempt, and return what it adds to the round's counts."""
    id_, article, failure = attempt.download.document, attempt.download.article, attempt.failure
    tally = Counter(errors=int(attempt.has_error))
    if outcome:
        fate = f"{outcome.status}, with the {draft.text_origin}'s text"
        tally["revised" if article.revised else "stored"] += outcome.new
    elif attempt.retry:
        fate = f"tried again from {attempt.retry:%F %R} UTC"
    elif article.revised:
        fate = "left as it was"
    else:
        fate = "dropped"
        mark_failed(connection, id_, failure or "")
        tally["given_up"] += 1
    stored_as = outcome.id if outcome else id_
    log.debug("%s, document %d, is %s (%s).", article.heading.url, stored_as, fate, failure or "ok")
    if failure:
        downloads.note_failure(connection, stored_as, failure)
    if attempt.retry:
        if stored_as != id_:
            downloads.queue_again(connection, {stored_as: article})
        downloads.retry_later(connection, stored_as, now, attempt.retry, stored=bool(outcome))
    elif attempt.has_error:
        downloads.set_aside(connection, id_, now, failure or "")
    else:
        downloads.forget_downloads(connection, [id_])
    return tally
