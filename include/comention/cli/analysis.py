"""``comention compute``, ``forget``, ``breakouts`` and ``history``."""

import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import click

from comention.cli.common import (
    DAY,
    json_option,
    open_workspace,
    print_json,
    print_rises,
    print_table,
    progress_bar,
    study_option,
    topic_option,
)
from comention.cli.simulation import simulate
from comention.errors import InputError
from comention.thresholds import THRESHOLDS
from comention.wording import topic_flag

log = logging.getLogger(__name__)

_OTHER_KINDS = {"countries": "entities"}  # the headings of `compute` for another kind


@click.command()
@click.option("--from", "first", type=DAY, metavar="DATE", help="By default, the first news.")
@click.option("--to", "last", type=DAY, metavar="DATE", help="Included. By default, today.")
@topic_option
@study_option
@json_option()
def breakouts(
    first: datetime | None, last: datetime | None, as_json: bool, topic: str | None = None
) -> None:
    """List the pairs of countries that were suddenly named together. Nothing is sent.

    Each day is tested as in the daily run, without using later news. `documents` is the count in
    the week up to that day, and `expected` is the count predicted from the half year before.
    """
    from comention.jobs.results import breakouts as job

    found = job.breakouts(
        open_workspace(), first.date() if first else None, last.date() if last else None, topic
    )
    print_rises(found, as_json, "No pair broke out.")


if TYPE_CHECKING:
    from comention.jobs.workspace import Workspace
    from comention.windows import Window


_to_option = click.option(
    "--to", "last", metavar="WINDOW", help="Also every window up to this one."
)


def _threshold_options(command: Callable[..., None]) -> Callable[..., None]:
    for name, value_type in reversed(THRESHOLDS.items()):
        about = f"Override the setting {name}. The result is marked."
        command = click.option(f"--{name.replace('_', '-')}", type=value_type, help=about)(command)
    return command


@click.command()
@click.argument("window")
@_to_option
@click.option(
    "--kind",
    default="country",
    show_default=True,
    help="A class of the ontology, such as company. Unlike a study, it has no market or report.",
)
@topic_option
@study_option
@_threshold_options
@json_option()
def compute(
    window: str,
    last: str | None,
    kind: str,
    as_json: bool,
    topic: str | None = None,
    **given: float | None,
) -> None:
    """Build, compare and store the networks of a window.

    WINDOW is 2012-10 (the three months that end with that one), 2012-W41 (that ISO week) or
    2013-03-15..2013-04-15 (those days). Precision is shown at k = 50, or less in a small study.
    `comention export` gives every value.
    """
    windows = _windows(window, last)
    from comention.jobs.results import compute as job

    job.require_begun(windows[-1], datetime.now(UTC).date())
    ws, rows = open_workspace(), []
    overrides = {name: value for name, value in given.items() if value is not None}
    with progress_bar("Computing") as progress:
        for done, each in enumerate(windows):
            progress(done, len(windows))
            result = job.compute(ws, each, kind=kind.lower(), overrides=overrides, topic=topic)
            rows += result.headlines()
    if (
        kind.lower() != "country" or ws.study.firms
    ) and not as_json:  # in JSON, a field has one name for every kind
        rows = [{_OTHER_KINDS.get(name, name): row[name] for name in row} for row in rows]
    _show(rows, as_json)


@click.command()
@click.argument("window")
@topic_option
@study_option
def forget(window: str, topic: str | None = None) -> None:
    """Delete a window's results and report. Its news and quotes stay.

    The schedule does not make the window again until you compute it.
    """
    [unwanted] = _windows(window, None)
    from comention.jobs.results import forget as job

    job.forget(ws := open_workspace(), unwanted, topic)
    name = f"{unwanted}{ws.study.flag}{topic_flag(topic)}"
    click.echo(f"{name} is forgotten. To make it again: comention compute {name}")


@click.group()
def history() -> None:
    """Compare the computed windows with each other."""


@history.command()
@click.option("--weekly", is_flag=True, help="The weekly windows instead of the monthly ones.")
@topic_option
@study_option
@json_option()
def overlaps(weekly: bool, as_json: bool, topic: str | None = None) -> None:
    """List the links, core countries and central countries that news and market share."""
    from comention.jobs.results.history import overlap_history

    ws = open_workspace()
    if not (found := overlap_history(ws, weekly=weekly, topic=topic)):
        command = f"comention compute WINDOW{ws.study.flag}{topic_flag(topic)}"
        raise InputError(f"No such window is computed yet. Run `{command}`.")
    _show([vars(overlap) for overlap in found], as_json)
    _warn_of_marks(ws, {overlap.window for overlap in found}, topic)


@history.command()
@click.argument("window")
@topic_option
@study_option
@json_option()
def changes(window: str, as_json: bool, topic: str | None = None) -> None:
    """List the links that appeared, persisted or vanished since the window before."""
    [current] = _series(window, None)
    from comention.jobs.results.changes import link_changes
    from comention.jobs.results.history import instruments_of
    from comention.networks.frames import plain_rows

    ws = open_workspace()
    if (table := link_changes(ws, current, topic)) is None:
        raise _not_computed(ws, current.shift(-1), current, topic)
    _show(plain_rows(table), as_json)
    if len(instruments := instruments_of(ws, {current.shift(-1), current}, topic)) > 1:
        log.warning("Market links are not compared: one window has %s, the other %s.", *instruments)
    if table.empty:
        log.info("No pair that both windows could measure is a link in either.")
    _warn_of_marks(ws, {current.shift(-1), current}, topic)


@history.command("lead-lag")
@click.argument("window")
@_to_option
@topic_option
@study_option
@json_option()
def lead_lag(window: str, last: str | None, as_json: bool, topic: str | None = None) -> None:
    """Show the precision of a window's news against the market just before and after it.

    The two windows do not overlap. A positive lag compares the news with the later market.
    """
    windows = _series(window, last)
    from comention.jobs.results.changes import lead_and_lag, steps_apart
    from comention.networks.frames import plain_rows

    ws = open_workspace()
    rows: list[dict[str, Any]] = [
        {"window": each} | row
        for each in windows
        for row in plain_rows(lead_and_lag(ws, each, topic))
    ]
    if not rows:
        steps = steps_apart(windows[0])
        raise _not_computed(ws, windows[0].shift(-steps), windows[-1].shift(steps), topic)
    _show(rows, as_json)
    _warn_of_marks(ws, {row["window"].shift(lag) for row in rows for lag in (0, row["lag"])}, topic)


def _windows(first: str, last: str | None) -> "list[Window]":
    from comention.windows import Window

    return Window.parse(first).through(Window.parse(last or first))


def _series(first: str, last: str | None) -> "list[Window]":
    windows = _windows(first, last)
    if not windows[0].regular:
        raise InputError(f"{windows[0]} has no history. Only months and weeks have one.")
    return windows


def _not_computed(
    ws: "Workspace", first: "Window", last: "Window", topic: str | None
) -> InputError:
    command = f"comention compute {first} --to {last}{ws.study.flag}{topic_flag(topic)}"
    return InputError(f"This needs more windows. Run `{command}`.")


def _warn_of_marks(ws: "Workspace", shown: "Collection[Window]", topic: str | None) -> None:
    from comention.jobs.results.history import window_marks

    for window, marks in window_marks(ws, topic).items():
        if window in shown:
            log.warning("%s is marked: %s.", window, ", ".join(marks))


def _show(rows: Sequence[Mapping[str, Any]], as_json: bool) -> None:
    if as_json:
        print_json(rows)
    elif rows:
        print_table(list(rows[0]), [[_cell(value) for value in row.values()] for row in rows])


def _cell(value: object) -> object:
    match value:
        case None:
            return "-"
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.3g}"
        case list():
            return ", ".join(each if isinstance(each, str) else "-".join(each) for each in value)
    return value


COMMANDS: list[click.Command] = [compute, forget, breakouts, history, simulate]
