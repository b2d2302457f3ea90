"""What the explorer's pages call: no path is read, and no private address is asked."""

import gzip

import pytest

from comention.acquire.web import guard
from comention.errors import InputError
from comention.jobs.feeds import untrusted
from comention.jobs.feeds.subscriptions import pause_by_id, remove_by_id
from tests.support.sites import page, redirect, rss


@pytest.fixture
def public(monkeypatch):
    """The loopback addresses that pass for the internet."""
    addresses = {"127.0.0.2"}
    monkeypatch.setattr(guard, "is_public", addresses.__contains__)
    return addresses


@pytest.fixture
def outer(new_site, public):
    return new_site("127.0.0.2")


def test_a_private_feed_is_refused_unless_the_operator_allows_it(reader, site):
    feed = site.publish("/a1")
    with pytest.raises(InputError, match=r"private address, and fetch\.allow_private is off"):
        untrusted.add_typed(reader.ws, feed)
    assert "private address" in untrusted.try_address(reader.ws, feed).error
    assert (reader.feeds(), site.visits) == ([], [])
    reader.set(allow_private=True)
    assert untrusted.add_typed(reader.ws, feed).added == 1
    assert reader.fetch().stored == 1


def test_no_link_or_redirect_leads_there(either_reader, site, outer):
    reader = either_reader
    outer["/feed"] = rss(site.url + "/a1", "/go", "/a3")
    outer["/go"], outer["/a3"] = redirect(site.url + "/a2"), page(3)
    outer["/rss"], outer["/"] = redirect(site.publish("/a1", "/a2"), 301), redirect(site.url)
    added = untrusted.add_typed(reader.ws, f"{outer.url}/feed\n\n{outer.url}/rss\n{outer.url}")
    reader.fetch()
    assert (added.added, "private address" in added.skipped[0]) == (2, True)
    assert reader.statuses() == {"a1": "failed", "go": "failed", "a3": "kept"}
    assert site.visits == []


def test_nor_does_its_own_host_once_that_is_private(reader, outer, public):
    untrusted.add_typed(reader.ws, outer.publish("/a1"))
    outer["/a1"] = lambda request: public.clear() or redirect("/a2")
    reader.fetch()
    assert "private address" in reader.fetch().failing[0]
    assert "private address" in untrusted.try_feed(reader.ws, 1).error
    assert [visit.path for visit in outer.visits] == ["/robots.txt", "/feed", "/a1"]


def test_a_name_that_only_the_proxy_knows_must_be_of_the_internet(reader, site, monkeypatch):
    monkeypatch.setenv("http_proxy", site.url)
    monkeypatch.setenv("no_proxy", "")
    assert "private address" in untrusted.try_address(reader.ws, "http://wiki.invalid/feed").error
    assert site.visits == []


def test_what_is_typed_is_never_a_path(reader, outer, tmp_path):
    listed = tmp_path / "feeds.txt"
    listed.write_text(outer.publish())
    for typed in (str(listed), listed.as_uri(), "-", "starter"):
        for job in (untrusted.add_typed, untrusted.try_address):
            with pytest.raises(InputError, match="not an http or https address"):
                job(reader.ws, typed)
    assert reader.feeds() == []


def test_an_uploaded_list(reader, site, outer):
    rows = f"url,title\n{outer.url}/feed,<b>Ours</b>\n{site.url}/feed,Inner\nnonsense,\n"
    listed = untrusted.read_uploaded_list(gzip.compress(rows.encode()), "../ours.csv.gz")
    added = untrusted.add_listed(reader.ws, listed)
    assert ([feed.title for feed in reader.feeds()], len(added.skipped)) == (["<b>Ours</b>"], 2)
    with pytest.raises(InputError, match=r"notes\.txt lists no feed"):
        untrusted.read_uploaded_list(b"Nothing here", "notes.txt")


def test_the_starter_list_is_not_trusted_either(reader):
    assert untrusted.add_starter(reader.ws, "it").added == 3
    assert {row.trusted for row in reader.rows("feeds")} == {False}


def test_trying_finds_a_sites_feed_and_stores_nothing(reader, outer):
    outer["/"], feed = page("home"), outer.publish("/a1", "/a2")
    trial = untrusted.try_address(reader.ws, outer.url)
    assert (trial.url, trial.error, trial.title, trial.entries) == (feed, None, "The Feed", 2)
    assert trial.headlines[0].title == "About /a1"
    assert [reader.rows(table) for table in ("feeds", "polls", "documents")] == [[], [], []]


def test_a_paused_feed_is_not_polled_until_it_is_resumed(either_reader, site):
    reader = either_reader
    reader.fetch(site.publish("/a1"))
    assert [pause_by_id(reader.ws, [1, 99]) for _ in range(2)] == [1, 0]
    assert (reader.fetch().polled, reader.feeds()[0].state) == (0, "paused")
    pause_by_id(reader.ws, [1], paused=False)
    assert reader.fetch(everything=False).polled == 1
    assert remove_by_id(reader.ws, [1]) == 1
