"""The articles in a file of JSON Lines, CSV or WARC, each with an address of its own."""

import hashlib
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from typing import NamedTuple

from comention.acquire.web.addresses import address_key, site_of, without_tracking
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


class ArchivedArticle(NamedTuple):
    """It has ``text`` or ``html``. ``published`` may be missing only beside ``html``."""

    line: int
    url: str
    address: str
    source: str
    title: str = ""
    published: datetime | None = None
    text: str = ""
    html: str | bytes = ""
    charset: str | None = None
    crawled: datetime | None = None


def is_warc(file: Input) -> bool:
    return file.head(16).lstrip().startswith(b"WARC/")


def read_articles(file: Input, dayfirst: bool | None) -> Iterator[ArchivedArticle | BadRow]:
    if is_warc(file):
        return _captured(file)
    optional = ["url", "id", "title", "source"]
    rows = partial(read_records, file, ["published|html", "text|html"], optional, _ALIASES)
    read_date = date_reader(file.origin, rows, "published", dayfirst)
    return (row if isinstance(row, BadRow) else _article(row, file, read_date) for row in rows())


def _captured(file: Input) -> Iterator[ArchivedArticle | BadRow]:
    from comention.acquire.archives.warc import read_warc

    for capture in read_warc(file):
        if isinstance(capture, BadRow):
            yield capture
        else:
            line, url, crawled, html, charset = capture
            source = site_of(url) or file.name
            yield ArchivedArticle(
                line, *place_of(url), source, html=html, charset=charset, crawled=crawled
            )


def _article(
    row: Row, file: Input, read_date: Callable[[str], datetime]
) -> ArchivedArticle | BadRow:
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
    return ArchivedArticle(
        row.line, url, address, source or file.name, title, published, text, html
    )


def place_of(url: str) -> tuple[str, str]:
    """The address to show, and its key. An archive's fragments number its items."""
    return without_tracking(url, keep_fragment=True), address_key(url, keep_fragment=True)
