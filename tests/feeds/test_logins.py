"""A feed's login and keys reach its server, and nobody else."""

import logging

import pytest

from comention.acquire.feeds.lists import Listed, read_feed_list
from comention.errors import InputError
from comention.jobs.feeds.subscriptions import remove_feeds
from comention.jobs.feeds.untrusted import try_feed
from tests.feeds.test_feed_lists import printed
from tests.support.sites import Reply, item, page, redirect, rss

PASSWORD, KEY, FOLDER = "sw0rdfish", "open-sesame", "5f0c9a7e41b8d2369e7ab01c"


def with_login(url):
    return url.replace("//", f"//ann:{PASSWORD}@")


def behind_login(answer):
    return lambda request: answer if request.headers["Authorization"] else Reply(status=401)


@pytest.mark.parametrize("status", [301, 302])
def test_a_login_follows_a_redirect_on_its_own_origin_only(reader, new_site, status):
    own, other = new_site(), new_site()
    own["/feed"], own["/new"] = redirect(own.url + "/new", status), behind_login(rss())
    own["/rss"] = redirect(other.publish(), status)
    for _ in range(2):  # the second time at the address that a permanent move has left
        assert reader.fetch(*map(with_login, (own.url + "/feed", own.url + "/rss"))).failing == ()
    assert [visit.headers["Authorization"] for visit in other.asked("/feed")] == [None, None]


def test_a_sites_login_goes_to_the_feed_that_is_found_there(reader, site):
    link = f'<link rel="alternate" type="application/rss+xml" href="{site.url}/latest">'
    site["/"], site["/latest"] = behind_login(page("home", link)), behind_login(rss())
    assert reader.fetch(with_login(site.url)).failing == ()


def test_no_output_shows_them(reader, site, caplog, tmp_path):
    caplog.set_level(logging.DEBUG, "comention")
    linkless = "<item><description>Spain sold bonds on Tuesday.</description></item>"
    site[f"/{FOLDER}/feed"], site["/a1"] = rss(item(f"/a1?token={KEY}", "One"), linkless), page(1)
    site["/moved.xml"], site["/page"] = redirect(f"/page?token={KEY}"), page("no feed")
    site["/odd.xml"] = redirect(f"ftp://ann:{PASSWORD}@{site.name}/")
    paths = (f"/{FOLDER}/feed", "/gone.xml", "/moved.xml", "/odd.xml", "/unsure")
    feeds = [with_login(f"{site.url}{path}?token={KEY}") for path in paths]
    listed = tmp_path / "list.txt"
    listed.write_text(f"{feeds[0]}\nhtps://ann:{PASSWORD}@a.example/\nann:{PASSWORD}@a.example/\n")
    shown = [reader.add(listed, *feeds), reader.fetch(), try_feed(reader.ws, 1), reader.feeds()]
    shown += [reader.rows("documents"), reader.rows("polls"), printed("feeds", "list", "--json")]
    with pytest.raises(InputError) as unknown:
        remove_feeds(reader.ws, [feeds[1].replace("gone", "other")])
    everything = f"{shown} {unknown.value} {caplog.text}"
    assert (len(shown[1].failing), len(reader.texts())) == (4, 2)
    assert [secret for secret in (PASSWORD, KEY, FOLDER) if secret in everything] == []
    assert site.asked(f"/a1?token={KEY}")
    assert remove_feeds(reader.ws, [reader.feeds()[1].url]) == 1


def test_a_section_that_the_feed_shares_with_its_links_stays_in_them(reader, site):
    site["/feed"], site["/view"] = rss(item(f"/view?code=eco&amp;no=5&amp;k={KEY}", "One")), page(1)
    reader.fetch(f"{site.url}/feed?code=eco&k={KEY}")
    assert [row.url for row in reader.rows("documents")] == [f"{site.url}/view?code=eco&no=5"]


def test_an_exported_list_has_them_only_where_a_reader_needs_them(reader, site, tmp_path):
    reader.add(feed := with_login(f"{site.url}/feed?token={KEY}"))
    (file := tmp_path / "feeds.opml").write_text(exported := printed("feeds", "list", "--opml"))
    assert (exported.count(PASSWORD), exported.count(KEY)) == (1, 1)
    assert read_feed_list(file).feeds == [Listed(feed)]
