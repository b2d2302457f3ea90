"""From an archive's articles to documents, by the same steps as ``fetch`` takes.

The modules that read pages are imported when the first page comes: files of text need none.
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

# Content systems export their markup as "text".
_MARKUP = re.compile(r"<(?:/?p|/div|/li|br ?/?)>", re.IGNORECASE)
_FEW_DOUBTS = 200  # detecting so many takes far less time than loading the detector
_doubts = count()  # of this process


class Parsed(NamedTuple):
    """A page that a worker has parsed, and that its site's template has yet to be applied to."""

    article: ArchivedArticle
    page: "ParsedPage"


def clean(
    article: ArchivedArticle | BadRow, identify: Callable[[str], str] = language_of
) -> Prepared | Parsed | BadRow:
    """Do a worker's part for one row, which needs no database."""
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
    """Leave a worker's first doubtful texts without a language, for ``with_language`` to detect.

    So a few of them in an English archive do not make every worker load the detector.
    """
    return evident_language(text) or ("" if next(_doubts) < _FEW_DOUBTS else language_of(text))


def with_language(row: Prepared | BadRow) -> Prepared | BadRow:
    """Detect the language of a row that ``language_unless_rare`` has left without one."""
    if isinstance(row, BadRow) or row.language:
        return row
    return replace(row, language=language_of(row.draft.whole))


def finish_pages(
    db: Database, rows: Sequence[Prepared | Parsed | BadRow]
) -> tuple[list[Prepared | BadRow], dict[str, SiteTemplate]]:
    """Apply the sites' templates to the parsed pages. Also gives the templates, newly taught."""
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
    """Refuse one article alone, even for a bug: the rest of the archive must not wait for a fix."""
    if isinstance(error, InputError):
        return BadRow(article.line, str(error))
    log.debug("Reading %s failed.", article.url, exc_info=error)
    return BadRow(
        article.line, f"reading it failed with {type(error).__name__}; please report this"
    )
