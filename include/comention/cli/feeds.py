"""The commands ``feeds`` and ``fetch``."""

from dataclasses import asdict

import click

from comention.cli.common import open_workspace, print_json, print_table
from comention.wording import one_line

_NO_FEEDS = "There are no feeds yet. Try: comention feeds add starter"
_NONE_DUE = "No feed was due. To poll them anyway: comention fetch --all"


@click.group()
def feeds() -> None:
    """Add, list and remove news feeds."""


@feeds.command()
@click.argument("targets", metavar="URL|FILE|starter...", nargs=-1, required=True)
def add(targets: tuple[str, ...]) -> None:
    """Add feeds.

    A URL is that of a feed, or of a site whose feed is then looked for. A FILE is OPML, CSV or one
    address a line. `starter` is a list of financial, world and central-bank feeds.
    """
    from comention.jobs.feeds.subscriptions import add_feeds

    result = add_feeds(open_workspace(), targets)
    for reason in result.skipped:
        click.echo(f"Skipped {one_line(reason)}.", err=True)
    skipped = len(result.skipped)
    click.echo(f"Feeds: {result.added:,} added, {result.known:,} known, {skipped:,} skipped.")


@feeds.command("list")
@click.option("--json", "as_json", is_flag=True, help="As JSON, with every detail.")
@click.option("--opml", "as_opml", is_flag=True, help="As OPML, for a feed reader or another home.")
@click.option("--failing", is_flag=True, help="Only the feeds that are failing or dead.")
def list_(as_json: bool, as_opml: bool, failing: bool) -> None:
    """List the feeds, with their state and last error."""
    from comention.acquire.web.addresses import without_login
    from comention.store.feeds.subscriptions import feed_health

    if as_json and as_opml:
        raise click.UsageError("Choose --json or --opml, not both.")
    with open_workspace().db.read() as connection:
        found = [feed for feed in feed_health(connection) if feed.last_error or not failing]
    if as_opml:
        from comention.acquire.feeds.opml import Listed, write_opml

        click.echo(write_opml(Listed(feed.url, feed.title, feed.category) for feed in found))
    elif as_json:
        print_json([asdict(feed) | {"url": without_login(feed.url)} for feed in found])
    elif found:
        good = {feed.id: feed.last_success and f"{feed.last_success:%F %R}" for feed in found}
        rows = [(f.id, f.state, good[f.id], without_login(f.url), f.last_error) for f in found]
        print_table(("id", "state", "last success", "url", "error"), rows)
    else:
        click.echo("No feed is failing." if failing else _NO_FEEDS, err=True)


@feeds.command()
@click.argument("targets", metavar="URL|ID|SITE|FILE|starter|dead...", nargs=-1, required=True)
def remove(targets: tuple[str, ...]) -> None:
    """Remove feeds. Their articles stay."""
    from comention.jobs.feeds.subscriptions import remove_feeds

    click.echo(f"Feeds: {remove_feeds(open_workspace(), targets):,} removed.")


@click.command()
@click.option("--all", "everything", is_flag=True, help="Also what is not due yet.")
def fetch(everything: bool) -> None:
    """Poll the feeds that are due, and store their new articles.

    A feed that fails does not fail the command: `comention feeds list` says why it did.
    """
    from comention.jobs.feeds.fetch import fetch
    from comention.store.feeds.subscriptions import feed_addresses

    ws = open_workspace()
    done = fetch(ws, everything=everything)
    click.echo(f"Feeds: {done.polled:,} polled, {done.failed_polls:,} failed.")
    click.echo(
        f"Articles: {done.new_entries:,} new, {done.stored:,} stored,"
        f" {done.given_up:,} given up, {done.waiting:,} left for a later round."
    )
    if done.failed_polls:
        click.echo("For the causes: comention feeds list --failing", err=True)
    elif not done.polled:
        with ws.db.read() as connection:
            advice = _NONE_DUE if feed_addresses(connection) else _NO_FEEDS
        click.echo(advice, err=True)


COMMANDS = [feeds, fetch]
