from dataclasses import replace
from datetime import date

import pytest

from comention.jobs.results.compute import compute
from comention.jobs.results.forget import forget
from comention.jobs.results.schedule import all_due, reason_not_to_mail, windows_due
from comention.settings import MailSettings, Settings
from comention.windows import Window
from tests.support.mentions import add_news


def due(ws, label, catch_up=True):
    found = windows_due(ws, Window.parse(label), catch_up=catch_up)
    return {window.label: overrides for window, overrides in found.items()}


def finish(ws, label, **overrides):
    compute(ws, Window.parse(label), overrides=overrides)
    (ws.home.reports / label).mkdir(exist_ok=True)
    (ws.home.reports / label / "index.html").touch()


def test_a_machine_that_was_off_for_two_months_catches_up(workspace):
    assert due(workspace, "2024-03") == {}
    add_news(workspace, date(2024, 2, 1), date(2024, 3, 31))
    add_news(workspace, date(2019, 5, 5), date(2019, 5, 5))  # one old item in a feed
    finish(workspace, "2024-02")
    assert list(due(workspace, "2024-05")) == ["2024-03", "2024-04", "2024-05"]
    assert list(due(workspace, "2024-05", catch_up=False)) == ["2024-05"]
    assert list(due(workspace, "2024-06")) == ["2024-03", "2024-04", "2024-05"]


def test_late_news_revises_a_window_with_its_own_thresholds(workspace):
    add_news(workspace, date(2024, 3, 1), date(2024, 4, 30))
    finish(workspace, "2024-03", min_days=5)
    assert due(workspace, "2024-04") == {"2024-04": {}}
    add_news(workspace, date(2024, 3, 9), date(2024, 3, 9), ("DE", "FR"))
    assert due(workspace, "2024-04") == {"2024-03": {"min_days": 5}, "2024-04": {}}
    assert due(workspace, "2024-03") == due(workspace, "2024-03", False)
    assert due(workspace, "2024-03") == {"2024-03": {"min_days": 5}}


def test_a_window_that_was_never_published_is_due(workspace):
    add_news(workspace, date(2024, 3, 1), date(2024, 3, 31))
    compute(workspace, Window.parse("2024-03"))
    assert list(due(workspace, "2024-04")) == ["2024-03", "2024-04"]


def test_a_long_history_is_caught_up_from_its_newest_windows(workspace):
    add_news(workspace, date(2018, 1, 1), date(2024, 6, 30))
    windows = list(due(workspace, "2024-06"))
    assert (len(windows), windows[0], windows[-2:]) == (61, "2019-06", ["2024-05", "2024-06"])


def test_weeks_are_caught_up_for_a_quarter(workspace):
    add_news(workspace, date(2024, 1, 1), date(2024, 6, 30))
    assert list(due(workspace, "2024-W26")) == [f"2024-W{week}" for week in range(13, 27)]


def test_an_outdated_week_is_revised_however_old_it_is(workspace):
    add_news(workspace, date(2024, 1, 1), date(2024, 1, 7))
    finish(workspace, "2024-W01")
    add_news(workspace, date(2024, 1, 2), date(2024, 1, 2), ("DE", "FR"))
    assert list(due(workspace, "2024-W26")) == ["2024-W01"]


@pytest.mark.thorough
def test_all_that_is_due_is_what_is_outdated_or_missing_and_not_forgotten(workspace):
    add_news(workspace, date(2024, 3, 1), date(2024, 6, 10))
    for label in ("2024-W10", "2024-W20", "2024-03-01..2024-03-09", "2024-05", "2024-06"):
        finish(workspace, label, min_days=5)
    forget(workspace, Window.parse("2024-05"))
    for day in (date(2024, 3, 5), date(2024, 6, 5)):
        add_news(workspace, day, day, ("DE", "FR"))
    assert {str(each): each.overrides for each in all_due(workspace, date(2024, 6, 10))} == {
        "2024-03": {},
        "2024-04": {},
        **{label: {"min_days": 5} for label in ("2024-W10", "2024-03-01..2024-03-09", "2024-06")},
    }


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("days", "countries", "reason"),
    [
        (27, ("ES", "IT"), "Only 29% of the days of 2024-08 have news."),
        (28, ("ES", "IT"), None),
        (28, ("ES",), "No document of 2024-08 names two countries."),
    ],
)
def test_the_schedule_mails_no_thin_report(workspace, days, countries, reason):
    window = Window.parse("2024-08")
    assert "Nobody is listed" in reason_not_to_mail(workspace, window, asked=True)
    ws = replace(workspace, settings=Settings(mail=MailSettings(to=["analyst@example.org"])))
    assert "has no news" in reason_not_to_mail(ws, window, asked=False)
    add_news(ws, date(2024, 8, 1), date(2024, 8, days), countries)
    compute(ws, window)
    assert reason_not_to_mail(ws, window, asked=False) == reason
    assert reason_not_to_mail(ws, window, asked=True) is None
