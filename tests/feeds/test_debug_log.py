"""With ``--debug``, the log says what became of each feed and each article, and why."""

import logging

import pytest

from tests.support.sites import Reply, rss


@pytest.fixture
def logged(caplog):
    caplog.set_level(logging.DEBUG, "comention")
    return lambda address: [line for line in caplog.messages if address in line][-1]


def test_why_an_article_was_dropped(reader, site, logged):
    site["/robots.txt"] = "User-agent: *\nDisallow: /closed"
    site.publish("/good", "/closed")
    site["/feed"], site["/blank"] = rss("/good", "/closed", "/blank", "/gone"), "<html></html>"
    reader.fetch(site.url + "/feed")
    assert "is dropped (refused: robots.txt disallows it)" in logged(site.url + "/closed")
    assert "is dropped (empty: " in logged(site.url + "/blank")
    assert "is tried again from" in logged(site.url + "/gone")
    assert "HTTP 404" in logged(site.url + "/gone")
    assert "is kept, with the page's text" in logged(site.url + "/good")


def test_why_a_feed_was_not_polled(reader, new_site, logged):
    broken, busy = new_site(), new_site()
    busy["/feed"] = Reply(status=429, headers={"Retry-After": "7200"})
    for _ in range(2):
        reader.fetch(broken.url + "/feed?key=swordfish", busy.url + "/feed")
    assert f"postponed ({busy.name} asked for a pause until" in logged(busy.url + "/feed")
    assert reader.fetch(everything=False).polled == 0
    due = f"{reader.feeds()[0].next_poll:%F %R}"
    assert logged(broken.url + "/feed") == (
        f"Feed 1, {broken.url}/feed?key=***: not due until {due} UTC"
        " (last poll: HTTP 404 Not Found)."
    )
