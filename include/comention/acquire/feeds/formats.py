"""Reading RSS, RDF, Atom and JSON Feed into the same entries."""

import hashlib
import html
import io
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import feedparser

from comention.acquire.feeds.xml_text import outline, plain_xml
from comention.acquire.web.addresses import absolute, is_web_address, without_login
from comention.acquire.web.failures import FetchFailed, Refused
from comention.files.dates import parse_time
from comention.text.cleaning import clean_line, storable
from comention.text.html.blocks import html_to_text
from comention.text.html.tree import decode_markup

_ROOTS = ("rss", "rdf", "feed", "channel")
_START = re.compile(r"<(?:html|rss|rdf:rdf|feed)[\s>]", re.IGNORECASE)
# feedparser would resolve a GUID like 12345 against the feed's address, as if it were a link.
_NON_LINK_ID = re.compile(r"<(guid|id)(?:\s[^<>/]*)?>(?!\s*+(?:<!\[CDATA\[\s*+)?(?:https?:|/))")
_PERMALINK = re.compile(r"""<guid\s+isPermaLink\s*=\s*["']\s*(true|false)\s*["']\s*>""", re.I)
_NO_LINK = "name:"  # put before a GUID that only looks like an address
_MEDIA_PREFIX = re.compile(r"""xmlns:([\w.-]{1,40})\s*=\s*["'][^"']{0,40}yahoo\.com/mrss""")


class NotAFeed(FetchFailed):
    """The address returned something other than a feed, such as a web page."""


@dataclass(frozen=True)
class Entry:
    """One item of a feed, whatever its format."""

    link: str  # for an entry without one, the feed's address and a fragment of its own
    title: str
    published: datetime | None
    summary: str  # HTML: the longest text that the feed gives
    has_page: bool
    guid: str = ""
    updated: datetime | None = None
    publisher: str = ""  # as an aggregator names it


@dataclass(frozen=True)
class Feed:
    """A feed's title and entries, as one poll found them."""

    title: str
    entries: list[Entry]
    whole: bool = True  # False if it was truncated, and these are the entries before the cut
    built: datetime | None = None


def parse_feed(body: bytes, url: str, charset: str | None = None) -> Feed:
    """Read a feed of any format, or raise ``FetchFailed``.

    ``url`` is the final address after redirects, and ``charset`` is from the HTTP header.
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
    xml = _unambiguous(xml if whole else xml[:last_item_end])
    # Pass a stream, since feedparser treats bytes as a file name if such a file exists.
    parsed = feedparser.parse(
        io.BytesIO(xml.encode()),
        response_headers={"content-type": "text/xml; charset=utf-8", "content-location": base},
        sanitize_html=False,
        resolve_relative_uris=False,
    )
    head = dict(parsed.feed)
    entries = (_xml_entry(dict(item), base, head.get("language", "")) for item in parsed.entries)
    built = _first_time(head.get("updated"), head.get("published"))
    return Feed(_xml_title(head), [*filter(None, entries)], whole, built)


def _unambiguous(xml: str) -> str:
    """Rewrite the elements that feedparser would mistake for a link or a description."""
    xml = _PERMALINK.sub(lambda guid: "<guid>" + _NO_LINK * (guid[1].lower() == "false"), xml)
    media = "|".join(map(re.escape, {"media", *_MEDIA_PREFIX.findall(xml)[:9]}))
    xml = re.sub(rf"<(/?)(?:{media}):description(?:\s[^<>/]*)?>", r"<\1caption>", xml)
    return _NON_LINK_ID.sub(r'<\1 isPermaLink="false">', xml)


def _xml_entry(item: dict[str, Any], base: str, language: str) -> Entry | None:
    guid = item.get("id", "")
    language = item.get("title_detail", {}).get("language") or language
    link = _page_link(item.get("links", ()), language) or (guid if is_web_address(guid) else "")
    texts = [*item.get("content", ()), item.get("summary_detail") or {}]
    summary = max((_markup(text) for text in texts), key=len) or _strings(item).get("caption", "")
    published = _first_time(*map(item.get, ("published", "updated", "created")))
    source = item.get("source")
    publisher = (isinstance(source, dict) and source.get("title")) or item.get("news_source", "")
    entry = Entry(
        link,
        _xml_title(item),
        published,
        summary,
        has_page=True,
        guid=guid.removeprefix(_NO_LINK).strip(),
        updated=_first_time(item.get("updated")),
        publisher=clean_line(publisher) if isinstance(publisher, str) else "",
    )
    return _with_absolute_link(entry, base)


def _page_link(links: Iterable[dict[str, str]], language: str) -> str:
    """Choose among an entry's versions: a web page, in the entry's language or else in English."""

    def rank(link: dict[str, str]) -> tuple[bool, bool, bool]:
        written_in = link.get("hreflang", "").lower()[:2]
        own = written_in in ("", language.lower()[:2] or "en")
        return "html" not in link.get("type", ""), not own, not own and written_in != "en"

    versions = (link for link in links if link.get("rel") == "alternate" and link.get("href"))
    return min(versions, key=rank, default={"href": ""})["href"]


def _markup(text: dict[str, Any]) -> str:
    value: str = text.get("value", "")
    return value if "html" in text.get("type", "") else as_markup(value)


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
    summary = get("content_html") or as_markup(get("content_text") or get("summary", ""))
    entry = Entry(
        link or "",
        clean_line(get("title", "")),
        _first_time(get("date_published"), get("date_modified")),
        summary,
        has_page=True,
        guid=str(item.get("id", "")),
        updated=_first_time(get("date_modified")),
    )
    return _with_absolute_link(entry, base)


def _strings(item: dict[str, Any]) -> dict[str, str]:
    return {name: value for name, value in item.items() if isinstance(value, str)}


def _first_time(*texts: str | None) -> datetime | None:
    return next(filter(None, (parse_time(text) for text in texts if text)), None)


def _with_absolute_link(entry: Entry, base: str) -> Entry | None:
    """Return an entry with an absolute link, or None if it has neither a link nor a text."""
    link, summary = storable(entry.link).strip(), storable(entry.summary)
    if link:
        return replace(entry, link=absolute(link, base), summary=summary)
    if not summary.strip():
        return None
    name = hashlib.blake2b(f"{entry.title}\n{summary}".encode(), digest_size=8).hexdigest()
    return replace(entry, link=absolute(f"#!{name}", base), summary=summary, has_page=False)


def as_markup(text: str) -> str:
    """Write plain text, with blank lines between its paragraphs, as HTML."""
    return "".join(f"<p>{html.escape(part)}</p>" for part in text.split("\n\n") if part.strip())
