"""The last step of each hourly run: mailing what needs action, and calling the heartbeat."""

import logging
from contextlib import suppress
from datetime import datetime, timedelta

from comention.acquire.web.hooks import HookFailed, call
from comention.advice import Advice
from comention.errors import SettingsError
from comention.home import Home
from comention.jobs.advice import gather_advice
from comention.jobs.mail.alerts import (
    cause_key,
    check_news_arriving,
    post_alert,
    prune_marks,
    report_findings,
    send_waiting_alerts,
)
from comention.jobs.mail.reports import send_waiting_messages
from comention.jobs.operations.failures import Failure, failures, prune_failures
from comention.jobs.results.schedule import COVERAGE_TO_MAIL
from comention.jobs.workspace import Workspace, settings_of
from comention.settings.mail import MailSettings
from comention.store.corpus.totals import news_days
from comention.windows import Window

log = logging.getLogger(__name__)

# Each of these has a mail of its own, or is about mail that cannot be sent.
_NOT_MAILED_HERE = {
    *("settings", "news.stopped", "quotes.refused", "runs.failed"),
    *("alerts.unsent", "daily.mail.unsent", "report.unsent"),
}
_ALERT_COVERS = timedelta(hours=30)  # a daily task that keeps failing fails again within this
_NO_PROMISE = "none"


def last_hourly_run(home: Home) -> datetime | None:
    """Return when ``check_health`` last ran, or None if Airflow has never run on this home."""
    last = home.recall("last-hourly-run")
    return datetime.fromisoformat(last) if last else None


def is_report_promised(home: Home, window: Window) -> bool:
    """Return whether a report is expected: Airflow ran here, with enough news, before it was due.

    In a new home, or one whose history was imported later, a missing report is not a fault.
    """
    first = home.recall("first-promised-report")
    if not first:  # an earlier version did not note it
        return bool(last_hourly_run(home))
    return first != _NO_PROMISE and window >= Window.parse(first)


def _note_promised_report(ws: Workspace, now: datetime) -> None:
    first, latest = ws.home.recall("first-promised-report"), Window.last_reported(now.date())
    if not first and last_hourly_run(ws.home):
        first = latest.shift(-1).label
    elif first in ("", _NO_PROMISE):
        coming = latest.shift(1)
        with ws.db.read() as connection:
            enough = len(news_days(connection, coming)) / coming.days >= COVERAGE_TO_MAIL
        first = coming.label if enough else _NO_PROMISE
    ws.home.remember("first-promised-report", first)


def check_health(ws: Workspace, now: datetime, mail: MailSettings) -> list[Advice]:
    """Send queued messages, mail the findings that need action, and return those findings."""
    last = last_hourly_run(ws.home)
    if last and now - last >= timedelta(days=1):
        body = (
            f"No hourly run completed from {last:%Y-%m-%d %H:%M} to {now:%Y-%m-%d %H:%M} UTC."
            " Quotes and reports catch up by themselves. Articles that have left their feeds"
            " meanwhile are missing. To hear of a stop while it lasts, set heartbeat under [hooks]."
        )
        post_alert(ws.home, f"no runs since {last}", "the runs had stopped", body, mail)
    _note_promised_report(ws, now)
    ws.home.remember("last-hourly-run", now.isoformat())
    send_waiting_alerts(ws.home, mail)
    prune_marks(ws.home, now)
    prune_failures(ws.home, now)
    with suppress(SettingsError):
        settings_of(ws.home)  # with a mistake in them, a message could miss its recipients
        send_waiting_messages(ws, now, mail)
    check_news_arriving(ws, now, mail=mail)
    findings = [advice for advice in gather_advice(ws, now) if advice.needs_action]
    # After a start, the monthly run is under way too.
    just_started = not last or now - last > timedelta(hours=2)
    left_out = _NOT_MAILED_HERE | ({"report.missing"} if just_started else set())
    to_mail = [advice for advice in findings if advice.topic.partition(" ")[0] not in left_out]
    # Do not repeat what a failed task's alert has reported. Health and ``doctor`` still show it.
    mailed = [
        each for each in failures(ws, now) if not each.made_up and now - each.time < _ALERT_COVERS
    ]
    to_mail = [
        advice for advice in to_mail if not any(_same_cause(advice, each) for each in mailed)
    ]
    report_findings(ws.home, to_mail, now, mail)
    return findings


def _same_cause(advice: Advice, failure: Failure) -> bool:
    """Return whether a finding has the same cause as a failed task."""
    found, cause = cause_key(advice.problem), cause_key(failure.cause)
    match advice.topic.split("."), failure.run.dag_id:
        case ["report", "missing"], "networks_monthly" if not failure.study:
            return True
        case ["sources", name, _], "sources_daily" if name in cause.lower():
            return True
    return found in cause or cause in found


def call_heartbeat(ws: Workspace) -> bool:
    """Call ``hooks.heartbeat``, and return whether that succeeded. A failure is only logged."""
    if not (address := ws.settings.hooks.heartbeat.get_secret_value()):
        return False
    try:
        call(address)
    except HookFailed as error:
        log.warning("The heartbeat (hooks.heartbeat) failed. %s", error)
        return False
    return True
