"""Any bytes give a result or one of the project's own errors."""

import json
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

from hypothesis import given, settings
from hypothesis import strategies as st

from comention.acquire.feeds.articles import draft_from_feed
from comention.acquire.feeds.entries import articles_of
from comention.acquire.feeds.formats import parse_feed
from comention.acquire.feeds.lists import feed_address, read_uploaded_list
from comention.acquire.web import addresses
from comention.acquire.web.transport import unpack
from comention.errors import ComentionError

URL = "https://example.org/feed?key=1"
NOW = datetime(2013, 1, 1, tzinfo=UTC)


def mixtures(pieces, most=25):
    """Texts made of a format's pieces and of anything else, which get far into its parser."""
    piece = st.sampled_from(pieces.split("|"))
    return st.lists(st.one_of(piece, piece, st.text(max_size=5)), max_size=most).map("".join)


ADDRESSES = st.tuples(
    st.sampled_from(["http://", "HTTPS://", "http://a.org", "feed:", "", "//"]),
    mixtures("a.org|www.|[|]|::1|:|80|@|/|?|&|=|#|!|%|%41|.|xn--|ß|\\| |utm_a=1|key=b", 10),
).map("".join)
DATES = mixtures("2012|-06-05|0001|9999|-12-31|T23:59|Z|+14:00|-23:59|Tue, |05 Jun | GMT", 5)
TEXTS = mixtures("&lt;p&gt;|&lt;ol&gt;|<b>|</b>|&|&#0;|&#99999999;|<![CDATA[|]]>| - |Times|a", 6)


def elements(names, contents):
    return st.tuples(st.sampled_from(names.split("|")), contents).map(
        lambda pair: f"<{pair[0]}>{pair[1]}</{pair[0].split()[0]}>"
    )


ITEMS = st.lists(
    elements("link|guid|id|guid isPermaLink='false'|link href='/a' hreflang=''", ADDRESSES)
    | elements("pubDate|updated|published", DATES)
    | elements("title|description|content type='xhtml'|source|media:description|author", TEXTS),
    max_size=5,
).map("".join)
XML_FEEDS = elements("rss|feed", st.lists(elements("item|entry", ITEMS), max_size=3).map("".join))
JSON_ITEMS = st.dictionaries(
    st.sampled_from(["id", "url", "title", "content_html", "summary", "date_published"]),
    ADDRESSES | DATES | TEXTS | st.integers() | st.none() | st.just([]),
)
JSON_FEEDS = st.lists(JSON_ITEMS, max_size=3).map(lambda items: json.dumps({"items": items}))
LISTS = mixtures(
    "url|title|,|;|\t|\n|\r|\"|#|http://a.org/rss|a.org|<opml>|<outline |xmlUrl='http://a.org/'"
    "|isComment='true'|>|/>|</outline>|<![|{|}|PK\x03\x04"
)


def encoded(texts):
    encodings = st.sampled_from(["utf-8", "utf-16", "cp1252"])
    return st.builds(str.encode, texts, encodings, st.just("replace")) | st.binary(max_size=99)


@settings(max_examples=300)
@given(ADDRESSES)
def test_addresses(url):
    for read in (addresses.site_of, addresses.is_front_page, addresses.shown_address):
        read(url)
    key = addresses.address_key(url)
    if addresses.is_web_address(url):
        assert addresses.address_key(addresses.without_tracking(url)) == key
    if meant := feed_address(url):
        assert addresses.is_web_address(meant)


@settings(max_examples=120)
@given(encoded(XML_FEEDS | JSON_FEEDS))
def test_feeds_and_that_a_second_poll_finds_nothing_new(body):
    with suppress(ComentionError):
        feed = parse_feed(body, URL)
        first, memory = articles_of(feed, URL, None, NOW)
        second, remembered = articles_of(feed, URL, memory, NOW)
        assert (second, remembered) == ([replace(each, familiar=True) for each in first], memory)
        assert len({article.heading.address for article in first}) == len(first)
        for article in first:
            draft_from_feed(article)


@settings(max_examples=120)
@given(encoded(LISTS))
def test_feed_lists(content):
    with suppress(ComentionError):
        feeds = read_uploaded_list(content, "list").feeds
        assert feeds
        assert all(addresses.is_web_address(feed.url) for feed in feeds)


@given(
    st.sampled_from([b"", b"\x1f\x8b", b"\x28\xb5\x2f\xfd", b"x\x9c"]),
    st.binary(max_size=99),
    st.sampled_from(["", "br", "deflate"]),
)
def test_packed_responses(mark, rest, label):
    with suppress(ComentionError):
        assert len(unpack(mark + rest, label, 1000)) < 100_000
