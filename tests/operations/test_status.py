import json
from datetime import UTC, date, datetime

import pytest

from comention.jobs.feeds.fetch import fetch
from comention.jobs.feeds.subscriptions import add_feeds
from comention.jobs.results.compute import compute
from comention.jobs.results.forget import forget
from comention.jobs.status import status
from comention.jobs.workspace import Workspace
from comention.windows import Window
from tests.support.mentions import add_news
from tests.support.servers import free_port


@pytest.mark.thorough
def test_a_new_installation_is_told_what_to_do(comention):
    output = comention("status").stdout
    for step in ("feeds add starter", "import prices", "first full report", "import documents"):
        assert step in output


@pytest.mark.parametrize(
    ("today", "due"),
    [
        (date(2024, 4, 1), date(2024, 7, 3)),
        (date(2024, 4, 19), date(2024, 7, 3)),  # 73 of 91 days are left
        (date(2024, 4, 20), date(2024, 8, 3)),
    ],
)
def test_the_first_full_report_needs_four_fifths_of_its_days(workspace, today, due):
    now = datetime(*today.timetuple()[:3], tzinfo=UTC)
    assert status(workspace, now).first_full_report == due


def test_imported_history_brings_the_first_report_forward(workspace):
    add_news(workspace, date(2024, 1, 1), date(2024, 4, 19))
    now = datetime(2024, 4, 20, tzinfo=UTC)
    assert status(workspace, now).first_full_report == date(2024, 5, 3)
    compute(workspace, Window.parse("2024-03"))
    assert status(workspace, now).first_full_report is None


@pytest.mark.thorough
def test_failing_feeds_and_changed_windows_are_named(workspace, comention):
    feed = f"http://127.0.0.1:{free_port()}/feed.xml"
    add_feeds(workspace, [feed])
    fetch(workspace, workers=1)
    add_news(workspace, date(2024, 3, 1), date(2024, 3, 2))
    for label in ("2024-03", "2024-04"):
        compute(workspace, Window.parse(label))
    add_news(workspace, date(2024, 4, 1), date(2024, 4, 1))

    state = json.loads(comention("status", "--json").stdout)
    assert [failing["url"] for failing in state["failing_feeds"]] == [feed]
    assert (state["documents"], state["backlog"]) == ({"kept": 3}, 0)
    assert (state["newest_article"][:10], state["newest_quote"]) == ("2024-04-01", None)
    assert [stored["window"] for stored in state["windows"] if stored["outdated"]] == ["2024-04"]
    output = comention("status").stdout
    assert feed in output
    assert "have changed): 2024-04." in output


def test_after_history_was_imported_it_suggests_compute(workspace):
    add_news(workspace, date(2012, 8, 1), date(2012, 10, 31))
    remedies = " ".join(each.remedy for each in status(workspace, datetime.now(UTC)).advice)
    assert "comention compute 2012-08 --to 2012-12" in remedies
    assert "import history" not in remedies


def test_a_forgotten_window_is_neither_to_compute_nor_a_missing_report(workspace):
    def advised():
        state = status(workspace, datetime(2012, 11, 10, tzinfo=UTC))
        return state.uncomputed, "report.missing" in [each.topic for each in state.advice]

    add_news(workspace, date(2012, 8, 1), date(2012, 10, 31))
    assert advised() == (["2012-08", "2012-09", "2012-10"], True)
    compute(workspace, window := Window.parse("2012-10"))
    forget(workspace, window)
    assert advised() == (["2012-08", "2012-09"], False)


@pytest.mark.parametrize(("source", "asked"), [("GDELT", False), ("EMBI", True)])
def test_a_home_with_public_news_is_not_asked_for_feeds(home, monkeypatch, source, asked):
    monkeypatch.setenv(f"COMENTION_SOURCES__{source}__ENABLED", "true")
    with Workspace.open() as ws:
        topics = [each.topic for each in status(ws, datetime.now(UTC)).advice]
    assert ("feeds.none" in topics) == asked
