"""The shortest way to a report: on the sample, or on the user's own feeds and quotes."""

import logging
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from comention.cli.launcher.airflow import LOCK_NAME, Airflow
from comention.errors import ComentionError, InputError
from comention.home import Home
from comention.jobs.feeds import add_feeds
from comention.jobs.workspace import Workspace
from comention.sample import market, newsroom
from comention.sample.stories import stories
from comention.sample.world import World

log = logging.getLogger(__name__)


@contextmanager
def sample_workspace(home: Home, world: World) -> Iterator[Workspace]:
    """A fresh home with the sample's feeds, which are served meanwhile, and its quotes."""
    _empty(home)
    home.settings_file.write_text("[fetch]\ndelay_seconds = 0\n", encoding="utf-8")
    with Workspace.open(home) as ws, newsroom.serve(stories(world)) as feeds:
        add_feeds(ws, feeds)
        market.write_quotes(world, home.inbox)
        yield ws


def _empty(home: Home) -> None:
    held = [path for path in home.root.rglob("*") if path.is_file() and path.name != LOCK_NAME]
    if held and not home.synthetic:
        raise InputError(f"{home.root} holds files that the demo did not make. Move them away.")
    home.sample_marker.write_text(
        "All news and quotes here are synthetic. Each demo empties this folder.\n", encoding="utf-8"
    )
    for path in home.root.iterdir():
        if path.is_dir():
            shutil.rmtree(path)
        elif path.name not in (LOCK_NAME, home.sample_marker.name):
            path.unlink()


def run_demo(airflow: Airflow) -> None:
    """Unpausing a DAG runs its latest period."""
    log.info("Running news_hourly and prices_daily on the synthetic sample.")
    _unpause_and_finish(airflow, "news_hourly", "prices_daily")
    log.info("Running networks_monthly.")
    _unpause_and_finish(airflow, "networks_monthly")
    airflow.api.unpause("recompute_window")


def _unpause_and_finish(airflow: Airflow, *dag_ids: str) -> None:
    for dag_id in dag_ids:
        airflow.api.unpause(dag_id)
    for dag_id in dag_ids:
        if not airflow.finish_run(dag_id):
            logs = airflow.home.airflow / "logs" / f"dag_id={dag_id}"
            raise ComentionError(f"The DAG {dag_id} failed. Its tasks' logs are in {logs}.")


def copy_to_inbox(home: Home, paths: Sequence[Path]) -> None:
    """The inbox moves the files that it has read, so it gets copies."""
    for path in paths:
        files = [path] if path.is_file() else sorted(path.iterdir())
        files = [file for file in files if file.is_file() and not file.name.startswith(".")]
        if not files:
            raise InputError(f"{path} holds no files of quotes.")
        for file in files:
            if file.resolve().parent != home.inbox:
                shutil.copyfile(file, home.inbox / file.name)


def run_now(airflow: Airflow, dag_id: str, **parameters: object) -> bool:
    """Trigger a run and wait for it. A failure is reported, and Airflow stays up."""
    log.info("Running %s.", dag_id)
    airflow.api.unpause(dag_id)
    airflow.api.trigger(dag_id, **parameters)
    if not (succeeded := airflow.finish_run(dag_id)):
        log.warning("%s failed: see %s/dags/%s", dag_id, airflow.api.address, dag_id)
    return succeeded
