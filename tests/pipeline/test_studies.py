"""Studies under the real scheduler."""

import shutil
from collections import Counter
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

import pytest

from comention.jobs.operations.failures import failures
from comention.jobs.results.history import records_of
from comention.jobs.studies import in_study
from comention.jobs.workspace import Workspace
from comention.sample.world import World
from tests.support.airflow import launched
from tests.support.mailbox import Mailbox
from tests.support.mentions import add_news
from tests.support.sample import fill_banks
from tests.support.servers import wait_for

MONTHLY = "networks_monthly"
SETTINGS = """
[mail]
host = "127.0.0.1"
port = {port}
to = ["countries@example.org"]
[studies.banks]
entities = ["invented_bank"]
mail_to = ["banks@example.org"]
[studies.south]
entities = ["Spain", "Italy", "Portugal"]
mail_to = ["south@example.org", "full@example.org"]
[studies.typo]
entities = ["Spain", "Itally"]
mail_to = ["typo@example.org"]
"""


@pytest.mark.scheduler
def test_each_report_reaches_its_own_readers_once_while_a_study_is_broken(ws, home):
    now = datetime.now(UTC)
    world = World(now.date())
    own, before = world.window, world.window.shift(-1)
    since = before.end - timedelta(days=12)  # enough for one earlier window
    fill_banks(ws, world, since)
    add_news(ws, since, own.last_day)

    def published():
        return {page.parent.name for page in home.reports.glob("*/index.html")}

    def reports(*studies):
        return {f"{study}_{window}".lstrip("_") for study in studies for window in (before, own)}

    def mails():
        return Counter(address.partition("@")[0] for each in box.recipients for address in each)

    def still_failed():
        return {each.task for each in failures(ws, datetime.now(UTC)) if not each.made_up}

    def tasks(task_id):
        found = (each for each in airflow.tasks(MONTHLY) if each["task_id"] == task_id)
        return {each["rendered_map_index"]: each for each in found}

    with Mailbox() as box:
        home.settings_file.write_text(settings := SETTINGS.format(port=box.port))
        box.unknown = {"full@example.org"}
        with launched(home, AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION="true") as (airflow, _):
            airflow.api.unpause(MONTHLY)
            airflow.skip_waiting(MONTHLY, "studies.mail", to_try=5)
            airflow.finish(MONTHLY, "failed")
            assert published() == reports("", "banks", "south")
            assert mails() == {"countries": 1, "banks": 1, "south": 1}
            for [reader], message in zip(box.recipients, box.messages, strict=True):
                named = {study for study in ("banks", "south") if study in message["Subject"]}
                assert named == {reader.partition("@")[0]} - {"countries"}
            assert still_failed() == {
                "studies.catch_up (study typo)",
                "studies.publish (study typo)",
                "studies.mail (study south)",
            }
            publishing = tasks("studies.publish")
            assert set(publishing) == {"banks", "south", "typo"}
            task = publishing["banks"]
            path = f"/dags/{MONTHLY}/dagRuns/{quote(task['dag_run_id'])}/taskInstances"
            links = airflow.api.call("GET", f"{path}/studies.publish/links?map_index=0")
            assert links["extra_links"]["Report"].endswith(f"/reports/banks_{own}/index.html")

            # The hourly run of a sixth hour clears the run, which finds one more study.
            quiet = '[studies.quiet]\nentities = ["Spain", "Italy"]\n'
            home.settings_file.write_text(settings.replace("Itally", "Italy") + quiet)
            box.unknown = set()
            midnight = now.replace(hour=0, minute=0, second=0, microsecond=0).isoformat()
            airflow.api.call(
                "POST", "/dags/news_hourly/dagRuns", {"logical_date": None, "run_after": midnight}
            )
            airflow.api.unpause("news_hourly")
            wait_for(lambda: mails()["typo"], "the mended study's mail", seconds=600, pause=1)
            airflow.finish(MONTHLY)
            assert published() == reports("", "banks", "quiet", "south", "typo")
            assert mails() == dict.fromkeys(["countries", "banks", "south", "full", "typo"], 1)
            assert tasks("studies.mail")["quiet"]["state"] == "skipped"
            wait_for(lambda: not still_failed(), "the callbacks")

            shutil.rmtree(home.reports / f"south_{before}")
            airflow.api.trigger("compute_due")
            airflow.run("recompute_window", window=own.label, study="Banks", min_days=5, mail=True)
            airflow.finish("compute_due")
            airflow.api.trigger("recompute_window", window=own.label, study="quiet", mail=True)
            airflow.wait_for_task("recompute_window", "mail", "failed")  # it has no readers
    assert f"south_{before}" in published()
    assert (mails()["banks"], mails()["countries"]) == (2, 1)
    with Workspace.open() as opened:
        records = [*records_of(opened), *records_of(in_study(opened, "banks"))]
    assert [each.name for each in records if each.overrides] == [f"banks_{own}"]
