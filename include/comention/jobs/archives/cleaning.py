"""Turning an archive's articles into documents, by the same steps that ``fetch`` uses.

The HTML modules are imported only when the first page arrives, since plain text needs none.
"""

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

from comention.acquire.archives.article import ArchivedArticle, PartialArticle
from comention.acquire.web.addresses import site_of
from comention.errors import InputError
from comention.files.rows import BadRow
from comention.store.db.database import Database
from comention.store.feeds.sites import load_template
from comention.text.document import Draft, Prepared, prepare
from comention.text.html.url_tree import SiteTemplate
from comention.text.language import evident_language, language_of

if TYPE_CHECKING:
    from comention.text.html.extraction import ParsedPage

log = logging.getLogger(__name__)

# Content management systems often export markup in their "text" field.
_MARKUP = re.compile(r"<(?:/?p|/div|/li|br ?/?)>", re.IGNORECASE)
_FEW_DOUBTS = 200  # detecting this many is far quicker than loading the detector
_uncertain_texts = count()  # counted per process


class Parsed(NamedTuple):
    """A page that a worker has parsed, but to which its site's template is not yet applied."""

    article: ArchivedArticle
    page: "ParsedPage"


def clean(
    article: ArchivedArticle | BadRow, identify: Callable[[str], str] = language_of
) -> Prepared | Parsed | BadRow:
    """Clean one row as far as is possible in a worker, without the database."""
    if isinstance(article, BadRow):
        return article
    _, url, address, source, title, published, text, html, charset, _ = article
    try:
        if html or published is None:
            from comention.text.html.extraction import read_page

            return Parsed(article._replace(html=""), read_page(html, url, charset=charset))
        if _MARKUP.search(text):
            from comention.text.html.blocks import html_to_text

            text = html_to_text(text.replace("\r\n", "\n").replace("\n\n", "<br><br>"))
        partial = isinstance(article, PartialArticle)
        draft = Draft(url, address, title, text, source, published, partial=partial)
        return prepare(draft, identify)
    except Exception as error:
        return _refused(article, error)


def language_unless_rare(text: str) -> str:
    """Return a text's language, or "" for a worker's first texts whose language is not obvious.

    ``with_language`` detects those in the main process. That way a few such texts in an English
    archive do not make every worker load the detector.
    """
    return evident_language(text) or (
        "" if next(_uncertain_texts) < _FEW_DOUBTS else language_of(text)
    )


def with_language(row: Prepared | BadRow) -> Prepared | BadRow:
    """Detect the language of a row that ``language_unless_rare`` has left without one."""
    if isinstance(row, BadRow) or row.language:
        return row
    return replace(row, language=language_of(row.draft.whole))


def finish_pages(
    db: Database, rows: Sequence[Prepared | Parsed | BadRow]
) -> tuple[list[Prepared | BadRow], dict[str, SiteTemplate]]:
    """Apply the sites' templates to the parsed pages. Return the rows and the updated templates."""
    sites = {site_of(row.article.url) for row in rows if isinstance(row, Parsed)} - {""}
    with db.read() as connection:
        templates = {site: load_template(connection, site) for site in sites}
    return [_finish(row, templates) if isinstance(row, Parsed) else row for row in rows], templates


def _finish(parsed: Parsed, templates: dict[str, SiteTemplate]) -> Prepared | BadRow:
    from comention.acquire.archives.pages import draft_of_page
    from comention.text.html.extraction import finish

    article = parsed.article
    try:
        page = finish(parsed.page, templates.get(site_of(article.url)))
        return prepare(draft_of_page(article, page))
    except Exception as error:
        return _refused(article, error)


def _refused(article: ArchivedArticle, error: Exception) -> BadRow:
    """Turn any error, even a bug, into one bad row, so that the rest of the archive is imported."""
    if isinstance(error, InputError):
        return BadRow(article.line, str(error))
    log.debug("Reading %s failed.", article.url, exc_info=error)
    return BadRow(
        article.line, f"reading it failed with {type(error).__name__}; please report this"
    )
