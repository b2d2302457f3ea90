"""Turning a downloaded page into a document ready to store, for ``fetch`` and ``reextract``."""

import gzip
import logging
from dataclasses import dataclass, replace
from datetime import datetime

from comention.acquire.feeds import articles
from comention.acquire.feeds.health import LIVE_BLOG
from comention.acquire.web.failures import FetchFailed, Unreadable
from comention.acquire.web.parsing import contained
from comention.jobs.feeds.rounds import Workers
from comention.store.feeds.downloads import Download
from comention.text.document import Draft, Prepared, prepare
from comention.text.html.extraction import Page, ParsedPage, finish, read_page
from comention.text.html.url_tree import SiteTemplate

log = logging.getLogger(__name__)

# The stored page is not the article's, so ``reextract`` skips documents with this failure.
ASTRAY = "failed: it redirects to a page about something else"
_ANOTHER_STORY = "skipped: its link leads to another entry's story"


@dataclass(frozen=True)
class Attempt:
    """One attempt to read an article, filled in step by step.

    An attempt that has a failure and no ``retry`` time may still end with the feed's own text.
    """

    download: Download
    failure: str | None = None
    retry: datetime | None = None
    html: bytes = b""  # compressed with gzip once it has been parsed
    charset: str | None = None
    prepared: Prepared | None = None
    served_from: str = ""
    parsed: ParsedPage | None = None
    page: Page | None = None

    @property
    def has_error(self) -> bool:
        """Whether the failure is in this program rather than at the site."""
        return (self.failure or "").startswith(Unreadable.outcome)

    def failed(self, failure: FetchFailed) -> "Attempt":
        """Return the attempt with a failure recorded. One in this program is also logged."""
        if isinstance(failure, Unreadable):
            log.warning("Cannot read %a: %s.", self.download.article.heading.url, failure)
        return replace(self, failure=failure.recorded, parsed=None, page=None)


def parse(workers: Workers, attempt: Attempt) -> Attempt:
    """Parse an attempt's page in a worker, and compress it for storage even if parsing fails."""
    try:
        return workers.run(_parse_and_compress, attempt) if attempt.html else attempt
    except FetchFailed as failure:
        return _compressed(attempt).failed(failure)


def _parse_and_compress(attempt: Attempt) -> Attempt:
    parsed = read_page(attempt.html, attempt.served_from, charset=attempt.charset)
    return replace(_compressed(attempt), parsed=parsed)


def _compressed(attempt: Attempt) -> Attempt:
    return replace(attempt, html=gzip.compress(attempt.html, 6, mtime=0))


def apply_template(attempt: Attempt, template: SiteTemplate) -> Attempt:
    """Finish the parsed page by removing the boilerplate that recurs on its site."""
    if attempt.parsed is None:
        return attempt
    try:
        with contained():
            return replace(attempt, parsed=None, page=finish(attempt.parsed, template))
    except FetchFailed as failure:
        return attempt.failed(failure)


def choose_text(workers: Workers, attempt: Attempt) -> Attempt:
    """Prepare the page's text, or the feed's text if the page has none or the feed has more."""
    # Wait for the retry, unless several entries share the link. Such a page seldom has the story.
    if attempt.retry and not (attempt.page or attempt.download.article.shares_link):
        return attempt
    try:
        return workers.run(_with_best_text, attempt)
    except FetchFailed as failure:
        return attempt.failed(failure)


def _with_best_text(attempt: Attempt) -> Attempt:
    article, page, failure = attempt.download.article, attempt.page, attempt.failure
    if page and not (failure := _why_unusable(article, page, attempt.served_from)):
        draft: Draft | None = articles.draft_from_page(article, page, attempt.served_from)
        if draft and (fuller := articles.fuller_in_feed(article, draft)):
            draft = fuller
            failure = "partial: behind a paywall" if draft.partial else "empty: the feed has more"
    elif failure == LIVE_BLOG and not (article.shares_link or "#" in (article.link or "")):
        draft = None  # the feed only summarises the live blog, unless it links to one post
    else:
        draft = articles.draft_from_feed(article)
    return replace(attempt, page=None, failure=failure, prepared=prepare(draft) if draft else None)


def _why_unusable(article: articles.Article, page: Page, served_from: str) -> str | None:
    """Return the reason why a page does not give an article's text, or None if it does."""
    if page.live_blog:
        return LIVE_BLOG
    if articles.tells_another_story(article, page):
        return _ANOTHER_STORY
    if not page.text:
        return f"{page.outcome}: {page.reason}"
    return ASTRAY if articles.leads_astray(article, page, served_from) else None
