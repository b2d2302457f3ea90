"""From a web page to its article, in two steps.

``read_page`` does the heavy work and needs only the page, so any process can run it. ``finish``
needs the site's template, and is quick.
"""

import logging
import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import takewhile
from typing import Literal

from lxml import etree

from comention.files.dates import parse_time
from comention.text.html.article import ArticleFinder, find_article, is_about
from comention.text.html.blocks import Block, ends_sentence, html_to_text, lay_out
from comention.text.html.hidden_rest import hidden_rest, is_named_as_paid
from comention.text.html.metadata import Metadata
from comention.text.html.paging import next_page
from comention.text.html.scripted import (
    data_in,
    fill_slots,
    own_story,
    show_hidden,
    unhide,
    without_stand_ins,
)
from comention.text.html.series import Series, is_headline
from comention.text.html.tree import check_size, decode_markup, parse
from comention.text.html.url_tree import Recurrence, SiteTemplate
from comention.text.html.walls import Walls, addresses_reader, readable_length
from comention.text.html.written_dates import written_date

log = logging.getLogger(__name__)


Outcome = Literal["article", "partial", "blocked", "empty"]

# Why a page with such an outcome has no text.
NO_TEXT = {
    "blocked": "the page is only a consent, login or robot notice",
    "empty": "the page has no article",
}
_LIVE_BLOG = "the page is a live blog, whose posts are separate stories"
_INDEX_PAGE = "the page only leads to other articles"
_SCRIPT_SHELL = "the page is drawn by scripts, and holds no article itself"

# Many sites answer 200 for a page that is gone.
_ERROR_TITLE = re.compile(
    r"(?:(?:oops|sorry|error|404)\W*)*(?:(?:page|article|story|file) )?not found\W*(?:404\W*)?"
    r"|error\W*404|404(?:\W+error)?",
    re.IGNORECASE,
)
# If more paragraphs than this recur, the article itself is formulaic, as a central bank's statement
# is, and they are kept.
_MAX_TEMPLATE_PARAGRAPHS = 3

# In characters:
_LONGEST_SUMMARY = 500  # a page that shows no more than this may be hiding its body
_LONGEST_SLOGAN = 200
_LARGEST_SHELL = 1500  # all the page's text, menus included
_MAX_BARE_BLOCKS = 3  # on a page with no more blocks, a line that addresses the reader is a slogan


@dataclass(frozen=True)
class Page:
    """What a web page holds. docs/explanation/extraction.md describes each field and outcome."""

    title: str
    text: str  # paragraphs, with a blank line between them
    published: datetime | None
    canonical: str | None
    outcome: Outcome
    next_page: str | None = None  # the address of the article's next page
    live_blog: bool = False
    reason: str = ""  # why there is no text


@dataclass(frozen=True)
class ParsedPage:
    """The result of ``read_page``, before the site's template is applied."""

    url: str
    page: Page  # as extracted without a template
    set_apart: frozenset[str]  # the paragraphs whose markup differs from the body's


def extract(
    html: str | bytes, url: str, template: SiteTemplate | None = None, *, charset: str | None = None
) -> Page:
    r"""Return a page's article: ``read_page``, then ``finish``.

    >>> extract("<h1>Spain sells bonds</h1><p>Demand rose.<p>Yields fell.", "").text
    'Demand rose.\n\nYields fell.'
    """
    return finish(read_page(html, url, charset=charset), template)


def read_page(html: str | bytes, url: str, *, charset: str | None = None) -> ParsedPage:
    """Find a page's article, title and date, from that page alone.

    ``charset`` is the HTTP header's. A page past the limits raises ``InputError``.
    """
    check_size(html)
    if isinstance(html, bytes):
        html = decode_markup(html, charset)
    has_slots = "<template" in html
    root = parse(without_stand_ins(html) if has_slots else html)
    if has_slots:
        fill_slots(root)
    reading = Reading(html, root, url)
    if reading.folded:
        for element in reading.folded:
            unhide(element)
        unfolded = Reading(html, root, url)
        reading = unfolded if unfolded.continues(reading) else reading
    if reading.may_hide_more and show_hidden(root):
        revealed = Reading(html, root, url)
        reading = revealed if revealed.improves_on(reading) else reading
    page = _page_of(reading, root, url)
    log.debug("%s: %s, with %d characters. %s", url, page.outcome, len(page.text), page.reason)
    return ParsedPage(url, page, _set_apart(reading.article))


def join_pages(first: Page, following: Page) -> Page:
    """Add an article's next page to it, without the paragraphs that each page repeats."""
    paragraphs = first.text.split("\n\n")
    known = set(paragraphs)
    paragraphs += (one for one in following.text.split("\n\n") if one and one not in known)
    is_complete = first.outcome == following.outcome == "article"
    return replace(
        first,
        text="\n\n".join(paragraphs),
        outcome="article" if is_complete else "partial",
        next_page=following.next_page,
    )


def finish(parsed: ParsedPage, template: SiteTemplate | None = None) -> Page:
    """Train ``template`` on this page, and drop the paragraphs that belong to the template."""
    page = parsed.page
    if template is None or not page.text:
        return page
    paragraphs = page.text.split("\n\n")
    found = dict(zip(paragraphs, template.observe(parsed.url, page.title, paragraphs), strict=True))
    body = [paragraph for paragraph in paragraphs if paragraph not in parsed.set_apart]
    # Paragraphs inside the body need stronger evidence, since stories do share background text.
    in_body = {paragraph for paragraph in body if found[paragraph] is Recurrence.CONSTANT}
    in_body.update(takewhile(found.get, body), takewhile(found.get, reversed(body)))
    dropped = {paragraph for paragraph in parsed.set_apart if found[paragraph]}
    most_of_it = len(in_body) > 1 and sum(map(len, in_body)) > len(page.text) / 2
    if len(in_body) <= _MAX_TEMPLATE_PARAGRAPHS and not most_of_it:
        dropped |= in_body
    log.debug("%s: the site's template matches %s.", parsed.url, dropped or "nothing")
    if kept := [paragraph for paragraph in paragraphs if paragraph not in dropped]:
        return replace(page, text="\n\n".join(kept))
    if min(found.values()) is Recurrence.CONSTANT:
        return replace(page, text="", outcome="empty", next_page=None, reason=NO_TEXT["empty"])
    return page


class Reading:
    """The visible content of a page. ``article`` holds the article's blocks, up to any paywall."""

    def __init__(self, html: str, root: etree._Element, url: str) -> None:
        self.metadata = metadata = Metadata(root, url)
        self._locale = root.get("lang", "").strip()
        self._layout = layout = lay_out(root, skim=True)
        self.title, self._headline = title, headline = metadata.headline(layout.blocks)
        if headline is not None and not _is_paragraph(layout.blocks[headline]):
            layout.blocks[headline].clutter = 1
        self.has_story = is_headline(title) and not metadata.is_site_name(title)
        self._walls = Walls(layout)

        finder = ArticleFinder(layout, headline)
        series = Series(layout, finder, headline)
        declared = "LiveBlogPosting" in layout.kinds or metadata.declares_live_blog()
        self.is_live_blog = metadata.lists_posts() or series.is_live_blog(title, declared=declared)
        self.is_front = series.is_front(
            has_headline=self.has_story and headline is not None, has_date=metadata.declares_story()
        )
        self.others = series.others_text()
        for block in self.others:
            block.clutter = 1
        found = find_article(html, layout, title, headline, None if self.others else finder)

        readable = found[: readable_length(found, title)]
        self._is_scrambled = len(readable) < len(found)
        self.is_blocked = self._walls.hide(readable, headline) or bool(found and not readable)
        teaser = self._walls.teaser(readable, for_subscribers=metadata.for_subscribers())
        self.article = teaser or readable
        rest = hidden_rest(layout, self.article)
        self._is_cut_off = self._is_scrambled or (bool(rest) and self._is_paid_for(rest))
        self.is_teaser = bool(teaser) or self._is_cut_off
        # Without a paywall, the hidden rest is only waiting for a click on "Read more".
        self.folded = [] if self.is_teaser or self.is_blocked else rest
        self.text = "\n\n".join(block.text for block in self.article)
        self.is_shell = self._is_nearly_empty() and next(root.iter("script"), None) is not None

    @property
    def may_hide_more(self) -> bool:
        """Whether the body may be hidden until scripts show it, rather than by a paywall."""
        paid = self._walls.has_paywall or self._is_cut_off or self.metadata.for_subscribers()
        several = self.is_front or self.is_live_blog
        return len(self.text) <= _LONGEST_SUMMARY and not paid and not several

    def date_in_text(self) -> datetime | None:
        """Return the date that the page shows by its headline, or at either end of its text."""
        return written_date(self._layout.blocks, self._headline, self.article, self._locale)

    def improves_on(self, plain: "Reading") -> bool:
        """Return whether this reading, with hidden elements shown, found the real body."""
        seen = {block.text for block in plain.article}
        added = [block for block in self.article if block.text not in seen]
        if self.is_blocked or self.is_front or len(self.text) <= 2 * len(plain.text):
            return False
        came_with_headline = self._headline is not None and plain._headline is None
        return came_with_headline or is_about(self.title, added)

    def continues(self, folded: "Reading") -> bool:
        """Return whether this reading has all of an earlier one's text, and more on its subject."""
        seen = {block.text for block in folded.article}
        added = [block for block in self.article if block.text not in seen]
        return seen <= {block.text for block in self.article} and is_about(self.title, added)

    def _is_paid_for(self, rest: list[etree._Element]) -> bool:
        """Return whether there is any sign that the article's hidden rest is for subscribers."""
        declared = self._walls.has_paywall or self.metadata.for_subscribers()
        named = any(map(is_named_as_paid, rest))
        return declared or named or self._walls.sells_after(self.article[-1])

    def _is_nearly_empty(self) -> bool:
        """Return whether the page has only a line or two, with no sign of being a news flash."""
        if len(self.text) > _LONGEST_SLOGAN:
            return False
        if sum(len(block.text) for block in self._layout.blocks) > _LARGEST_SHELL:
            return False
        if not self.article:
            return True
        is_bare = len(self._layout.blocks) <= _MAX_BARE_BLOCKS
        is_motto = self.text.rstrip(".!").lower() in self.title.lower() and self._headline is None
        is_news = self.has_story and not (is_bare and (is_motto or addresses_reader(self.text)))
        if self._headline is None:
            return bool(self.title) and not (is_news and is_about(self.title, self.article))
        return not is_news and self.metadata.published() is None


def _is_paragraph(block: Block) -> bool:
    """Return whether a block is a paragraph, such as a news flash that is also the title."""
    return block.box.tag == "p" and ends_sentence(block.text)


def _page_of(reading: Reading, root: etree._Element, url: str) -> Page:
    """Classify a reading as a Page, using the page's embedded data if too little is visible."""
    title, metadata = reading.title, reading.metadata
    if _ERROR_TITLE.fullmatch(title):
        return _without_text(title, "empty")
    if reading.is_live_blog:
        return replace(_without_text(title, "empty", _LIVE_BLOG), live_blog=True)
    if reading.is_front:
        return _without_text(title, "empty", _INDEX_PAGE)
    text = "" if reading.is_shell or reading.is_blocked else reading.text
    published, is_teaser = metadata.published(reading.others), reading.is_teaser
    story = reading.may_hide_more and own_story(data_in(root), title, is_headline=reading.has_story)
    if story and len(story.text) > 2 * len(text):
        text, is_teaser = story.text, False
        title = title if reading.has_story else story.title or title
        published = published or parse_time(story.date)
    elif reading.is_blocked:
        return replace(_without_text(title, "blocked"), published=published)
    published = published or reading.date_in_text()
    if not (text := text or html_to_text(metadata.article_body())):
        reason = _SCRIPT_SHELL if reading.is_shell else NO_TEXT["empty"]
        return Page(title, "", published, metadata.canonical(), "empty", reason=reason)
    outcome: Outcome = "partial" if is_teaser else "article"
    following = None if is_teaser else next_page(root, url)
    return Page(title, text, published, metadata.canonical(), outcome, following)


def _without_text(title: str, outcome: Outcome, reason: str = "") -> Page:
    return Page(title, "", None, None, outcome, reason=reason or NO_TEXT[outcome])


def _set_apart(article: list[Block]) -> frozenset[str]:
    """Return the paragraphs whose markup differs from that of most of the article's text."""

    def markup(block: Block) -> tuple[str, str, str]:
        box = block.box
        return box.tag, box.classes, box.parent.classes if box.parent else ""

    lengths: Counter[tuple[str, str, str]] = Counter()
    for block in article:
        lengths[markup(block)] += len(block.text)
    usual = max(lengths, key=lengths.__getitem__, default=None)
    return frozenset(block.text for block in article if markup(block) != usual)
