"""What the commands share."""

import json
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import click

from comention.windows import Window
from comention.wording import one_line

if TYPE_CHECKING:
    from comention.jobs.workspace import Workspace

DAY = click.DateTime(["%Y-%m-%d"])


def json_option(about: str = "Print a JSON list.") -> Callable[[Any], Any]:
    """Make the flag ``--json``, which a command receives as ``as_json``."""
    return click.option("--json", "as_json", is_flag=True, help=about)


topic_option = click.option(
    "--topic",
    metavar="NAME",
    callback=lambda _context, _option, name: (name or "").strip().lower() or None,
    help="Only the news on this subject: sovereign, banking, trade, energy, monetary, conflict, or"
    " one of your own.",
)


# ``open_workspace`` reads it, so that a command needs no argument for it.
study_option = click.option(
    "--study",
    metavar="NAME",
    expose_value=False,
    callback=lambda context, _option, name: context.meta.update({"comention.study": name}),
    help="The study [studies.NAME] of the settings, instead of the countries.",
)


def period_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add ``--window``, ``--from`` and ``--to``, which ``chosen_period`` reads."""
    window = "2013-03 (January to March), 2013-W12, or 2013-03-01..2013-03-31."
    for option in (
        click.option("--to", "last", type=DAY, metavar="DATE", help="The last day, included."),
        click.option("--from", "first", type=DAY, metavar="DATE", help="The first day."),
        click.option("--window", metavar="WINDOW", help=window),
    ):
        command = option(command)
    return command


def chosen_period(
    ws: "Workspace",
    window: str | None,
    first: datetime | None,
    last: datetime | None,
    *,
    from_the_start: bool = False,
) -> Window:
    """Return the period that ``period_options`` chose, by default the last 30 days of news."""
    from comention.jobs.monitor.periods import period_of

    days = (moment.date() if moment else None for moment in (first, last))
    return period_of(
        ws, None if window is None else Window.parse(window), *days, from_the_start=from_the_start
    )


@click.group("import")
def imports() -> None:
    """Import documents, mentions or CDS quotes from files."""


def open_workspace(*, salvage: bool = False) -> "Workspace":
    """Open the user's home for the chosen study, and close it again when the command ends."""
    from comention.jobs.workspace import Workspace

    context = click.get_current_context()
    ws = context.with_resource(Workspace.open(salvage=salvage))
    if ws.home.synthetic:
        click.echo("This home holds the sample: its news and quotes are synthetic.", err=True)
    if name := context.meta.get("comention.study"):
        from comention.jobs.studies import in_study

        return in_study(ws, name)
    return ws


@contextmanager
def open_output(file: Path | None) -> Iterator[BinaryIO]:
    """Open where the output goes. A file is replaced only once the output is complete."""
    if file is None or str(file) == "-":
        yield sys.stdout.buffer
    elif file.exists() and not file.is_file():  # a pipe or a device
        with file.open("wb") as stream:
            yield stream
    else:
        file = file.resolve()
        file.parent.mkdir(parents=True, exist_ok=True)
        draft = file.with_name(f".{file.name}.{os.getpid()}")
        try:
            with draft.open("wb") as stream:
                yield stream
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)


def print_json(value: object) -> None:
    """Print a value as one line of JSON, with dates and times in ISO 8601."""
    click.echo(json.dumps(value, default=_to_json, allow_nan=False))


def _to_json(value: object) -> str:
    return str(value.isoformat() if hasattr(value, "isoformat") else value)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print rows under a header, in aligned columns."""
    lines = [[one_line(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        click.echo("  ".join(map(str.ljust, line, widths)).rstrip())


def print_rises(found: Sequence[Any], as_json: bool, if_none: str) -> None:
    """Print breakouts or surges, which end in the same figures, as JSON or as a table."""
    rows = [vars(each) for each in found]
    if as_json:
        print_json(rows)
    elif rows:
        rounded = (
            row | {name: f"{row[name]:.1f}" for name in ("expected", "log_p")} for row in rows
        )
        print_table(list(rows[0]), [list(row.values()) for row in rounded])
    else:
        click.echo(if_none)


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int | None], None]]:
    """Yield a function of (done, total) that draws a bar on a terminal, and nothing elsewhere."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    # No refresh thread: worker processes are forked while the bar is up.
    with Progress(console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        task = bar.add_task(escape(one_line(description)), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
