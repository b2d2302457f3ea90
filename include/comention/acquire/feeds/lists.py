"""Lists of feeds as people keep them: OPML, a table, or one address a line."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser
from itertools import groupby
from operator import attrgetter
from pathlib import Path, PurePath
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from comention.acquire.feeds.xml_text import plain_xml
from comention.acquire.opening import open_inputs
from comention.acquire.web.addresses import (
    host_of,
    is_front_page,
    is_public_name,
    is_web_address,
    shown_address,
)
from comention.acquire.web.failures import Refused
from comention.errors import InputError
from comention.files.decoding import detect_encoding
from comention.files.delimited import split_line
from comention.files.named_rows import read_records
from comention.files.opening import Input, inputs_in
from comention.files.rows import BadRow, Row, quoted
from comention.redaction import MASK, redact
from comention.text.cleaning import clean_line, storable
from comention.text.html.tree import decode_markup
from comention.wording import one_line

STARTER_LIST = Path(__file__).with_name("starters") / "en.csv"
MAX_LIST_BYTES = 20_000_000

_MAX_ADDRESS = 2000  # bytes; PostgreSQL cannot index much more
_COLUMNS = {
    # The feed's own column comes first: a plain "url" beside it is the site's.
    "feed_url": ["xml_url", "rss_url", "rss_feed", "url", "feed", "rss", "address", "link"],
    "title": ["name", "feed_name", "site", "source", "text"],
    "category": ["folder", "group", "topic", "section"],
}
_FEED_SCHEME = re.compile(r"feed:(?://)?(?=https?:)|(feed:)(?=//)", re.IGNORECASE)
_BARE_LOGIN = re.compile(r"(?<!\S)(?!mailto:)[^\s/]+:[^\s/]+@")  # as in "me:secret@example.org/rss"
_DECLARED = re.compile(rb"\s*<\?xml[^<>]{0,200}encoding\s*=\s*.(?!utf)", re.IGNORECASE)
_WORKBOOK = b"PK\x03\x04"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_JSON = re.compile(rb"(?:\xef\xbb\xbf)?[\s\[]*\{")
_BLANK = ' \t,;|"\xa0\ufeff\x1a\0'


class Listed(NamedTuple):
    """A feed as a list names it."""

    url: str
    title: str = ""
    category: str = ""


@dataclass
class FeedList:
    """The feeds that a file lists, and a reason for each line that was skipped."""

    feeds: list[Listed] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def front_pages(self) -> set[str]:
        """The addresses that name a whole site, whose feed is still to be found."""
        return {feed.url for feed in self.feeds if is_front_page(feed.url)}

    def add(self, place: str, listed: Listed) -> None:
        """Add a feed. If its address is unusable, record the reason with its ``place`` instead."""
        if url := feed_address(listed.url):
            self.feeds.append(Listed(url, clean_line(listed.title), clean_line(listed.category)))
        elif listed.url.strip():
            self.skipped.append(f"{place}: {not_an_address(listed.url)}")
        else:
            self.skipped.append(f"{place}: {quoted(redact(listed.title))} has no feed address")


def feed_address(text: str) -> str | None:
    """Normalise a feed's address as typed in a cell or an argument, or return None if invalid.

    >>> feed_address(" <feed://example.org/rss> "), feed_address("example.org/rss")
    ('http://example.org/rss', 'https://example.org/rss')
    """
    url = storable(text).strip().strip("<>\"'“”‘’,;| ")
    url = _FEED_SCHEME.sub(lambda found: "http:" if found[1] else "", url, count=1)
    if "://" not in url and "@" not in url and is_public_name(host_of(f"https://{url}")):
        url = f"https://{url}"
    if not is_web_address(url) or len(url.encode()) > _MAX_ADDRESS or re.search(r"[\t\n\r]", url):
        return None
    scheme, _, rest = url.partition("://")
    return f"{scheme.lower()}://{rest.partition('#')[0].replace(' ', '%20')}"


def not_an_address(text: str) -> str:
    """Return the message for an invalid feed address, masking any login in it."""
    shown = _BARE_LOGIN.sub(f"{MASK}@", redact(text[:_MAX_ADDRESS]))
    return f"{quoted(shown)} is not an http or https address"


def starter_lists() -> dict[str, Path]:
    """Return the lists that come with comention, by the code of their language."""
    return {file.stem: file for file in sorted(STARTER_LIST.parent.glob("*.csv"))}


def read_feed_list(source: str | Path) -> FeedList:
    """Read the list at a path or address. One without any feed raises ``InputError``."""
    with open_inputs(source, max_bytes=MAX_LIST_BYTES) as files:
        return _read_all(files)


def read_uploaded_list(content: bytes, name: str) -> FeedList:
    """Like ``read_feed_list``, for a file's bytes. Its ``name`` serves only in messages."""
    shown = one_line(name, "?")
    with tempfile.TemporaryFile() as file:
        file.write(content)
        file.seek(0)
        return _read_all(inputs_in(file, PurePath(shown).name, shown, MAX_LIST_BYTES))


def _read_all(files: Iterable[Input]) -> FeedList:
    found, without_feeds = FeedList(), []
    for file in files:
        feeds, skipped = len(found.feeds), len(found.skipped)
        _read(file, found)
        if len(found.feeds) == feeds:
            cause = f" ({found.skipped[skipped]})" if found.skipped[skipped:] else ""
            without_feeds.append(f"{file.origin} lists no feed{cause}")
            found.skipped[skipped:] = without_feeds[-1:]
    if not found.feeds:
        raise InputError(f"{without_feeds[0]}.")
    return found


def _read(file: Input, found: FeedList) -> None:
    if file.head(4) == _OLD_WORKBOOK:
        raise InputError(f"{file.origin} is an old workbook. Save it as CSV or XLSX.")
    if file.head(4) == _WORKBOOK or _JSON.match(file.head(100)):
        for row in _records(file):
            if isinstance(row, Row):
                found.add(f"{file.origin}, row {row.line}", _listed(row))
            else:
                found.skipped.append(f"{file.origin}, row {row.line}: {row.reason}")
    else:
        _read_text(file, found)


def _records(file: Input) -> Iterator[Row | BadRow]:
    return read_records(file, ["feed_url"], ["title", "category"], _COLUMNS)


def _listed(row: Row) -> Listed:
    return Listed(*(row.values.get(name, "") for name in _COLUMNS))


def _read_text(file: Input, found: FeedList) -> None:
    content = file.stream.read()
    text = decode_markup(content).lstrip("\ufeff")
    encoding = detect_encoding(content)
    if not encoding.startswith("utf") and not _DECLARED.match(content):
        found.warnings.append(
            f"{file.origin} is not UTF-8 and is read as {encoding}. If titles come out wrong, save"
            " it as UTF-8."
        )
    if re.search(r"<(?:opml|outline)[\s>]", text, re.IGNORECASE):
        try:
            outlines = read_opml(text)
        except Refused as error:
            raise InputError(f"{file.origin}: {error}.") from error
        for listed in outlines:
            found.add(file.origin, listed)
    elif re.match(r"\s*<(?!https?:|feed:)", text, re.IGNORECASE):
        raise InputError(f"{file.origin} is not a list of feeds. Add a feed by its web address.")
    else:
        for line, listed in _rows(file, re.split(r"\r\n?|\n", text), found):
            found.add(f"{file.origin}, line {line}", listed)


def _rows(file: Input, lines: list[str], found: FeedList) -> Iterator[tuple[int, Listed]]:
    try:
        rows = [*_records(file)]
    except InputError:
        yield from _without_header(lines)
        return
    if not rows and not any("://" in line for line in lines):
        raise InputError(f"{file.origin} has a header, but no row under it.")
    # A line like "RSS" that follows an address is a heading in a plain list, not a table's header.
    if not rows or any(is_web_address(line) for line in lines[: rows[0].line - 1]):
        yield from _without_header(lines)
        return
    for row in rows:
        line = lines[row.line - 1]
        if _is_comment(line):
            continue
        if isinstance(row, Row):
            yield row.line, _listed(row)
        elif is_web_address(line) and " " not in line.strip():  # an address that contains a comma
            yield row.line, Listed(line)
        else:
            found.skipped.append(f"{file.origin}, line {row.line}: {row.reason}")


def _without_header(lines: list[str]) -> Iterator[tuple[int, Listed]]:
    """Find the addresses in lines that may hold a name or a remark too."""
    separator = _separator([line for line in lines if "://" in line and not _is_comment(line)])
    for number, line in enumerate(lines, 1):
        if line.strip(_BLANK) and not _is_comment(line):
            cells = split_line(line, separator) if separator else [line]
            words = " ".join(cells).partition(" #")[0].split()
            for address in [word for word in words if "://" in word] or [" ".join(words)]:
                yield number, Listed(address)


def _separator(lines: list[str]) -> str | None:
    """Return the separator if these lines are a table. Addresses may hold commas too."""
    for mark in ";,|":
        outside_address = re.compile(rf'[{mark}](?:[\s"]|https?://)|^[^?]*[{mark}][^./={mark}]*$')
        if all(mark in line for line in lines) and any(map(outside_address.search, lines)):
            return mark
    return None


def _is_comment(line: str) -> bool:
    return line.lstrip(_BLANK).startswith("#")


def read_opml(text: str) -> list[Listed]:
    """List every outline except folders and comments. One without a feed has an empty address."""
    reader = _OpmlReader()
    reader.feed(plain_xml(text).replace("<![", "<!"))  # Python's parser fails on unknown sections
    reader.close()
    return reader.listed


def write_opml(feeds: Iterable[Listed]) -> bytes:
    """Write a list of feeds as OPML, with a folder for each category.

    Only ``xmlUrl`` has a feed's login and keys, without which it could not be polled.
    """
    root = Element("opml", version="2.0")
    SubElement(SubElement(root, "head"), "title").text = "comention feeds"
    body = SubElement(root, "body")
    by_category = attrgetter("category")
    for category, members in groupby(sorted(feeds, key=by_category), by_category):
        folder = SubElement(body, "outline", text=category) if category else body
        for url, title, _ in members:
            SubElement(folder, "outline", type="rss", text=title or shown_address(url), xmlUrl=url)
    indent(root)
    document: bytes = tostring(root, "utf-8", xml_declaration=True)
    return document


class _OpmlReader(HTMLParser):
    """Parses OPML with an HTML parser, which tolerates the many malformed exports."""

    def __init__(self) -> None:
        super().__init__()
        self.listed: list[Listed] = []
        self._folders: list[str | None] = [""]  # None inside an outline that is commented out

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag != "outline":
            return
        values = {name: value or "" for name, value in attrs}
        url, name = values.get("xmlurl", ""), values.get("title") or values.get("text", "")
        folder = self._folders[-1]
        if folder is None or values.get("iscomment", "").strip().lower() == "true":
            self._folders.append(None)
            return
        is_folder = not url and not values.keys() & {"xmlurl", "htmlurl", "url"}
        if is_folder and not (self.get_starttag_text() or "").endswith("/>"):
            self._folders.append(name)
            return
        # The attribute lists paths, as in "/News/Markets,/Europe".
        stated = values.get("category", "").partition(",")[0].strip("/ ").rpartition("/")[2]
        title = "" if name in (url, shown_address(url)) else name
        self.listed.append(Listed(url, title, stated or folder))
        self._folders.append(folder)

    def handle_endtag(self, tag: str) -> None:
        if tag == "outline" and len(self._folders) > 1:
            self._folders.pop()
