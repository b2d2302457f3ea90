"""A start with a typo in the settings, and a task that loses its claim, under real Airflow."""

from types import SimpleNamespace

import pytest
import requests

from comention.home import Home
from comention.jobs.feeds.subscriptions import add_feeds
from comention.jobs.status import count_kept_documents
from comention.jobs.workspace import Workspace, settings_of
from comention.store.db.database import Database
from tests.db.test_lost_claims import lose_claims
from tests.support.airflow import launched
from tests.support.mailbox import Mailbox
from tests.support.servers import wait_for
from tests.support.sites import Site, page

pytestmark = [pytest.mark.scheduler, pytest.mark.xdist_group("restarts")]


@pytest.fixture(scope="module")
def restarted(tmp_path_factory, postgres, migrated_template):
    """A home on PostgreSQL whose first hourly run has fetched, with broken settings."""
    home = Home(tmp_path_factory.mktemp("restarts"))
    home.create()
    with Mailbox() as box, Site() as web, postgres.database(migrated_template) as url:
        sound = f"""[fetch]
            delay_seconds = 0
            contact = "desk@example.org"
            [mail]
            host = "127.0.0.1"
            port = {box.port}
            alerts_to = ["ops@example.org"]
        """
        home.settings_file.write_text(sound)
        with Workspace(home, settings_of(home), Database(url)) as ws:
            add_feeds(ws, [web.publish("/a", "/b")])

            def end_the_claims_connection(_request):
                web["/b"] = page("/b")
                lose_claims(ws.db)
                return page("/b")

            web["/b"] = end_the_claims_connection
            home.settings_file.write_text(sound.replace('"desk@example.org"', "“désk”"))
            variables = {
                "COMENTION_DATABASE_URL": url,
                "AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION": "true",
            }
            with launched(home, **variables) as (airflow, _):
                airflow.api.unpause("news_hourly")

                def fetched():
                    tasks = [t for t in airflow.tasks("news_hourly") if t["task_id"] == "fetch"]
                    return next((t for t in tasks if t["state"] in ("success", "failed")), None)

                fetch = wait_for(fetched, "the feeds to be read", seconds=300, pause=1)
                yield SimpleNamespace(ws=ws, box=box, web=web, airflow=airflow, fetch=fetch)


def test_feeds_are_read_with_the_last_settings_that_worked(restarted):
    assert count_kept_documents(restarted.ws) == 2
    assert all("desk@example.org" in visit.headers["User-Agent"] for visit in restarted.web.visits)


def test_the_alert_says_so_and_health_is_up(restarted):
    alert = restarted.box.messages[0].get_content()
    assert "last values that worked" in alert and "is not valid TOML" in alert
    api = restarted.airflow.api
    with requests.Session() as session:
        session.trust_env = False
        login = {"username": "admin", "password": restarted.airflow.password}
        token = session.post(f"{api.address}/auth/token", json=login).json()["access_token"]
        health = session.get(f"{api.address}/comention/health", cookies={"_token": token})
    assert health.ok and "is not valid TOML" in health.text


def test_a_task_that_loses_its_claim_is_tried_again(restarted):
    assert (restarted.fetch["state"], restarted.fetch["try_number"]) == ("success", 2)
    logs = restarted.ws.home.airflow.glob("logs/dag_id=news_hourly/*/task_id=fetch/*/attempt=1.log")
    assert any("was lost" in log.read_text() for log in logs)
