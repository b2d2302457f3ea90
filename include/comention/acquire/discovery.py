"""Finding a site's feed from the address of one of its pages."""

import re
from collections.abc import Iterator
from contextlib import suppress
from urllib.parse import urlsplit

from lxml import etree

from comention.acquire.addresses import absolute, host_of, is_web_address
from comention.acquire.client import Client
from comention.acquire.failures import FetchFailed
from comention.acquire.feed_formats import NotAFeed, parse_feed
from comention.acquire.parsing import contained
from comention.acquire.transport import Response
from comention.text.html_decoding import decode_markup
from comention.text.html_tree import parse

_FEED_WORD = re.compile(r"rss|(?<![a-z])(?:feeds?|atom|rdf|xml|json)(?![a-z])", re.IGNORECASE)
_FEED_TYPE = re.compile(r"(?:rss|atom|rdf)\+xml|/(?:feed\+json|xml)", re.IGNORECASE)
_USUAL_PATHS = ("/feed", "/rss", "/feed.xml", "/rss.xml", "/atom.xml", "/index.xml")
_MOST_LINKS = 5


def looks_like_feed(url: str) -> bool:
    """Whether the address speaks for itself, so that it can be added without a request."""
    parts = urlsplit(url)
    return bool(_FEED_WORD.search(f"{parts.path}?{parts.query}"))


def find_feed(client: Client, url: str) -> str:
    """``url`` if it is a feed, else the first real feed that its page or its site offers."""
    page = client.get(url, host_of(url))
    with suppress(NotAFeed):
        _parse(page)
        return url
    usual = [absolute(path, page.url) for path in _USUAL_PATHS]
    for candidate in dict.fromkeys([*announced_feeds(page)[:_MOST_LINKS], *usual]):
        with suppress(FetchFailed):
            _parse(client.get(candidate, host_of(url)))
            return candidate
    raise NotAFeed("found no feed on this page or at the usual paths")


def announced_feeds(page: Response) -> list[str]:
    """The feeds in a page's head, then its links that look like feeds; comments' feeds last."""
    with contained():
        root = parse(decode_markup(page.body, page.charset))
        found = dict.fromkeys(filter(is_web_address, _links(root, page.url)))
    return sorted(found, key=lambda url: "comment" in url.lower())


def _links(root: etree._Element, url: str) -> Iterator[str]:
    stated = root.find(".//base[@href]")
    base = url if stated is None else absolute(stated.get("href", ""), url)
    for link in root.iterfind(".//link[@href]"):
        kind, relations = link.get("type", ""), link.get("rel", "").lower()
        if "alternate" in relations and _FEED_TYPE.search(kind) and "oembed" not in kind:
            yield absolute(link.get("href", ""), base)
    for anchor in root.iter("a"):
        if _FEED_WORD.search(target := anchor.get("href", "")):
            yield absolute(target, base)


def _parse(response: Response) -> None:
    with contained():
        parse_feed(response.body, response.url, response.charset)
