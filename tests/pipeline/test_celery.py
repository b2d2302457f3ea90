"""The topology of docker-compose.yaml as plain processes: PostgreSQL, Redis and two workers."""

import re
import shutil
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import psutil
import pytest
import yaml

from comention.cli.launcher import config
from comention.cli.launcher.airflow import DAG_IDS, Child, stop
from comention.cli.launcher.rest import Api
from comention.home import Home
from comention.jobs.corpus.annotate import annotate
from comention.jobs.feeds.fetch import fetch
from comention.jobs.feeds.subscriptions import add_feeds
from comention.jobs.prices.imports import import_prices
from comention.jobs.results.compute import compute
from comention.jobs.workspace import Workspace
from comention.sample import market, newsroom
from comention.sample.stories import stories
from comention.sample.world import World
from comention.store.corpus.totals import status_counts
from comention.store.db.database import Database
from tests.support.airflow import COMENTION, Instance, environment_of
from tests.support.servers import free_port, wait_for
from tests.support.snapshot import snapshot

COMPOSE = Path(__file__).resolve().parents[2] / "docker-compose.yaml"
SERVICES = yaml.safe_load(COMPOSE.read_text(encoding="utf-8"))["services"]


@contextmanager
def cluster(home, data_url, airflow_url):
    """The file's own commands and variables, with loopback in place of each host."""
    redis, port = free_port(), free_port()
    variables = SERVICES["worker"]["environment"]
    environment = environment_of(home, **{k: v for k, v in variables.items() if "$" not in v}) | {
        "COMENTION_DATABASE_URL": data_url,
        "AIRFLOW__API__HOST": "127.0.0.1",
        "AIRFLOW__API__PORT": str(port),
        "AIRFLOW__CELERY__BROKER_URL": f"redis://:secret@127.0.0.1:{redis}/0",
        "AIRFLOW__CELERY__WORKER_CONCURRENCY": "1",
        "AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION": "true",
        "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"http://127.0.0.1:{port}/execution/",
        "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": re.sub(
            "://.*",
            airflow_url.removeprefix("postgresql"),
            variables["AIRFLOW__DATABASE__SQL_ALCHEMY_CONN"],
        ),
        "AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT": "25",
    }
    children = {}

    def start(name, *command):
        children[name] = Child(command, environment, home.root / f"{name}.log")
        return children[name]

    try:
        start(
            "redis",
            "redis-server",
            "--bind",
            "127.0.0.1",
            "--port",
            str(redis),
            "--requirepass",
            "secret",
        )
        migration = start("migrate", *COMENTION, *SERVICES["migrate"]["command"])
        assert migration.process.wait() == 0, migration.failure()
        for name in ("api-server", "scheduler", "dag-processor"):
            start(name, *COMENTION, *SERVICES[name]["command"])
        for name in ("one", "two"):
            own = ["--celery-hostname", name, "--pid", str(home.root / f"{name}.pid")]
            start(name, *COMENTION, *SERVICES["worker"]["command"], *own)
        password = config.password(home)
        api = Api(f"http://127.0.0.1:{port}", config.USER, password)

        def ready():
            for child in children.values():
                assert child is migration or child.process.poll() is None, child.failure()
            return api.healthy() and api.dag_ids() >= DAG_IDS

        wait_for(ready, "Airflow", seconds=300, pause=1)
        yield Instance(home, api, password), children["one"]
    finally:
        stop(list(children.values()))


def kill(child):
    parent = psutil.Process(child.process.pid)
    for process in (parent, *parent.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            process.kill()


@pytest.mark.scheduler
@pytest.mark.xdist_group("celery")
def test_a_worker_killed_in_mid_task_changes_no_result(home, postgres, tmp_path):
    if not shutil.which("redis-server"):
        pytest.skip("Redis is not installed")
    world = World(datetime.now(UTC).date())
    last_month = world.window.shift(2).start
    news = [story for story in stories(world) if story.published.date() >= last_month]
    home.create()
    home.settings_file.write_text("[fetch]\ndelay_seconds = 0.05\n")
    (calm := Home(tmp_path / "undisturbed")).create()
    calm.settings_file.write_text("[fetch]\ndelay_seconds = 0\n")
    with (
        newsroom.serve(news) as feeds,
        postgres.database() as data_url,
        postgres.database() as airflow_url,
        closing(Database(data_url)) as database,
        Workspace.open(calm) as undisturbed,
    ):
        add_feeds(undisturbed, feeds)
        fetch(undisturbed)
        annotate(undisturbed)
        import_prices(undisturbed, market.write_quotes(world, home.inbox))
        compute(undisturbed, world.window)
        disturbed = Workspace(home, undisturbed.settings, database)
        add_feeds(disturbed, feeds)

        def both_workers_are_downloading():
            with database.read() as connection:
                if not status_counts(connection).get("kept"):
                    return False
            tasks = airflow.tasks("news_hourly")
            return [t["state"] for t in tasks if t["task_id"] == "fetch"] == ["running"] * 2

        with cluster(home, data_url, airflow_url) as (airflow, worker):
            airflow.api.unpause("news_hourly")
            wait_for(both_workers_are_downloading, "the downloads", seconds=300, pause=0.3)
            kill(worker)
            airflow.api.unpause("prices_daily")
            airflow.finish("prices_daily")
            airflow.finish("news_hourly")
            airflow.api.unpause("networks_monthly")
            airflow.finish("networks_monthly")
            tries = [
                t["try_number"] for t in airflow.tasks("news_hourly") if t["task_id"] == "fetch"
            ]

        assert max(tries) > 1
        expected = snapshot(undisturbed)
        assert any(len(group) > 1 for group in expected["duplicate groups"])
        assert snapshot(disturbed) == expected
