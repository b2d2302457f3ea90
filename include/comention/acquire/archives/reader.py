"""The articles in a file of JSON Lines, CSV or WARC, each with an address of its own."""

import hashlib
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial

from comention.acquire.archives.article import ArchivedArticle, place_of
from comention.acquire.web.addresses import site_of
from comention.errors import InputError
from comention.files.date_column import date_reader
from comention.files.named_rows import read_records
from comention.files.opening import Input
from comention.files.rows import BadRow, Row

_ALIASES = {
    "url": ("link", "uri", "article url", "web url"),
    "published": (
        *("published at", "published date", "publish date", "publication date", "pub date"),
        *("date published", "date publish", "date", "datetime", "timestamp"),
    ),
    "text": ("full text", "main text", "article text", "body", "content", "article"),
    "html": ("raw html",),
    "title": ("headline",),
    "source": ("publisher", "publication", "source name"),
}
_ABSENT = {"", "-", "n/a", "#n/a", "na", "nan", "none", "null"}


def is_warc(file: Input) -> bool:
    """Tell whether a file is a web archive."""
    return file.head(16).lstrip().startswith(b"WARC/")


def read_articles(file: Input, dayfirst: bool | None) -> Iterator[ArchivedArticle | BadRow]:
    """Read a file's articles from its start. A row that cannot be one comes as a BadRow."""
    if is_warc(file):
        from comention.acquire.archives.warc import read_warc  # slow to import

        return read_warc(file)
    optional = ["url", "id", "title", "source"]
    rows = partial(read_records, file, ["published|html", "text|html"], optional, _ALIASES)
    read_date = date_reader(file.origin, rows, "published", dayfirst)
    return (row if isinstance(row, BadRow) else _article(row, file, read_date) for row in rows())


def _article(
    row: Row, file: Input, read_date: Callable[[str], datetime]
) -> ArchivedArticle | BadRow:
    """Make an article of a table's row."""
    values = {
        name: value
        for name, value in row.values.items()
        if len(value) > 4 or value.lower() not in _ABSENT
    }
    title, text = values.get("title", ""), values.get("text", "")
    html = "" if text else values.get("html", "")
    if not (title or text or html):
        return BadRow(row.line, "there is no text or html")
    written = values.get("published", "")
    try:
        published = read_date(written) if written or not html else None
    except InputError as error:
        return BadRow(row.line, str(error))
    source = values.get("source", "")
    if "url" in values:
        url, address = place_of(values["url"])
        source = source or site_of(url)
    else:
        # Ids start again in every file, and files get renamed: only the content tells rows apart.
        name = values.get("id", "")
        content = "\0".join((name, str(published), title, text, html))
        address = hashlib.sha256(content.encode(errors="replace")).hexdigest()
        url = f"{file.name}#{name or f'line-{row.line}'}"
    source = source or file.name
    return ArchivedArticle(row.line, url, address, source, title, published, text, html)
