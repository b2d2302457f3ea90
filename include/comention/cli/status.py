"""The ``status`` and ``doctor`` commands."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING

import click

from comention.cli.common import json_option, open_workspace, print_json
from comention.wording import one_line

if TYPE_CHECKING:
    from comention.advice import Advice
    from comention.jobs.status import Status

_LISTED = 8


@click.command()
@json_option("Print one JSON object, with complete lists.")
def status(as_json: bool) -> None:
    """Show the state of feeds, documents, quotes and windows, and what to do about each."""
    from comention.jobs.status import status

    state = status(open_workspace(), datetime.now(UTC))
    if as_json:
        fields = {name: value for name, value in asdict(state).items() if name != "findings"}
        lists = {"advice": state.advice, "notices": state.notices}
        print_json(fields | {name: [each.as_json() for each in lists[name]] for name in lists})
        return
    for name, value in _overview(state):
        click.echo(f"{name:<15} {one_line(value)}")
    failing = [f"{feed.url} ({feed.state}): {feed.last_error}" for feed in state.failing_feeds]
    _print_list("Failing feeds", failing, "comention feeds list --failing")
    _print_list("Flagged quotes", state.recent_flags, "comention prices flags --recent")
    click.echo("\nTo do" if state.advice else "\nNothing to do.")
    _print_advice(state.advice)


@click.command()
@json_option("Print one JSON object.")
def doctor(as_json: bool) -> None:
    """Check the installation, and exit with 1 if something needs action.

    It checks the settings, the ontology, the database and its locks, the disk, the mail server's
    login, the scheduler's heartbeat, and the age of news, quotes and reports.
    """
    from comention.cli.launcher.health import check_scheduler, mail_in_force
    from comention.home import Home
    from comention.jobs.operations.doctor import diagnose

    home, now = Home.default(), datetime.now(UTC)
    checks = diagnose(home, now, partial(mail_in_force, home), partial(check_scheduler, home))
    verdicts = {name: _verdict(found) for name, found in checks.items()}
    well = "needs action" not in verdicts.values()
    if as_json:
        findings = [
            {"check": name, **advice.as_json()} for name in checks for advice in checks[name] or ()
        ]
        print_json({"ok": well, "checks": verdicts, "findings": findings})
    else:
        for name, verdict in verdicts.items():
            click.echo(f"{name.capitalize():<10} {verdict}")
            _print_advice(checks[name] or ())
    click.get_current_context().exit(0 if well else 1)


def _verdict(findings: "Sequence[Advice] | None") -> str:
    if findings is None:
        return "not checked"
    return "needs action" if any(advice.needs_action for advice in findings) else "ok"


def _print_advice(findings: "Sequence[Advice]") -> None:
    for advice in findings:
        mark = "!" if advice.needs_action else " "
        click.echo(f"{mark} {advice.as_text(indent=4)}")


def _overview(state: "Status") -> Iterator[tuple[str, str]]:
    def counts(numbers: Mapping[str, int]) -> str:
        parts = (f"{number:,} {name.replace('_', ' ')}" for name, number in numbers.items())
        return ", ".join(parts) or "none"

    def time(moment: datetime | None) -> str:
        return f"{moment:%Y-%m-%d %H:%M} UTC" if moment else "none"

    yield "Home", state.home + " (synthetic sample)" * state.synthetic
    yield "Database", state.database
    yield "Feeds", counts(state.feeds)
    yield "Last poll", time(state.last_poll)
    yield "Documents", counts(state.documents)
    yield "Backlog", f"{state.backlog:,}"
    yield "Newest article", time(state.newest_article)
    yield "Newest quote", str(state.newest_quote or "none")
    yield "Quote flags", counts(state.quote_flags)
    windows = "none"
    if state.windows:
        newest = state.windows[-1]
        marks = "".join(f", {mark}" for mark in newest.marks)
        windows = f"{len(state.windows):,}; the newest is {newest.window}{marks}"
    yield "Windows", windows


def _print_list(title: str, items: Sequence[object], command: str) -> None:
    if items:
        click.echo(f"\n{title}")
    for item in items[:_LISTED]:
        click.echo(f"  {one_line(item)}")
    if len(items) > _LISTED:
        click.echo(f"  and {len(items) - _LISTED:,} more: {command}")


COMMANDS: list[click.Command] = [status, doctor]
