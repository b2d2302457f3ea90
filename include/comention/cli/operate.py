"""The commands that operate an installation: running Airflow, and keeping the databases."""

import logging
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import click

from comention.cli.common import open_workspace
from comention.cli.sources import start_with
from comention.home import Home

log = logging.getLogger(__name__)

_DEFAULT_PORT = 8080
_port: Callable[[Callable[..., None]], Callable[..., None]] = click.option(
    "--port",
    type=click.IntRange(1, 65535),
    default=_DEFAULT_PORT,
    show_default=True,
    help="Airflow's port on 127.0.0.1.",
)


@click.command()
@_port
def demo(port: int) -> None:
    """Run the whole pipeline under Airflow, on a synthetic sample.

    It uses a home of its own, demo/ inside yours, and empties it first. On a terminal, Airflow
    stays up until Ctrl-C.
    """
    from comention.cli.launcher import airflow, first_report
    from comention.cli.launcher.airflow import interruptible
    from comention.sample.world import World

    home, world = Home.default().demo, World(datetime.now(UTC).date())
    with (
        interruptible(),
        airflow.reserve(home, port),
        first_report.sample_workspace(home, world) as ws,
        airflow.running(home, port) as instance,
    ):
        first_report.run_demo(instance)
        click.echo(first_report.recovered_ties(ws, world))
        click.echo(first_report.recovered_bank_ties(ws, world))
        click.echo(first_report.recovered_crisis(ws, world) + "\n")
        click.echo(first_report.findings(ws, world.window))
        click.echo(instance.login)
        if sys.stdout.isatty():
            for dag_id in airflow.DAG_IDS:
                instance.api.unpause(dag_id)
            click.echo("Press Ctrl-C to stop.", err=True)
            with suppress(KeyboardInterrupt):
                instance.stay_up(timedelta(days=ws.settings.retention.airflow_days))
        else:
            click.echo("Airflow stays up only if the demo is run in a terminal.", err=True)


@click.command()
@_port
@click.option(
    "--feeds",
    multiple=True,
    metavar="URL|FILE|starter",
    help="Add these feeds, poll them at once, and report on what there is so far.",
)
@click.option(
    "--prices",
    multiple=True,
    type=click.Path(path_type=Path),
    help="Import this file or folder of CDS quotes at once, and report on them.",
)
@click.option(
    "--sources",
    metavar="public|NAME,...",
    help="Turn these public sources on, fetch the last complete window, and report on it."
    " public is gdelt, dtcc and embi.",
)
@click.option(
    "--team",
    metavar="ADDRESS",
    help="Serve a team, with real accounts, behind your proxy at this address.",
)
def up(
    port: int,
    feeds: tuple[str, ...],
    prices: tuple[Path, ...],
    sources: str | None = None,
    team: str | None = None,
) -> None:
    """Run Airflow on your home until stopped."""
    from comention.cli.launcher import airflow, first_report
    from comention.cli.launcher.airflow import interruptible
    from comention.cli.launcher.config import TEAM_VARIABLE, public_address
    from comention.cli.launcher.health import check_before_start
    from comention.jobs.feeds.subscriptions import add_feeds

    if team:
        os.environ[TEAM_VARIABLE] = team
    public_address(Home.default())  # a wrong one is refused before anything is fetched
    settings_ok = check_before_start(Home.default())
    if not settings_ok and (feeds or prices or sources):
        log.warning("There is no first report until the settings are fixed. Then start again.")
    ws = open_workspace(salvage=True)
    with suppress(KeyboardInterrupt), interruptible(), airflow.reserve(ws.home, port):
        first_report.copy_to_inbox(ws.home, [path.expanduser() for path in prices])
        if feeds:
            add_feeds(ws, feeds)
        window = None
        if sources and settings_ok:
            ws, window = start_with(ws, sources)
        with airflow.running(ws.home, port) as instance:
            click.echo(instance.login)
            if settings_ok and (feeds or prices):
                click.echo(first_report.run_on_own_data(instance, ws, window))
            elif settings_ok and sources:
                click.echo(first_report.report_now(instance, ws, window))
            click.echo("Press Ctrl-C to stop.", err=True)
            instance.stay_up(timedelta(days=ws.settings.retention.airflow_days))


@click.command(
    "airflow", context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False}
)
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def airflow_command(arguments: tuple[str, ...]) -> None:
    """Run one of Airflow's own commands on your home.

    For example: comention airflow dags list
    """
    from comention.cli.launcher import config

    environment = config.environment(Home.default(), _DEFAULT_PORT)
    os.execve(sys.executable, [*config.AIRFLOW, *arguments], environment)


@click.command()
def prepare() -> None:
    """Set up Airflow's database and accounts without starting it, as Compose does."""
    from comention.cli.launcher.airflow import Airflow

    (home := Home.default()).create()
    Airflow(home, _DEFAULT_PORT).prepare()
    click.echo(f"The first password of admin is in {home.airflow / 'passwords.json'}.")


@click.group()
def db() -> None:
    """Back up the database, or move it to PostgreSQL."""


@db.command()
@click.argument("url")
def copy(url: str) -> None:
    """Copy everything into the empty database at URL.

    URL is like postgresql://user@host/name; the password may come from PGPASSWORD. Stop Airflow
    first: what is written during the copy is not in it.
    """
    from comention.jobs import transfer

    name = transfer.copy(open_workspace(), url)
    click.echo(f"Copied to {name}. Set COMENTION_DATABASE_URL to use it.")


@db.command()
@click.argument("destination", type=click.Path(path_type=Path))
def backup(destination: Path) -> None:
    """Take a consistent copy of a SQLite home, even while jobs run.

    DESTINATION becomes a folder that works as a home. A name that ends in .db gets the database
    alone.
    """
    from comention.jobs import transfer

    transfer.back_up(open_workspace(), destination)
    click.echo(f"Backed up to {destination}.")


@db.command("tidy-airflow")
@click.option("--daily", is_flag=True, help="Keep running, and do it once a day.")
def tidy_airflow(daily: bool) -> None:
    """Delete the hourly runs that retention.airflow_days no longer keeps.

    `comention up` does this by itself. It is for Compose.
    """
    from comention.cli.launcher.airflow import Airflow
    from comention.home import Home
    from comention.jobs.workspace import settings_of

    home = Home.default()
    keep = timedelta(days=settings_of(home, salvage=True).retention.airflow_days)
    airflow = Airflow(home, 0)
    (airflow.tidy_daily if daily else airflow.tidy)(keep)


COMMANDS: list[click.Command] = [demo, up, airflow_command, prepare, db]
