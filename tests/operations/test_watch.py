"""What the hourly check mails, and how often."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from comention.advice import Advice
from comention.jobs.advice import gather_advice
from comention.jobs.feeds.fetch import fetch
from comention.jobs.feeds.subscriptions import add_feeds
from comention.jobs.mail.alerts import report_failure, report_findings
from comention.jobs.operations.watch import call_heartbeat, check_health
from comention.jobs.prices.imports import import_prices
from comention.jobs.status import status
from comention.jobs.workspace import settings_of
from tests.support.mentions import add_news
from tests.support.sites import Reply, Site, rss

HOUR, DAY = timedelta(hours=1), timedelta(days=1)


def topics(ws, start, hours):
    """Check every twelve hours, and return the last check's topics."""
    for hour in range(0, hours + 1, 12):
        found = check_health(ws, start + hour * HOUR, ws.settings.mail)
    return {advice.topic for advice in found}


def subjects(box):
    return [message["Subject"].strip().removeprefix("comention: ") for message in box.messages]


def add_quotes(ws, last):
    rows = (f"{last - back * DAY},ES,{100 + back}\n" for back in range(3))
    (file := ws.home.root / "quotes.csv").write_text("date,country,spread_bp\n" + "".join(rows))
    import_prices(ws, file)


def test_feeds_that_never_deliver_are_mailed_without_their_login(ws, box, now):
    with Site() as site:
        site["/empty"] = rss()
        add_feeds(ws, [f"http://ann:tarragon@{site.name}/gone", f"{site.url}/empty"])
        fetch(ws, workers=1)
    assert topics(ws, now + HOUR, 12) == set()
    assert topics(ws, now + 25 * HOUR, 48) >= {"feeds.barren", "news.stopped"}
    silence, barren = (message.get_content() for message in box.messages)
    assert "/gone" in silence and "/gone" in barren and "/empty" in barren
    assert "tarragon" not in silence + barren


@pytest.mark.thorough
def test_a_feed_that_dies_is_mailed(ws, box, now):
    with Site() as site:
        add_feeds(ws, [site.publish("/a")])
        fetch(ws, workers=1)
        site["/feed"] = Reply(status=404)
        for _ in range(2):
            fetch(ws, everything=True, workers=1)
    assert "feeds.broken" in topics(ws, now + HOUR, 24)
    assert f"{site.url}/feed" in box.messages[-1].get_content()


@pytest.mark.parametrize(("age", "mailed"), [(7, False), (8, True), (400, False)])
def test_quotes_that_stop_are_mailed_unless_they_are_history(ws, box, now, age, mailed):
    add_quotes(ws, now.date() - age * DAY)
    check_health(ws, now, ws.settings.mail)
    assert subjects(box) == [f"The quotes end on {now.date() - age * DAY}"] * mailed


def test_a_report_is_missed_only_if_airflow_and_the_news_were_there_when_it_was_due(ws, box):
    def hourly_runs(start):
        for hour in range(3):
            found = check_health(ws, start + hour * HOUR, ws.settings.mail)
        return {advice.topic for advice in found}

    new_home = datetime(2024, 4, 10, tzinfo=UTC)
    assert hourly_runs(new_home) == set()
    add_news(ws, date(2024, 1, 1), date(2024, 4, 9))
    assert hourly_runs(new_home + 3 * HOUR) == set()
    assert box.messages == []
    assert hourly_runs(datetime(2024, 5, 4, tzinfo=UTC)) == {"report.missing"}
    assert subjects(box)[-1] == "The report of 2024-04 was due on 2024-05-03, and is missing"


def test_a_home_of_an_earlier_version_misses_its_report(ws, box, now):
    add_news(ws, now.date() - 100 * DAY, now.date())
    assert not any(advice.needs_action for advice in gather_advice(ws, now))
    ws.home.remember("last-hourly-run", (now - 3 * HOUR).isoformat())
    assert topics(ws, now, 0) == {"report.missing"}
    assert box.messages == []  # the monthly run has only just begun
    check_health(ws, now + HOUR, ws.settings.mail)
    assert "is missing" in subjects(box)[0]


@pytest.mark.parametrize(
    ("problem", "subject"),
    [
        ("The feed {0} (it failed: {0}, twice) is dead.", "The feed {0} ..."),
        (
            "Feeds that have failed for a day: {0}; {0}{0}.",
            "Feeds that have failed for a day: {0} ...",
        ),
        ("It " + "goes on and on " * 9, "It " + "goes on and on " * 5 + "goes on and ..."),
    ],
)
def test_a_long_subject_is_cut_after_a_phrase_and_says_so(ws, box, now, problem, subject):
    address = "https://news.example.org/economy/feed.xml"
    report_findings(ws.home, [Advice(problem.format(address), "Look")], now, ws.settings.mail)
    assert subjects(box) == [subject.format(address)]
    assert f"{now:%Y-%m-%d %H:%M} UTC" in box.messages[0].get_content()


def test_a_feed_is_named_on_its_first_day_of_failure_and_not_yet_given_up(ws, now):
    with Site() as site:
        add_feeds(ws, [site.publish("/a")])
        fetch(ws, workers=1)
        site["/feed"] = Reply(status=500)
        fetch(ws, everything=True, workers=1)
    [advice] = (each for each in status(ws, now).advice if each.topic.startswith("feeds"))
    assert f"{site.url}/feed" in advice.problem and "500" in advice.problem
    assert "remove" not in advice.remedy and not advice.needs_action


@pytest.mark.thorough
def test_a_finding_is_mailed_daily_while_it_changes_and_weekly_while_not(ws, box, now):
    def hours_with_mail(problem_at):
        ws.home.remember("findings-mailed", "")
        mailed = []
        for hour in range(0, 200, 6):
            before, problem = len(box.messages), problem_at(hour)
            findings = [Advice(problem, "Mend it", needs_action=True)] if problem else []
            report_findings(ws.home, findings, now + hour * HOUR, ws.settings.mail)
            mailed += [hour] * (len(box.messages) - before)
        return mailed

    assert hours_with_mail(lambda hour: f"{hour} files wait.") == list(range(0, 200, 24))
    assert hours_with_mail(lambda hour: "It is broken.") == [0, 168]
    assert hours_with_mail(lambda hour: "It is back." * (hour not in (30, 36))) == [0, 42]


def test_an_alert_waits_for_the_mail_server(ws, box, now):
    box.stop()
    for day in range(2):
        report_failure(ws.home, "a.task", f"Cause {day}", now + day * DAY, ws.settings.mail)
    assert topics(ws, now, 0) == {"alerts.unsent"}
    box.start()
    assert topics(ws, now, 12) == set()
    assert subjects(box) == ["a.task failed"]
    assert "Cause 0" in box.messages[0].get_content()


def test_one_wrong_address_holds_up_no_alert(ws, box, now):
    box.unknown.add("left@example.org")
    mail = box.settings(alerts_to=["left@example.org", "ops@example.org"])
    for task in ("a.task", "b.task"):
        report_failure(ws.home, task, f"Why {task} failed", now, mail)
    assert subjects(box) == ["a.task failed", "b.task failed"]


@pytest.mark.parametrize("broken", ["settings_file", "database_file"])
def test_a_failure_is_mailed_once_whatever_is_broken(home, box, now, broken):
    home.create()
    getattr(home, broken).write_text("this is neither")
    for _ in range(2):
        report_failure(home, "a.task", "Why", now, settings_of(home, salvage=True).mail)
    assert subjects(box) == ["a.task failed"]


def test_days_without_a_run_are_mailed_afterwards(ws, box, now):
    check_health(ws, now, ws.settings.mail)
    assert "runs.stopped" in {advice.topic for advice in gather_advice(ws, now + 7 * HOUR)}
    assert topics(ws, now + 2 * DAY, 12) == set()
    assert subjects(box) == ["the runs had stopped"]


def test_a_failing_heartbeat_is_logged_without_its_secret(ws, monkeypatch, caplog):
    assert not call_heartbeat(ws)
    with Site() as site:
        monkeypatch.setenv("COMENTION_HOOKS__HEARTBEAT", f"{site.url}/ping/tarragon")
        hooked = replace(ws, settings=settings_of(ws.home))
        assert not call_heartbeat(hooked)
        site["/ping/tarragon"] = "OK"
        assert call_heartbeat(hooked)
    assert "hooks.heartbeat" in caplog.text and "tarragon" not in caplog.text
