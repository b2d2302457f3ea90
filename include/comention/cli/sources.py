"""Commands for the public sources: ``sync`` and ``sources``."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING

import click

from comention.cli.common import (
    DAY,
    json_option,
    open_workspace,
    print_json,
    print_table,
    progress_bar,
)
from comention.errors import ComentionError, InputError
from comention.wording import byte_size, counted, listed

if TYPE_CHECKING:
    from comention.jobs.workspace import Workspace
    from comention.windows import Window

_names = click.argument("names", nargs=-1, metavar="[SOURCE]...")


@click.command("sync")
@_names
@click.option("--from", "first", type=DAY, metavar="DATE", help="The first day.")
@click.option("--to", "last", type=DAY, metavar="DATE", help="The last day.  [default: today]")
@click.option("--again", is_flag=True, help="Also refetch the period's finished files.")
def sync_command(
    names: tuple[str, ...], first: datetime | None, last: datetime | None, again: bool = False
) -> None:
    """Fetch what is missing from the public sources: those named, else those enabled.

    By default it fetches from the start of the last complete window, and also the days of the last
    year that were skipped. A sync that was stopped resumes when it is run again.
    """
    from comention.jobs.sources.missing import forget_period
    from comention.jobs.sources.source import source_named

    ws = open_workspace()
    if not (chosen := names or ws.settings.sources.enabled):
        raise InputError(
            "No source is enabled. Name one, as in `comention sync embi`, or see `comention"
            " sources list`."
        )
    days = first.date() if first else None, last.date() if last else None
    if again:
        if not first:
            raise InputError("--again needs --from, the first day to fetch again.")
        for source in [source_named(name) for name in chosen]:
            forget_period(ws, source, first.date(), days[1])
    if incomplete := _sync_each(ws, dict.fromkeys(chosen, days)):
        raise ComentionError(f"Not complete: {listed(incomplete)}. Run this again later.")


def _sync_each(
    ws: "Workspace", periods: Mapping[str, tuple[date | None, date | None]], *, err: bool = False
) -> list[str]:
    """Say how much will be downloaded, sync each source, and list those that are incomplete."""
    from comention.jobs.sources.missing import missing_files
    from comention.jobs.sources.source import source_named
    from comention.jobs.sources.sync import sync

    now = datetime.now(UTC)
    sources = [(source_named(name), days) for name, days in periods.items()]
    for source, days in sources:
        if count := len(missing_files(ws, source, now, *days)):
            size = byte_size(count * source.usual_bytes)
            click.echo(f"{source.name}: {counted(count, 'file')} to fetch, about {size}.", err=True)
    incomplete = []
    for source, days in sources:
        with progress_bar(source.title) as progress:
            synced = sync(ws, source, now, *days, progress=progress)
        click.echo(synced, err=err)
        if synced.cause:
            incomplete.append(source.name)
    return incomplete


def start_with(ws: "Workspace", names: str) -> tuple["Workspace", "Window | None"]:
    """Turn on the sources in a list such as ``public,ice``, and fetch the last full window.

    Returns the workspace with its new settings, and that window if a source has news of it.
    """
    from comention.jobs.sources.source import source_named
    from comention.jobs.sources.sync import PUBLIC, coverage_of, last_whole_window
    from comention.jobs.workspace import settings_of
    from comention.settings.editing import change_settings

    asked = names.lower().replace(",", " ").split()
    chosen = [source_named(n) for name in asked for n in (PUBLIC if name == "public" else [name])]
    change_settings(ws.home.settings_file, {f"sources.{s.name}.enabled": True for s in chosen})
    ws = replace(ws, settings=settings_of(ws.home))
    window = last_whole_window(datetime.now(UTC).date())
    click.echo(f"Fetching {window.start} to {window.last_day}, for the report {window}.", err=True)
    # Quotes are small, and later files correct earlier days, so those are fetched up to today.
    periods = {
        s.name: (window.start, window.last_day if s.gives == "news" else None) for s in chosen
    }
    if incomplete := _sync_each(ws, periods, err=True):
        click.echo(
            f"Not complete: {listed(incomplete)}. The report is made from what there is, and"
            " sources_daily tries again.",
            err=True,
        )
    news = any(coverage_of(ws, s.name, window).done for s in chosen if s.gives == "news")
    return ws, window if news else None


@click.group()
def sources() -> None:
    """List and test the public sources of news and quotes."""


@sources.command("list")
@json_option()
def list_sources(as_json: bool) -> None:
    """Show each source with its state, period, gaps, days that were never asked for, and terms."""
    from comention.jobs.sources.sync import source_states

    states = source_states(open_workspace())
    if as_json:
        print_json([asdict(state) for state in states])
        return
    rows = []
    for state in states:
        covered = state.coverage
        unasked = sum(hole.length for hole in state.holes)
        counts = (f"{count:,}" for count in (covered.done, covered.gaps, covered.failed, unasked))
        about = state.name, state.gives, "on" if state.enabled else "off"
        rows.append([*about, *(state.period or ("-", "-")), *counts])
    header = "Source", "Gives", "State", "From", "To", "Files", "Gaps", "Failed", "Days not asked"
    print_table(header, rows)
    for state in states:
        click.echo(f"\n{state.name}: {state.title}. {state.terms}")
        if state.coverage.last_failure:
            click.echo(f"  Last failure: {state.coverage.last_failure}")
        for first, last in state.holes:
            click.echo(f"  Never asked for: comention sync {state.name} --from {first} --to {last}")


@sources.command()
@_names
@json_option()
def check(names: tuple[str, ...], as_json: bool) -> None:
    """Fetch one recent file of each source and say what it holds. Nothing is stored.

    ICE is asked only if it is named or enabled.
    """
    from comention.jobs.sources.source import source_named
    from comention.jobs.sources.sync import PUBLIC, check_source

    ws, results = open_workspace(), []
    chosen = names or dict.fromkeys([*PUBLIC, *ws.settings.sources.enabled])
    for source in [source_named(name) for name in chosen]:
        results.append(checked := check_source(ws, source, datetime.now(UTC)))
        if not as_json:
            click.echo(f"{checked.source}: {'ok' if checked.ok else 'FAILED'}. {checked.found}")
    if as_json:
        print_json([asdict(checked) for checked in results])
    if failed := [checked.source for checked in results if not checked.ok]:
        raise ComentionError(f"Cannot read {listed(failed)}.")


COMMANDS: list[click.Command] = [sync_command, sources]
