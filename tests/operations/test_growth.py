"""Work that must not grow with the feeds that are well, or with the stored windows."""

from collections import Counter
from datetime import UTC, date, datetime, timedelta

import pytest

from comention.jobs.results import outdated
from comention.jobs.results.compute import compute
from comention.jobs.results.report import publish
from comention.jobs.status import status
from comention.store.feeds import subscriptions
from comention.windows import Window
from tests.support.many_feeds import add_polled_feeds
from tests.support.mentions import add_news

NOW = datetime.now(UTC)
LAST = Window.parse("2012-10")


def calls_of(monkeypatch, owner, name):
    """List the arguments of each call of a function from now on."""
    calls, function = [], getattr(owner, name)

    def noted(*arguments, **options):
        calls.append(arguments)
        return function(*arguments, **options)

    monkeypatch.setattr(owner, name, noted)
    return calls


@pytest.mark.thorough
def test_publishing_checks_only_its_own_window(ws, monkeypatch):
    add_news(ws, date(2012, 7, 1), LAST.last_day)
    for back in range(3):
        compute(ws, LAST.shift(-back))
    checked = calls_of(monkeypatch, outdated.Inputs, "changes_since")
    publish(ws, LAST)
    assert [record.window for _, record in checked] == [LAST]


@pytest.mark.parametrize("job", ["status", "report"])
def test_only_the_feeds_in_trouble_are_described(ws, monkeypatch, job):
    add_polled_feeds(ws, 500, NOW)
    described = calls_of(monkeypatch, subscriptions, "FeedHealth")
    if job == "status":
        state = status(ws, NOW)
        assert (state.feeds, len(state.failing_feeds)) == ({"ok": 490, "dead": 9, "failing": 1}, 10)
        assert "k3y" not in repr(state)
    else:
        add_news(ws, LAST.last_day, LAST.last_day)
        assert "10 of 500 feeds" in publish(ws, LAST).read_text()
    assert len(described) <= 30


def test_the_counts_agree_with_each_feeds_state(workspace):
    long_ago = NOW - timedelta(days=400)
    changes = [
        {"paused": True},
        {"last_poll": None, "last_success": None, "last_article": None},
        {"last_article": long_ago},
        {"last_article": None},
        {"failures": 99, "last_error": "HTTP 404", "last_success": long_ago},
    ]
    add_polled_feeds(workspace, 10, NOW)
    with workspace.db.write() as connection:
        for id_, change in enumerate(changes, 2):
            subscriptions.update_feed(connection, id_, change)
        every = subscriptions.feed_health(connection, NOW)
        counts, troubled = subscriptions.feed_overview(connection, NOW)
        undelivering = subscriptions.undelivering_feeds(connection, NOW)
        times = subscriptions.feed_times(connection)
    assert counts == Counter(feed.state for feed in every)
    assert counts.keys() == {"ok", "new", "paused", "quiet", "failing", "dead"}
    assert troubled == [feed for feed in every if feed.state not in ("ok", "new", "paused")]
    assert [feed.id for feed in undelivering] == [1, 5, 6]
    assert times == (9, NOW, NOW - timedelta(seconds=5), NOW - timedelta(days=90))
