"""Failures under the real scheduler. The tests share one Airflow, and follow one another."""

import json
import signal
import subprocess
from datetime import UTC, datetime, timedelta
from functools import partial
from types import SimpleNamespace
from urllib.parse import quote

import psutil
import pytest

from comention.home import Home
from comention.jobs.feeds.subscriptions import add_feeds
from comention.jobs.operations.failures import by_cause, failures
from comention.jobs.workspace import Workspace
from comention.windows import Window
from tests.operations.planted import SENT_TO_SERVERS, Refusing, leaks, plant, secret
from tests.support import servers
from tests.support.airflow import COMENTION, environment_of, launched, processes_of
from tests.support.mailbox import Mailbox
from tests.support.mentions import add_news
from tests.support.sites import Site

pytestmark = [pytest.mark.scheduler, pytest.mark.xdist_group("failures")]

NOW = datetime.now(UTC)
OWN = Window.of_month(NOW.date() - timedelta(days=2)).shift(-1)

wait_for = partial(servers.wait_for, seconds=300, pause=1)  # a task may start slowly


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """An Airflow with its DAGs paused, and news for the latest window and the two before it."""
    home = Home(tmp_path_factory.mktemp("failures"))
    variables = {
        "AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION": "true",
        "AIRFLOW__SCHEDULER__SCHEDULER_HEALTH_CHECK_THRESHOLD": "12",
    }
    with Mailbox() as box, Site() as web, Workspace.open(home) as ws:
        add_news(ws, OWN.start + timedelta(days=10), OWN.last_day)
        add_feeds(ws, [web.publish("/a", "/b"), f"{web.url}/gone"])
        web["/ping"] = "OK"
        mail = f"""[mail]
            host = "127.0.0.1"
            port = {box.port}
            to = ["analyst@example.org"]
            alerts_to = ["ops@example.org"]
        """
        sound = f'{mail}[fetch]\ndelay_seconds = 0\n[hooks]\nheartbeat = "{web.url}/ping"\n'
        home.settings_file.write_text(sound)
        with launched(home, **variables) as (airflow, launcher):
            yield SimpleNamespace(
                home=home,
                box=box,
                web=web,
                ws=ws,
                mail=mail,
                sound=sound,
                airflow=airflow,
                api=airflow.api,
                launcher=launcher,
            )


def command(site, *arguments):
    environment = environment_of(site.home)
    return subprocess.run([*COMENTION, *arguments], env=environment, capture_output=True, text=True)


def alerts(site, subject):
    return [each.get_content() for each in site.box.messages if subject in each["Subject"]]


def log_of(site, dag_id, task_id):
    logs = site.home.airflow.glob(f"logs/dag_id={dag_id}/*/task_id={task_id}/**/*.log")
    return "\n".join(log.read_text() for log in logs)


@pytest.fixture(scope="module")
def mistyped(site):
    wait_for(lambda: datetime.now(UTC).minute < 57, "an hour in which no second run starts soon")
    site.home.settings_file.write_text(site.sound + "[analysis]\nmin_day = 3\n")
    for dag_id in ("news_hourly", "networks_monthly"):
        site.api.unpause(dag_id)
    for dag_id in ("news_hourly", "networks_monthly"):
        site.airflow.finish(dag_id, "failed")
    site.home.settings_file.write_text(site.sound)
    return site


@pytest.fixture(scope="module")
def mended(mistyped):
    """The hourly run of a sixth hour has had the monthly one tried again, despite an obstacle."""
    site = mistyped
    (site.home.reports / OWN.shift(-2).label).write_text("a file where the folder should be")
    midnight = NOW.replace(hour=0, minute=0, second=0, microsecond=0).isoformat()
    run = {"logical_date": None, "run_after": midnight}
    with site.ws.db.claim("scheduled compute"):  # as if another DAG were computing
        site.api.call("POST", "/dags/news_hourly/dagRuns", run)
        site.airflow.wait_for_task("networks_monthly", "compute_earlier", "running")
        wait_for(lambda: "Waiting for" in log_of(site, "*", "compute_earlier"), "it to wait")
    site.airflow.skip_waiting("networks_monthly", "publish_earlier", to_try=5)
    site.airflow.finish("networks_monthly", "failed")
    return site


def test_a_typo_in_the_settings_is_mailed_and_loses_no_news(mistyped):
    [alert] = alerts(mistyped, "")
    assert "did you mean analysis.min_days" in alert and "makes up for it" in alert
    runs = {
        f"/dags/{dag_id}/runs/{quote(mistyped.api.runs(dag_id)[-1]['dag_run_id'], safe='')}"
        for dag_id in ("news_hourly", "networks_monthly")
    }
    assert any(f"{mistyped.api.address}{run}" in alert for run in runs)
    failed = failures(mistyped.ws, datetime.now(UTC))
    assert {each.run.dag_id for each in failed} == {"news_hourly", "networks_monthly"}
    assert len(by_cause(failed)) == 1
    assert mistyped.web.asked("/a") and mistyped.web.asked("/b")
    assert not mistyped.web.asked("/ping")


def test_an_old_window_fails_the_run_and_not_this_months_mail(mended):
    assert mended.box.recipients.count(["analyst@example.org"]) == 1
    published = {page.parent.name for page in mended.home.reports.glob("*/index.html")}
    assert published == {OWN.label, OWN.shift(-1).label}
    [alert] = alerts(mended, "networks_monthly.publish_earlier failed")
    assert OWN.shift(-2).label in alert
    assert mended.web.asked("/ping")

    def still_failed():
        # The hourly run that is dated midnight makes up for no later hour's.
        own = (x for x in failures(mended.ws, datetime.now(UTC)) if x.run.dag_id != "news_hourly")
        return {each.name for each in own if not each.made_up}

    wait_for(lambda: still_failed() == {"networks_monthly.publish_earlier"}, "the callbacks")


def test_the_form_says_which_window_a_manual_run_makes(site):
    form = site.api.call("GET", "/dags/networks_monthly/details")
    assert "it makes 2012-09" in form["params"]["mail"]["description"]


def test_runs_explain_themselves(mended):
    assert f"Summary: Computed {OWN}" in log_of(mended, "networks_monthly", "compute")
    assert "Returned value was" not in log_of(mended, "networks_monthly", "compute")
    assert f"Summary:   {mended.web.url}/gone" in log_of(mended, "news_hourly", "fetch")

    tasks = [
        task for task in mended.airflow.tasks("networks_monthly") if task["state"] == "success"
    ]
    for task_id, window in (("publish", OWN), ("publish_earlier", OWN.shift(-1))):
        [task] = [task for task in tasks if task["task_id"] == task_id]
        assert task["rendered_map_index"] == window.label
        run = f"/dags/networks_monthly/dagRuns/{quote(task['dag_run_id'])}"
        path = f"{run}/taskInstances/{task_id}/links?map_index={task['map_index']}"
        report = f"{mended.api.address}/comention/reports/{window}/index.html"
        assert mended.api.call("GET", path)["extra_links"] == {"Report": report}

    events = mended.api.call("GET", "/assets/events?order_by=timestamp")["asset_events"]
    latest = {event["name"]: event["extra"] for event in events}
    assert latest["comention.documents"]["total"] == OWN.days - 10 + 2
    assert latest["comention.networks"]["documents"] == OWN.days - 10
    assert latest["comention.reports"]["report"]
    assert mended.api.call("GET", "/monitor/health")["triggerer"]["status"] == "healthy"


def test_a_killed_task_is_mailed_and_soon_retried_after_clearing(site):
    dag_id, task_id = "prices_daily", "import_inbox"

    def kill():
        site.airflow.wait_for_task(dag_id, task_id, "running")
        task = wait_for(
            lambda: site.airflow.wait_for_task(dag_id, task_id, "running")["pid"], "its id"
        )
        psutil.Process(task).kill()

    with site.ws.db.claim("price inbox"):  # keeps the task at work
        site.api.unpause(dag_id)
        kill()
        site.airflow.skip_waiting(dag_id, task_id, to_try=5)
        kill()
        [alert] = wait_for(lambda: alerts(site, f"{task_id} failed"), "the alert")
        assert "killed" in alert
        run_id = site.api.runs(dag_id)[0]["dag_run_id"]
        which = {"dry_run": False, "dag_run_id": run_id, "task_ids": [task_id]}
        site.api.call("POST", f"/dags/{dag_id}/clearTaskInstances", which)
        kill()
        site.airflow.skip_waiting(dag_id, task_id)
    assert site.airflow.wait_for_task(dag_id, task_id, "success")["try_number"] == 7


def test_no_secret_reaches_airflows_logs(site):
    def failed(task_id):
        return "Failed: " in log_of(site, "*", task_id)

    with Refusing() as server, Mailbox(login=("ann", "another")) as other:
        plant(site.ws, server.name, site.mail)
        connection = {"connection_id": "smtp_default", "conn_type": "smtp", "host": "127.0.0.1"}
        connection |= {"port": other.port, "login": "ann", "password": secret("connection")}
        connection["extra"] = json.dumps({"disable_ssl": True, "disable_tls": True})
        site.api.call("POST", "/connections", connection)
        for dag_id in ("sources_daily", "breakouts_daily"):
            site.api.unpause(dag_id)
        for dag_id in ("news_hourly", "prices_daily"):
            site.api.trigger(dag_id)
        awaited = set(SENT_TO_SERVERS) - {"oauth"}
        wait_for(lambda: not server.never_sent(awaited), "each secret's use")
        wait_for(
            lambda: all(map(failed, ["import_url_sources", "post", "sync_news", "sync_quotes"])),
            "the failures",
        )
        over = ("success", "failed")
        wait_for(lambda: site.api.runs("news_hourly")[0]["state"] in over, "the hourly run")
        refusal = command(site, "mail", "test").stderr
        assert "refused the login" in refusal and "connection smtp_default" in refusal
        site.airflow.execute("DELETE FROM connection")
    site.home.settings_file.write_text(site.sound)
    logs = "".join(log.read_text() for log in site.home.airflow.rglob("*.log"))
    assert server.name in logs and "refused the login" in logs
    # Airflow 3.4 has xcom_v1 and xcom_v2 in place of xcom.
    tables = site.airflow.execute(
        "SELECT name FROM sqlite_master WHERE type = 'table' AND name LIKE 'xcom%'"
    )
    returned = [site.airflow.execute(f"SELECT value FROM {table}") for (table,) in tables]
    assert any(returned)
    assert leaks(f"{logs}{returned}{refusal}") == []


def test_a_frozen_scheduler_is_found_and_ends_the_launcher(site):
    def verdict():
        done = command(site, "doctor", "--json")
        return json.loads(done.stdout)["checks"]["scheduler"], done.returncode

    # On a busy machine, a heartbeat can be later than this Airflow's short threshold.
    wait_for(lambda: verdict()[0] == "ok", "a heartbeat")
    for child in psutil.Process(site.launcher.pid).children():
        if "scheduler" in " ".join(child.cmdline()):
            child.send_signal(signal.SIGSTOP)
    wait_for(lambda: not site.api.healthy(), "Airflow to notice")
    assert verdict() == ("needs action", 1)
    assert site.launcher.wait(180) == 1
    [alert] = alerts(site, "Airflow failed")
    assert "gave no sign of life" in alert
    assert processes_of(site.home) == []


def test_old_events_are_tidied_and_a_failure_to_do_so_is_no_success(mended):
    old = "UPDATE asset_event SET timestamp = '2020-01-01 00:00:00.000000' WHERE id = 1"
    mended.airflow.execute(old)
    assert command(mended, "db", "tidy-airflow").returncode == 0
    assert mended.airflow.execute("SELECT min(id) FROM asset_event") == [(2,)]
    mended.airflow.execute("ALTER TABLE log RENAME COLUMN dttm TO damaged")
    assert "did not clean" in command(mended, "db", "tidy-airflow").stderr
