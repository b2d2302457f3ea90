"""``comention brief``, ``stories``, ``events`` and ``surges``: what happened to each country."""

from datetime import datetime
from pathlib import Path

import click

from comention.cli.common import (
    chosen_period,
    json_option,
    open_output,
    open_workspace,
    period_options,
    print_json,
    print_rises,
    study_option,
    topic_option,
)
from comention.errors import InputError
from comention.wording import counted, one_line

_entity_option = click.option(
    "--entity", help="Only those of this country or firm, by its code or name."
)


@click.command()
@click.argument("entity")
@period_options
@topic_option
@study_option
@json_option("Print a JSON object.")
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.html",
    help="Write the page, with its charts, as one HTML file.",
)
def brief(
    entity: str,
    window: str | None,
    first: datetime | None,
    last: datetime | None,
    topic: str | None,
    as_json: bool,
    out: Path | None,
) -> None:
    """Show one page on a country or a firm: its figures, events, stories and partners.

    ENTITY is a code or a name, such as CY or Cyprus. By default the period is the 30 days up to
    the newest news.
    """
    if out and out.suffix.lower() not in ("", ".html", ".htm"):
        raise InputError(
            f"--out writes a web page, so name it {out.stem}.html. JSON is for --json."
        )
    from comention.jobs.monitor import brief as job

    ws = open_workspace()
    found = job.brief(ws, entity, chosen_period(ws, window, first, last), topic)
    if out:
        with open_output(out) as stream:
            stream.write(found.as_html().encode())
        click.echo(f"Wrote {out}.", err=as_json or str(out) == "-")
    if as_json:
        print_json(found.as_json())
    elif not out:
        click.echo(str(found))


@click.command()
@period_options
@_entity_option
@topic_option
@study_option
@click.option(
    "--limit", type=click.IntRange(1), default=20, show_default=True, help="Maximum to list."
)
@json_option()
def stories(
    window: str | None,
    first: datetime | None,
    last: datetime | None,
    entity: str | None,
    topic: str | None,
    limit: int,
    as_json: bool,
) -> None:
    """List a period's stories, the most important first, each under a real headline.

    By default the period is the 30 days up to the newest news. --json lists the articles too.
    """
    from comention.jobs.corpus.selecting import entity_code
    from comention.jobs.monitor import stories as job

    ws = open_workspace()
    period = chosen_period(ws, window, first, last)
    code = None if entity is None else entity_code(ws, entity)
    found = job.stories(ws, period, entity=code, topic=topic, limit=limit)
    if as_json:
        print_json([story.as_json() for story in found])
        return
    for rank, story in enumerate(found, 1):
        days = " to ".join(map(str, dict.fromkeys((story.first, story.last))))
        facts = (
            days,
            counted(story.documents, "article"),
            " ".join(story.entities),
            ", ".join(story.themes),
        )
        steps = [f"  {step.date}  {step.headline} ({step.documents})" for step in story.steps]
        click.echo(f"{rank:>2}. {one_line(story.headline)}")
        for line in ("; ".join(filter(None, facts)), story.url, *(steps if len(steps) > 1 else ())):
            if line:
                click.echo(f"    {one_line(line)}")
    if not found:
        click.echo(f"No story was found from {period.start} to {period.last_day}.")


@click.command()
@period_options
@_entity_option
@topic_option
@study_option
@json_option()
def events(
    window: str | None,
    first: datetime | None,
    last: datetime | None,
    entity: str | None,
    topic: str | None,
    as_json: bool,
) -> None:
    """List the rating actions, defaults and rescues that the news reports, each with its passage.

    By default the period is the 30 days up to the newest news. Only English news is read.
    """
    from comention.jobs.corpus.selecting import entity_code
    from comention.jobs.monitor import events as job

    ws = open_workspace()
    period = chosen_period(ws, window, first, last)
    code = None if entity is None else entity_code(ws, entity)
    found = job.events(ws, period, entity=code, topic=topic)
    if as_json:
        print_json([event.as_json() for event in found])
        return
    for event in found:
        size = counted(event.documents, "article")
        click.echo(one_line(f"{event.date}  {event.entity}  {event.label} ({size})"))
        for line in filter(None, (f"“{event.passage}”", event.url)):
            click.echo(f"    {one_line(line)}")
    if not found:
        click.echo(f"No event was found from {period.start} to {period.last_day}.")


@click.command()
@period_options
@topic_option
@study_option
@json_option()
def surges(
    window: str | None,
    first: datetime | None,
    last: datetime | None,
    topic: str | None,
    as_json: bool,
) -> None:
    """List the countries whose attention or stress suddenly rose. Nothing is sent.

    Each day is tested as in the daily run, without using later news. `documents` is the count in
    the week up to that day, and `expected` is the count predicted from the half year before. By
    default the period is the 30 days up to the newest news.
    """
    from comention.jobs.monitor import surges as job

    ws = open_workspace()
    period = chosen_period(ws, window, first, last)
    found = job.surges(ws, period.start, period.last_day, topic)
    print_rises(
        found, as_json, f"No {ws.study.one} surged from {period.start} to {period.last_day}."
    )


COMMANDS: list[click.Command] = [brief, stories, events, surges]
