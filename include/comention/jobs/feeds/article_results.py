"""Storing what a site's downloads gave, a batch in one transaction."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from comention.acquire.feeds.articles import is_version_of, same_story
from comention.jobs.feeds.rounds import Round
from comention.store.corpus.addresses import add_alias
from comention.store.corpus.documents import add_documents, mark_failed
from comention.store.feeds.downloads import (
    Download,
    drop_settled,
    note_failure,
    retry_later,
    stored_stories,
)
from comention.store.feeds.pages import RawPage, keep_pages
from comention.store.feeds.url_trees import save_template
from comention.text.document import Draft, Prepared
from comention.text.html.url_tree import SiteTemplate


@dataclass(frozen=True)
class Attempt:
    """One try at an article. With a failure it may still have a text: the feed's."""

    download: Download
    failure: str | None = None
    retry: datetime | None = None
    html: bytes = b""  # gzip
    charset: str | None = None
    draft: Draft | None = None
    prepared: Prepared | None = None


def store_attempts(round_: Round, batch: list[Attempt], site: str, template: SiteTemplate) -> None:
    now = datetime.now(UTC)
    read = [(each.download.article.heading, each.prepared) for each in batch if each.prepared]
    renamed = [ready.draft.address for own, ready in read if ready.draft.address != own.address]
    with round_.ledger.writing, round_.ws.db.write(lock="documents") as connection:
        documents = _addressed(read, stored_stories(connection, renamed) if renamed else {})
        added = zip(documents, add_documents(connection, documents), strict=True)
        ids, pages = [], []
        for attempt in batch:
            id_, own = attempt.download.document, attempt.download.article.heading.address
            if attempt.prepared:
                document, outcome = next(added)
                id_ = outcome.id
                if document.draft.address != own:
                    add_alias(connection, own, document.draft.address)
                round_.tally["stored"] += outcome.new
            elif attempt.retry:
                retry_later(connection, id_, now, attempt.retry)
            else:
                mark_failed(connection, id_, attempt.failure or "")
                round_.tally["given_up"] += 1
            if attempt.failure:
                note_failure(connection, id_, attempt.failure)
            if attempt.html and round_.ws.settings.retention.html_days:
                pages.append(RawPage(id_, now, attempt.charset, attempt.html))
            ids.append(id_)
        drop_settled(connection, ids)
        keep_pages(connection, pages)
        save_template(connection, site, template)


def _addressed(
    read: list[tuple[Draft, Prepared]], stored: Mapping[str, tuple[str, str]]
) -> list[Prepared]:
    """A page goes back to its link's address if another story has the one that it claims."""
    stories = defaultdict(list, {address: [story] for address, story in stored.items()})
    for _, ready in read:
        stories[ready.draft.address].append((ready.draft.title, ready.draft.text))
    documents = []
    for own, ready in read:
        draft = ready.draft
        rightful = is_version_of(own.address, draft.address) or all(
            same_story((draft.title, draft.text), story) for story in stories[draft.address]
        )
        as_linked = replace(draft, url=own.url, address=own.address, source=own.source)
        documents.append(ready if rightful else replace(ready, draft=as_linked))
    return documents
