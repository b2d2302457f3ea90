"""From a downloaded page to a document that is ready to store, for ``fetch`` and ``reextract``."""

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

# The page is not the article's, so ``reextract`` must not take it for that.
ASTRAY = "failed: it redirects to a page about something else"
_ANOTHER_STORY = "skipped: its link leads to another entry's story"


@dataclass(frozen=True)
class Attempt:
    """One try at an article, filled in step by step.

    With a failure and no time to retry, it may still end with a text: the feed's.
    """

    download: Download
    failure: str | None = None
    retry: datetime | None = None
    html: bytes = b""  # gzip, once it has been parsed
    charset: str | None = None
    prepared: Prepared | None = None
    served_from: str = ""
    parsed: ParsedPage | None = None
    page: Page | None = None

    @property
    def has_error(self) -> bool:
        """Whether it is this program that failed, rather than the site."""
        return (self.failure or "").startswith(Unreadable.outcome)

    def failed(self, failure: FetchFailed) -> "Attempt":
        """Record a failure, and warn of one that is this program's."""
        if isinstance(failure, Unreadable):
            log.warning("Cannot read %a: %s.", self.download.article.heading.url, failure)
        return replace(self, failure=failure.recorded, parsed=None, page=None)


def parse(workers: Workers, attempt: Attempt) -> Attempt:
    """Parse an attempt's page in a worker, and pack it for keeping, whatever comes of it."""
    try:
        return workers.run(_parse_and_pack, attempt) if attempt.html else attempt
    except FetchFailed as failure:
        return _packed(attempt).failed(failure)


def _parse_and_pack(attempt: Attempt) -> Attempt:
    parsed = read_page(attempt.html, attempt.served_from, charset=attempt.charset)
    return replace(_packed(attempt), parsed=parsed)


def _packed(attempt: Attempt) -> Attempt:
    return replace(attempt, html=gzip.compress(attempt.html, 6, mtime=0))


def apply_template(attempt: Attempt, template: SiteTemplate) -> Attempt:
    """Make the parsed page a finished one, without what recurs on its site."""
    if attempt.parsed is None:
        return attempt
    try:
        with contained():
            return replace(attempt, parsed=None, page=finish(attempt.parsed, template))
    except FetchFailed as failure:
        return attempt.failed(failure)


def choose_text(workers: Workers, attempt: Attempt) -> Attempt:
    """Prepare the page's text, or the feed's where that is all there is, or is more."""
    # A page that several entries share seldom has the story, so their texts do not wait for it.
    if attempt.retry and not (attempt.page or attempt.download.article.shares_link):
        return attempt
    try:
        return workers.run(_with_best_text, attempt)
    except FetchFailed as failure:
        return attempt.failed(failure)


def _with_best_text(attempt: Attempt) -> Attempt:
    article, page, failure = attempt.download.article, attempt.page, attempt.failure
    if page and not (failure := _objection(article, page, attempt.served_from)):
        draft: Draft | None = articles.draft_from_page(article, page, attempt.served_from)
        if draft and (fuller := articles.fuller_in_feed(article, draft)):
            draft = fuller
            failure = "partial: behind a paywall" if draft.partial else "empty: the feed has more"
    elif failure == LIVE_BLOG and not (article.shares_link or "#" in (article.link or "")):
        draft = None  # the feed sums up the posts, unless it links to one of them
    else:
        draft = articles.draft_from_feed(article)
    return replace(attempt, page=None, failure=failure, prepared=prepare(draft) if draft else None)


def _objection(article: articles.Article, page: Page, served_from: str) -> str | None:
    """Say why a page does not give an article's text, if it does not."""
    if page.live_blog:
        return LIVE_BLOG
    if articles.tells_another_story(article, page):
        return _ANOTHER_STORY
    if not page.text:
        return f"{page.outcome}: {page.reason}"
    return ASTRAY if articles.leads_astray(article, page, served_from) else None
