"""The articles in a table, a web archive or a news database's export."""

import hashlib
import logging
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from functools import partial
from html import unescape

from comention.acquire.archives.article import ArchivedArticle, PartialArticle, place_of
from comention.acquire.archives.databases.exports import is_export, read_export
from comention.acquire.archives.gdelt import refuse_other_gdelt_files
from comention.acquire.web.addresses import site_of
from comention.errors import InputError
from comention.files.dates import rows_and_dates
from comention.files.named_rows import MissingColumns, read_records, table_format
from comention.files.opening import Input
from comention.files.rows import BadRow, Row, quoted
from comention.files.words import WORDS
from comention.wording import counted

log = logging.getLogger(__name__)

_ALIASES = WORDS["article_columns"]
_TEXTS = ("text", "html", "summary")
_WITHHELD = re.compile("|".join(WORDS["marks"]["withheld"]), re.IGNORECASE)
_CUT_MARK = re.compile(rf"\s*(?:{'|'.join(WORDS['marks']['cut'])})(?:\s*</p>)?$", re.IGNORECASE)
# Search services highlight words in a title, and blogs escape its quotation marks.
_TITLE_MARKUP = re.compile(r"</?(?:b|i|em|strong|mark|span)(?: [^<>]{0,200})?>|(&#?\w{1,10};)")
_LONGEST_MARK = 100  # characters
_HINT = "; name its column as in --column text=Inhalt"
_ABSENT = {"", "-", "n/a", "#n/a", "na", "nan", "none", "null"}


def is_warc(file: Input) -> bool:
    """Return whether a file is a web archive."""
    return file.head(16).lstrip().startswith(b"WARC/")


def unit_of(file: Input) -> str:
    """Return what the ``line`` of a file's articles counts, such as "record" or "row"."""
    if is_warc(file):
        return "record"
    if is_export(file):
        return "document"
    return {"text": "line", "JSON": "item"}.get(table_format(file), "row")


def parse_columns(pairs: Iterable[str]) -> dict[str, str]:
    """Parse a user's column mappings, written as ``name=heading``. Empty strings are skipped.

    >>> parse_columns(["Text = Inhalt", "", "published=Datum"])
    {'text': 'Inhalt', 'published': 'Datum'}
    """
    columns = {}
    for pair in filter(str.strip, pairs):
        name, _, heading = map(str.strip, pair.partition("="))
        if not heading:
            raise InputError(f"{quoted(pair)} names no column. Write it as in text=Inhalt.")
        columns[name.lower()] = heading
    check_columns(columns)
    return columns


def check_columns(columns: Mapping[str, str]) -> None:
    """Raise InputError unless all the keys are columns of a table of articles."""
    if unknown := columns.keys() - {"id", *_ALIASES}:
        raise InputError(
            f"{quoted(min(unknown))} is no column of an article. Those are {', '.join(_ALIASES)}"
            " and id. Write the file's own name after one, as in --column text=Inhalt."
        )


def read_articles(
    file: Input, dayfirst: bool | None, columns: Mapping[str, str] | None = None
) -> Iterator[ArchivedArticle | BadRow]:
    """Read a file's articles from its start. An invalid row is yielded as a BadRow."""
    if is_warc(file):
        from comention.acquire.archives.warc import read_warc  # slow to import

        return read_warc(file)
    if is_export(file):
        return read_export(file, dayfirst)
    refuse_other_gdelt_files(file)
    required, optional = ["published|html", "|".join(_TEXTS)], ["url", "id", "title", "source"]
    read_rows = partial(read_records, file, required, optional, _ALIASES, columns)
    return _table(file, read_rows, dayfirst)


def _table(
    file: Input, read_rows: Callable[[], Iterator[Row | BadRow]], dayfirst: bool | None
) -> Iterator[ArchivedArticle | BadRow]:
    partial_articles = 0
    try:
        rows, read_date = rows_and_dates(file.origin, read_rows, "published", dayfirst)
        for row in rows:
            article = row if isinstance(row, BadRow) else _article(row, file, read_date)
            partial_articles += isinstance(article, PartialArticle)
            yield article
    except MissingColumns as error:
        raise MissingColumns(f"{error} Name its columns as in --column text=Inhalt.") from None
    if partial_articles:
        log.warning(
            "%s: %s only a title, a summary or the start of the text. If the full text is there"
            " too%s.",
            file.origin,
            counted(partial_articles, "article") + (" has" if partial_articles == 1 else " have"),
            _HINT.replace(";", ","),
        )


def _article(
    row: Row, file: Input, read_date: Callable[[str], datetime]
) -> ArchivedArticle | BadRow:
    """Make an article of a table's row."""
    values = {name: value for name, value in row.values.items() if _is_given(value)}
    title, text = values.get("title", ""), values.get("text", "")
    html = "" if text else values.get("html", "")
    summary = "" if text or html else values.get("summary", "")
    if not (title or text or html or summary):
        return BadRow(row.line, _why_no_text(row))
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
        # Ids restart in every file, and files get renamed, so only the content identifies a row.
        name = values.get("id", "")
        content = "\0".join((name, str(published), title, text, html))
        content += "" if title else summary  # earlier versions stored a title without its summary
        address = hashlib.sha256(content.encode(errors="replace")).hexdigest()
        url = f"{file.name}#{name or f'line-{row.line}'}"
    source = source or file.name
    # A title alone is a complete news flash, unless the file has no text column at all.
    is_partial = bool(summary) or row.values.keys().isdisjoint(_TEXTS)
    text = text or summary
    if cut := _CUT_MARK.search(text, max(0, len(text) - _LONGEST_MARK)):
        text = text[: cut.start()]
    title = _TITLE_MARKUP.sub(lambda found: unescape(found[1] or ""), title)
    kind = PartialArticle if is_partial or cut else ArchivedArticle
    return kind(row.line, url, address, source, title, published, text, html)


def _is_given(value: str) -> bool:
    if len(value) > _LONGEST_MARK:
        return True
    return value.lower() not in _ABSENT and not _WITHHELD.fullmatch(value)


def _why_no_text(row: Row) -> str:
    if withheld := next(filter(_WITHHELD.fullmatch, row.values.values()), None):
        return f"an article holds only {quoted(withheld)}, since its publisher withholds it"
    return "there is no text or html" + _HINT * row.values.keys().isdisjoint(_TEXTS)
