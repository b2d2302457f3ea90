import gzip
import zlib
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime
from functools import partial

import pytest

from comention.acquire.feeds.schedule import next_poll
from comention.jobs.feeds.fetch import plan_batches
from comention.store.feeds.subscriptions import (
    Gap,
    Poll,
    delete_feeds,
    polling_gaps,
    prune_polls,
    record_poll,
    set_paused,
)
from comention.windows import Window
from tests.support.sites import Reply, item, page, redirect, rss


def test_a_round_stores_articles_and_the_next_changes_nothing(either_reader, site):
    reader = either_reader
    first = reader.fetch(site.publish("/a1", "/a2"))
    stored = reader.rows("documents")
    second = reader.fetch()
    assert (first.polled, first.new_entries, first.stored, first.waiting) == (1, 2, 2, 0)
    assert (second.polled, second.new_entries, second.stored) == (1, 0, 0)
    assert reader.rows("documents") == stored
    assert [(row.status, row.source) for row in stored] == [("kept", site.name)] * 2
    assert len(site.asked("/a1")) == 1
    assert [(p.outcome, p.entries, p.new_entries) for p in reader.rows("polls")] == [
        ("ok", 2, 2),
        ("ok", 2, 0),
    ]
    assert [(feed.state, feed.title) for feed in reader.feeds()] == [("ok", "The Feed")]
    assert site.visits[0].headers["User-Agent"].startswith("comention/")


def test_f2_an_unreadable_date_comes_from_the_page_or_the_clock(reader, site):
    feed = site.publish("/dated", "/seen", "/future")
    site["/page"] = page(1, '<meta property="article:published_time" content="2012-06-04T09:00Z">')
    site["/feed"] = rss(
        item("/dated", date="Jun 5 2012 03:15 PM +0000"),
        item("/page", date="soon"),
        item("/seen", date="soon"),
        item("/future", date="Tue, 05 Jun 2199 10:00:00 GMT"),
    )
    before = datetime.now(UTC)
    reader.fetch(feed)
    found = {name: (row.date_origin, row.published) for name, row in reader.documents().items()}
    assert found.pop("dated") == ("feed", datetime(2012, 6, 5, 15, 15, tzinfo=UTC))
    assert found.pop("page") == ("page", datetime(2012, 6, 4, 9, tzinfo=UTC))
    assert [origin for origin, _ in found.values()] == ["seen", "seen"]
    assert all(before <= time <= datetime.now(UTC) for _, time in found.values())


def test_f3_a_new_headline_and_guid_make_no_new_article(reader, site):
    feed = site.publish("/a1")
    for number in (1, 2):
        site["/feed"] = rss(item("/a1", f"Take {number}", more=f"<guid>id-{number}</guid>"))
        reader.fetch(feed)
    assert [row.title for row in reader.rows("documents")] == ["Take 1"]


def test_f4_a_shared_guid_merges_nothing(reader, site):
    feed = site.publish("/a1", "/a2", "/a3")
    site["/feed"] = rss(*(item(f"/a{number}", more="<guid>same</guid>") for number in (1, 2, 3)))
    reader.fetch(feed)
    assert reader.statuses() == {"a1": "kept", "a2": "kept", "a3": "kept"}


def test_f6_links_resolve_against_the_final_address(reader, site):
    site["/feed"], site["/news/feed"], site["/news/a1"] = redirect("/news/feed"), rss("a1"), page(1)
    reader.fetch(site.url + "/feed")
    assert reader.documents()["a1"].url == site.url + "/news/a1"


@pytest.mark.parametrize(("year", "believed"), [(2100, 0), (2012, 3)])
def test_h1_a_server_that_always_says_not_modified(reader, site, year, believed):
    feed, links = site.publish("/a1", "/a2"), ["/a1"]
    headers = {"Last-Modified": f"Fri, 01 Jan {year} 00:00:00 GMT"}
    site["/feed"] = lambda request: (
        Reply(status=304)
        if "If-Modified-Since" in request.headers
        else Reply(rss(*links), 200, headers)
    )
    reader.fetch(feed)
    links.append("/a2")
    for _ in range(believed + 1):
        reader.fetch()
    assert [p.outcome for p in reader.rows("polls")] == ["ok", *["unchanged"] * believed, "ok"]
    assert reader.statuses() == {"a1": "kept", "a2": "kept"}


def test_h1_new_items_under_the_old_etag(reader, site):
    feed = site.publish("/a1", "/a2")
    for link in ("/a1", "/a2"):
        site["/feed"] = Reply(rss(link), headers={"ETag": '"v1"'})
        reader.fetch(feed)
    assert [visit.headers["If-None-Match"] for visit in site.asked("/feed")] == [None, '"v1"']
    assert reader.statuses() == {"a1": "kept", "a2": "kept"}


@pytest.mark.thorough
@pytest.mark.parametrize(("status", "as_date"), [(429, False), (503, True)])
def test_h2_retry_after(either_reader, new_site, status, as_date):
    reader, busy, calm = either_reader, new_site(), new_site()
    later = datetime.now(UTC) + timedelta(hours=2)
    asked = format_datetime(later, usegmt=True) if as_date else "7200"
    busy["/feed"] = Reply(status=status, headers={"Retry-After": asked})
    reader.fetch(busy.url + "/feed", busy.publish("/b1", feed="/rss"), calm.publish("/c1"))
    reader.fetch()
    assert [visit.path for visit in busy.visits] == ["/robots.txt", "/feed"]
    assert reader.statuses() == {"c1": "kept"}
    paused = reader.feeds()[0]
    assert (paused.failures, "asked for a pause" in paused.last_error) == (0, True)
    assert abs(paused.next_poll - later) < timedelta(minutes=1)

    busy.publish("/b2")
    reader.change("pauses", until=datetime.now(UTC))
    reader.fetch()
    assert reader.statuses() == {"b1": "kept", "b2": "kept", "c1": "kept"}


def test_a_short_pause_is_sat_out(reader, site):
    feed = site.publish("/a1", "/a2")
    site["/a1"] = Reply(status=429, headers={"Retry-After": "0.3"})
    reader.fetch(feed)
    assert reader.statuses() == {"a1": "pending", "a2": "kept"}
    assert site.gaps()[-1] >= 0.3


@pytest.mark.parametrize("answer", [page("home"), redirect("/", 301)], ids=["directly", "moved"])
def test_h3_a_page_in_place_of_the_feed_is_a_failure(reader, site, answer):
    site.publish("/a1", feed="/rss")
    site["/feed"] = answer
    site["/"] = page("home", '<link rel="alternate" type="application/rss+xml" href="/rss">')
    assert reader.fetch(site.url + "/feed").failed_polls == 1
    (feed,) = reader.feeds()
    assert (feed.url, feed.state) == (site.url + "/feed", "failing")
    assert feed.last_error.startswith("not a feed, but an HTML page")


@pytest.mark.parametrize(
    ("first", "second", "moves"), [(301, 308, True), (302, 301, False), (301, 307, False)]
)
def test_h3_only_permanent_redirects_move_a_feed(reader, new_site, first, second, moves):
    old, new = new_site(), new_site()
    old["/feed"], old["/via"] = redirect("/via", first), redirect(new.publish("/a1"), second)
    reader.fetch(old.url + "/feed")
    stays = new if moves else old
    assert [(feed.url, feed.site) for feed in reader.feeds()] == [(stays.url + "/feed", stays.name)]
    assert reader.add(old.url + "/feed").added == 0


def test_a_feed_that_moves_onto_another_becomes_one_with_it(either_reader, site):
    site["/rss"] = redirect("/feed", 301)
    either_reader.fetch(site.url + "/rss", site.publish("/a1"))
    assert [feed.url for feed in either_reader.feeds()] == [site.url + "/feed"]


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("pack", "label"),
    [
        (gzip.compress, None),
        (gzip.compress, "gzip"),
        (bytes, "gzip"),
        (bytes, "deflate"),
        (zlib.compress, "deflate"),
        (lambda body: zlib.compress(body, wbits=-15), "deflate"),
        (lambda body: gzip.compress(gzip.compress(body)), "gzip"),
        (lambda body: gzip.compress(body[:50]) + gzip.compress(body[50:]), "gzip"),
    ],
)
def test_h4_bodies_are_read_whatever_their_label(reader, site, pack, label):
    headers = {"Content-Encoding": label} if label else {}
    site["/feed"] = Reply(pack(rss("/a1").encode()), headers=headers)
    site["/a1"] = Reply(pack(page(1).encode()), headers=headers)
    reader.fetch(site.url + "/feed")
    assert reader.statuses() == {"a1": "kept"}


def test_a_feed_polled_late_last_hour_is_due_now():
    assert next_poll(datetime(2012, 6, 5, 9, 59, tzinfo=UTC), 0).isoformat()[11:16] == "10:00"


def test_failing_feeds_back_off_die_and_recover(either_reader, site):
    reader, waits = either_reader, []
    for _ in range(3):
        reader.fetch(site.url + "/feed")
        (feed,) = reader.feeds()
        waits.append(feed.next_poll - feed.last_poll)
    assert waits[0] <= timedelta(hours=1) < timedelta(hours=2.9) < waits[2]
    assert (feed.state, feed.last_error) == ("failing", "HTTP 404 Not Found")
    assert reader.feeds(feed.last_poll + timedelta(days=4))[0].state == "dead"
    assert reader.fetch(everything=False).polled == 0
    assert plan_batches(reader.ws, everything=False, batches=2) == []

    reader.fetch(site.publish("/a1"))
    (feed,) = reader.feeds()
    assert (feed.state, feed.failures, feed.last_error) == ("ok", 0, None)
    assert reader.feeds(feed.last_poll + timedelta(days=31))[0].state == "quiet"


def test_batches_share_the_work_and_keep_to_their_sites(either_reader, new_site):
    reader, large, small, tiny = either_reader, new_site(), new_site(), new_site()
    reader.add(*(large.publish(f"/a{n}", feed=f"/feed/{n}") for n in range(3)))
    reader.add(small.publish("/b1"), small.publish("/b2", feed="/rss"), tiny.publish("/c1"))
    batches = plan_batches(reader.ws, everything=False, batches=2)
    assert batches == [[large.name], [small.name, tiny.name]]
    assert reader.fetch(sites=batches[1]).stored == 3
    assert large.visits == []


def test_gaps_in_polling(either_reader, site):
    either_reader.add(site.url + "/feed")
    errors = {3: [None], 6: ["down", "down", None], 7: ["down"], 8: [None, "down"], 9: [None]}
    week = Window.parse("2012-W23")  # June 4 to 10
    with either_reader.ws.db.write() as connection:
        assert polling_gaps(connection, week) == []
        for day, found in errors.items():
            for error in found:
                polled = datetime(2012, 6, day, 23, 30, tzinfo=UTC)
                record_poll(connection, Poll(1, polled, "failed" if error else "ok", error, 0, 0))
        assert polling_gaps(connection, week) == [
            Gap(date(2012, 6, 4), date(2012, 6, 5), 0, 0),
            Gap(date(2012, 6, 6), date(2012, 6, 7), 4, 3),
            Gap(date(2012, 6, 10), date(2012, 6, 10), 0, 0),
        ]
        assert prune_polls(connection, datetime(2012, 6, 8, tzinfo=UTC)) == 5
        assert [gap.first.day for gap in polling_gaps(connection, week)] == [10]


@pytest.mark.parametrize("stop", [delete_feeds, partial(set_paused, paused=True)])
def test_a_round_that_has_begun_leaves_out_a_feed_that_is_stopped(either_reader, site, stop):
    reader = either_reader
    reader.add(*(site.publish(f"/a{n}", feed=f"/feed{n}") for n in (1, 2, 3)))

    def stop_this_feed_and_the_next(request):
        with reader.ws.db.write() as connection:
            stop(connection, [feed.id for feed in reader.feeds()[:2]])
        return rss("/a1")

    site["/feed1"] = stop_this_feed_and_the_next
    assert reader.fetch().polled == 1
    assert (site.asked("/feed2"), reader.statuses()) == ([], {"a3": "kept"})


def test_a_feed_paused_during_its_poll_loses_nothing_once_resumed(reader, site):
    def pause(paused):
        with reader.ws.db.write() as connection:
            set_paused(connection, [reader.feeds()[0].id], paused)

    def answer(request):
        if request.headers.get("If-None-Match"):
            return Reply(status=304)
        pause(len(site.asked("/feed")) == 1)
        return Reply(rss("/a1"), headers={"ETag": '"1"'})

    feed, site["/feed"] = site.publish("/a1"), answer
    assert reader.fetch(feed).new_entries == 0
    pause(False)
    assert reader.fetch().stored == 1
