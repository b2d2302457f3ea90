"""Storing what came of a batch of downloads: documents, failures, retries and raw pages."""

import logging
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime

from comention.acquire.feeds import articles
from comention.jobs.feeds.attempts import Attempt
from comention.jobs.feeds.rounds import Round
from comention.store.corpus.addresses import add_alias
from comention.store.corpus.documents import Outcome, add_documents, mark_failed
from comention.store.feeds import downloads
from comention.store.feeds.downloads import Connection
from comention.store.feeds.pages import RawPage, keep_pages
from comention.store.feeds.sites import note_sites
from comention.store.feeds.url_trees import save_template
from comention.text.document import Draft, Prepared
from comention.text.html.url_tree import SiteTemplate

log = logging.getLogger(__name__)

_Added = dict[int, tuple[Draft, Outcome]]  # by the id of the queued document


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
    """A copy's page, or one that was read again in vain, must not replace the text's own."""
    is_own = outcome.new if outcome else not attempt.download.article.revised
    return bool(attempt.html) and (is_own or attempt.has_error)


def _add_new(connection: Connection, batch: list[Attempt]) -> _Added:
    """Store the articles that were read for the first time, each at the address that is its own."""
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
    """Store the articles that were read again, as far as they improve on what is stored."""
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
    """Record what became of an attempt, and count it."""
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
