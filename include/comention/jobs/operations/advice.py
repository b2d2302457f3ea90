"""Findings about the installation, and about runs, news, quotes and reports that are overdue."""

import shutil
import stat
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from comention.advice import Action, Advice
from comention.errors import ComentionError, SettingsError
from comention.home import Home
from comention.jobs.advice import failed_check
from comention.jobs.mail.alerts import alert_failure, cause_key, silent_since
from comention.jobs.operations.failures import by_cause, failures
from comention.jobs.operations.watch import is_report_promised, last_hourly_run
from comention.jobs.results.outdated import settings_for
from comention.jobs.results.schedule import COVERAGE_TO_MAIL
from comention.jobs.workspace import Workspace, settings_of
from comention.ontology import load_ontology
from comention.prices.inbox import refusals
from comention.store.corpus.totals import news_days
from comention.store.feeds.subscriptions import FeedHealth, undelivering_feeds
from comention.store.mail import waiting_messages
from comention.store.prices.flags import newest_quote
from comention.store.results.records import forgotten
from comention.windows import Window
from comention.wording import counted, listed

_DAY = timedelta(days=1)
_RUNS_OVERDUE = timedelta(hours=6)  # a run with all its retries takes less
_WHAT_TO_CHECK = {
    "daily post": "hooks.breakouts: comention hooks test",
    "daily chat message": "hooks.chat: comention hooks test",
    "chat message": "hooks.chat: comention hooks test",
}
_SENDING_OVERDUE = timedelta(hours=2)
_QUOTES_OVERDUE = timedelta(days=7)  # longer than any market's holidays
_HISTORY = timedelta(days=366)  # quotes that end earlier are a study of the past
# Room for some days of news, for SQLite's log, and for the time that it takes to free more.
_MIN_FREE_BYTES = 500_000_000


def advice(ws: Workspace, now: datetime) -> Iterator[Advice]:
    """Yield each finding with its remedy."""
    yield from check_settings(ws.home)
    yield from check_ontology(ws)
    yield from check_disk(ws.home)
    yield from _about_runs(ws, now)
    yield from _about_failures(ws, now)
    yield from _about_outbox(ws, now)
    yield from _about_news(ws, now)
    yield from _about_quotes(ws, now)
    yield from _about_reports(ws, now)


def _about_runs(ws: Workspace, now: datetime) -> Iterator[Advice]:
    if (last := last_hourly_run(ws.home)) and now - last > _RUNS_OVERDUE and not ws.home.synthetic:
        yield Advice(
            f"No hourly run has completed since {last:%Y-%m-%d %H:%M} UTC.",
            "comention up; if Airflow is running, see that news_hourly is not paused",
            topic="runs.stopped",
            actions=[Action.POLL],
            needs_action=True,
        )
    if failure := alert_failure(ws.home):
        yield Advice(
            f"An alert could not be mailed, and is tried again every hour. {failure}",
            "comention mail test",
            topic="alerts.unsent",
            actions=[Action.EDIT_SETTINGS],
            needs_action=True,
        )


def _about_failures(ws: Workspace, now: datetime) -> Iterator[Advice]:
    for group in by_cause([each for each in failures(ws, now) if not each.made_up]):
        latest, runs = group[0], {(each.run.dag_id, each.run.run_id): each.run for each in group}
        tasks = listed(list(dict.fromkeys(each.name for each in group)), 3)
        yield Advice(
            f"{counted(len(runs), 'run')} failed in {tasks},{' the latest' * (len(runs) > 1)} at"
            f" {latest.time:%Y-%m-%d %H:%M} UTC. {latest.cause}",
            " ".join(dict.fromkeys(each.outlook(now) for each in group)),
            topic=f"runs.failed {cause_key(latest.cause)[:200]}",
            # A single failure may be transient, and whoever starts a manual run sees its result.
            needs_action=sum(run.run_type == "scheduled" for run in runs.values()) > 1,
        )


def _about_outbox(ws: Workspace, now: datetime) -> Iterator[Advice]:
    with ws.db.read() as connection:
        waiting = waiting_messages(connection)
    for kind in dict.fromkeys(message.kind for message in waiting):
        own = [message for message in waiting if message.kind == kind]
        problem = next((message.problem for message in own if message.problem), "")
        if problem or now - own[0].since > _SENDING_OVERDUE:
            periods = listed([message.period for message in own], 5)
            check = _WHAT_TO_CHECK.get(kind, "[mail]: comention mail test")
            yield Advice(
                f"The {kind} of {periods} has not reached everyone, and is tried again every hour."
                f" {problem}".strip(),
                f"If the server does not come back by itself, check {check}",
                topic=f"{kind.replace(' ', '.')}.unsent",
                actions=[Action.EDIT_SETTINGS],
                needs_action=True,
            )


def _about_news(ws: Workspace, now: datetime) -> Iterator[Advice]:
    if since := silent_since(ws, now, ws.settings.mail.silence_hours):
        yield Advice(
            f"The feeds have brought no new article since {since:%Y-%m-%d %H:%M} UTC.",
            "comention feeds list shows why; see also that this machine reaches the web",
            topic="news.stopped",
            actions=[Action.EDIT_FEEDS],
            needs_action=True,
        )
    with ws.db.read() as connection:
        feeds = undelivering_feeds(connection, now)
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
    named = {feed.id for feed in (*barren, *broken)}
    if recent := [f for f in feeds if f.state in ("failing", "dead") and f.id not in named]:
        yield Advice(
            f"Feeds whose last poll failed: {_named(recent)}.",
            "They are retried, and most such failures pass. If you have just added one, check"
            " its address",
            topic="feeds.failing",
            actions=[Action.EDIT_FEEDS],
        )
    remedy = "comention feeds list, then correct the address or comention feeds remove URL"
    if barren:
        problem = f"Feeds that have never delivered an article: {_named(barren)}."
        yield Advice(
            problem, remedy, topic="feeds.barren", actions=[Action.EDIT_FEEDS], needs_action=True
        )
    if broken:
        problem = f"Feeds that have failed for a day or more: {_named(broken)}."
        yield Advice(
            problem, remedy, topic="feeds.broken", actions=[Action.EDIT_FEEDS], needs_action=True
        )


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
            actions=[Action.EDIT_QUOTES],
            needs_action=age < _HISTORY or bool(ws.settings.prices.urls),
        )
    for refusal in refusals(ws.home.inbox):
        yield Advice(
            f"A file of quotes was refused. {refusal.reason}",
            f"Fix or delete {refusal.file}; to try again, move it back to the inbox",
            topic=f"quotes.refused {refusal.file}",
            actions=[Action.EDIT_QUOTES],
            needs_action=True,
        )


def _about_reports(ws: Workspace, now: datetime) -> Iterator[Advice]:
    window = Window.last_reported(now.date() - _DAY)  # its run has a day to finish
    if (ws.home.reports / window.label / "index.html").exists():
        return
    with ws.db.read() as connection:
        coverage = len(news_days(connection, window)) / window.days
        unwanted = window in forgotten(connection)
    if coverage < COVERAGE_TO_MAIL or unwanted:
        return
    problem, remedy = f"The report of {window} has not been made yet.", f"comention report {window}"
    if promised := is_report_promised(ws.home, window):
        problem = f"The report of {window} was due on {window.report_day}, and is missing."
        remedy += "; see also whether networks_monthly has failed or is paused"
    yield Advice(
        problem,
        remedy,
        topic="report.missing",
        actions=[Action.EDIT_WINDOWS],
        needs_action=promised,
    )


def check_settings(home: Home) -> Iterator[Advice]:
    """Find a mistake in ``comention.toml`` or in a variable."""
    try:
        settings_of(home)
    except SettingsError as error:
        remedy = "Fix that setting. Until then news is collected, and nothing else is done"
        yield Advice(str(error), remedy, topic="settings", needs_action=True)


def check_ontology(ws: Workspace) -> Iterator[Advice]:
    """Find a mistake in the user's additions, or a country or language that the ontology lacks."""
    try:
        settings_for(ws, "country", {})
        ontology = load_ontology(ws.home.ontology)
        for code in ws.settings.analysis.languages:
            _ = ontology.language(code).content  # reading it is the check
    except ComentionError as error:
        yield failed_check(error)


def check_disk(home: Home) -> Iterator[Advice]:
    """Find out whether the home's disk is filling up, and whether others can read the home."""
    if (free := shutil.disk_usage(home.root).free) < _MIN_FREE_BYTES:
        yield Advice(
            f"The disk of {home.root} has {free // 10**7 * 10:,} MB left.",
            "Make room. Under [retention], lower html_days or price_file_days, or set gdelt_days",
            topic="disk.full",
            needs_action=True,
        )
    if home.root.stat().st_mode & stat.S_IROTH:
        problem = f"Every user of this machine can read {home.root}, and any password in it."
        yield Advice(problem, f"chmod o-rwx {home.root}", topic="home.open")
