"""The end of each hourly run: mailing what needs action, and giving a sign of life."""

import logging
from datetime import datetime, timedelta

from comention.acquire.web.hooks import HookFailed, call
from comention.advice import Advice
from comention.home import Home
from comention.jobs.advice import gather_advice
from comention.jobs.mail.alerts import (
    check_news_arriving,
    post_alert,
    report_findings,
    send_waiting_alerts,
)
from comention.jobs.workspace import Workspace
from comention.settings.mail import MailSettings

log = logging.getLogger(__name__)

# Each of these has a mail of its own, or is about mail that cannot be sent.
_NOT_MAILED_HERE = {"settings", "news.stopped", "quotes.refused", "alerts.unsent"}


def last_hourly_run(home: Home) -> datetime | None:
    """Tell when ``check_health`` last ran. None means that Airflow has never run on this home."""
    last = home.recall("last-hourly-run")
    return datetime.fromisoformat(last) if last else None


def check_health(ws: Workspace, now: datetime, mail: MailSettings) -> list[Advice]:
    """Mail the operator what needs action, and return those findings."""
    last = last_hourly_run(ws.home)
    ws.home.remember("last-hourly-run", now.isoformat())
    send_waiting_alerts(ws.home, mail)
    if last and now - last >= timedelta(days=1):
        body = (
            f"No hourly run got through from {last:%Y-%m-%d %H:%M} to {now:%Y-%m-%d %H:%M} UTC."
            " Quotes and reports catch up by themselves. Articles that have left their feeds"
            " meanwhile are missing. To hear of a stop while it lasts, set heartbeat under [hooks]."
        )
        post_alert(ws.home, f"no runs since {last}", "the runs had stopped", body, mail)
    check_news_arriving(ws, now, mail=mail)
    findings = [advice for advice in gather_advice(ws, now) if advice.needs_action]
    # After a start, the monthly run is under way too.
    just_started = not last or now - last > timedelta(hours=2)
    left_out = _NOT_MAILED_HERE | ({"report.missing"} if just_started else set())
    untold = [advice for advice in findings if advice.topic.partition(" ")[0] not in left_out]
    report_findings(ws.home, untold, now, mail)
    return findings


def call_heartbeat(ws: Workspace) -> bool:
    """Call ``hooks.heartbeat``, and tell whether it answered. Its owner notices if it did not."""
    if not (address := ws.settings.hooks.heartbeat.get_secret_value()):
        return False
    try:
        call(address)
    except HookFailed as error:
        log.warning("The heartbeat (hooks.heartbeat) failed. %s", error)
        return False
    return True
