"""From an archive's articles to documents, by the same steps as ``fetch`` takes.

The modules that read pages are imported when the first page comes: files of text need none.
"""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from comention.acquire.archives.reader import ArchivedArticle
from comention.acquire.web.addresses import site_of
from comention.errors import InputError
from comention.files.rows import BadRow
from comention.store.db.database import Database
from comention.store.feeds.url_trees import load_template
from comention.text.document import Draft, Prepared, prepare
from comention.text.html.url_tree import SiteTemplate

if TYPE_CHECKING:
    from comention.text.html.extraction import ParsedPage

# Content systems export their markup as "text".
_MARKUP = re.compile(r"<(?:/?p|/div|br ?/?)>", re.IGNORECASE)


class Parsed(NamedTuple):
    """A page that still has to meet its site's template."""

    article: ArchivedArticle
    page: "ParsedPage"


def clean_batch(
    batch: Sequence[ArchivedArticle | BadRow],
) -> tuple[int, list[Prepared | Parsed | BadRow]]:
    """The batch's last line, and all that a worker can do for each row."""
    return batch[-1].line, [row if isinstance(row, BadRow) else _clean(row) for row in batch]


def _clean(article: ArchivedArticle) -> Prepared | Parsed | BadRow:
    line, url, address, source, title, published, text, html, charset, _ = article
    try:
        if html or published is None:
            from comention.text.html.extraction import read_page

            return Parsed(article._replace(html=""), read_page(html, url, charset=charset))
        if _MARKUP.search(text):
            from comention.text.html.blocks import html_to_text

            text = html_to_text(text.replace("\r\n", "\n").replace("\n\n", "<br><br>"))
        return prepare(Draft(url, address, title, text, source, published))
    except InputError as error:
        return BadRow(line, str(error))


def finish_pages(
    db: Database, rows: Sequence[Prepared | Parsed | BadRow]
) -> tuple[list[Prepared | BadRow], dict[str, SiteTemplate]]:
    """The finished rows, and the templates of their sites as these pages have taught them."""
    sites = {site_of(row.article.url) for row in rows if isinstance(row, Parsed)} - {""}
    with db.read() as connection:
        templates = {site: load_template(connection, site) for site in sites}
    return [_finish(row, templates) if isinstance(row, Parsed) else row for row in rows], templates


def _finish(parsed: Parsed, templates: dict[str, SiteTemplate]) -> Prepared | BadRow:
    from comention.acquire.archives.pages import draft_of_page
    from comention.text.html.extraction import finish

    article = parsed.article
    page = finish(parsed.page, templates.get(site_of(article.url)))
    try:
        return prepare(draft_of_page(article, page))
    except InputError as error:
        return BadRow(article.line, str(error))
