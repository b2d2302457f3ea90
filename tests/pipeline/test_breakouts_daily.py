"""The daily breakouts under the real scheduler."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from comention.jobs.workspace import Workspace
from tests.support.airflow import launched
from tests.support.mailbox import Mailbox
from tests.support.mentions import add_burst, add_steady_news
from tests.support.sites import Site

DAG = "breakouts_daily"


@pytest.mark.scheduler
def test_a_breakout_is_mailed_and_posted_once_also_after_clearing(home):
    day = (datetime.now(UTC) - timedelta(days=2)).date()
    long_ago = day - timedelta(days=20)
    with Workspace.open() as ws:
        add_steady_news(ws, day)
        add_burst(ws, day, ("CY", "RU"))
        add_burst(ws, long_ago, ("AR", "BR"))
    with Mailbox() as box, Site() as site:
        site["/hook"] = "ok"
        variables = box.environment(breakouts_to=["desk@example.org"])
        variables["COMENTION_HOOKS__BREAKOUTS"] = f"{site.url}/hook"
        with launched(home, **variables) as (airflow, _):

            def sent():
                airflow.finish(DAG)
                subjects = [each["Subject"] for each in box.messages if "desk" in each["To"]]
                posts = [json.loads(visit.body)["breakouts"][0]["a"] for visit in site.visits]
                return [subject.split()[1] for subject in subjects], posts

            airflow.api.unpause(DAG)
            assert sent() == (["Cyprus"], ["CY"])
            again = {"dry_run": False, "only_failed": False, "reset_dag_runs": True}
            airflow.api.call("POST", f"/dags/{DAG}/clearTaskInstances", again)
            assert sent() == (["Cyprus"], ["CY"])
            assert {task["try_number"] for task in airflow.tasks(DAG)} == {2}

            period = {"from_date": f"{long_ago}T00:00:00Z", "to_date": f"{long_ago}T23:00:00Z"}
            airflow.api.call("POST", "/backfills", {"dag_id": DAG, **period})
            assert sent() == (["Cyprus"], ["CY"])
            assert len(airflow.api.runs(DAG)) == 2
            asked = {"logical_date": f"{long_ago}T12:00:00Z", "conf": {"mail": True}}
            airflow.api.call("POST", f"/dags/{DAG}/dagRuns", asked)
            assert sent() == (["Cyprus", "Argentina"], ["CY", "AR"])
