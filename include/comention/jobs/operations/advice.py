"""What is amiss in the installation, and whether runs, news, quotes and reports keep coming."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from comention.advice import Advice
from comention.jobs.mail.alerts import silent_since
from comention.jobs.mail.outbox import alert_failure
from comention.jobs.operations.installation import check_disk, check_ontology, check_settings
from comention.jobs.operations.watch import last_hourly_run
from comention.jobs.results.schedule import COVERAGE_TO_MAIL
from comention.jobs.workspace import Workspace
from comention.prices.inbox import refusals
from comention.store.corpus.totals import news_days
from comention.store.feeds.subscriptions import FeedHealth, feed_health
from comention.store.prices.flags import newest_quote
from comention.store.results.forgotten import forgotten
from comention.windows import Window
from comention.wording import listed

_DAY = timedelta(days=1)
_RUNS_OVERDUE = timedelta(hours=6)  # a run with all its retries takes less
_QUOTES_OVERDUE = timedelta(days=7)  # longer than any market's holidays
_HISTORY = timedelta(days=366)  # quotes that end earlier are a study of the past


def advice(ws: Workspace, now: datetime) -> Iterator[Advice]:
    """Yield each finding with its remedy."""
    yield from check_settings(ws.home)
    yield from check_ontology(ws)
    yield from check_disk(ws.home)
    yield from _about_runs(ws, now)
    yield from _about_news(ws, now)
    yield from _about_quotes(ws, now)
    yield from _about_reports(ws, now)


def _about_runs(ws: Workspace, now: datetime) -> Iterator[Advice]:
    if (last := last_hourly_run(ws.home)) and now - last > _RUNS_OVERDUE and not ws.home.synthetic:
        yield Advice(
            f"No hourly run has got through since {last:%Y-%m-%d %H:%M} UTC.",
            "comention up; if Airflow is running, see that news_hourly is not paused",
            topic="runs.stopped",
            needs_action=True,
        )
    if failure := alert_failure(ws.home):
        yield Advice(
            f"An alert could not be mailed, and is tried again every hour. {failure}",
            "comention mail test",
            topic="alerts.unsent",
            needs_action=True,
        )


def _about_news(ws: Workspace, now: datetime) -> Iterator[Advice]:
    if since := silent_since(ws, now, ws.settings.mail.silence_hours):
        yield Advice(
            f"The feeds have brought no new article since {since:%Y-%m-%d %H:%M} UTC.",
            "comention feeds list shows why; see also that this machine reaches the web",
            topic="news.stopped",
            needs_action=True,
        )
    with ws.db.read() as connection:
        feeds = [feed for feed in feed_health(connection, now) if feed.state != "paused"]
    barren = [
        feed
        for feed in feeds
        if feed.last_poll and not feed.last_article and feed.added and now - feed.added >= _DAY
    ]
    broken = [
        feed
        for feed in feeds
        if feed.last_article and feed.failures > 1
        if now - (feed.last_success or feed.last_article) >= _DAY
    ]
    remedy = "comention feeds list, then mend the address or comention feeds remove URL"
    if barren:
        problem = f"Feeds that have never delivered an article: {_named(barren)}."
        yield Advice(problem, remedy, topic="feeds.barren", needs_action=True)
    if broken:
        problem = f"Feeds that have failed for a day or more: {_named(broken)}."
        yield Advice(problem, remedy, topic="feeds.broken", needs_action=True)


def _named(feeds: Sequence[FeedHealth]) -> str:
    names = [
        f"{feed.url} ({(feed.last_error or 'it has none of its own').rstrip('.')})"
        for feed in feeds
    ]
    return listed(names, 5, separator="; ")


def _about_quotes(ws: Workspace, now: datetime) -> Iterator[Advice]:
    with ws.db.read() as connection:
        newest = newest_quote(connection)
    if newest and (age := now.date() - newest) > _QUOTES_OVERDUE:
        yield Advice(
            f"The quotes end on {newest}.",
            "comention import prices FILE, or drop the file in the home's inbox/prices",
            topic="quotes.stopped",
            needs_action=age < _HISTORY or bool(ws.settings.prices.urls),
        )
    for refusal in refusals(ws.home.inbox):
        yield Advice(
            f"A file of quotes was refused. {refusal.reason}",
            f"Mend or delete {refusal.file}; to try again, move it back to the inbox",
            topic=f"quotes.refused {refusal.file}",
            needs_action=True,
        )


def _about_reports(ws: Workspace, now: datetime) -> Iterator[Advice]:
    window = Window.last_reported(now.date() - _DAY)  # its run has a day to finish
    if (ws.home.reports / window.label / "index.html").exists():
        return
    with ws.db.read() as connection:
        coverage = len(news_days(connection, window)) / window.days
        unwanted = window in forgotten(connection)
    if coverage >= COVERAGE_TO_MAIL and not unwanted:
        yield Advice(
            f"The report of {window} was due on {window.report_day}, and is missing.",
            f"comention report {window}; see also whether networks_monthly has failed or is paused",
            topic="report.missing",
            needs_action=bool(last_hourly_run(ws.home)),  # without Airflow, nothing promised one
        )
