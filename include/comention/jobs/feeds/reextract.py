"""Extracting the stored raw pages again, and retrying the articles that were lost to errors."""

import gzip
import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time
from functools import partial

from comention.acquire.feeds.articles import Article, StoredText
from comention.acquire.feeds.formats import as_markup
from comention.acquire.feeds.health import LIVE_BLOG
from comention.acquire.web.addresses import address_key, host_of
from comention.files.progress import Progress, no_progress
from comention.jobs.feeds.attempts import ASTRAY, Attempt, apply_template, choose_text, parse
from comention.jobs.feeds.fetch import Fetched, download_due
from comention.jobs.feeds.rounds import Workers, open_workers
from comention.jobs.workspace import Workspace
from comention.store.corpus.addresses import known_addresses
from comention.store.corpus.documents import add_documents, withdraw_documents
from comention.store.feeds import downloads
from comention.store.feeds.downloads import Download
from comention.store.feeds.pages import (
    Heading,
    documents_with_pages,
    load_headings,
    load_pages,
    lost_to_errors,
)
from comention.store.feeds.sites import load_template
from comention.store.feeds.subscriptions import trusted_hosts
from comention.text.document import Draft
from comention.text.html.url_tree import SiteTemplate

log = logging.getLogger(__name__)

_BATCH = 50  # pages, of up to 10 MB each


@dataclass(frozen=True)
class Reextracted:
    """The outcome for the stored pages, and for the articles that had to be downloaded again."""

    downloaded: Fetched
    pages: int = 0
    changed: int = 0  # documents that got another text or date
    withdrawn: int = 0  # documents whose page turned out to hold no article
    errors: int = 0


def reextract(
    ws: Workspace,
    since: date | None = None,
    *,
    workers: int | None = None,
    progress: Progress = no_progress,
) -> Reextracted:
    """Extract the pages fetched since a day again, and store what has changed.

    An article is downloaded again only if it was lost to an error and its page was not kept, or if
    it continues on pages that were never read.
    """
    start = datetime.combine(since or date(1970, 1, 1), time(), UTC)
    with ws.db.read() as connection:
        by_site, lost = documents_with_pages(connection, start), lost_to_errors(connection, start)
        run = _Reextraction(ws, trusted_hosts(connection))
    with_pages = {id_ for ids in by_site.values() for id_ in ids}
    with open_workers(workers) as pool:
        for site, ids in by_site.items():
            with ws.db.read() as connection:
                template = load_template(connection, site)
            for batch in _batches(ids):
                run.read(batch, template, pool)
                progress(run.tally["pages"], len(with_pages))
        for batch in _batches([id_ for id_ in lost if id_ not in with_pages]):
            run.queue([download for download, _ in run.load(batch)])
        return Reextracted(download_due(ws, run.queued_sites, workers), **run.tally)


def _batches(ids: list[int]) -> Iterator[list[int]]:
    return (ids[start : start + _BATCH] for start in range(0, len(ids), _BATCH))


class _Reextraction:
    """One run of ``reextract``, with its counts."""

    def __init__(self, ws: Workspace, trusted: set[str]) -> None:
        self.tally: Counter[str] = Counter()
        self.queued_sites: set[str] = set()
        self._ws = ws
        self._trusted = trusted

    def load(self, ids: list[int]) -> list[tuple[Download, StoredText | None]]:
        """Return each document's entry for the download queue, with its stored text.

        An entry that has left the queue is rebuilt. Imported documents are left out, as are those
        whose address leads elsewhere.
        """
        with self._ws.db.read() as connection:
            texts = downloads.stored_texts(connection, ids)
            queued = {each.document: each for each in downloads.load_downloads(connection, ids)}
            found = [
                queued.get(heading.id) or self._download_of(heading, texts.get(heading.id))
                for heading in load_headings(connection, ids)
                if heading.failure != ASTRAY
            ]
            known = known_addresses(connection, (each.article.heading.address for each in found))
        id_by_address = {address: document.id for address, document in known.items()}
        imported = {id_ for id_, stored in texts.items() if stored.text_origin == "file"}
        return [
            (each, texts.get(each.document))
            for each in found
            if id_by_address.get(each.article.heading.address) == each.document
            and each.document not in imported
        ]

    def _download_of(self, heading: Heading, stored: StoredText | None) -> Download:
        url, address = heading.url, heading.address or address_key(heading.url)
        draft = Draft(url, address, heading.title, "", heading.source, heading.published, "feed")
        if heading.date_origin != "feed":
            draft = replace(draft, published=heading.acquired, date_origin="seen")
        own_host = host_of(url) if host_of(url) in self._trusted else ""
        summary = as_markup(stored.text) if stored and stored.text_origin == "feed" else ""
        article = Article(draft, url, own_host, summary, revised=True)
        return Download(heading.id, article, heading.acquired, 0)

    def queue(self, again: Sequence[Download]) -> None:
        """Queue these articles to be downloaded again."""
        if again:
            with self._ws.db.write(lock="documents") as connection:
                downloads.queue_again(connection, {each.document: each.article for each in again})
            self.queued_sites.update(each.article.heading.source for each in again)

    def read(self, ids: list[int], template: SiteTemplate, workers: Workers) -> None:
        """Extract some of a site's pages, and store the results."""
        loaded = self.load(ids)
        with self._ws.db.read() as connection:
            pages = load_pages(connection, ids)
            attempts = [
                Attempt(
                    downloads.with_successor_noted(connection, download, raw.fetched),
                    html=gzip.decompress(raw.html),
                    charset=raw.charset,
                    served_from=download.article.heading.url,
                )
                for download, _ in loaded
                if (raw := pages.get(download.document))  # unless it has just been pruned
            ]
        stored = {download.document: text for download, text in loaded if text}
        parsed = workers.callers.map(partial(parse, workers), attempts)
        single, unfinished = [], []
        for attempt in (replace(apply_template(each, template), html=b"") for each in parsed):
            page, text = attempt.page, stored.get(attempt.download.document)
            if not page or not page.next_page:
                single.append(attempt)
            elif not text or text.text_origin == "feed" or len(text.text) <= len(page.text):
                unfinished.append(attempt.download)  # only an article's first page is kept
        self._store([*workers.callers.map(partial(choose_text, workers), single)], stored)
        self.queue(unfinished)
        self.tally["pages"] += len(ids)

    def _store(self, attempts: list[Attempt], stored: dict[int, StoredText]) -> None:
        changed, withdrawn, now = [], {}, datetime.now(UTC)
        for attempt in attempts:
            id_, old = attempt.download.document, stored.get(attempt.download.document)
            if attempt.prepared and _differs(old, attempt.prepared.draft):
                changed.append(attempt.prepared)
            elif old and old.text_origin == "page" and _has_no_article(attempt):
                withdrawn[id_] = attempt.failure or ""
            log.debug("Document %d is read again (%s).", id_, attempt.failure or "ok")
        with self._ws.db.write(lock="documents") as connection:
            add_documents(connection, changed, revised=True)
            withdraw_documents(connection, withdrawn)
            downloads.forget_downloads(connection, (each.download.document for each in attempts))
            for attempt in (attempt for attempt in attempts if attempt.failure):
                id_, failure = attempt.download.document, attempt.failure or ""
                downloads.note_failure(connection, id_, failure)
                if attempt.has_error:
                    downloads.queue_again(connection, {id_: attempt.download.article})
                    downloads.set_aside(connection, id_, now, failure)
        errors = sum(attempt.has_error for attempt in attempts)
        self.tally.update(changed=len(changed), withdrawn=len(withdrawn), errors=errors)


def _differs(old: StoredText | None, new: Draft) -> bool:
    if old is None or new.text_origin == "feed":
        return old is None
    return (old.text, old.published, old.partial, old.text_origin) != (
        (new.text, new.published, new.partial, new.text_origin)
    )


def _has_no_article(attempt: Attempt) -> bool:
    """Return whether the extractor found no article. An error or a limit does not show that."""
    verdict = (attempt.failure or "").startswith(("empty", "blocked", LIVE_BLOG))
    return verdict and not attempt.prepared
