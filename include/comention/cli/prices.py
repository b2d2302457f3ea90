"""The commands for quotes."""

from datetime import datetime
from typing import Any

import click

from comention.cli.common import DAY, imports, json_option, open_workspace, print_json, print_table
from comention.errors import InputError
from comention.prices.instruments import source_name
from comention.wording import one_line


@imports.command("prices")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--study", metavar="NAME", help="Take the quotes of this study's members.")
@click.option("--country", metavar="XX", help="The country or firm of a single series.")
@click.option("--dayfirst/--monthfirst", default=None, help="How to read 05/06/2012.")
@click.option("--scale", type=float, metavar="X", help="The factor that gives basis points.")
@click.option("--source", metavar="NAME", help="By default, the file's layout and currency.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="How to read 1.204.")
@click.option("--column", metavar="NAME", help="Take only this heading or sheet.")
@click.option("--currency", metavar="CCY", help="The preferred currency. By default USD, then EUR.")
@click.option("--tenor", metavar="10Y", help="Take this tenor instead of 5Y, or 10Y for bonds.")
@click.option("--instrument", metavar="I", help="cds (the default), bond-spread, yield or price.")
@click.option("--date", "day", type=DAY, help="The day of a file without dates.")
@click.option(
    "--shift-days", type=int, metavar="N", help="1 for dates that are a day early, or -1."
)
@click.option("--dry-run", is_flag=True, help="Show what would be read, and store nothing.")
def import_prices(files: tuple[str, ...], day: datetime | None, dry_run: bool, **rest: Any) -> None:
    """Import CDS quotes, bond spreads, yields or share prices, as vendors export them.

    A FILE is CSV, TSV, XLSX, XLS or Parquet, in a long, wide, transposed or single-series layout.
    Each file is imported completely or not at all. A refused file does not stop the others.
    """
    from comention.acquire.web.failures import DownloadFailed
    from comention.jobs.prices import imports as prices
    from comention.prices.layouts.options import Options

    options, ws, refusals = Options(day=day and day.date(), **rest), open_workspace(), []
    for file in files:
        try:
            for line in prices.import_prices(ws, file, options, dry_run=dry_run).lines():
                click.echo(one_line(line))
        except (InputError, DownloadFailed) as error:
            refusals.append(one_line(error))
    if refusals:
        raise InputError("\n".join(refusals))


@click.group("prices")
def group() -> None:
    """List and undo imports of quotes, and see their quality."""


@group.command("imports")
@json_option()
def list_imports(as_json: bool) -> None:
    """List the imports, with their sources."""
    from comention.jobs.prices import imports as prices

    found = prices.list_imports(open_workspace())
    if as_json:
        print_json([vars(each) for each in found])
        return
    header = "number imported file sources countries from to quotes new revised instrument"
    rows = [
        vars(each) | {"imported": f"{each.imported:%F %R}", "sources": " ".join(each.sources)}
        for each in found
    ]
    print_table(header.split(), [[*row.values()] for row in rows])


@group.command()
@click.argument("number", type=int)
def undo(number: int) -> None:
    """Undo the import with this NUMBER. The quotes that it replaced come back."""
    from comention.jobs.prices import imports as prices

    undone = prices.undo_import(open_workspace(), number)
    click.echo(one_line(f"Import {number} of {undone.file} is undone."))


@group.command()
@click.argument("number", type=int)
@click.argument("instrument")
def move(number: int, instrument: str) -> None:
    """File the import with this NUMBER under another INSTRUMENT, such as cds-10y.

    The quotes that it replaced come back. The numbers themselves are not converted.
    """
    from comention.jobs.prices import imports as prices

    moved = prices.move_import(open_workspace(), number, instrument)
    file = one_line(moved.file)
    click.echo(f"Import {number} of {file} has moved from {moved.instrument} to {instrument}.")


@group.command()
@click.option("--window", metavar="W", help="Only flags on this window's quotes.")
@click.option("--recent", is_flag=True, help="Only those of the last three months, newest first.")
@json_option()
def flags(window: str | None, recent: bool, as_json: bool) -> None:
    """List what looks wrong: frozen runs, gaps, jumps, duplicate series and more."""
    from comention.jobs.prices.quality import quote_flags, recent_flags
    from comention.windows import Window

    if window and recent:
        raise click.UsageError("Give --window or --recent, not both.")
    ws = open_workspace()
    found = (
        recent_flags(ws) if recent else quote_flags(ws, Window.parse(window) if window else None)
    )
    if as_json:
        print_json([vars(flag) for flag in found])
        return
    header = ["country", "source", "from", "to", "kind", "detail", "instrument"]
    rows = [vars(flag) | {"source": source_name(flag.source)} for flag in found]
    print_table(header, [[*row.values()] for row in rows])


@group.command()
def inbox() -> None:
    """Import the files in the inbox now, as the daily run does."""
    from comention.jobs.prices.unattended import import_inbox

    ws = open_workspace()
    click.echo(f"Files imported from {ws.home.inbox}: {len(import_inbox(ws))}.")


COMMANDS: list[click.Command] = [group]
