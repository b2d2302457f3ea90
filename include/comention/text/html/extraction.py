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

from comention.text.html.blocks import Block, ends_sentence, html_to_text, lay_out
from comention.text.html.choice import find_article
from comention.text.html.decoding import decode_markup
from comention.text.html.metadata import Metadata
from comention.text.html.tree import check_size, parse
from comention.text.html.url_tree import Recurrence, SiteTemplate
from comention.text.html.walls import Walls

log = logging.getLogger(__name__)

Outcome = Literal["article", "partial", "blocked", "empty"]

# Why a page with such an outcome has no text.
NO_TEXT = {
    "blocked": "the page is only a consent, login or robot notice",
    "empty": "the page has no article",
}

# Many sites answer 200 for a page that is gone.
_ERROR_TITLE = re.compile(
    r"(?:(?:oops|sorry|error|404)\W*)*(?:(?:page|article|story|file) )?not found\W*(?:404\W*)?"
    r"|error\W*404|404(?:\W+error)?",
    re.IGNORECASE,
)
# More recurring paragraphs than this are a formula, such as a central bank's statement.
_MOST_TEMPLATE_PARAGRAPHS = 3


@dataclass(frozen=True)
class Page:
    """What a web page holds. docs/extraction.md describes each field and outcome."""

    title: str
    text: str  # paragraphs, with a blank line between them
    published: datetime | None
    canonical: str | None
    outcome: Outcome


@dataclass(frozen=True)
class ParsedPage:
    """A page that ``read_page`` has read, and that has yet to meet its site's template."""

    url: str
    page: Page  # as it reads without a template
    set_apart: frozenset[str]  # the paragraphs whose markup is not that of the body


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
    root = parse(html)
    metadata = Metadata(root, url)
    layout = lay_out(root)
    title, headline = metadata.headline(layout.blocks)
    if _ERROR_TITLE.fullmatch(title):
        return _without_text(url, title, "empty")
    if headline is not None and not _is_paragraph(layout.blocks[headline]):
        layout.blocks[headline].clutter = 1
    walls = Walls(layout)
    article = find_article(html, layout, title, headline)
    if walls.hide(article, headline):
        return _without_text(url, title, "blocked")
    teaser = walls.teaser(article, for_subscribers=metadata.for_subscribers())
    article = teaser or article
    text = "\n\n".join(block.text for block in article) or html_to_text(metadata.article_body())
    outcome: Outcome = "partial" if teaser else "article" if text else "empty"
    page = Page(title, text, metadata.published(), metadata.canonical(), outcome)
    log.debug("%s: %s, with %d characters.", url, outcome, len(text))
    return ParsedPage(url, page, _set_apart(article))


def finish(parsed: ParsedPage, template: SiteTemplate | None = None) -> Page:
    """Teach ``template`` this page, and drop the paragraphs that belong to the template."""
    page = parsed.page
    if template is None or not page.text:
        return page
    paragraphs = page.text.split("\n\n")
    found = dict(zip(paragraphs, template.observe(parsed.url, page.title, paragraphs), strict=True))
    body = [paragraph for paragraph in paragraphs if paragraph not in parsed.set_apart]
    # Within the body it takes more proof, since stories do repeat each other's background.
    in_body = {paragraph for paragraph in body if found[paragraph] is Recurrence.CONSTANT}
    in_body.update(takewhile(found.get, body), takewhile(found.get, reversed(body)))
    dropped = {paragraph for paragraph in parsed.set_apart if found[paragraph]}
    most_of_it = len(in_body) > 1 and sum(map(len, in_body)) > len(page.text) / 2
    if len(in_body) <= _MOST_TEMPLATE_PARAGRAPHS and not most_of_it:
        dropped |= in_body
    log.debug("%s: the site's template claims %s.", parsed.url, dropped or "nothing")
    if kept := [paragraph for paragraph in paragraphs if paragraph not in dropped]:
        return replace(page, text="\n\n".join(kept))
    if min(found.values()) is Recurrence.CONSTANT:
        return replace(page, text="", outcome="empty")
    return page


def _without_text(url: str, title: str, outcome: Outcome) -> ParsedPage:
    log.debug("%s: %s (title %r).", url, NO_TEXT[outcome], title)
    return ParsedPage(url, Page(title, "", None, None, outcome), frozenset())


def _is_paragraph(block: Block) -> bool:
    """A news flash's only sentence may be its title too."""
    return block.box.tag == "p" and ends_sentence(block.text)


def _set_apart(article: list[Block]) -> frozenset[str]:
    """The paragraphs whose markup differs from that of most of the article's text."""

    def markup(block: Block) -> tuple[str, str, str]:
        box = block.box
        return box.tag, box.classes, box.parent.classes if box.parent else ""

    lengths: Counter[tuple[str, str, str]] = Counter()
    for block in article:
        lengths[markup(block)] += len(block.text)
    usual = max(lengths, key=lengths.__getitem__, default=None)
    return frozenset(block.text for block in article if markup(block) != usual)
