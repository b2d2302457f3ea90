import json
from datetime import UTC, datetime
from urllib.parse import urljoin

import pytest

from comention.acquire.feeds.formats import NotAFeed, parse_feed
from comention.acquire.web.failures import FetchFailed, Refused
from tests.support.sites import item, rss

URL = "https://example.org/feeds/main"


def entries(text):
    return parse_feed(text.encode(), URL).entries


def links(text):
    return [entry.link for entry in entries(text)]


def test_every_reference_feed_gives_what_is_expected(data):
    expected = json.loads((data / "feeds" / "expected.json").read_text())
    with pytest.raises(FetchFailed, match="breaks off"):
        parse_feed((data / "feeds" / "reuters-truncated.xml").read_bytes(), URL)
    del expected["reuters-truncated.xml"]
    found, wanted = {}, {}
    for name, values in expected.items():
        read = parse_feed((data / "feeds" / name).read_bytes(), URL).entries
        found[name] = (len(read), read[0].link, read[0].published) if read else (0, None, None)
        link, date = values["first_link"], values["first_date"]
        wanted[name] = (
            values["entries"],
            link and urljoin(URL, link),
            date and datetime.fromisoformat(date),
        )
    assert len(wanted) == 43
    assert found == wanted


@pytest.mark.parametrize(
    ("written", "hour"), [("CEST", 8), ("EDT", 14), ("JST", 1), ("+0200", 8), ("GMT", 10)]
)
def test_f1_zone_names_count(written, hour):
    (entry,) = entries(rss(item("/a", date=f"Tue, 05 Jun 2012 10:00:00 {written}")))
    assert entry.published == datetime(2012, 6, 5, hour, tzinfo=UTC)


@pytest.mark.parametrize("charset", [None, "us-ascii", "nonsense"])
@pytest.mark.parametrize(
    ("declared", "real"),
    [
        ("utf-8", "utf-8"),
        ("utf-8", "utf-8-sig"),
        ("windows-1252", "cp1252"),
        ("ISO-8859-1", "cp1252"),
        ("macintosh", "mac_roman"),
        ("UTF-16", "utf-16"),
        ("UTF-16", "utf-16-be"),
        ("ISO-8859-1", "utf-8"),
        ("utf-8", "cp1252"),
        ("hex", "cp1252"),
    ],
)
def test_f5_titles_survive_any_encoding(declared, real, charset):
    text = f'<?xml version="1.0" encoding="{declared}"?>' + rss(item("/a", "Zürich’s banks"))
    assert parse_feed(text.encode(real), URL, charset).entries[0].title == "Zürich’s banks"


def test_f6_links_resolve_against_the_base_or_the_feed():
    feed = """<feed xmlns="http://www.w3.org/2005/Atom">
        <entry xml:base="https://example.org/news/"><link href="a1"/></entry>
        <entry><link rel="edit" href="e"/><link href="a2"/><link href="a2.de"/></entry></feed>"""
    assert links(feed) == ["https://example.org/news/a1", "https://example.org/feeds/a2"]


def test_a_bare_ampersand_leaves_a_link_whole():
    feed = rss("<item><title>S&P&nbsp;cuts</title><link>/a?x=1&copy=2&amp;y=3</link></item>")
    (entry,) = entries(feed)
    assert (entry.title, entry.link) == ("S&P cuts", "https://example.org/a?x=1&copy=2&y=3")


def test_a_guid_is_a_link_only_if_it_is_an_address():
    feed = rss(
        "<item><guid>https://example.org/feeds/a1</guid></item>",
        "<item><guid>4711</guid><description>Only this.</description></item>",
        "<item><guid>4712</guid><title>Nothing to read</title></item>",
    )
    linked, unlinked = entries(feed)
    assert (linked.link, linked.has_page) == ("https://example.org/feeds/a1", True)
    assert unlinked.link.startswith(f"{URL}#")
    assert not unlinked.has_page


def test_a_feed_that_breaks_off_gives_its_whole_items():
    feed = parse_feed(rss("/a1", "/a22").encode().partition(b"2</link>")[0], URL)
    assert ([entry.link for entry in feed.entries], feed.whole) == ([urljoin(URL, "/a1")], False)


def test_a_servers_warnings_around_the_feed_do_no_harm():
    text = f'<br /><b>Warning</b>: deprecated\n<?xml version="1.0"?>{rss("/a1")}<p>cached'
    assert links(text) == ["https://example.org/a1"]


def test_json_feed_with_wrong_types_and_unstorable_text():
    items = [7, {"url": 7}, {"url": "/a", "title": "A\0\ud800B", "content_text": "1 < 2"}]
    (entry,) = entries(json.dumps({"items": items}))
    assert (entry.title, entry.summary) == ("AB", "<p>1 &lt; 2</p>")


@pytest.mark.parametrize(
    "body", ["", "Not found", "<!doctype html><html><p>Hi", '{"error": 1}', "{", "<urlset/>"]
)
def test_other_documents_are_no_feeds(body):
    with pytest.raises(NotAFeed):
        entries(body)


def test_plain_entities_are_read():
    feed = '<!DOCTYPE rss [<!ENTITY ez "euro zone">]>' + rss(item("/a", "EZ")).replace("EZ", "&ez;")
    assert entries(feed)[0].title == "euro zone"


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ('<!DOCTYPE rss [<!ENTITY a "x"><!ENTITY b "&a;&a;">]><rss>&b;</rss>', "entities"),
        ('<!DOCTYPE rss [<!ENTITY a SYSTEM "other.xml">]><rss>&a;</rss>', "entities"),
        (f'<!DOCTYPE rss [<!ENTITY a "{"x" * 2000}">]><rss>{"&a;" * 2000}</rss>', "entities"),
        ("<rss>" + "<a>" * 5000, "nested"),
        ('{"items":' + "[" * 100_000, "nested"),
    ],
    ids=["nested entities", "external entity", "repeated entity", "deep XML", "deep JSON"],
)
def test_limits(text, limit):
    with pytest.raises(Refused, match=limit):
        entries(text)


@pytest.mark.parametrize("written", ["false", "False"])
def test_a_guid_that_is_no_permalink_is_no_link(written):
    guid = f"<guid isPermaLink='{written}'><![CDATA[https://example.org/?p=1]]></guid>"
    (entry,) = entries(rss(f"<item>{guid}<description>Only this.</description></item>"))
    assert (entry.has_page, entry.guid) == (False, "https://example.org/?p=1")


@pytest.mark.parametrize("prefix", ["media", "m"])
def test_a_pictures_description_is_not_the_entrys(prefix):
    picture = (
        f'<{prefix}:content url="/p.jpg"><{prefix}:description type="plain">A view of Lisbon'
        f" at dusk.</{prefix}:description></{prefix}:content>"
    )
    feed = rss(item("/a", summary="Rates rose.", more=picture), item("/b", more=picture))
    feed = feed.replace("<rss", f'<rss xmlns:{prefix}="http://search.yahoo.com/mrss/"')
    assert [entry.summary for entry in entries(feed)] == [
        "Rates rose.",
        "A view of Lisbon at dusk.",
    ]


@pytest.mark.parametrize(("language", "chosen"), [("", "en"), ("fr-CH", "fr"), ("it", "en")])
def test_the_link_in_the_feeds_language_or_else_in_english(language, chosen):
    versions = "".join(f'<link href="/{c[:2]}" hreflang="{c}"/>' for c in ("de", "fr", "en-GB"))
    feed = f'<feed xmlns="http://www.w3.org/2005/Atom" xml:lang="{language}"><entry>{versions}'
    assert links(f"{feed}</entry></feed>") == [f"https://example.org/{chosen}"]
