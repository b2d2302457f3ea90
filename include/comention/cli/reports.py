"""``report``, ``why``, ``mail test`` and ``hooks test``."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from comention.cli.common import (
    chosen_period,
    json_option,
    open_workspace,
    period_options,
    print_json,
    study_option,
    topic_option,
)
from comention.wording import one_line

if TYPE_CHECKING:
    from comention.jobs.workspace import Workspace
    from comention.settings.mail import MailSettings


@click.command()
@click.argument("label", metavar="WINDOW")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write here instead of the home's reports/WINDOW. Your other files there are kept.",
)
@click.option(
    "--send",
    is_flag=True,
    help="Also mail it to mail.to, even if it was sent before, and post it to the chat addresses"
    " that have not had it.",
)
@topic_option
@study_option
def report(label: str, out: Path | None, send: bool, topic: str | None = None) -> None:
    """Write a window's report, and print the path of its index.html.

    WINDOW is 2012-10 for the three months that end with that one, 2012-W41 for that ISO week, or
    2013-03-15..2013-04-15 for those days. A window that has not been computed is computed first.
    """
    from comention.windows import Window

    window = Window.parse(label)

    from comention.jobs.results.report import publish

    ws = open_workspace()
    page = publish(ws, window, out=out.expanduser() if out else None, topic=topic)
    click.echo(page)
    if send:
        from comention.jobs.mail.reports import send_report
        from comention.jobs.results.schedule import reason_not_to_mail

        if reason := reason_not_to_mail(ws, window, asked=True, topic=topic):
            raise click.ClickException(f"{reason} The report is not mailed.")
        send_report(
            ws, window, occasion=None, mail=_mail_settings(ws), folder=page.parent, topic=topic
        )


@click.command()
@click.argument("a")
@click.argument("b")
@period_options
@topic_option
@study_option
@json_option("Print one JSON object.")
def why(
    a: str,
    b: str,
    window: str | None,
    as_json: bool,
    topic: str | None = None,
    first: datetime | None = None,
    last: datetime | None = None,
) -> None:
    """Show why two countries are in the news together: themes, passages, and whether it is thin.

    A and B are ISO codes or names, also of companies or other entities. They need not be linked,
    nor the window computed. By default the period is the 30 days up to the newest news.
    """
    from comention.jobs.corpus.selecting import topic_name
    from comention.jobs.results import why as job
    from comention.jobs.results.history import stored_link
    from comention.report.why.plain_text import describe

    ws = open_workspace()
    period = chosen_period(ws, window, first, last)
    found = job.why(ws, a, b, period, topic)
    if as_json:
        about = {"a": found.a, "b": found.b, "window": period.label}
        print_json(about | ({"topic": topic} if topic else {}) | found.as_json())
    else:
        link = stored_link(ws, found.a, found.b, period, topic_name(topic))
        click.echo("\n".join(describe(found, period, topic, link)))


@click.group()
def mail() -> None:
    """Test the mail settings."""


@mail.command("test")
def send_test() -> None:
    """Send a short mail to everyone who is listed under [mail], as the DAGs would."""
    from comention.jobs.mail.reports import send_test

    ws = open_workspace()
    recipients = send_test(ws, _mail_settings(ws))
    click.echo(one_line(f"The server accepted a test mail to {', '.join(recipients)}."))


@click.group()
def hooks() -> None:
    """Test the webhook and the chat addresses."""


@hooks.command("test")
def try_hooks() -> None:
    """Send a test message to the webhook and to each chat address under [hooks]."""
    from comention.jobs.mail.hooks import try_hooks

    ws = open_workspace()
    results = try_hooks(ws, _mail_settings(ws))
    for result in results:
        click.echo(result.text)
    if failed := sum(not result.passed for result in results):
        raise click.ClickException(f"The test failed for {failed} of {len(results)} addresses.")


def _mail_settings(ws: "Workspace") -> "MailSettings":
    """Return the mail settings that the DAGs use, in which Airflow's connection takes priority."""
    from comention.cli.launcher.health import mail_in_force

    return mail_in_force(ws.home, ws.settings.mail)


COMMANDS: list[click.Command] = [report, why, mail, hooks]
