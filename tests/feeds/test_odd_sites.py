"""Sites and feeds that mislead a simple reader. Every text here and in ``sites/`` is invented."""

import gzip
import json
from collections import Counter, defaultdict
from html import escape
from itertools import combinations
from pathlib import Path

import brotli
import pytest

from comention.acquire.web.transport import zstd
from comention.jobs.corpus.annotate import annotate
from tests.support.sites import Reply, item, page, rss, story

SITES = Path(__file__).with_name("sites")


def counted_pairs(reader):
    """The pairs of countries that some financial article names twice each."""
    annotate(reader.ws)
    codes = {row.id: row.code for row in reader.rows("entities")}
    named = defaultdict(set)
    for row in reader.rows("mentions"):
        if row.financial and row.mentions >= 2:
            named[row.document].add(codes[row.entity])
    return {frozenset(pair) for each in named.values() for pair in combinations(each, 2)}


def stories(reader):
    """Each counted text, by its title."""
    kept = {row.id for row in reader.rows("documents") if row.status == "kept"}
    texts = [row.text.partition("\n\n") for row in reader.rows("texts") if row.document in kept]
    assert max(Counter(title for title, _, _ in texts).values(), default=1) == 1
    return {title: text for title, _, text in texts}


def days(reader):
    return [f"{row.published:%F}" for row in reader.rows("documents")]


def text(*seeds):
    return "\n\n".join(paragraph for seed in seeds for paragraph in story(seed))


def markup(seed):
    return "".join(f"<p>{paragraph}</p>" for paragraph in story(seed))


def atom(*entries, head=""):
    body = "".join(f"<entry>{entry}</entry>" for entry in entries)
    return f'<feed xmlns="http://www.w3.org/2005/Atom"><title>Wire</title>{head}{body}</feed>'


def json_feed(*items):
    return json.dumps({"title": "Wire", "items": items})


def titled(title, seed, head=""):
    return page(seed, head).replace(f"Story {seed}", title)


@pytest.mark.thorough
@pytest.mark.parametrize("folder", sorted(SITES.iterdir()), ids=lambda folder: folder.name)
def test_saved_site(reader, site, folder):
    case = json.loads((folder / "case.json").read_text())
    for routes in case["rounds"]:
        for path, route in routes.items():
            route = {"file": route} if isinstance(route, str) else route
            body = (folder / route["file"]).read_bytes().replace(b"{BASE}", site.url.encode())
            site[path] = Reply(body, headers=route.get("headers", {}))
        reader.fetch(site.url + "/feed.xml")
    found = stories(reader)
    everything = " ".join(found.values())
    assert reader.rows("documents")
    assert len(found) == case.get("kept", len(found))
    assert all(words in everything for words in case.get("must", ()))
    assert not any(words in everything for words in case.get("must_not", ()))
    assert days(reader) == case.get("days", days(reader))
    if case.keys() & {"pairs", "no_pairs"}:
        pairs = counted_pairs(reader)
        assert all(frozenset(pair.split("-")) in pairs for pair in case.get("pairs", ()))
        assert not any(frozenset(pair.split("-")) in pairs for pair in case.get("no_pairs", ()))


class TestAggregators:
    def test_a_publisher_named_only_in_the_title_and_the_text(self, reader, site):
        lead = "Lenders approved the review on Friday."
        site["/feed"] = atom(
            '<title>Ghana reaches a deal on its bonds | The Korea Herald</title><link href="/go"/>'
            "<summary type='html'>&lt;b&gt;Ghana reaches a deal on its bonds&lt;/b&gt;"
            f"&lt;br&gt;{lead} - The Korea Herald</summary>"
        )
        site["/go"] = Reply(status=410)
        reader.fetch(site.url + "/feed")
        assert stories(reader) == {"Ghana reaches a deal on its bonds": lead}

    def test_a_list_of_other_papers_headlines(self, reader, site):
        own, other = "Peru cuts its rate again", "Peru eases as Chile waits"
        listed = (
            f'<ol><li><a href="/1">{own}</a>&nbsp;<font>Radio New Zealand</font></li>'
            f'<li><a href="/2">{other}</a>&nbsp;<font>Mexico Business</font></li></ol>'
        )
        source = '<source url="/rnz">Radio New Zealand</source>'
        site["/feed"] = rss(item("/1", f"{own} – Radio New Zealand", summary=listed, more=source))
        site["/1"] = Reply(status=410)
        reader.fetch(site.url + "/feed")
        assert stories(reader) == {own: ""}

    def test_a_publisher_that_only_the_markup_sets_apart(self, reader, site):
        own = "Peru's exports grow"
        summary = f'<a href="/1">{escape(own)}</a> <font>Focus Taiwan</font>'
        site["/feed"], site["/1"] = (
            rss(item("/1", f"{own} - Focus Taiwan", summary=summary)),
            page(1),
        )
        reader.fetch(site.url + "/feed")
        assert stories(reader) == {own: text(1)}

    @pytest.mark.parametrize("ending", ["South Africa", "24 April 2013"])
    def test_other_endings_are_part_of_the_headline(self, reader, site, ending):
        title, lead = f"Staff report - {ending}", "Staff report on the economy is out today."
        site["/feed"], site["/1"] = rss(item("/1", title, summary=lead)), Reply(status=410)
        reader.fetch(site.url + "/feed")
        assert stories(reader) == {title: lead}


class TestPacking:
    def test_packed_twice(self, reader, site):
        feed = site.publish("/a1")
        packed = brotli.compress(gzip.compress(page(1).encode()))
        site["/a1"] = Reply(packed, headers={"Content-Encoding": "gzip, BR"})
        reader.fetch(feed)
        assert reader.texts() == {"a1": text(1)}

    def test_without_a_label_or_with_a_wrong_one(self, reader, site):
        half = len(feed := rss("/a1", "/a2").encode()) // 2
        site["/feed"] = zstd.compress(feed[:half]) + zstd.compress(feed[half:])
        site["/a1"] = brotli.compress(page(1).encode())
        site["/a2"] = Reply(page(2), headers={"Content-Encoding": "br"})
        reader.fetch(site.url + "/feed")
        assert reader.texts() == {"a1": text(1), "a2": text(2)}


class TestBuildTimes:
    @pytest.mark.parametrize("time", ["06:00:0{0}", "06:{0}0:00"], ids=["seconds", "minutes"])
    def test_stamps_a_little_apart_and_no_build_time(self, reader, site, time):
        entry = '<title>On {0}</title><link href="/a{0}"/>'
        entry += f"<updated>2013-04-02T{time}Z</updated>"
        site["/feed"] = atom(*map(entry.format, (1, 2, 3)))
        for number in (1, 2):
            dated = f'<meta property="article:published_time" content="2012-0{number}-10T09:00Z">'
            site[f"/a{number}"] = page(number, dated)
        site["/a3"] = page(3)
        reader.fetch(site.url + "/feed")
        assert days(reader) == ["2012-01-10", "2012-02-10", "2013-04-02"]

    def test_a_single_item_with_the_feeds_own_date(self, reader, site):
        built = "Tue, 02 Apr 2013 06:00:00 GMT"
        site["/feed"] = rss(f"<pubDate>{built}</pubDate>", item("/2012/11/05/budget", date=built))
        site["/2012/11/05/budget"] = page(1)
        reader.fetch(site.url + "/feed")
        assert days(reader) == ["2012-11-05"]

    def test_dates_of_their_own_outrank_the_pages(self, reader, site):
        site["/feed"] = rss(*(item(f"/a{n}", date=f"0{n} Apr 2013 06:00 GMT") for n in (1, 2)))
        dated = '<meta property="article:published_time" content="2012-01-10T09:00Z">'
        site["/a1"], site["/a2"] = page(1, dated), page(2, dated)
        reader.fetch(site.url + "/feed")
        assert days(reader) == ["2013-04-01", "2013-04-02"]


class TestOneLinkForManyStories:
    def test_told_apart_by_their_ids_alone_and_arriving_one_by_one(self, reader, site):
        titles = ["Kenya taps the market", "Norway holds rates", "Qatar plans a budget surplus"]
        site["/wire"] = "<title>Wire</title><div id=app></div>"
        items = []
        for number, title in enumerate(titles):
            entry = {"id": str(number), "url": "/wire", "title": title}
            items.insert(0, entry | {"content_html": markup(number)})
            site["/feed"] = json_feed(*items[:2])
            reader.fetch(site.url + "/feed")
        assert reader.fetch().new_entries == 0
        assert stories(reader) == {title: text(number) for number, title in enumerate(titles)}

    def test_a_standing_page_with_a_new_story_each_day(self, reader, site):
        titles = ["Shares slide as yields climb", "Dollar steadies before payrolls"]
        for day, title in enumerate(titles, 1):
            site["/feed"] = rss(item("/today", title, f"0{day} Apr 2013 06:00 GMT"))
            site["/today"] = titled(title, day)
            reader.fetch(site.url + "/feed")
        assert stories(reader) == {titles[0]: text(1), titles[1]: text(2)}

    def test_a_feed_that_holds_only_the_latest_story(self, reader, site):
        told = [(SITES / "feed-build-time" / f"{name}.html").read_text() for name in ("it", "jp")]
        site["/wire"] = Reply(status=410)
        for number, html in enumerate(told):
            site["/feed"] = json_feed(
                {"url": "/wire", "title": f"Flash {number}", "content_html": html}
            )
            reader.fetch(site.url + "/feed")
        assert [row.status for row in reader.rows("documents")] == ["kept", "kept"]

    def test_their_texts_do_not_wait_for_a_page_that_is_down(self, reader, site):
        site["/feed"] = rss(*(item("/down", f"No. {n}", summary=markup(n)) for n in (1, 2)))
        for _ in range(2):
            reader.fetch(site.url + "/feed")
            assert stories(reader) == {"No. 1": text(1), "No. 2": text(2)}

    def test_one_story_listed_twice_is_one(self, reader, site):
        site["/a1"] = page(1)
        site["/feed"] = rss(
            item("/a1#markets", "Spain sells bonds", more="<guid>1</guid>"),
            item("/a1#world", "Spain sells bonds", more="<guid>2</guid>"),
        )
        reader.fetch(site.url + "/feed")
        assert stories(reader) == {"Spain sells bonds": text(1)}


def bare(title, guid, day=1, link="/a1"):
    """An entry with no text of its own."""
    return item(link, title, f"0{day} Apr 2013 06:00 GMT", more=f"<guid>{guid}</guid>")


class TestOneLinkAndNoText:
    """The page's own headline, "Story 1", is none of the entries'."""

    @pytest.mark.parametrize("links", [("/a1", "/a1"), ("/a1#markets", "/a1#world")])
    def test_an_edited_headline_under_a_new_id_is_one_article(self, either_reader, site, links):
        title = "Spain sells bonds at lower yields"
        site["/a1"] = page(1)
        site["/feed"] = rss(bare(title, 2, 1, links[0]), bare("Spain sells bonds", 1, 1, links[1]))
        assert either_reader.fetch(site.url + "/feed").given_up == 0
        assert either_reader.fetch().new_entries == 0
        assert (stories(either_reader), days(either_reader)) == ({title: text(1)}, ["2013-04-01"])
        assert len(site.asked("/a1")) == 1

    @pytest.mark.parametrize("html", [page(1), markup(1)], ids=["titled", "untitled"])
    def test_a_headline_that_was_written_anew(self, either_reader, site, html):
        site["/a1"] = html
        site["/feed"] = rss(bare("Madrid finds buyers", 2), bare("Spain sells bonds", 1))
        either_reader.fetch(site.url + "/feed")
        assert stories(either_reader) == {"Madrid finds buyers": text(1)}
        assert len(either_reader.rows("texts")) == 1

    def test_a_summary_that_only_repeats_the_headline_is_no_text(self, reader, site):
        titles = ["Madrid finds buyers", "Spain sells bonds"]
        site["/a1"] = page(1)
        site["/feed"] = rss(*(item("/a1", each, summary=f"<b>{each}</b>") for each in titles))
        reader.fetch(site.url + "/feed")
        assert stories(reader) == {titles[0]: text(1)}

    def test_a_standing_page_gives_each_day_its_story(self, reader, site):
        titles = ["Shares slide as yields climb", "Dollar steadies before payrolls", "Oil jumps"]
        listed = []
        for day, title in enumerate(titles, 1):
            listed.insert(0, bare(title, day, day))
            site["/feed"], site["/a1"] = rss(*listed), titled("Markets today", day)
            reader.fetch(site.url + "/feed")
        assert stories(reader) == {title: text(day) for day, title in enumerate(titles, 1)}

    @pytest.mark.parametrize("headline", ["Markets today", "Oil jumps"])
    def test_an_earlier_days_entry_does_not_date_todays_page(self, reader, site, headline):
        site["/a1"] = titled(headline, 1)
        site["/feed"] = rss(bare("Shares slide", 1, 1), bare("Oil jumps", 2, 2))
        reader.fetch(site.url + "/feed")
        assert stories(reader) == {"Oil jumps": text(1)}

    def test_a_page_of_several_stories_is_no_entrys_text(self, reader, site):
        titles = ["Kenya taps the market", "Norway holds its rates"]
        body = "".join(f"<h3>{title}</h3>{markup(title)}" for title in titles)
        site["/a1"] = f"<title>Wire</title><h1>Wire</h1>{body}"
        site["/feed"] = rss(*(bare(title, title) for title in titles))
        reader.fetch(site.url + "/feed")
        assert stories(reader) == {}


class TestUpdates:
    def test_only_the_time_of_the_update_changes(self, either_reader, site):
        entry = (
            '<id>urn:1</id><title>Vote on the budget</title><link href="/a1"/>'
            "<published>2013-04-01T22:00:00Z</published><updated>{}</updated>"
        )
        site["/feed"] = atom(entry.format("2013-04-01T22:00:00Z"))
        site["/a1"] = page(1, paragraphs=story(1)[:1])
        either_reader.fetch(site.url + "/feed")
        site["/feed"], site["/a1"] = atom(entry.format("2013-04-02T07:00:00Z")), page(1)
        assert either_reader.fetch().revised == 1
        either_reader.fetch()
        assert stories(either_reader) == {"Vote on the budget": text(1)}
        assert (days(either_reader), len(site.asked("/a1"))) == (["2013-04-01"], 2)

    def test_the_feeds_text_grows_under_a_new_id(self, reader, site):
        site["/a1"] = Reply(status=410)
        flash = {"id": "7-1", "url": "/a1", "title": "Zambia misses payment"}
        site["/feed"] = json_feed(flash | {"content_text": "More soon from our reporters."})
        reader.fetch(site.url + "/feed")
        title = "UPDATE 2-Zambia misses coupon payment"
        site["/feed"] = json_feed(flash | {"id": "7-2", "title": title, "content_text": text(1)})
        reader.fetch()
        assert stories(reader) == {title: text(1)}

    @pytest.mark.parametrize("later", [Reply(status=410), page(1, paragraphs=story(2)[:1])])
    def test_a_poorer_version_replaces_nothing(self, reader, site, later):
        reader.fetch(site.publish("/a1"))
        before = reader.texts()
        site["/feed"], site["/a1"] = rss(item("/a1", "Archived", summary="Gone.")), later
        assert reader.fetch().waiting == 0
        assert (reader.texts(), len(site.asked("/a1"))) == (before, 2)
        assert reader.documents()["a1"].failure is None


class TestSeveralPages:
    def test_three_pages_with_numbers_in_the_path(self, reader, site):
        links = '<div class="pages"><a href="/a1/">1</a> <a href="/a1/2/">2</a> '
        links += '<a href="/a1/3/">3</a></div></article>'
        for number, path in enumerate(("/a1/", "/a1/2/", "/a1/3/"), 1):
            site[path] = page(1, paragraphs=story(number)).replace("</article>", links)
        site["/feed"] = rss(item("/a1/", "Long read"))
        reader.fetch(site.url + "/feed")
        assert stories(reader) == {"Long read": text(1, 2, 3)}

    def test_a_page_that_fails_leaves_a_part_until_it_comes(self, reader, site):
        site["/feed"] = rss("/a1.html")
        site["/a1.html"] = page(1, '<link rel="next" href="/a1.html?p=2">')
        site["/a1.html?p=2"] = Reply(status=500)
        reader.fetch(site.url + "/feed")
        assert (reader.texts()["a1.html"], reader.documents()["a1.html"].partial) == (text(1), True)
        site["/a1.html?p=2"] = page(1, paragraphs=story(2))
        assert reader.fetch().waiting == 0
        assert reader.texts() == {"a1.html": text(1, 2)}
        assert not reader.documents()["a1.html"].partial

    def test_pages_without_end_are_cut_off(self, reader, site):
        def numbered(request):
            number = int(request.path.partition("=")[2] or 1)
            return page(1, f'<link rel="next" href="/a1?page={number + 1}">', story(number))

        site["/feed"], site["/a1"] = rss("/a1"), numbered
        assert reader.fetch(site.url + "/feed").waiting == 0
        assert (reader.texts()["a1"], reader.documents()["a1"].partial) == (
            text(*range(1, 11)),
            True,
        )


class TestThinShells:
    def test_a_page_with_the_headline_and_only_its_lead(self, reader, site):
        site["/a1"] = page(1, paragraphs=story(1)[:1])
        site["/feed"] = json_feed({"url": "/a1", "title": "Story 1", "content_html": markup(1)})
        reader.fetch(site.url + "/feed")
        assert stories(reader) == {"Story 1": text(1)}

    def test_a_blurb_that_is_longer_than_the_feeds_summary(self, reader, site):
        blurb = (
            "We are an independent newsroom, founded in 1998 and owned by its readers, with"
            " correspondents on five continents and a passion for clear writing."
        )
        title, lead = "Tunisia repays its eurobond", "Tunisia paid its creditors on time."
        site["/a1"] = f"<title>Ledger</title><body><section><p>{blurb}</p></section><app-root>"
        site["/feed"] = rss(item("/a1", title, summary=lead))
        reader.fetch(site.url + "/feed")
        assert stories(reader) == {title: lead}


def test_a_live_blogs_summary_does_not_count_either(reader, site):
    site["/feed"] = rss(item("/live", summary="Italy sells bonds and Kenya cuts its rate."))
    site["/live"] = (SITES / "live-blog" / "live.html").read_bytes()
    reader.fetch(site.url + "/feed")
    assert (stories(reader), "live blog" in reader.documents()["live"].failure) == ({}, True)
