"""``comention breakouts``."""

from datetime import datetime

import click

from comention.cli.common import (
    DAY,
    json_option,
    open_workspace,
    print_json,
    print_table,
    topic_option,
)


@click.command()
@click.option("--from", "first", type=DAY, metavar="DATE", help="By default, the first news.")
@click.option("--to", "last", type=DAY, metavar="DATE", help="Included. By default, today.")
@topic_option
@json_option()
def breakouts(
    first: datetime | None, last: datetime | None, as_json: bool, topic: str | None = None
) -> None:
    """List the pairs of countries that were suddenly named together. Nothing is sent.

    Each day is judged as the daily run would have judged it, knowing nothing later. `documents`
    are those of the week up to that day, and `expected` is what the half year before would give.
    """
    from comention.jobs.results import breakouts as job

    found = job.breakouts(
        open_workspace(), first.date() if first else None, last.date() if last else None, topic
    )
    if as_json:
        print_json([vars(each) for each in found])
    elif found:
        rows = [
            (each.date, each.a, each.b, each.documents, f"{each.expected:.1f}", f"{each.log_p:.1f}")
            for each in found
        ]
        print_table(list(vars(found[0])), rows)
    else:
        click.echo("No pair broke out.")


COMMANDS: list[click.Command] = [breakouts]
