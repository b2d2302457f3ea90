"""The daily message under the real scheduler."""

import json
import re
from datetime import UTC, datetime, timedelta

import pytest

from comention.jobs.operations.failures import failures
from comention.jobs.workspace import Workspace
from comention.sample import crisis
from comention.sample.stories import crisis_news
from comention.sample.world import World
from tests.support.airflow import launched
from tests.support.mailbox import Mailbox
from tests.support.mentions import add_burst, add_steady_news
from tests.support.sample import fill
from tests.support.servers import wait_for
from tests.support.sites import Reply, Site

DAG = "breakouts_daily"


def pairs_of(post):
    return {(each["a"], each["b"]) for each in post["breakouts"]}


@pytest.mark.scheduler
def test_the_samples_crisis_and_a_breakout_are_mailed_and_posted_once_also_after_clearing(home):
    world = World(datetime.now(UTC).date())
    day = world.today - timedelta(days=2)
    long_ago = day - timedelta(days=20)
    with Workspace.open() as ws:
        fill(ws, world, since=world.today - timedelta(weeks=10))
        add_steady_news(ws, day)
        add_burst(ws, day, ("CY", "RU"), a_day=10)
        add_burst(ws, long_ago, ("AR", "ZA"))
    with Mailbox() as box, Site() as site, Site() as chat:
        site["/hook"] = chat["/room"] = "ok"
        variables = box.environment(breakouts_to=["desk@example.org"])
        variables["COMENTION_HOOKS__BREAKOUTS"] = f"{site.url}/hook"
        variables["COMENTION_HOOKS__CHAT"] = f"json://{chat.name}/room"
        with launched(home, **variables) as (airflow, _):

            def daily_chat():  # the monthly run posts there too, with a month in its title
                posts = [json.loads(visit.body) for visit in chat.visits]
                return [each for each in posts if re.search(r"\d{4}-\d\d-\d\d:", each["title"])]

            def sent():
                airflow.finish(DAG)
                assert len(daily_chat()) == len(site.visits)
                mails = [each for each in box.messages if "desk" in each["To"]]
                return mails, [json.loads(visit.body) for visit in site.visits]

            airflow.api.unpause(DAG)
            [mail], [post] = once = sent()
            check_the_crisis(world, mail, post)
            assert ("CY", "RU") in pairs_of(post)
            message = daily_chat()[0]["message"]
            assert "Vietnam: " in message and f"/comention/?to={post['date']}" in message
            again = {"dry_run": False, "only_failed": False, "reset_dag_runs": True}
            airflow.api.call("POST", f"/dags/{DAG}/clearTaskInstances", again)
            assert sent() == once
            assert {task["try_number"] for task in airflow.tasks(DAG)} == {2}

            period = {"from_date": f"{long_ago}T00:00:00Z", "to_date": f"{long_ago}T23:00:00Z"}
            airflow.api.call("POST", "/backfills", {"dag_id": DAG, **period})
            assert sent() == once
            assert len(airflow.api.runs(DAG)) == 2
            asked = {"logical_date": f"{long_ago}T12:00:00Z", "conf": {"mail": True}}
            airflow.api.call("POST", f"/dags/{DAG}/dagRuns", asked)
            [_, mail], [_, post] = sent()
            assert ("AR", "ZA") in pairs_of(post)
            assert "Argentina with South Africa" in mail.get_body(["plain"]).get_content()
            assert post["events"] == []
            airflow.finish("networks_monthly")
            link = f"{airflow.api.address}/comention/reports/{world.window}/index.html"
            assert sum(link in visit.body.decode() for visit in chat.visits) == 1


@pytest.mark.scheduler
def test_a_message_that_outlasts_its_retries_goes_out_once_with_the_next_hourly_run(home):
    day = (datetime.now(UTC) - timedelta(days=1, hours=6)).date()
    with Workspace.open() as ws, Mailbox() as box, Site() as site:
        add_steady_news(ws, day)
        add_burst(ws, day, ("CY", "RU"))
        site["/hook"] = Reply(status=503)
        box.stop()
        variables = box.environment(breakouts_to="desk@example.org", alerts_to="ops@example.org")
        variables["COMENTION_HOOKS__BREAKOUTS"] = f"{site.url}/hook"
        variables["AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION"] = "true"
        with launched(home, **variables) as (airflow, _):

            def still_failed():
                found = failures(ws, datetime.now(UTC))
                return {each.task_id: each.cause for each in found if not each.made_up}

            def mails():
                return [each for each in box.messages if "desk" in each["To"]]

            airflow.api.unpause(DAG)
            for task_id in ("mail", "post"):
                airflow.skip_waiting(DAG, task_id, to_try=5)
            airflow.finish(DAG, "failed")
            wait_for(lambda: len(still_failed()) == 2, "the record of both failures")
            assert "Connection refused" in still_failed()["mail"]
            assert "503" in still_failed()["post"]

            box.start()
            site["/hook"], site.visits = "ok", []
            airflow.api.unpause("news_hourly")
            airflow.finish("news_hourly")
            assert (len(mails()), len(site.visits), still_failed()) == (1, 1, {})

            again = {"dry_run": False, "only_failed": True, "reset_dag_runs": True}
            airflow.api.call("POST", f"/dags/{DAG}/clearTaskInstances", again)
            airflow.finish(DAG)
    [mail], [post] = mails(), site.visits
    assert "Cyprus" in mail["Subject"] and ("CY", "RU") in pairs_of(json.loads(post.body))
    assert sorted(each["Subject"] for each in box.messages if "ops" in each["To"]) == [
        f"comention: {DAG}.mail failed",
        f"comention: {DAG}.post failed",
    ]


def check_the_crisis(world, mail, post):
    story = post["stories"][0]
    assert story["entities"][0] == crisis.COUNTRY
    assert story["headline"] in {each.title for each in crisis_news(world)}
    [surge] = (each for each in post["surges"] if (each["story"], each["measure"]) == (1, "stress"))
    [downgrade] = (each for each in post["events"] if each["kind"] == "downgrade")
    assert surge["entity"] == downgrade["entity"] == crisis.COUNTRY
    assert (downgrade["story"], downgrade["by"], downgrade["rating"]) == (1, "Moody's", "B1")
    assert mail["Subject"].startswith("comention: Vietnam: ")
    text = mail.get_body(["plain"]).get_content()
    assert f"== {story['headline']}\n{story['url']}" in text.replace("\r", "")
    assert text.count("Vietnam: Surge of stress") == 1
    assert text.count("Vietnam: Downgrade by Moody's to B1") == 1
