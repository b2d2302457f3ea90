import gzip
import json

import openpyxl
import pytest
from click.testing import CliRunner

from comention.acquire.feeds.lists import (
    STARTER_LIST,
    FeedList,
    Listed,
    read_feed_list,
    starter_lists,
)
from comention.acquire.web.addresses import shown_address
from comention.cli.main import cli
from comention.errors import InputError
from comention.jobs.feeds.subscriptions import remove_feeds
from tests.archives.stored import zipped
from tests.support.sites import page, redirect

ONE, TWO = "http://example.org/rss?a=1&copy=2", "http://example.org/feed/0,12,3.xml"

OPML = f"""<?xml version="1.0"?><opml><body>
  <outline text="World"><outline title="Zürich’s & Co">
    <outline xmlUrl="{ONE}"/>
  </outline><outline type="rss" TEXT="Two" XMLURL='{TWO}'></outline></outline>
  <outline text="Again" xmlUrl="{ONE.replace("&", "&amp;")}"/>
  <outline text="A site" htmlUrl="http://example.org/"/>
  <outline text="Mail" xmlUrl="mailto:desk@example.org"/>
</body></opml>"""


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        file = tmp_path / "list"
        file.write_bytes(text.encode(encoding) if isinstance(text, str) else text)
        return file

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_f7_opml(reader, saved, encoding):
    added = reader.add(saved(OPML, encoding))
    assert [Listed(feed.url, feed.title, feed.category) for feed in reader.feeds()] == [
        Listed(ONE, "", "Zürich’s & Co"),
        Listed(TWO, "Two", "World"),
    ]
    assert [reason.partition(": ")[2] for reason in added.skipped] == [
        "'A site' has no feed address",
        "'mailto:desk@example.org' is not an http or https address",
    ]


def test_opml_comments_and_categories(saved):
    outlines = f"""<outline text="Old" isComment="true"><outline xmlUrl="{ONE}&old"/></outline>
        <outline xmlUrl="{ONE}&off" isComment="true"/>
        <outline text="Ours"><outline xmlUrl="{ONE}" category="/News/Markets,/Europe"/>
        <outline xmlUrl="{TWO}" isComment="false"/></outline>"""
    found = read_feed_list(saved(f"<opml><body>{outlines}</body></opml>"))
    assert (found.feeds, found.skipped) == (
        [Listed(ONE, "", "Markets"), Listed(TWO, "", "Ours")],
        [],
    )


@pytest.mark.parametrize(
    ("title", "encoding"),
    [("Экономика и рынки", "cp1251"), ("财经新闻与市场动态", "gbk"), ("Zürich’s", "cp1252")],
)
def test_a_legacy_code_page_is_read_with_a_warning(reader, saved, caplog, title, encoding):
    reader.add(saved(f"feed_url,title\n{ONE},{title}\n", encoding))
    assert (reader.feeds()[0].title, "is not UTF-8" in caplog.text) == (title, True)
    assert reader.add(saved(f"feed_url,title\n{ONE},{title}\n")).warnings == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        f"{ONE}\n{TWO}",
        f"# Zürich\r\n\r\n  {ONE}  # see http://example.org/\r\n<{TWO}>\r\n",
        f"{ONE}\r{TWO.replace('http:', 'feed:')}\r",
        f"{ONE};;\n;;\n{TWO};;\n",
        f"Zürich\t{ONE}\nTwo words\t{TWO}\n",
        f'{ONE},Zürich\n"{TWO}","Two, three"\n',
        f"URL\n{ONE}\n{TWO}\n",
        f"My feeds\n\nName;Feed URL\nZürich;{ONE}\n;\nTwo;{TWO}\n",
        f'site,url,feed_url\na,http://example.org/,{ONE}\nb,http://example.org/,"{TWO}"\n',
    ],
)
def test_lists_as_people_save_them(saved, text, encoding):
    found = read_feed_list(saved(text, encoding))
    assert ([feed.url for feed in found.feeds], found.skipped) == ([ONE, TWO], [])


def test_a_workbook_and_a_json_list(tmp_path, saved):
    workbook = openpyxl.Workbook()
    for row in (["Our feeds"], ["Name", "URL"], ["One", ONE], [], ["Two", TWO]):
        workbook.active.append(row)
    workbook.save(tmp_path / "feeds.xlsx")
    as_json = saved(json.dumps([{"name": "One", "url": ONE}, {"name": "Two", "url": TWO}]))
    for file in (tmp_path / "feeds.xlsx", as_json):
        assert read_feed_list(file) == FeedList([Listed(ONE, "One"), Listed(TWO, "Two")])


def test_a_heading_in_a_plain_list_is_reported_and_hides_nothing(saved):
    found = read_feed_list(saved(f"{ONE}\nRSS\n{TWO}\n"))
    assert [feed.url for feed in found.feeds] == [ONE, TWO]
    assert [reason.partition(", ")[2] for reason in found.skipped] == [
        "line 2: 'RSS' is not an http or https address"
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "lists no feed"),
        ("feed_url,title,category\n", "a header, but no row"),
        ("<rss><channel/></rss>", "not a list of feeds"),
        (b"\xd0\xcf\x11\xe0\0\0\x01", "Save it as CSV"),
        ('<!DOCTYPE opml [<!ENTITY a SYSTEM "b">]><opml></opml>', "entities"),
        (gzip.compress(b"\n" * 21_000_000), "20 MB"),
    ],
    ids=["empty", "only a header", "a feed", "a workbook", "entities", "too large"],
)
def test_a_file_that_is_no_list_adds_nothing(reader, saved, content, cause):
    with pytest.raises(InputError, match=cause):
        reader.add(ONE, saved(content))
    assert reader.feeds() == []


def test_a_list_at_a_web_address(reader, site):
    site["/ours.opml"] = OPML
    assert reader.add(site.url + "/ours.opml").added == 2


def test_a_misspelt_file_is_not_taken_for_a_site(reader):
    for name in ("feeds.opml", "feeds.zip", "folder/feeds", "startr"):
        with pytest.raises(InputError, match="No such file"):
            reader.add(name)


def test_the_starter_list_is_added_without_any_request(either_reader):
    assert read_feed_list(STARTER_LIST).skipped == []
    added = either_reader.add("starter").added
    assert added >= 150
    assert either_reader.add("starter").known == added
    assert {f.category for f in either_reader.feeds()} == {
        "economy",
        "markets",
        "official",
        "world",
    }
    assert remove_feeds(either_reader.ws, ["starter"]) == added


def test_starter_lists_by_language(reader):
    assert set(starter_lists()) == {"de", "en", "es", "fr", "it", "pt", "ru"}
    for file in starter_lists().values():
        found = read_feed_list(file)
        assert not found.skipped
        assert all(shown_address(feed.url) == feed.url for feed in found.feeds)
    unverified, uncounted = reader.add("starter:DE").warnings
    assert ("unverified" in unverified, "analysis.languages" in uncounted) == (True, True)
    assert "faz.net" in {feed.site for feed in reader.feeds()}
    assert remove_feeds(reader.ws, ["starter:de"]) == 7
    with pytest.raises(InputError, match="no starter list for 'tr', only for de, en"):
        reader.add("starter:tr")


@pytest.mark.parametrize(
    ("head", "path"),
    [
        ('<link rel="alternate" type="application/rss+xml" href="latest">', "/en/latest"),
        ('<a href="/all.rss">Subscribe</a>', "/all.rss"),
        ("", "/rss.xml"),
    ],
    ids=["announced", "linked", "at a usual path"],
)
def test_a_sites_address_finds_its_feed(reader, site, head, path):
    decoys = """<link rel="alternate" type="application/rss+xml" href="/comments/feed">
        <link rel="alternate" type="application/atom+xml" href="/gone">"""
    site["/"], site["/en/"] = redirect("/en/"), page("home", decoys * bool(head) + head)
    site.publish(feed="/comments/feed")
    feed = site.publish("/a1", feed=path)
    reader.add(site.url)
    assert [found.url for found in reader.feeds()] == [feed]


def test_a_site_without_a_feed_is_an_error(reader, site):
    site["/"] = page("home")
    with pytest.raises(InputError, match="found no feed"):
        reader.add(site.url)


def test_removing_feeds_keeps_their_articles(either_reader, new_site):
    reader, one, other = either_reader, new_site(), new_site()
    feeds = [one.publish(f"/a{n}", feed=f"/feed/{n}") for n in range(3)]
    reader.fetch(*feeds, other.publish("/b1"))
    with pytest.raises(InputError, match="not among the feeds"):
        remove_feeds(reader.ws, [feeds[0], one.url + "/rss"])
    assert remove_feeds(reader.ws, [feeds[0], "2", other.name, "dead"]) == 3
    assert [feed.url for feed in reader.feeds()] == feeds[2:]
    assert len(reader.documents()) == 4


def printed(*arguments):
    done = CliRunner().invoke(cli, [*map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0
    return done.stdout


def test_the_commands(site, saved):
    feed = site.publish("/a1")
    listed = saved(f'name,url,folder\n"<A> & \x1b[2J",{feed},Ours\nB,{site.url}/rss,\n')
    assert printed("feeds", "add", listed) == "Feeds: 2 added, 0 known, 0 skipped.\n"
    assert f"2 polled, 1 failed.\n  {site.url}/rss: HTTP 404" in printed("fetch")
    assert printed("feeds", "sites").split()[-6:] == [site.name, "1", "100%", "0%", "0%", "0%"]
    assert printed("reextract", "--since", "2012-01-01").startswith(
        "Pages: 1 read again, 0 changed"
    )
    (failing,) = printed("feeds", "list", "--failing").splitlines()[1:]
    assert failing.split()[:3] == ["2", "failing", site.url + "/rss"]
    states = [feed["state"] for feed in json.loads(printed("feeds", "list", "--json"))]
    assert states == ["ok", "failing"]
    exported = read_feed_list(saved(printed("feeds", "list", "--opml")))
    assert exported.feeds == [Listed(site.url + "/rss", "B"), Listed(feed, "<A> & [2J", "Ours")]
    assert printed("feeds", "pause", site.name) == "Feeds: 2 paused.\n"
    assert printed("feeds", "resume", "2") == "Feeds: 1 resumed.\n"
    assert printed("feeds", "remove", feed) == "Feeds: 1 removed.\n"


def test_a_note_beside_a_list_in_a_zip_is_named_and_skipped(saved):
    found = read_feed_list(saved(zipped({"a notes.txt": "Ask Ada first", "feeds.txt": TWO})))
    assert [feed.url for feed in found.feeds] == [TWO]
    assert "(a notes.txt) lists no feed" in found.skipped[0]
