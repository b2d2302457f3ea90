"""From a feed's entry to a document: what to download, and what to make of the page."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qs, urlsplit

from comention.acquire.feeds.formats import Entry
from comention.acquire.web.addresses import (
    address_key,
    host_of,
    is_web_address,
    site_of,
    without_tracking,
)
from comention.text.document import DateOrigin, Draft
from comention.text.duplicates import Wording
from comention.text.html.blocks import html_to_text
from comention.text.html.choice import long_words
from comention.text.html.extraction import Page

DATE_SLACK = timedelta(days=1)  # for unnamed time zones and wrong clocks

_EARLIEST = datetime(1971, 1, 1, tzinfo=UTC)  # a date of zero is written as 1970 or year 1
_CLICK_COUNTERS = ("/url", "/news/url", "/news/apiclick.aspx")
_VERSION_WORDS = frozenset(
    ["amp", "print", "m", "mobile", "html", "output", "outputtype", "view", "true"]
)


@dataclass(frozen=True)
class Article:
    """An entry whose page is still to be read. ``heading`` has all but the text."""

    heading: Draft
    link: str | None
    own_host: str
    summary: str


def article_of(entry: Entry, feed_url: str, now: datetime) -> Article:
    """Turn a feed's entry into an article to download, dated ``now`` if it has no usable date."""
    link = _unwrapped(entry.link)
    published = _plausible(entry.published, now)
    heading = Draft(
        url=without_tracking(link),
        address=address_key(link),
        title=entry.title,
        text="",
        source=site_of(link) or site_of(feed_url),
        published=published or now,
        date_origin="feed" if published else "seen",
    )
    return Article(heading, link if entry.has_page else None, host_of(feed_url), entry.summary)


def draft_from_page(article: Article, page: Page, served_from: str) -> Draft:
    """Make the document from the page's text, at the address that the page gives for itself."""
    heading = article.heading
    # Another site's address is not this page's to give. Such a copy is found by its text.
    own_site = page.canonical and site_of(page.canonical) == site_of(served_from)
    url = page.canonical if own_site and page.canonical else served_from
    origin: DateOrigin = heading.date_origin
    # A heading without a date of its own has the time when it was first seen.
    published = _plausible(page.published, heading.published) if origin == "seen" else None
    return replace(
        heading,
        url=without_tracking(url),
        address=address_key(url),
        source=site_of(url),
        title=heading.title or page.title,
        text=page.text,
        published=published or heading.published,
        date_origin="page" if published else origin,
        text_origin="page",
        partial=page.outcome == "partial",
    )


def draft_from_feed(article: Article) -> Draft | None:
    """Make the document from the feed's text, if that is more than the headline."""
    text = html_to_text(article.summary)
    if text in ("", article.heading.title) or not is_web_address(article.heading.url):
        return None
    return replace(article.heading, text=text, text_origin="feed")


def leads_astray(article: Article, page: Page, served_from: str) -> bool:
    """Whether a redirect ended at a page that says nothing of the headline, such as a login."""
    words = long_words(article.heading.title)
    if address_key(served_from) == article.heading.address or len(words) < 4:
        return False
    return len(words & long_words(f"{page.title} {page.text}")) <= len(words) / 5


def is_version_of(address: str, original: str) -> bool:
    """Whether an address is another's, but for words like ``amp`` and ``print``."""
    words, original_words = (set(re.findall(r"[^\W_]+", a.lower())) for a in (address, original))
    return words - original_words <= _VERSION_WORDS


def same_story(one: tuple[str, str], other: tuple[str, str]) -> bool:
    """Whether two (title, text) pairs may share an address. Some sites give all pages one."""
    if one == other or (one[0] and one[0] == other[0]):
        return True
    ours, theirs = Wording(one[1]).distinct, Wording(other[1]).distinct
    return len(ours & theirs) > 0.7 * min(len(ours), len(theirs))


def rightly_addressed(
    pairs: Sequence[tuple[Draft, Draft]], stored: Mapping[str, tuple[str, str]]
) -> list[Draft]:
    """Move each page back to its link's address if another story has the one that it claims.

    A pair is an entry's heading and its page's draft. ``stored`` has the title and text that are
    already at the claimed addresses.
    """
    stories = defaultdict(list, {address: [story] for address, story in stored.items()})
    for _, draft in pairs:
        stories[draft.address].append((draft.title, draft.text))
    return [
        draft
        if is_version_of(own.address, draft.address)
        or all(same_story((draft.title, draft.text), story) for story in stories[draft.address])
        else replace(draft, url=own.url, address=own.address, source=own.source)
        for own, draft in pairs
    ]


def _plausible(published: datetime | None, now: datetime) -> datetime | None:
    return published if published and _EARLIEST <= published <= now + DATE_SLACK else None


def _unwrapped(link: str) -> str:
    """The news alerts of search engines link to a click counter that robots.txt disallows."""
    if not is_web_address(link) or (parts := urlsplit(link)).path not in _CLICK_COUNTERS:
        return link
    return next(filter(is_web_address, parse_qs(parts.query).get("url", ())), link)
