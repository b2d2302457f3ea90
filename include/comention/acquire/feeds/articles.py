"""From a feed's entry to a document: what to download, and what to make of the page."""

import html
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

from comention.acquire.feeds.formats import Entry
from comention.acquire.web.addresses import (
    address_key,
    host_of,
    is_web_address,
    keys_in,
    shown_address,
    site_of,
    without_parameters,
    without_tracking,
)
from comention.text.document import DateOrigin, Draft, TextOrigin
from comention.text.duplicates import Wording
from comention.text.hashing import stable_hash
from comention.text.html.article import long_words
from comention.text.html.blocks import ends_sentence, html_to_text
from comention.text.html.extraction import Page

DATE_SLACK = timedelta(days=1)  # for unnamed time zones and wrong clocks

_EARLIEST = datetime(1971, 1, 1, tzinfo=UTC)  # a date of zero is written as 1970 or year 1
_SHORT = 600  # characters: a news flash, a teaser or a blurb
_CLICK_COUNTERS = ("/url", "/news/url", "/news/apiclick.aspx")
_VERSION_WORDS = frozenset(
    ["amp", "print", "m", "mobile", "html", "output", "outputtype", "view", "true"]
)

_MARKS = "-–—|·•:"
_SUFFIX = re.compile(r"(.*\S)\s+[-–—|·•]\s+(\S.{0,79})")
# Where a feed does not name the publisher, a capitalised ending with such a word is taken for it.
_PUBLISHER_NAME = re.compile(
    r"\b(?:Times|Post|News|Daily|Herald|Journal|Today|Tribune|Gazette|Telegraph|Observer|Chronicle"
    r"|Standard|Express|Star|Mail|Insider|Online|Press|Radio|TV|France 24|Weekly|Magazine|Monitor"
    r"|Courier|Guardian|Independent|Sun|Wire|Zeitung|Diario|Jornal)\b"
    r"|^[\w-]+(?:\.[a-z]{2,4}){1,2}$"
)
_MAX_NAME_WORDS = 6
_NEW_SENTENCE = re.compile(rf"[{_MARKS}.\s]+[A-Z]")
_LIST = re.compile(r"\s*<[ou]l\b", re.IGNORECASE)
_WORDPRESS_FOOTER = re.compile(r"The post .{1,400} (?:appeared first|first appeared) on .{1,120}")


@dataclass(frozen=True)
class Article:
    """A feed entry whose page is not yet downloaded. ``heading`` is its draft without the text."""

    heading: Draft
    link: str | None
    own_host: str
    summary: str
    publisher: str = ""
    doubtful_date: bool = False  # the date may be only the time at which the feed was built
    revised: bool = False  # an earlier version may be stored
    familiar: bool = False  # it was in an earlier poll of its feed
    superseded: bool = False  # a later entry has the same link

    @property
    def shares_link(self) -> bool:
        """Whether other stories in the feed have the same link, so the page may not be this one."""
        return self.heading.address.startswith(f"{address_key(self.link or '')}#!")

    @property
    def has_own_text(self) -> bool:
        """Whether the feed says more of the story than its headline."""
        return bool(own_text(self.summary, self.heading.title, self.publisher))


class StoredText(NamedTuple):
    """The version of an article that is stored."""

    title: str
    text: str
    published: datetime
    date_origin: DateOrigin
    text_origin: TextOrigin
    partial: bool


def article_of(entry: Entry, feed_url: str, now: datetime) -> Article:
    """Turn a feed's entry into an article to download, dated ``now`` if it has no usable date."""
    link = _unwrapped(entry.link)
    published = _plausible(entry.published, now)
    title, publisher = split_title(entry.title, entry.publisher, entry.summary)
    url = without_parameters(without_tracking(link), keys_in(feed_url))
    heading = Draft(
        url=url if entry.has_page else shown_address(url),
        address=address_key(link),
        title=title,
        text="",
        source=site_of(link) or site_of(feed_url),
        published=published or now,
        date_origin="feed" if published else "seen",
    )
    page = link if entry.has_page else None
    return Article(heading, page, host_of(feed_url), entry.summary, publisher)


def draft_from_page(article: Article, page: Page, served_from: str) -> Draft:
    """Make the document from the page's text, at the page's canonical address."""
    heading = article.heading
    published = _pages_date(article, page)
    draft = replace(
        heading,
        title=heading.title or page.title,
        text=page.text,
        published=published or heading.published,
        date_origin="page" if published else heading.date_origin,
        text_origin="page",
        partial=page.outcome == "partial",
    )
    if article.shares_link or article.revised:
        return draft
    # A canonical address on another site is ignored. Such a copy is detected by its text instead.
    own_site = page.canonical and site_of(page.canonical) == site_of(served_from)
    url = page.canonical if own_site and page.canonical else served_from
    feeds_keys = keys_in(article.link or "") - keys_in(heading.url)
    shown = without_parameters(without_tracking(url), feeds_keys)
    return replace(draft, url=shown, address=address_key(url), source=site_of(url))


def draft_from_feed(article: Article) -> Draft | None:
    """Make the document from the feed's text, or return None if the feed has too little.

    An aggregator's item is often only a headline, and is kept as a headline without a text.
    """
    heading = article.heading
    text = own_text(article.summary, heading.title, article.publisher)
    if not (text or (article.publisher and article.summary)) or not is_web_address(heading.url):
        return None
    return replace(heading, text=text, text_origin="feed")


def fuller_in_feed(article: Article, from_page: Draft) -> Draft | None:
    """Return the draft with the feed's text if the page has only part of the story, or another."""
    size, title = len(from_page.text), article.heading.title
    if size >= max(len(article.summary), _SHORT) or not (from_feed := draft_from_feed(article)):
        return None
    if from_page.partial:
        fuller = len(from_feed.text) > size
    else:
        has_words = from_page.text.count(" ") > size / 15  # unlike Chinese
        unrelated = has_words and likeness(f"{title} {from_feed.text}", from_page.text) < 0.1
        to_beat = 2 * size if not unrelated else size if size >= _SHORT else 0
        fuller = len(from_feed.text) > to_beat
    return replace(from_page, text=from_feed.text, text_origin="feed") if fuller else None


def leads_astray(article: Article, page: Page, served_from: str) -> bool:
    """Return whether a redirect led to a page unrelated to the headline, such as a login."""
    words = long_words(article.heading.title)
    if address_key(served_from) == address_key(article.link or "") or len(words) < 4:
        return False
    return len(words & long_words(f"{page.title} {page.text}")) <= len(words) / 5


def tells_another_story(article: Article, page: Page) -> bool:
    """Return whether a page that several entries link to is not this entry's story.

    The page belongs to the entry whose headline it has. Many pages have none of the feed's
    headlines, so the latest entry also gets the page, unless the feed gives that entry a text.
    """
    heading = article.heading
    if not article.shares_link or likeness(heading.title, page.title) > 0.75:
        return False
    points_into_page = "#" in heading.url
    if article.superseded or points_into_page or article.has_own_text:
        return True
    return _is_one_of_several(heading.title, page.text)


def _is_one_of_several(headline: str, text: str) -> bool:
    """Return whether a text has a headline in it, other than as its first and only heading."""
    first, *others = text.split("\n\n")
    stands_alone = _letters(first) == _letters(headline) and all(map(ends_sentence, others))
    return headline.count(" ") >= 2 and _letters(headline) in _letters(text) and not stands_alone


def next_version(stored: StoredText, new: Draft) -> Draft | None:
    """Return what to store for an article that was downloaded again, or None to keep the old.

    A new version keeps the first version's date, and never replaces a fuller text. A page that has
    changed to another story becomes a separate document.
    """
    if stored.text_origin == "file" or (new.text, new.partial) == (stored.text, stored.partial):
        return None
    is_complete = new.text_origin == "page" and not new.partial
    # A flash may share few words with the story that it becomes.
    comparable = min(len(stored.text), len(new.text)) > (_SHORT if is_complete else _SHORT / 4)
    alike = (stored.text_origin, stored.partial) == (new.text_origin, new.partial)
    if comparable and alike and likeness(stored.text, new.text) < 0.3:
        return replace(new, address=f"{new.address}#!{abs(stable_hash(new.text)):x}")
    if len(new.text) < len(stored.text) / (2 if is_complete else 1):
        return None
    return replace(new, published=stored.published, date_origin=stored.date_origin)


def likeness(one: str, other: str) -> float:
    """Return the share of the shorter text's long words that the other has too.

    >>> likeness("Poland to revise its budget", "Poland widens the budget deficit") > 0.6
    True
    """
    ours, theirs = long_words(one), long_words(other)
    return len(ours & theirs) / min(len(ours), len(theirs)) if ours and theirs else one == other


def is_version_of(address: str, original: str) -> bool:
    """Return whether an address matches the original, apart from words like ``amp``."""
    words, original_words = (set(re.findall(r"[^\W_]+", a.lower())) for a in (address, original))
    return words - original_words <= _VERSION_WORDS


def same_story(one: tuple[str, str], other: tuple[str, str]) -> bool:
    """Return whether two (title, text) pairs are the same story, and so may share an address.

    Some sites give all their pages the same canonical address.
    """
    if one == other or (one[0] and one[0] == other[0]):
        return True
    ours, theirs = Wording(one[1]).distinct, Wording(other[1]).distinct
    return len(ours & theirs) > 0.7 * min(len(ours), len(theirs))


def rightly_addressed(
    pairs: Sequence[tuple[Draft, Draft]], stored: Mapping[str, tuple[str, str]]
) -> list[Draft]:
    """Return the drafts, each moved back to its link if another story has its canonical address.

    Each pair is an entry's heading and its page's draft. ``stored`` holds the title and text that
    are already stored at each canonical address.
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


def _pages_date(article: Article, page: Page) -> datetime | None:
    """Return the page's date, if the feed gave no date or one that may be its build time."""
    heading = article.heading  # without a date of its own, it has the time when it was first seen
    published = _plausible(page.published, heading.published)
    if heading.date_origin == "seen":
        return published
    earlier = published and published.date() < heading.published.date()
    return published if article.doubtful_date and earlier else None


def _plausible(published: datetime | None, now: datetime) -> datetime | None:
    return published if published and _EARLIEST <= published <= now + DATE_SLACK else None


def _unwrapped(link: str) -> str:
    """Return the target of a news alert's click-counter link, which robots.txt disallows."""
    if not is_web_address(link) or (parts := urlsplit(link)).path not in _CLICK_COUNTERS:
        return link
    return next(filter(is_web_address, parse_qs(parts.query).get("url", ())), link)


def split_title(title: str, publisher: str = "", summary: str = "") -> tuple[str, str]:
    """Split a title into the headline and the publisher, which is given or ends the title.

    Otherwise "The Times of India" would be a mention of India. An ending is a publisher if it looks
    like a publisher's name, or if the ``summary`` has it as an HTML element.

    >>> split_title("Chile holds rates - The Japan Times"), split_title("Staff report - Chile")
    (('Chile holds rates', 'The Japan Times'), ('Staff report - Chile', ''))
    """
    if publisher and (headline := _without_name(title, publisher)) not in ("", title):
        return headline, publisher
    found = _SUFFIX.fullmatch(title[:1000])
    if found and (_is_publisher(found[2]) or _is_credited(found[1], found[2], summary)):
        return found[1], found[2]
    return title, publisher


def own_text(summary: str, headline: str, publisher: str) -> str:
    """Return the text of an entry's HTML, without any repeats of its headline and publisher.

    Otherwise the headline would count twice.
    """
    paragraphs = html_to_text(summary).split("\n\n")
    if publisher:
        paragraphs = [_without_name(paragraph, publisher) for paragraph in paragraphs]
    echoes = {_letters(each) for each in (headline, headline + publisher, publisher + headline)}
    if publisher and _LIST.match(summary) and _letters(paragraphs[0]) in echoes:
        return ""  # the other items are other publishers' headlines
    # A line break leaves the headline at the start of the first paragraph.
    rest = paragraphs[0].removeprefix(headline)
    if publisher and rest != paragraphs[0] and _NEW_SENTENCE.match(rest):
        paragraphs[0] = rest.lstrip(f"{_MARKS}. \n")
    return "\n\n".join(
        paragraph
        for paragraph in paragraphs
        if _letters(paragraph) not in {"", _letters(publisher), *echoes}
        and not _WORDPRESS_FOOTER.fullmatch(paragraph)
    )


def _is_publisher(ending: str) -> bool:
    words = ending.split()
    capitalised = all(len(word) <= 3 or not word.islower() or "." in word for word in words)
    return len(words) <= _MAX_NAME_WORDS and capitalised and bool(_PUBLISHER_NAME.search(ending))


def _is_credited(headline: str, ending: str, summary: str) -> bool:
    markup = html.unescape(summary[:5000])
    return f">{headline}<" in markup and f">{ending}<" in markup


def _without_name(text: str, name: str) -> str:
    """Remove a name from either end of a text, if punctuation separates it from the sentence."""
    for written in (f"({name})", name):
        before, after = text.removesuffix(written), text.removeprefix(written)
        if before != text and (written != name or before.rstrip().endswith((*_MARKS, *".…"))):
            text = before.rstrip(f"{_MARKS} ")
        elif after != text and (written != name or after.lstrip().startswith(tuple(_MARKS))):
            text = after.lstrip(f"{_MARKS} ")
    return text


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))
