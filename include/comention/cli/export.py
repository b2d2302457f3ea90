"""The commands for researchers: ``export`` and ``method``."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from comention.cli.common import (
    chosen_period,
    open_output,
    open_workspace,
    period_options,
    study_option,
    topic_option,
)
from comention.errors import InputError
from comention.windows import Window

_TABLES = (
    *("documents", "mentions", "prices", "links", "nodes", "metrics"),
    *("changes", "breakouts", "ties", "themes", "passages", "series", "entity-changes"),
    "pairs",
)
_GRAPHS = ("graphml", "gexf")
_FORMATS = ("csv", "parquet", "stata", *_GRAPHS)


@click.command()
@click.argument("table", type=click.Choice(_TABLES, case_sensitive=False))
@period_options
@click.option(
    "--by",
    type=click.Choice(["day", "week", "month"], case_sensitive=False),
    help="The periods of series and pairs. By default, months.",
)
@click.option(
    "--entity",
    "entities",
    multiple=True,
    help="For series and pairs: only this entity. May be repeated.",
)
@click.option("--kind", help="Only results of this kind. For a graph, country by default.")
@click.option(
    "--method",
    type=click.Choice(["calibrated", "paper"], case_sensitive=False),
    help="Only results of this method. For a graph, calibrated by default.",
)
@click.option("--instrument", help="For prices and pairs: cds, bond-spread, yield, price, cds-10y.")
@click.option(
    "--format",
    type=click.Choice(_FORMATS, case_sensitive=False),
    help="By default the extension of --out (.dta for stata), else csv.",
)
@click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), help="By default, standard output."
)
@click.option(
    "--excel", "--bom", is_flag=True, help="Start a CSV with the byte order mark that Excel needs."
)
@topic_option
@study_option
def export(
    table: str,
    window: str | None,
    kind: str | None,
    method: str | None,
    format: Any,
    out: Path | None,
    instrument: str | None = None,
    excel: bool = False,
    topic: str | None = None,
    first: datetime | None = None,
    last: datetime | None = None,
    by: str | None = None,
    entities: tuple[str, ...] = (),
) -> None:
    """Write a table as CSV, Parquet or Stata, or a window's networks as a graph.

    `changes` tests each pair's last month against the first two, and `entity-changes` does the same
    for each country's attention and stress. `ties` says how solid each tie is, and `themes` and
    `passages` what it is about. `series` has each country's attention, tone and stress, and `pairs`
    each pair's counts, for every period that overlaps the requested days. A file of `series` or
    `pairs` is described in FILE.json, which is written beside it.
    """
    from comention.jobs.results.export import PANELS, export_graph, export_table

    ending = out.suffix[1:].lower() if out else None
    ending = "stata" if ending == "dta" else ending
    format = format or (ending if ending in _FORMATS else "csv")
    if format in _GRAPHS and table not in ("links", "nodes"):
        raise InputError(f"{format} is for links and nodes. Write {table} as csv or parquet.")
    if excel and format != "csv":
        raise InputError(f"--excel is for csv, not for {format}.")
    if format in ("parquet", "stata") and not out and sys.stdout.isatty():
        raise InputError(f"{format.title()} is not for a terminal. Name a file with --out.")
    period, ws = Window.parse(window) if window else None, open_workspace()
    if first or last:
        period = chosen_period(ws, window, first, last, from_the_start=True)
    chosen: dict[str, Any] = {"format": format, "window": period, "kind": kind, "method": method}
    chosen["topic"] = topic
    with open_output(out) as stream:
        if format in _GRAPHS:
            export_graph(ws, stream, **chosen)
        else:
            chosen |= {"instrument": instrument, "by": by, "entities": entities}
            export_table(ws, table, stream, **chosen, byte_order_mark=excel)
    if table in PANELS and out and str(out) != "-" and not out.is_symlink() and out.is_file():
        from comention.jobs.results.describing import describe_panel
        from comention.jobs.results.panels import Panel

        asked = {key: chosen[key] for key in ("by", "window", "topic", "entities", "instrument")}
        about = describe_panel(ws, Panel.of(ws, table, **asked), out)
        with open_output(out.with_name(f"{out.name}.json")) as stream:
            stream.write(about)


@click.command()
@click.argument("window", required=False)
@click.option(
    "--method",
    "name",
    type=click.Choice(["calibrated", "paper"], case_sensitive=False),
    default="calibrated",
    help="The method to describe. By default, calibrated.",
)
@topic_option
@study_option
def method(window: str | None, name: str, topic: str | None) -> None:
    """Print a paragraph on how a WINDOW was computed, with its references, for a paper.

    By default it is the newest computed window of three months.
    """
    from comention.jobs.results.describing import describe_method

    period = Window.parse(window) if window else None
    click.echo(describe_method(open_workspace(), period, topic, name))


COMMANDS: list[click.Command] = [export, method]
