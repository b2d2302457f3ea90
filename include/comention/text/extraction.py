"""From a web page to its article."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from readability import Document

from comention.text.html_text import html_to_text
from comention.text.url_tree import SiteTemplate

MAX_PAGE_BYTES = 10_000_000


@dataclass(frozen=True)
class Page:
    title: str
    text: str
    published: datetime | None
    canonical: str | None
    outcome: Literal["article", "partial", "blocked", "empty"]


@dataclass(frozen=True)
class ParsedPage:
    title: str
    paragraphs: list[str]


def read_page(html: str | bytes, url: str, *, charset: str | None = None) -> ParsedPage:
    if isinstance(html, bytes):
        html = html.decode(charset or "utf-8", "replace")
    if not html.strip():
        return ParsedPage("", [])
    document = Document(html)
    return ParsedPage(document.short_title(), html_to_text(document.summary()).split("\n\n"))


def finish(parsed: ParsedPage, template: SiteTemplate | None = None) -> Page:
    text = "\n\n".join(part for part in parsed.paragraphs if part != parsed.title)
    return Page(parsed.title, text, None, None, "article" if text else "empty")


def extract(
    html: str | bytes, url: str, template: SiteTemplate | None = None, *, charset: str | None = None
) -> Page:
    return finish(read_page(html, url, charset=charset), template)
