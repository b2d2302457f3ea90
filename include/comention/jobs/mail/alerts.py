"""Telling the operator, by mail to ``mail.alerts_to``, that something needs them.

An alert must get out whatever else is broken: the database, the disk or the mail server. So it
waits in the home until a server has taken it, and its occasion keeps it from going twice.
"""

import hashlib
import json
import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from email.message import EmailMessage
from textwrap import shorten

from comention.advice import Advice
from comention.errors import ComentionError
from comention.home import Home
from comention.jobs.mail.delivery import deliver, deliver_unrecorded
from comention.jobs.workspace import Workspace
from comention.redaction import redact
from comention.report.mail.message import plain_message
from comention.report.mail.smtp import MailError
from comention.settings.mail import MailSettings
from comention.store.corpus.totals import last_arrival
from comention.store.feeds.subscriptions import feed_health
from comention.store.mail import recipients_of

log = logging.getLogger(__name__)


_FEEDS_NAMED = 20
_DAY = timedelta(days=1)
_REMINDER = timedelta(weeks=1)  # the same words every day would teach people to ignore them
_LONGEST_BODY = 20_000


def alert(
    ws: Workspace, occasion: str, subject: str, body: str, *, mail: MailSettings | None = None
) -> bool:
    """Mail once for each occasion, and tell whether that happened now.

    A mail that fails is logged and tried again on the next call: an alert must not hide the
    failure that it reports, nor cause another.
    """
    mail = mail or ws.settings.mail
    if not mail.alerts_to:
        log.debug("The alert %r is not mailed, since mail.alerts_to is empty.", subject)
        return False
    message = alert_message(ws.home, subject, body)
    try:
        return deliver(ws, message, mail.alerts_to, f"alert: {occasion}", mail)
    except MailError as error:
        log.error("The alert %r was not mailed. %s", subject, error)
        return False


def report_failure(home: Home, task: str, cause: str, now: datetime, mail: MailSettings) -> None:
    """Mail that a task has failed for good, once a day at most."""
    subject = f"{task} failed"
    post_alert(home, f"{subject} on {now:%Y-%m-%d}", subject, cause, mail)


def report_findings(
    home: Home, findings: Sequence[Advice], now: datetime, mail: MailSettings
) -> None:
    """Mail the findings together, if one is new, has changed since a day ago, or is a week old."""
    if not mail.alerts_to:
        return
    current = {_topic(advice): advice.problem for advice in findings}
    # The words of what has been mended are forgotten, so that it counts as changed if it returns.
    mailed = {
        topic: (time, problem if topic in current else "")
        for topic, (time, problem) in json.loads(home.recall("findings-mailed") or "{}").items()
        if now - datetime.fromisoformat(time) < _REMINDER
    }

    def is_due(topic: str) -> bool:
        if topic not in mailed:
            return True
        time, problem = mailed[topic]
        return problem != current[topic] and now - datetime.fromisoformat(time) >= _DAY

    if due := sorted(filter(is_due, current)):
        subject = shorten(current[due[0]], 90, placeholder=" ...").rstrip(".")
        subject += f" (and {len(current) - 1} more)" * (len(current) > 1)
        lines = [advice.as_text() for advice in findings]
        if mail.base_url:
            lines.append(f"{mail.base_url.rstrip('/')}/comention/health")
        post_alert(home, f"{', '.join(due)} on {now:%Y-%m-%d}", subject, "\n\n".join(lines), mail)
        mailed |= {topic: (now.isoformat(), problem) for topic, problem in current.items()}
    home.remember("findings-mailed", json.dumps(mailed) if mailed else "")


def _topic(advice: Advice) -> str:
    """Name a finding so that the name lasts while its counts and dates change."""
    named = advice.topic != advice.problem
    return advice.topic if named else re.sub(r"\d[\d,.]*", "", advice.problem)[:200]


def silent_since(ws: Workspace, now: datetime, hours: float) -> datetime | None:
    """Give the time from which the feeds have brought nothing, if that is ``hours`` ago or more."""
    with ws.db.read() as connection:
        feeds, stored = feed_health(connection, now), last_arrival(connection)
    feeds = [feed for feed in feeds if feed.state != "paused"]
    # Imports store articles too, and must not hide that the feeds have stopped.
    delivered = max((feed.last_article for feed in feeds if feed.last_article), default=None)
    tried = min((feed.added for feed in feeds if feed.last_poll and feed.added), default=None)
    since = min(filter(None, (stored, delivered)), default=None) if delivered else tried or stored
    return since if feeds and since and now - since >= timedelta(hours=hours) else None


def check_news_arriving(ws: Workspace, now: datetime, *, mail: MailSettings | None = None) -> bool:
    """Tell whether the feeds still bring articles. If not, send one alert for that silence."""
    mail = mail or ws.settings.mail
    if not (since := silent_since(ws, now, mail.silence_hours)):
        return True
    with ws.db.read() as connection:
        feeds = feed_health(connection, now)
    failing = [f"{feed.url}: {feed.last_error}" for feed in feeds if feed.failures]
    silence = (
        f"No new article has been stored since {since:%Y-%m-%d %H:%M} UTC."
        f" Feeds that fail: {len(failing)} of {len(feeds)}."
    )
    body = "\n".join([silence, "", *failing[:_FEEDS_NAMED]]).strip()
    alert(ws, f"no news since {since.isoformat()}", "the news has stopped", body, mail=mail)
    return False


def alert_message(home: Home, subject: str, body: str) -> EmailMessage:
    """Write an alert, with its secrets masked."""
    prefix = "comention (synthetic)" if home.synthetic else "comention"
    more = f"For more, open the explorer's Health page, or run `comention doctor` on {home.root}."
    return plain_message(
        redact(f"{prefix}: {subject}"), f"{redact(body)[:_LONGEST_BODY]}\n\n{more}"
    )


def post_alert(home: Home, occasion: str, subject: str, body: str, mail: MailSettings) -> None:
    """Send an alert, or leave it for ``send_waiting_alerts``. Only one of each subject waits."""
    if not mail.alerts_to:
        log.debug("The alert %r is not mailed, since mail.alerts_to is empty.", subject)
        return
    name, alert = f"outbox-{_digest(subject)}", [occasion, subject, redact(body)]
    # Written first, since this process may be ended while it waits for the server.
    if not home.recall(name):
        home.remember(name, json.dumps(alert))
    if send_waiting_alerts(home, mail):
        _send(home, *alert, mail=mail)  # in case an older one held its place, or the disk is full


def send_waiting_alerts(home: Home, mail: MailSettings) -> bool:
    """Send the alerts that could not be mailed before, and tell whether none is left."""
    for name in home.remembered("outbox-*"):
        alert = home.recall(name)
        if alert and mail.alerts_to and not _send(home, *json.loads(alert), mail=mail):
            return False
        home.remember(name, "")
    home.remember("alert-failure", "")
    return True


def alert_failure(home: Home) -> str:
    """Say why the last alert could not be mailed, or "" if it could."""
    return home.recall("alert-failure")


def _send(home: Home, occasion: str, subject: str, body: str, *, mail: MailSettings) -> bool:
    message = alert_message(home, subject, body)
    try:
        try:
            with Workspace.open(home, salvage=True) as ws:
                _send_recorded(ws, message, f"alert: {occasion}", mail)
        except MailError:
            raise
        except ComentionError:  # there is no database to keep the record
            _send_marked(home, message, occasion, mail)
    except ComentionError as error:
        log.error("The alert %r was not mailed. %s", subject, error)
        home.remember("alert-failure", str(error))
        return False
    return True


def _send_recorded(ws: Workspace, message: EmailMessage, occasion: str, mail: MailSettings) -> None:
    try:
        deliver(ws, message, mail.alerts_to, occasion, mail)
    except MailError as error:
        with ws.db.read() as connection:
            if not recipients_of(connection, occasion):
                raise
        log.warning("%s", error)  # one wrong address must not hold up the later alerts


def _send_marked(home: Home, message: EmailMessage, occasion: str, mail: MailSettings) -> None:
    mark = home.state / f"sent-{_digest(occasion)}"  # an empty file, which fits on a full disk
    if not mark.exists():
        deliver_unrecorded(message, mail.alerts_to, mail)
        with suppress(OSError):
            mark.touch()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
