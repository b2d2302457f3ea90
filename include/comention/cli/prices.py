"""The commands for CDS quotes."""

import click

from comention.cli.common import imports, open_workspace


@imports.command("prices")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
def import_prices(files: tuple[str, ...]) -> None:
    """Import CDS quotes."""
    from comention.jobs import prices

    ws = open_workspace()
    for file in files:
        click.echo(prices.import_prices(ws, file))


COMMANDS: list[click.Command] = []
