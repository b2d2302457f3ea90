"""Reading RSS, RDF, Atom and JSON Feed into the same entries."""

import hashlib
import html
import io
import json
import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import feedparser

from comention.acquire.feeds.xml_text import outline, plain_xml
from comention.acquire.web.addresses import absolute, is_web_address, without_login
from comention.acquire.web.failures import FetchFailed, Refused
from comention.files.dates import parse_time
from comention.text.cleaning import clean_line, storable
from comention.text.html.blocks import html_to_text
from comention.text.html.decoding import decode_markup

_ROOTS = ("rss", "rdf", "feed", "channel")
_START = re.compile(r"<(?:html|rss|rdf:rdf|feed)[\s>]", re.IGNORECASE)
# feedparser would resolve a GUID like 12345 against the feed's address, as if it were a link.
_MERE_NAME = re.compile(r"<(guid|id)(?:\s[^<>/]*)?>(?!\s*+(?:<!\[CDATA\[\s*+)?(?:https?:|/))")


class NotAFeed(FetchFailed):
    """The address answered with something else, such as a web page."""


@dataclass(frozen=True)
class Entry:
    """One item of a feed, whatever its format."""

    link: str  # for an entry without one, the feed's address and a fragment of its own
    title: str
    published: datetime | None
    summary: str  # HTML: the longest text that the feed gives
    has_page: bool


@dataclass(frozen=True)
class Feed:
    """A feed's title and entries, as one poll found them."""

    title: str
    entries: list[Entry]
    whole: bool = True  # or it broke off, and these are the entries before the break


def parse_feed(body: bytes, url: str, charset: str | None = None) -> Feed:
    """Read a feed of any format, or raise ``FetchFailed``.

    ``url`` is where it came from after redirects, and ``charset`` what HTTP said of it.
    """
    text = decode_markup(body, charset).lstrip("\ufeff \t\r\n")
    base = without_login(url)
    return _json_feed(text, base) if text.startswith(("{", "[")) else _xml_feed(text, base)


def _xml_feed(text: str, base: str) -> Feed:
    xml = plain_xml(text)
    if start := _START.search(xml, 0, 10_000):  # a server may print warnings first
        xml = xml[start.start() :]
    root, whole, last_item_end = outline(xml)
    if root not in _ROOTS:
        found = "an HTML page" if root else "plain text" if text else "an empty response"
        raise NotAFeed(f"not a feed, but {'other XML' if text.startswith('<?xml') else found}")
    if not whole and not last_item_end:
        raise FetchFailed("the feed breaks off before its first item")
    xml = _MERE_NAME.sub(r'<\1 isPermaLink="false">', xml if whole else xml[:last_item_end])
    # A stream, since feedparser takes bytes for the name of a file if there is one.
    parsed = feedparser.parse(
        io.BytesIO(xml.encode()),
        response_headers={"content-type": "text/xml; charset=utf-8", "content-location": base},
        sanitize_html=False,
        resolve_relative_uris=False,
    )
    entries = (_xml_entry(dict(item), base) for item in parsed.entries)
    return Feed(_xml_title(parsed.feed), [*filter(None, entries)], whole)


def _xml_entry(item: dict[str, Any], base: str) -> Entry | None:
    links = [each for each in item.get("links", ()) if each.get("rel") == "alternate"]
    links.sort(key=lambda each: "html" not in each.get("type", ""))
    guid = item.get("id", "")
    link = next(filter(None, (each.get("href") for each in links)), None)
    link = link or (guid if is_web_address(guid) else "")
    texts = [*item.get("content", ()), item.get("summary_detail") or {}]
    summary = max((_markup(text) for text in texts), key=len)
    dates = [item.get(name) for name in ("published", "updated", "created")]
    return _entry(link, _xml_title(item), dates, summary, base)


def _markup(text: dict[str, Any]) -> str:
    value: str = text.get("value", "")
    return value if "html" in text.get("type", "") else _paragraphs(value)


def _xml_title(item: dict[str, Any]) -> str:
    title: str = item.get("title", "")
    is_markup = "html" in item.get("title_detail", {}).get("type", "") and {"<", "&"} & {*title}
    return clean_line(html_to_text(title) if is_markup else title)


def _json_feed(text: str, base: str) -> Feed:
    try:
        document = json.loads(text, strict=False)
    except RecursionError:
        raise Refused("its JSON is nested deeper than the limit") from None
    except ValueError:
        raise NotAFeed("not a feed, but broken JSON") from None
    if not isinstance(document, dict) or not isinstance(document.get("items"), list):
        raise NotAFeed("not a feed, but other JSON")
    entries = (_json_entry(item, base) for item in document["items"] if isinstance(item, dict))
    return Feed(clean_line(_strings(document).get("title", "")), [*filter(None, entries)])


def _json_entry(item: dict[str, Any], base: str) -> Entry | None:
    get = _strings(item).get
    link = get("url") or get("external_url") or (get("id") if is_web_address(get("id", "")) else "")
    summary = get("content_html") or _paragraphs(get("content_text") or get("summary", ""))
    dates = [get("date_published"), get("date_modified")]
    return _entry(link or "", clean_line(get("title", "")), dates, summary, base)


def _strings(item: dict[str, Any]) -> dict[str, str]:
    return {name: value for name, value in item.items() if isinstance(value, str)}


def _entry(link: str, title: str, dates: list[str | None], summary: str, base: str) -> Entry | None:
    published = next(filter(None, (parse_time(text) for text in dates if text)), None)
    link, summary = storable(link).strip(), storable(summary)
    if link:
        return Entry(absolute(link, base), title, published, summary, has_page=True)
    if not summary.strip():
        return None
    name = hashlib.blake2b(f"{title}\n{summary}".encode(), digest_size=8).hexdigest()
    return Entry(absolute(f"#!{name}", base), title, published, summary, has_page=False)


def _paragraphs(text: str) -> str:
    return "".join(f"<p>{html.escape(part)}</p>" for part in text.split("\n\n") if part.strip())
