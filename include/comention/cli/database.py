"""The ``db`` commands."""

from datetime import timedelta
from pathlib import Path

import click

from comention.cli.common import open_workspace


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


COMMANDS: list[click.Command] = [db]
