"""What an archived page adds to its row: text, title, date and address."""

from datetime import UTC, datetime

from comention.acquire.archives.article import ArchivedArticle, place_of
from comention.acquire.feeds.articles import DATE_SLACK, is_version_of
from comention.acquire.web.addresses import site_of
from comention.errors import InputError
from comention.files.dates import why_impossible
from comention.text.document import DateOrigin, Draft
from comention.text.html.extraction import NO_TEXT, Page


def draft_of_page(article: ArchivedArticle, page: Page) -> Draft:
    """Complete an archived article from its page. Raises InputError if it has no text or date."""
    if page.outcome in NO_TEXT:
        raise InputError(page.reason or NO_TEXT[page.outcome])
    url, address = _place(article, page.canonical)
    published, date_origin = _date(article, page.published)
    return Draft(
        url=url,
        address=address,
        title=article.title or page.title,
        text=page.text,
        source=article.source,
        published=published,
        date_origin=date_origin,
        text_origin="page",
        partial=page.outcome == "partial",
    )


def _place(article: ArchivedArticle, canonical: str | None) -> tuple[str, str]:
    """Return the address and its key, following a canonical link only from an AMP or print page.

    Some sites give all their pages the same canonical link.
    """
    if canonical and site_of(canonical) == site_of(article.url):
        url, address = place_of(canonical)
        if is_version_of(article.address, address):
            return url, address
    return article.url, article.address


def _date(article: ArchivedArticle, on_page: datetime | None) -> tuple[datetime, DateOrigin]:
    """Choose between the file's date, the page's and the time of the crawl."""
    if article.published:
        return article.published, "file"
    now = datetime.now(UTC)
    page_problem = on_page and why_impossible(on_page, now)
    crawl_problem = article.crawled and why_impossible(article.crawled, now)
    crawled = None if crawl_problem else article.crawled
    # No page is written after it was crawled.
    if on_page and not page_problem and not (crawled and on_page > crawled + DATE_SLACK):
        return on_page, "page"
    if crawled:
        return crawled, "seen"
    if page_problem:
        raise InputError(f"the page's date, {on_page:%F}, {page_problem}")
    if crawl_problem:
        raise InputError(f"the page gives no date, and that of the crawl {crawl_problem}")
    raise InputError("published is empty, and the page gives no date")
