"""What Health, ``status`` and the alerts say of failed runs. DAGs' callbacks make these calls."""

from datetime import timedelta

import pytest
from bs4 import BeautifulSoup
from fastapi.testclient import TestClient

from comention.errors import SettingsError
from comention.jobs.mail.alerts import report_failure
from comention.jobs.mail.breakouts import mail_breakouts
from comention.jobs.mail.daily import raise_day
from comention.jobs.mail.reports import send_test
from comention.jobs.operations.failures import (
    Run,
    failures,
    run_ended,
    task_failed,
    task_started,
    unreported_failures,
)
from comention.jobs.operations.watch import check_health
from comention.jobs.status import status
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.report.mail.smtp import MailError
from comention.store.mail import Waiting, add_waiting
from tests.support.explorer import Roles, mounted
from tests.support.mentions import add_burst, add_steady_news

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
TYPO = "unknown setting analysis.min_day <b>"


def run_of(dag_id, due, run_type="scheduled", **parameters):
    return Run(dag_id, f"{run_type}__{due.isoformat()}", run_type, due, parameters)


def fail(ws, run, task_id="work", cause=TYPO):
    mail = ws.settings.mail.model_copy(update={"base_url": "https://air.example"})
    task_failed(ws.home, run, task_id, -1, cause, run.due, mail)


def health():
    with TestClient(mounted(Roles())) as client:
        page = client.get("/comention/health", headers={"authorization": "reader"})
    return BeautifulSoup(page.text, "lxml")


def about_runs(ws, now):
    return [each for each in status(ws, now).advice if each.topic.startswith("runs.failed")]


def test_health_lists_each_failed_run_with_its_cause_its_link_and_what_follows(ws, now):
    for hour in range(5):
        fail(ws, run_of("news_hourly", now - hour * HOUR), "annotate")
    fail(ws, run_of("import_upload", now, "manual", upload="a"), cause="No column holds a date.")
    page = health()
    assert "Runs have failed, for 2 causes" in page.select_one("#advice").text
    assert "Nothing" not in page.select_one("#advice").text
    runs = page.select_one("#runs")
    assert runs.text.count(TYPO) == runs.text.count("No column holds a date.") == 1
    *hourly, earlier, upload = runs.select("li")
    assert len(hourly) == 3 and "2 earlier runs" in earlier.text
    assert (
        f"{now:%Y-%m-%d %H:%M}" in hourly[0].text and "next hourly run makes up" in hourly[0].text
    )
    assert hourly[0].a["href"].startswith("/dags/news_hourly/runs/scheduled__")
    assert "No later run makes up for it" in upload.text
    assert [each.needs_action for each in about_runs(ws, now)] == [True, False]

    run_ended(ws.home, run_of("news_hourly", now + HOUR), None, now + HOUR)
    assert TYPO in health().select_one("#runs details").text
    assert len(about_runs(ws, now)) == 1
    assert failures(ws, now + 8 * DAY) == []
    check_health(ws, now + 41 * DAY, ws.settings.mail)
    assert ws.home.remembered("failure-*") == []


@pytest.mark.parametrize(
    ("dag_id", "failed", "later", "days", "promised", "made_up"),
    [
        ("prices_daily", {}, {}, 1, True, True),
        ("prices_daily", {}, {"run_type": "manual"}, 1, True, True),
        ("prices_daily", {"run_type": "backfill"}, {}, 1, False, False),
        ("prices_daily", {}, {"run_type": "backfill"}, 1, True, False),
        ("sources_daily", {"run_type": "manual", "first_day": "2020-01-01"}, {}, 1, False, False),
        ("breakouts_daily", {}, {}, 6, True, True),
        ("breakouts_daily", {}, {}, 7, True, False),
        ("breakouts_daily", {}, {"run_type": "manual"}, 1, True, False),
        ("networks_monthly", {}, {}, 31, True, True),
        ("networks_monthly", {}, {}, -31, True, False),
        ("networks_monthly", {"run_type": "manual", "mail": True}, {}, 1, False, False),
        ("recompute_window", {"window": "2012-10"}, {"window": "2012-10"}, 1, False, True),
        ("recompute_window", {"window": "2012-10"}, {"window": "2012-11"}, 1, False, False),
    ],
)
def test_only_a_run_that_does_the_same_work_makes_up_for_a_failure(
    ws, box, now, dag_id, failed, later, days, promised, made_up
):
    fail(ws, run_of(dag_id, now, **failed))
    assert ("No later run" not in box.messages[0].get_content()) == promised
    run_ended(ws.home, run_of(dag_id, now + days * DAY, **later), None, now + abs(days) * DAY)
    [failure] = failures(ws, now)
    assert bool(failure.made_up) == made_up


def test_a_run_that_fails_elsewhere_makes_up_for_the_tasks_that_it_finished(ws, now):
    for task_id in ("sync_news", "sync_quotes"):
        fail(ws, run_of("sources_daily", now), task_id)
    states = {"sync_news_0": "success", "sync_quotes_0": "success", "sync_quotes_1": "failed"}
    run_ended(ws.home, run_of("sources_daily", now + DAY), states, now + DAY)
    assert [each.task_id for each in failures(ws, now) if not each.made_up] == ["sync_quotes"]


def test_the_hourly_run_annotates_an_upload_and_does_not_import_it(ws, now):
    for task_id in ("import_file", "annotate"):
        fail(ws, run_of("import_upload", now, "manual", upload=task_id), task_id)
    assert ["hourly" in each.outlook(now) for each in failures(ws, now)] == [False, True]
    run_ended(ws.home, run_of("news_hourly", now), None, now + HOUR)
    assert [each.task_id for each in failures(ws, now) if not each.made_up] == ["import_file"]


def test_a_task_is_taken_for_killed_only_if_its_last_try_said_nothing(ws, now):
    run, states = run_of("news_hourly", now), {"work": "failed", "fetch_2": "failed"}
    fail(ws, run)
    assert unreported_failures(ws.home, run, states) == [("fetch", 2)]
    task_started(ws.home, run, "work", -1)
    assert unreported_failures(ws.home, run, states) == [("fetch", 2), ("work", -1)]


def test_one_cause_gives_one_alert_a_day_with_its_time_and_what_follows(ws, box, now):
    (ws.home.ontology / "mine.toml").symlink_to("nowhere.toml")
    with pytest.raises(SettingsError) as typo:
        load_ontology(ws.home.ontology)
    for hour in range(0, 22, 7):
        for dag_id in ("news_hourly", "prices_daily", "networks_monthly"):
            fail(ws, run_of(dag_id, now + hour * HOUR), cause=typo.value)
        report_failure(ws.home, "Airflow", str(typo.value), now + hour * HOUR, ws.settings.mail)
        check_health(ws, now + hour * HOUR, ws.settings.mail)
    [alert] = (each.get_content() for each in box.messages)
    assert f"at {now:%Y-%m-%d %H:%M} UTC" in alert and "the next hourly run makes up" in alert
    assert "https://air.example/dags/news_hourly/runs/scheduled__" in alert

    fail(ws, run_of("news_hourly", now + 22 * HOUR), cause="The disk is full.")
    fail(ws, run_of("news_hourly", now + DAY), cause=typo.value)
    assert len(box.messages) == 3


@pytest.mark.thorough
def test_after_a_test_mail_has_arrived_nothing_is_left_to_do_about_mail(box, now, monkeypatch):
    monkeypatch.setenv("COMENTION_MAIL__BREAKOUTS_TO", "desk@example.org")
    with Workspace.open() as ws:
        add_steady_news(ws, day := now.date())
        add_burst(ws, day, ("CY", "RU"))
        raise_day(ws, day)
        box.stop()
        with pytest.raises(MailError) as refused:
            mail_breakouts(ws, day)
        fail(ws, run_of("breakouts_daily", now + HOUR), "mail", refused.value)
        run_ended(ws.home, run_of("breakouts_daily", now + DAY), None, now + DAY)
        assert "Connection refused" in health().select_one("#advice").text
        assert "The message waits" in health().select_one("#runs").text
        box.start()
        send_test(ws)
    to_do = health().select_one("#advice").text
    assert "refused" not in to_do and "failed" not in to_do


def test_each_study_fails_and_is_made_up_for_under_its_own_name(ws, box, now):
    run = run_of("networks_monthly", now)
    for index, study in enumerate(("g7", "g20")):  # both are killed, and cannot name themselves
        task_started(ws.home, run, "studies.publish", index, study)
        task_failed(ws.home, run, "studies.publish", index, None, now, ws.settings.mail)
    [alert] = box.messages
    assert "(study g7) failed" in alert["Subject"]
    [finding] = about_runs(ws, now)
    assert "(study g7)" in finding.problem and "(study g20)" in finding.problem
    states = {"studies.publish_0": "failed", "studies.publish_1": "success"}
    run_ended(ws.home, run, states, now + HOUR)
    assert [each.study for each in failures(ws, now) if not each.made_up] == ["g7"]


def test_a_study_s_refused_mail_waits_only_while_its_own_is_in_the_outbox(ws, now):
    run, refusal = run_of("networks_monthly", now), MailError("The server refused it.")
    for index, study in enumerate(("banks", "south")):
        task_started(ws.home, run, "studies.mail", index, study)
        task_failed(ws.home, run, "studies.mail", index, refusal, now, ws.settings.mail)
    with ws.db.write() as connection:
        add_waiting(connection, Waiting("report", "monthly", "south_2012-09", now, None))
    outlooks = {each.study: each.outlook(now) for each in failures(ws, now)}
    assert "no longer waiting" in outlooks["banks"] and "The message waits" in outlooks["south"]
