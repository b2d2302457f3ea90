"""``comention studies``: listing the studies, and deleting one's results."""

import click

from comention.cli.common import json_option, open_workspace, print_json, print_table
from comention.errors import InputError
from comention.study import study_name
from comention.wording import counted, listed


@click.group()
def studies() -> None:
    """See the studies that comention.toml defines under [studies.NAME]."""


@studies.command("list")
@json_option()
def list_studies(as_json: bool) -> None:
    """List each study with its number of members and its readers, or with its mistake."""
    from comention.jobs.studies import describe_studies

    rows = describe_studies(open_workspace())
    if as_json:
        print_json(rows)
    elif rows:
        cells = (
            [
                listed(value, 3) if isinstance(value, list) else value or "-"
                for value in row.values()
            ]
            for row in rows
        )
        print_table(list(rows[0]), list(cells))
    else:
        click.echo("There is no study yet. Define one under [studies.NAME] in comention.toml.")


@studies.command()
@click.argument("name")
@json_option()
def members(name: str, as_json: bool) -> None:
    """List the entities that a study's classes, names and tickers were found to mean."""
    from comention.jobs.studies import describe_members, in_study

    rows = describe_members(in_study(open_workspace(), name))
    if as_json:
        print_json(rows)
    else:
        print_table(list(rows[0]), [[value or "-" for value in row.values()] for row in rows])


@studies.command()
@click.argument("name")
def forget(name: str) -> None:
    """Delete all results and reports of a study. Its quotes stay.

    While the study is defined, the monthly run makes them again.
    """
    from comention.jobs.results.forget import forget_study

    if not (study := study_name(name)):
        raise InputError(
            "The countries' results are deleted one at a time: comention forget WINDOW"
        )
    if not (count := forget_study(open_workspace(), study)):
        raise InputError(f"There is nothing to forget: no study {study!r} has a result.")
    click.echo(f"Deleted {counted(count, 'result')} of {study}, with any reports.")


COMMANDS: list[click.Command] = [studies]
