"""Lists of feeds as people keep them: OPML, CSV, or one address a line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from comention.acquire.addresses import host_of, is_public_name, is_web_address
from comention.acquire.failures import Refused
from comention.acquire.opml import Listed, read_opml
from comention.acquire.xml_text import decode_document
from comention.errors import InputError
from comention.files.delimited import split_line
from comention.files.records import read_records
from comention.files.rows import BadRow, quoted
from comention.files.sources import Input, open_inputs
from comention.text.cleaning import clean_line, storable

STARTER_LIST = Path(__file__).with_name("starter_feeds.csv")

_MAX_BYTES = 20_000_000
_MAX_ADDRESS = 2000  # bytes; PostgreSQL cannot index much more
_COLUMNS = {
    # The feed's own column comes first: a plain "url" beside it is the site's.
    "feed_url": [
        "xml_url",
        "rss_url",
        "feed_address",
        "feed_link",
        "rss_feed",
        "url",
        "feed",
        "rss",
        "address",
        "link",
    ],
    "title": ["name", "feed_name", "site", "source", "text"],
    "category": ["folder", "group", "topic", "section"],
}
_FEED_SCHEME = re.compile(r"feed:(?://)?(?=https?:)|(feed:)(?=//)", re.IGNORECASE)
_NEXT_ADDRESS = re.compile(r"[\s,;|]+(?=https?://)|\s+|[,;|]+$", re.IGNORECASE)


@dataclass
class FeedList:
    feeds: list[Listed] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def add(self, place: str, listed: Listed) -> None:
        if url := feed_address(listed.url):
            self.feeds.append(Listed(url, clean_line(listed.title), clean_line(listed.category)))
        elif listed.url.strip():
            self.skipped.append(f"{place}: {quoted(listed.url)} is not an http or https address")
        else:
            self.skipped.append(f"{place}: {quoted(listed.title)} has no feed address")


def feed_address(text: str) -> str | None:
    """The address that a person means.

    >>> feed_address(" <feed://example.org/rss> "), feed_address("example.org/rss")
    ('http://example.org/rss', 'https://example.org/rss')
    """
    url = storable(text).strip().strip("<>\"'“”‘’").strip()
    url = _FEED_SCHEME.sub(lambda found: "http:" if found[1] else "", url, count=1)
    if "://" not in url and "@" not in url and is_public_name(host_of(f"https://{url}")):
        url = f"https://{url}"
    if not is_web_address(url) or len(url.encode()) > _MAX_ADDRESS or re.search(r"[\t\n\r]", url):
        return None
    scheme, _, rest = url.partition("://")
    return f"{scheme.lower()}://{rest.partition('#')[0].replace(' ', '%20')}"


def read_feed_list(source: str | Path) -> FeedList:
    found = FeedList()
    with open_inputs(source, max_bytes=_MAX_BYTES) as files:
        for file in files:
            known = len(found.feeds)
            _read(file, found)
            if len(found.feeds) == known:
                cause = f" ({found.skipped[0]})" if found.skipped else ""
                raise InputError(f"{file.origin} lists no feed{cause}.")
    return found


def _read(file: Input, found: FeedList) -> None:
    text = decode_document(file.stream.read()).lstrip("\ufeff")
    if re.search(r"<(?:opml|outline)[\s>]", text, re.IGNORECASE):
        try:
            outlines = read_opml(text)
        except Refused as error:
            raise InputError(f"{file.origin}: {error}.") from error
        for listed in outlines:
            found.add(file.origin, listed)
    elif text.startswith("PK\x03\x04") or "\0" in text.strip("\0\r\n"):
        raise InputError(f"{file.origin} is not text. Save a workbook as CSV.")
    elif re.match(r"\s*<(?!https?:|feed:)", text, re.IGNORECASE):
        raise InputError(f"{file.origin} is not a list of feeds. Add a feed by its web address.")
    else:
        for line, listed in _rows(file, text, found):
            found.add(f"{file.origin}, line {line}", listed)


def _rows(file: Input, text: str, found: FeedList) -> Iterator[tuple[int, Listed]]:
    try:
        rows = read_records(file, ["feed_url"], ["title", "category"], _COLUMNS)
    except InputError:  # no header
        yield from _lines(text)
        return
    lines = re.split(r"\r\n?|\n", text)
    for row in rows:
        if lines[row.line - 1].lstrip().startswith("#"):
            continue
        if isinstance(row, BadRow):
            found.skipped.append(f"{file.origin}, line {row.line}: {row.reason}")
        else:
            yield row.line, Listed(*(row.values.get(name, "") for name in _COLUMNS))


def _lines(text: str) -> Iterator[tuple[int, Listed]]:
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if not line.strip(' \t,;|"\xa0\ufeff\x1a\0') or line.lstrip(' \t"').startswith("#"):
            continue
        for address in _addresses_in(line.strip()) or [line]:
            yield number, Listed(address)


def _addresses_in(line: str) -> list[str]:
    """A line may hold a name or a remark too, and an address may hold commas."""
    cells = [cell for cell in _NEXT_ADDRESS.split(line) if cell]
    if re.search(r'"|[,;|](?=https?://)|[,;|][^,;|/=&?.]*[a-zA-Z][^,;|/=&?.]*$', line):
        separator = max(",;\t|", key=line.count)
        cells = split_line(line, separator) if separator in line else cells
    spelt_out = [cell for cell in cells if "://" in cell]
    return spelt_out or cells[:1] if len(cells) == 1 or spelt_out else []
