"""The types of ``fetch`` with the fields that they were first released with."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection

from comention.jobs.feeds import attempts
from comention.store.feeds import pages
from comention.store.feeds.downloads import Download
from comention.text.document import Draft, Prepared


@dataclass(frozen=True, init=False)
class Attempt(attempts.Attempt):
    """Use comention.jobs.feeds.attempts.Attempt, which has no draft."""

    draft: Draft | None = None

    def __init__(
        self,
        download: Download,
        failure: str | None = None,
        retry: datetime | None = None,
        html: bytes = b"",
        charset: str | None = None,
        draft: Draft | None = None,
        prepared: Prepared | None = None,
        **later_fields: Any,
    ) -> None:
        super().__init__(download, failure, retry, html, charset, prepared, **later_fields)
        object.__setattr__(self, "draft", draft)


class RawPage(NamedTuple):
    """Use comention.store.feeds.pages.RawPage, which also has an address."""

    document: int
    fetched: datetime
    charset: str | None
    html: bytes


def keep_pages(connection: Connection, new: Sequence[RawPage]) -> None:
    """Use comention.store.feeds.pages.keep_pages, which replaces a document's earlier page."""
    kept = pages.load_pages(connection, [page.document for page in new])
    # Of two pages of one document, the first is to stay, and the new function keeps the last.
    unseen = [pages.RawPage(*page) for page in reversed(new) if page.document not in kept]
    pages.keep_pages(connection, unseen)
