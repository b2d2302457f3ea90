"""Runs the DAGs that make a first report, from the sample or the user's own feeds and quotes."""

import json
import logging
import shlex
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from comention.cli.launcher.airflow import LOCK_NAME, Airflow
from comention.errors import ComentionError, InputError
from comention.home import Home
from comention.jobs.feeds.subscriptions import add_feeds
from comention.jobs.monitor.events import events
from comention.jobs.results.history import records_of, result_of
from comention.jobs.status import news_period, status
from comention.jobs.studies import in_study
from comention.jobs.workspace import Workspace
from comention.sample import crisis, firms, market, newsroom
from comention.sample.stories import bank_news, stories
from comention.sample.world import COUNTRIES, World
from comention.windows import Window, result_name

log = logging.getLogger(__name__)


@contextmanager
def sample_workspace(home: Home, world: World) -> Iterator[Workspace]:
    """Empty the home, give it the sample's feeds and quotes, and serve the feeds for a block."""
    _reset_sample_home(home)
    home.settings_file.write_text("[fetch]\ndelay_seconds = 0\n", encoding="utf-8")
    firms.set_up(home)
    with Workspace.open(home) as ws, newsroom.serve([*stories(world), *bank_news(world)]) as feeds:
        add_feeds(ws, feeds)
        market.write_quotes(world, home.inbox)
        yield ws


def _reset_sample_home(home: Home) -> None:
    existing = [path for path in home.root.rglob("*") if path.is_file() and path.name != LOCK_NAME]
    if existing and not home.synthetic:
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
    """Collect, import and report, by unpausing the DAGs in turn: each runs its latest period."""
    log.info("Running news_hourly and prices_daily on the synthetic sample.")
    _unpause_and_finish(airflow, "news_hourly", "prices_daily")
    log.info("Running networks_monthly.")
    _unpause_and_finish(airflow, "networks_monthly")


def _unpause_and_finish(airflow: Airflow, *dag_ids: str) -> None:
    for dag_id in dag_ids:
        airflow.api.unpause(dag_id)
    for dag_id in dag_ids:
        if not airflow.finish_run(dag_id):
            logs = airflow.home.airflow / "logs" / f"dag_id={dag_id}"
            raise ComentionError(f"The DAG {dag_id} failed. Its tasks' logs are in {logs}.")


def copy_to_inbox(home: Home, paths: Sequence[Path]) -> None:
    """Copy files or folders of quotes into the inbox, because importing moves the files there."""
    for path in paths:
        files = [path] if path.is_file() else sorted(path.iterdir())
        files = [file for file in files if file.is_file() and not file.name.startswith(".")]
        if not files:
            raise InputError(f"{path} holds no files of quotes.")
        for file in files:
            if file.resolve().parent != home.inbox:
                shutil.copyfile(file, home.inbox / file.name)


def run_on_own_data(airflow: Airflow, ws: Workspace, window: Window | None = None) -> str:
    """Import the inbox and poll the feeds at once, and then call ``report_now``."""
    _run_now(airflow, "prices_daily")
    _run_now(airflow, "news_hourly")
    return report_now(airflow, ws, window)


def report_now(airflow: Airflow, ws: Workspace, window: Window | None) -> str:
    """Publish ``window``, else the newest that has news, and return its findings."""
    outcome = "There is no news to report on yet."
    if span := news_period(ws):
        window = window or Window.of_month(min(span[1], datetime.now(UTC).date()))
        computed = _run_now(airflow, "recompute_window", window=window.label)
        outcome = findings(ws, window) if computed else "There is no report yet."
    for advice in status(ws, datetime.now(UTC)).advice:
        log.warning("%s", advice.as_text())
    return outcome


def findings(ws: Workspace, window: Window) -> str:
    """Return a published report's cautions and findings, and its path, for the terminal."""
    folder = ws.home.reports / window.label
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    return "\n".join(
        [*summary["cautions"], *summary["findings"], "", f"Report: {folder / 'index.html'}"]
    )


def recovered_ties(ws: Workspace, world: World) -> str:
    """Say how many of the sample's planted ties were found, and how many links are false."""
    return _describe_recovery(ws, world.window, world.planted_ties(world.window))


def recovered_bank_ties(ws: Workspace, world: World) -> str:
    """Say how many of the invented banks' planted ties were found, and where their report is."""
    banks = in_study(ws, firms.STUDY)
    page = ws.home.reports / result_name(world.window, None, firms.STUDY) / "index.html"
    outcome = _describe_recovery(banks, world.window, set(firms.PLANTED_TIES))
    return f"A study of {len(firms.BANKS)} invented banks: {page}\n  {outcome}"


def _describe_recovery(ws: Workspace, window: Window, planted: set[tuple[str, str]]) -> str:
    name = result_name(window, None, ws.study.name)
    if not (own := [each for each in records_of(ws) if each.name == name]):
        raise ComentionError(f"The demo's run did not compute {name}.")
    links = result_of(ws, own[0]).links.query("method == 'calibrated' and in_news")
    found = set(zip(links["a"], links["b"], strict=True))
    return (
        f"Recovered {len(found & planted)} of {len(planted)} planted ties."
        f" Links that were not planted: {len(found - planted)}."
    )


def recovered_crisis(ws: Workspace, world: World) -> str:
    """Say how many events of the sample's crisis were found on their day, and how to see it."""
    planted = crisis.planted_events(world)
    found = events(ws, Window(min(crisis.steps(world)), world.today), entity=crisis.COUNTRY)
    on_their_day = {event.kind for event in found if planted.get(event.kind) == event.date}
    home, country = shlex.quote(str(ws.home.root)), COUNTRIES[crisis.COUNTRY].name
    return (
        f"Found {len(on_their_day)} of the {len(planted)} events of an invented debt crisis."
        f" To see it: COMENTION_HOME={home} comention brief {country}"
    )


def _run_now(airflow: Airflow, dag_id: str, **parameters: object) -> bool:
    """Trigger a run, wait for it, and return whether it succeeded. A failure is only logged."""
    log.info("Running %s.", dag_id)
    airflow.api.unpause(dag_id)
    airflow.api.trigger(dag_id, **parameters)
    if not (succeeded := airflow.finish_run(dag_id)):
        log.warning("%s failed: see %s/dags/%s", dag_id, airflow.api.address, dag_id)
    return succeeded
