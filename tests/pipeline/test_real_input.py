"""Wikipedia's news and vendors' quotes through the real scheduler. The tests share one Airflow."""

import gzip
import json
import shutil
import signal
import stat
import subprocess
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import psutil
import pytest
import requests
from playwright.sync_api import expect

from comention.cli.launcher.airflow import DAG_IDS, forget_hourly_runs
from comention.errors import ComentionError
from comention.home import Home
from comention.jobs.feeds.subscriptions import add_feeds
from comention.jobs.workspace import Workspace
from comention.sample import newsroom
from comention.sample.stories import Story
from comention.store.corpus.totals import status_counts
from comention.store.results.records import stored_records
from tests.support.airflow import COMENTION, environment_of, launched, processes_of
from tests.support.browser import browser_page, click_tab, log_in, open_explorer
from tests.support.mailbox import Mailbox
from tests.support.servers import wait_for

pytestmark = [pytest.mark.scheduler, pytest.mark.xdist_group("real input")]

SETTINGS = "[fetch]\ndelay_seconds = 0\n[analysis]\nfinance_only = false\nmin_mentions = 1\n"


@pytest.fixture(scope="module")
def site(data, tmp_path_factory):
    """A new installation, after the runs that it starts by itself."""
    home = Home(tmp_path_factory.mktemp("real-input"))
    home.settings_file.write_text(SETTINGS)
    with (
        Mailbox() as mailbox,
        launched(home, **mailbox.environment(alerts_to="ops@example.org")) as (airflow, launcher),
        Workspace.open(home) as ws,
    ):
        for dag in airflow.api.call("GET", "/dags")["dags"]:
            if dag["timetable_summary"]:
                airflow.finish(dag["dag_id"])
        yield SimpleNamespace(airflow=airflow, launcher=launcher, mailbox=mailbox, ws=ws, home=home)


@pytest.fixture(scope="module")
def items(data):
    files = [data / "news" / "wikipedia" / f"2012-{month}.jsonl.gz" for month in ("08", "09", "10")]
    return [
        json.loads(line)
        for file in files
        for line in gzip.decompress(file.read_bytes()).splitlines()
    ]


@pytest.fixture(scope="module")
def reported(site, data, items):
    stories = [
        Story(datetime.fromisoformat(item["published"]), "finance", (), "", (item["text"],))
        for item in items
    ]
    shutil.copy(data / "cds" / "cds_5y.csv.gz", site.home.inbox)
    site.airflow.api.trigger("prices_daily")
    with newsroom.serve(stories) as feeds:
        add_feeds(site.ws, feeds)
        site.airflow.run("news_hourly")
    site.airflow.finish("prices_daily")
    site.airflow.run("recompute_window", window="2012-10", mail=True)
    return site


@pytest.fixture(scope="module")
def backfilled(reported):
    period = {"from_date": "2012-08-01T00:00:00Z", "to_date": "2012-10-31T00:00:00Z"}
    reported.airflow.api.call("POST", "/backfills", {"dag_id": "networks_monthly", **period})
    wait_for(lambda: len(reported.airflow.api.runs("networks_monthly")) >= 4, "the backfill's runs")
    reported.airflow.finish("networks_monthly")
    return reported


def records(site):
    with site.ws.db.read() as connection:
        return {record.window.label: record for record in stored_records(connection)}


def test_a_new_installation_stores_and_mails_nothing(site):
    assert not any(dag["is_paused"] for dag in site.airflow.api.call("GET", "/dags")["dags"])
    assert (records(site), site.mailbox.messages) == ({}, [])


def test_it_listens_on_loopback_and_keeps_its_secrets(site):
    sockets = []
    for process in processes_of(site.home):
        with suppress(psutil.NoSuchProcess):  # a task or a DAG parser has just ended
            sockets += process.net_connections()
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    for name in ("passwords.json", "secrets.json", "airflow.cfg"):
        assert stat.S_IMODE((site.home.airflow / name).stat().st_mode) == 0o600


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ({}, "window"),
        *(
            ({"window": label}, "is not a 'window that has begun")
            for label in ("2012-13", "May", "2199-05")
        ),
        ({"window": "2012-10", "min_days": 0}, "min_days"),
    ],
)
def test_the_recompute_form_refuses_what_is_malformed(site, form, cause):
    with pytest.raises(ComentionError, match=f"refused.*{cause}"):
        site.airflow.api.trigger("recompute_window", **form)


def test_the_report_of_real_input_arrives_by_mail(reported, items):
    with reported.ws.db.read() as connection:
        counts = status_counts(connection)
    assert sum(counts.values()) == len(items)
    assert counts["kept"] > 0.98 * len(items)
    record = records(reported)["2012-10"]
    assert (record.news_coverage, record.quote_coverage) == (1, 1)
    assert record.documents > 100
    [message] = reported.mailbox.messages
    summary = json.loads((reported.home.reports / "2012-10" / "summary.json").read_text())
    assert summary["headline"] in message["Subject"]


def test_a_backfill_stores_its_windows_and_mails_nothing(backfilled):
    stored = records(backfilled)
    assert {label: record.partial for label, record in stored.items()} == {
        "2012-08": True,
        "2012-09": True,
        "2012-10": False,
    }
    assert all((backfilled.home.reports / label / "index.html").exists() for label in stored)
    assert len(backfilled.mailbox.messages) == 1


@pytest.mark.parametrize("path", ["", "assets/explorer.js", "reports/2012-10/index.html"])
def test_the_explorer_is_behind_airflows_login(reported, path):
    with requests.Session() as session:
        session.trust_env = False
        assert session.get(f"{reported.airflow.api.address}/comention/{path}").status_code == 401


def test_an_analyst_explores_and_recomputes_in_the_browser(backfilled):
    expect.set_options(timeout=120_000)
    with browser_page() as page:
        log_in(page, backfilled.airflow)
        errors = []
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", errors.append)
        hosts = set()
        page.on("request", lambda request: hosts.add(request.url.split("/")[2]))

        explorer = open_explorer(page)
        click_tab(page, "Networks")
        expect(explorer.locator("#period")).to_contain_text("2012-08-01 to 2012-10-31")
        explorer.get_by_label("Earlier window").click()
        expect(explorer.locator("#period")).to_contain_text("2012-07-01 to 2012-09-30 partial")
        explorer.get_by_label("Window", exact=True).select_option("2012-10")
        expect(explorer.locator("#period")).to_contain_text("2012-08-01 to 2012-10-31")
        explorer.get_by_role("link", name="China – Japan").last.click()
        expect(explorer.locator("#history tbody tr")).to_have_count(3)
        marks = " ".join(explorer.locator("article").first.locator("mark").all_inner_texts())
        assert "Chin" in marks and "Japan" in marks

        explorer.get_by_role("link", name="Networks").click()
        explorer.get_by_role("slider", name="Minimum days").fill("9")
        expect(explorer.locator("#period")).to_contain_text("thresholds moved")
        previewed = explorer.locator("#links tbody tr").all_inner_texts()
        explorer.get_by_role("link", name="Recompute").click()
        explorer.get_by_role("button", name="Compute", exact=True).click()
        explorer.get_by_role("link", name="Follow the run").click()
        wait_for(lambda: len(backfilled.airflow.api.runs("recompute_window")) == 2, "the new run")
        backfilled.airflow.finish("recompute_window")

        explorer = open_explorer(page)
        click_tab(page, "Networks")
        expect(explorer.locator("#period")).to_contain_text("other thresholds")
        assert explorer.locator("#links tbody tr").all_inner_texts() == previewed
    assert records(backfilled)["2012-10"].overrides == {"min_days": 9}
    assert errors == []
    assert hosts == {backfilled.airflow.api.address.split("/")[2]}
    assert len(backfilled.mailbox.messages) == 1


def test_the_form_computes_any_days_on_a_topic_beside_the_month(reported):
    before, days = records(reported), "2012-09-15..2012-10-15"
    with browser_page() as page:
        log_in(page, reported.airflow)
        runs = len(reported.airflow.api.runs("recompute_window"))
        explorer = open_explorer(page)
        click_tab(page, "Networks")
        explorer.get_by_role("link", name="Recompute").click()
        explorer.get_by_role("textbox", name="Window").fill(days)
        explorer.get_by_role("combobox", name="Topic").select_option("conflict")
        explorer.get_by_role("button", name="Compute", exact=True).click()
        wait_for(lambda: len(reported.airflow.api.runs("recompute_window")) > runs, "the new run")
        reported.airflow.finish("recompute_window")
        explorer.get_by_role("link", name="Windows", exact=True).click()
        explorer.get_by_role("link", name=days).click()
        expect(explorer.locator("#period")).to_contain_text("2012-10-15 topic: conflict")
    summary = json.loads((reported.home.reports / f"{days}_conflict" / "summary.json").read_text())
    assert 0 < summary["methods"]["calibrated"]["documents"] < before["2012-10"].documents
    assert records(reported) == before


def test_a_slip_of_the_year_stores_and_mails_nothing(reported):
    mailed = len(reported.mailbox.messages)
    reported.airflow.run("recompute_window", window="2021-10", mail=True)
    assert "2021-10" not in records(reported)
    assert len(reported.mailbox.messages) == mailed


def test_a_refused_file_fails_its_task_and_alerts_through_smtp_default(reported):
    api, inbox = reported.airflow.api, reported.home.inbox
    (inbox / "bad.csv").write_text("date,price\n2012-06-05,310.5\n")
    (inbox / "good.csv").write_text("date,country,spread_bp\n2015-06-05,NA,310.5\n")
    with Mailbox(login=("ann", "secret")) as other:
        server = {"host": "127.0.0.1", "port": other.port, "login": "ann", "password": "secret"}
        server["extra"] = json.dumps({"disable_ssl": True, "disable_tls": True})
        api.call(
            "POST", "/connections", {"connection_id": "smtp_default", "conn_type": "smtp", **server}
        )
        api.trigger("prices_daily")
        wait_for(lambda: api.runs("prices_daily")[0]["state"] == "failed", "the failure", 300, 1)
        [alert] = wait_for(lambda: other.messages, "the alert")
    assert alert["Subject"] == "comention: prices_daily.import_inbox failed"
    assert "--country" in alert.get_content()
    assert (inbox / "refused" / "bad.csv").exists() and (inbox / "imported" / "good.csv").exists()


def test_old_hourly_runs_are_forgotten(reported):
    before = {dag_id: len(reported.airflow.api.runs(dag_id)) for dag_id in DAG_IDS}
    command = [*COMENTION, "airflow", *forget_hourly_runs(datetime.now(UTC) + timedelta(seconds=1))]
    subprocess.run(command, env=environment_of(reported.home), check=True)
    after = {dag_id: len(reported.airflow.api.runs(dag_id)) for dag_id in DAG_IDS}
    assert before["news_hourly"] > 1
    assert after == before | {"news_hourly": 1}


def test_sigterm_leaves_no_process_behind(site):
    assert processes_of(site.home)
    site.launcher.send_signal(signal.SIGTERM)
    assert site.launcher.wait(60) == 0
    assert processes_of(site.home) == []
