"""The commands ``feeds``, ``fetch`` and ``reextract``."""

from dataclasses import asdict
from datetime import datetime

import click

from comention.cli.common import (
    DAY,
    json_option,
    open_workspace,
    print_json,
    print_table,
    progress_bar,
)
from comention.wording import one_line

_NO_FEEDS = "There are no feeds yet. Try: comention feeds add starter"
_FAILING = ("failing", "dead")
_TARGETS = "URL|ID|SITE|FILE|starter|dead..."
_NONE_DUE = "No feed was due. To poll them anyway: comention fetch --all"


@click.group()
def feeds() -> None:
    """Add, list, pause and remove news feeds."""


@feeds.command()
@click.argument("targets", metavar="URL|FILE|starter...", nargs=-1, required=True)
def add(targets: tuple[str, ...]) -> None:
    """Add feeds.

    A URL is that of a feed, or of a site whose feed is then looked for. A FILE is OPML, CSV, XLSX
    or one address a line. `starter` is a list of financial, world and central-bank feeds in
    English, and `starter:de` one in German; likewise es, fr, it, pt and ru. These are unverified.
    """
    from comention.jobs.feeds.subscriptions import add_feeds

    result = add_feeds(open_workspace(), targets)
    for reason in result.skipped:
        click.echo(f"Skipped {one_line(reason)}.", err=True)
    skipped = len(result.skipped)
    click.echo(f"Feeds: {result.added:,} added, {result.known:,} known, {skipped:,} skipped.")


@feeds.command("list")
@json_option("As JSON, with every detail.")
@click.option("--opml", "as_opml", is_flag=True, help="As OPML, for a feed reader or another home.")
@click.option("--failing", is_flag=True, help="Only the feeds that are failing or dead.")
def list_(as_json: bool, as_opml: bool, failing: bool) -> None:
    """List the feeds, with their state and last error."""
    from comention.jobs.feeds.subscriptions import feeds_to_export, list_feeds

    if as_json and as_opml:
        raise click.UsageError("Choose --json or --opml, not both.")
    ws = open_workspace()
    found = [feed for feed in list_feeds(ws) if feed.state in _FAILING or not failing]
    if as_opml:
        from comention.acquire.feeds.lists import write_opml

        masked = {feed.id: feed.url for feed in found}
        listed = {id_: feed for id_, feed in feeds_to_export(ws).items() if id_ in masked}
        click.echo(write_opml(listed.values()))
        if any(feed.url != masked[id_] for id_, feed in listed.items()):
            click.echo("This list holds the feeds' logins and keys. Keep it private.", err=True)
    elif as_json:
        print_json([asdict(feed) for feed in found])
    elif found:
        good = {feed.id: feed.last_success and f"{feed.last_success:%F %R}" for feed in found}
        rows = [(f.id, f.state, good[f.id], f.url, f.last_error) for f in found]
        print_table(("id", "state", "last success", "url", "error"), rows)
    else:
        click.echo("No feed is failing." if failing else _NO_FEEDS, err=True)


@feeds.command()
@click.argument("targets", metavar=_TARGETS, nargs=-1, required=True)
def remove(targets: tuple[str, ...]) -> None:
    """Remove feeds. Their articles stay."""
    from comention.jobs.feeds.subscriptions import remove_feeds

    click.echo(f"Feeds: {remove_feeds(open_workspace(), targets):,} removed.")


@feeds.command()
@click.argument("targets", metavar=_TARGETS, nargs=-1, required=True)
def pause(targets: tuple[str, ...]) -> None:
    """Stop polling feeds, until they are resumed."""
    from comention.jobs.feeds.subscriptions import feeds_named, pause_by_id

    ws = open_workspace()
    click.echo(f"Feeds: {pause_by_id(ws, feeds_named(ws, targets)):,} paused.")


@feeds.command()
@click.argument("targets", metavar=_TARGETS, nargs=-1, required=True)
def resume(targets: tuple[str, ...]) -> None:
    """Poll paused feeds again."""
    from comention.jobs.feeds.subscriptions import feeds_named, pause_by_id

    ws = open_workspace()
    click.echo(f"Feeds: {pause_by_id(ws, feeds_named(ws, targets), paused=False):,} resumed.")


@feeds.command()
@json_option("As JSON, with counts in place of shares.")
def sites(as_json: bool) -> None:
    """List the outcomes of each site's latest 100 pages, and warn where they have shifted."""
    from comention.jobs.feeds.health import site_health

    found = site_health(open_workspace())
    if as_json:
        print_json([asdict(site) for site in found])
    elif found:
        rows = [
            (site.site, site.articles, *(f"{s:.0%}" for s in site.shares.values()), site.shift)
            for site in found
        ]
        print_table(("site", "articles", *found[0].shares, "warning"), rows)
    else:
        click.echo("No page has been read in the last five weeks.", err=True)


@click.command()
@click.option("--all", "everything", is_flag=True, help="Also fetch what is not due yet.")
def fetch(everything: bool) -> None:
    """Poll the feeds that are due, and store their new articles.

    A feed that fails does not fail the command: `comention feeds list` says why it did.
    """
    from comention.jobs.feeds.fetch import fetch
    from comention.jobs.feeds.subscriptions import list_feeds

    ws = open_workspace()
    done = fetch(ws, everything=everything)
    click.echo("\n".join(done.summary()))
    if not done.polled:
        click.echo(_NONE_DUE if list_feeds(ws) else _NO_FEEDS, err=True)


@click.command()
@click.option("--since", type=DAY, metavar="DATE", help="Only the pages fetched from this day on.")
def reextract(since: datetime | None) -> None:
    """Extract the stored raw pages again, and retry the articles that failed with an error.

    Run it after an upgrade, or when `status` counts such errors. Pages are kept for
    `retention.html_days`. A failed article is downloaded again if its page has been deleted.
    """
    from comention.jobs.feeds.reextract import reextract

    with progress_bar("Reading pages") as progress:
        done = reextract(open_workspace(), since.date() if since else None, progress=progress)
    again = done.downloaded
    click.echo(
        f"Pages: {done.pages:,} read again, {done.changed:,} changed, {done.withdrawn:,} withdrawn,"
        f" {done.errors + again.errors:,} with an error."
    )
    if recovered := again.stored + again.revised:
        click.echo(f"Articles: {recovered:,} downloaded again.")
    if done.changed or recovered:
        click.echo("The next hourly run annotates them. For now: comention annotate", err=True)


COMMANDS: list[click.Command] = [feeds, fetch, reextract]
