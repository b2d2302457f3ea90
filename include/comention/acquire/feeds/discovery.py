"""Finding a site's feed from the address of one of its pages."""

import re
from collections.abc import Iterator
from contextlib import suppress
from urllib.parse import urlsplit

from bs4 import BeautifulSoup
from bs4.filter import SoupStrainer

from comention.acquire.feeds.formats import NotAFeed, parse_feed
from comention.acquire.web.addresses import absolute, host_of, is_web_address, with_login_of
from comention.acquire.web.client import Client
from comention.acquire.web.failures import FetchFailed
from comention.acquire.web.parsing import contained
from comention.acquire.web.transport import Response
from comention.text.html.tree import decode_markup

_FEED_WORD = re.compile(r"rss|(?<![a-z])(?:feeds?|atom|rdf|xml|json)(?![a-z])", re.IGNORECASE)
_FEED_TYPE = re.compile(r"(?:rss|atom|rdf)\+xml|/(?:feed\+json|xml)", re.IGNORECASE)
_USUAL_PATHS = ("/feed", "/rss", "/feed.xml", "/rss.xml", "/atom.xml", "/index.xml")
_MAX_LINKS = 5


def looks_like_feed(url: str) -> bool:
    """Return whether an address looks like a feed's, so that it can be added without a request."""
    parts = urlsplit(url)
    return bool(_FEED_WORD.search(f"{parts.path}?{parts.query}"))


def find_feed(client: Client, url: str, *, trusted: bool = True) -> str:
    """Return ``url`` if it is a feed, else the first real feed that its page or its site offers.

    Only a ``trusted`` address may lie on a private network.
    """
    own_host = host_of(url) if trusted else ""
    page = client.get(url, own_host)
    with suppress(NotAFeed):
        _parse(page)
        return url
    usual = [absolute(path, page.url) for path in _USUAL_PATHS]
    offered = [*announced_feeds(page)[:_MAX_LINKS], *usual]
    for candidate in dict.fromkeys(with_login_of(url, each) for each in offered):
        with suppress(FetchFailed):
            _parse(client.get(candidate, own_host))
            return candidate
    raise NotAFeed("found no feed on this page or at the usual paths")


def announced_feeds(page: Response) -> list[str]:
    """List the feeds in a page's head, then its feed-like links. Comment feeds come last."""
    with contained():
        markup, wanted = decode_markup(page.body, page.charset), SoupStrainer(["base", "link", "a"])
        soup = BeautifulSoup(f"<html>{markup}", "lxml", parse_only=wanted)  # even XML, as HTML
        found = dict.fromkeys(filter(is_web_address, _links(soup, page.url)))
    return sorted(found, key=lambda url: "comment" in url.lower())


def _links(soup: BeautifulSoup, url: str) -> Iterator[str]:
    stated = soup.select_one("base[href]")
    base = url if stated is None else absolute(str(stated["href"]), url)
    for link in soup.select('link[href][rel*="alternate" i]:not([type*="oembed"])'):
        if _FEED_TYPE.search(str(link.get("type"))):
            yield absolute(str(link["href"]), base)
    for anchor in soup.select("a[href]"):
        if _FEED_WORD.search(target := str(anchor["href"])):
            yield absolute(target, base)


@contained()
def _parse(response: Response) -> None:
    parse_feed(response.body, response.url, response.charset)
