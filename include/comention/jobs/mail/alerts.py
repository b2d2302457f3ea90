"""Telling the operator, by mail to ``mail.alerts_to``, that something needs them."""

import logging
from datetime import datetime, timedelta
from email.message import EmailMessage

from comention.errors import StoreError
from comention.home import Home
from comention.jobs.mail.delivery import deliver, deliver_unrecorded
from comention.jobs.workspace import Workspace
from comention.report.mail.message import plain_message
from comention.report.mail.smtp import MailError
from comention.settings.mail import MailSettings
from comention.store.corpus.totals import last_arrival
from comention.store.feeds.subscriptions import feed_health

log = logging.getLogger(__name__)

_LONGEST_BODY = 20_000
_FEEDS_NAMED = 20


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
    message = _message(ws.home, subject, body)
    try:
        return deliver(ws, message, mail.alerts_to, f"alert: {occasion}", mail)
    except MailError as error:
        log.error("The alert %r was not mailed. %s", subject, error)
        return False


def report_failure(home: Home, task: str, cause: str, now: datetime, mail: MailSettings) -> None:
    """Mail that a task has failed for good: once a day, or each time if the database is down."""
    subject = f"{task} failed"
    try:
        with Workspace.open(home) as ws:
            alert(ws, f"{subject} on {now:%Y-%m-%d}", subject, cause, mail=mail)
    except StoreError:
        if mail.alerts_to:
            deliver_unrecorded(_message(home, subject, cause), mail.alerts_to, mail)


def _message(home: Home, subject: str, body: str) -> EmailMessage:
    prefix = "comention (synthetic)" if home.synthetic else "comention"
    text = f"{body[:_LONGEST_BODY]}\n\nFor more, run `comention status` on {home.root}."
    return plain_message(f"{prefix}: {subject}", text)


def check_news_arriving(ws: Workspace, now: datetime, *, mail: MailSettings | None = None) -> bool:
    """Tell whether the feeds still bring articles. If not, send one alert for that silence."""
    mail = mail or ws.settings.mail
    with ws.db.read() as connection:
        feeds, last = feed_health(connection, now), last_arrival(connection)
    if not feeds or not last or now - last < timedelta(hours=mail.silence_hours):
        return True
    failing = [f"{feed.url}: {feed.last_error}" for feed in feeds if feed.failures]
    silence = (
        f"No new article has been stored since {last:%Y-%m-%d %H:%M} UTC."
        f" Feeds that fail: {len(failing)} of {len(feeds)}."
    )
    log.warning("%s", silence)
    body = "\n".join([silence, "", *failing[:_FEEDS_NAMED]]).strip()
    alert(ws, f"no news since {last.isoformat()}", "the news has stopped", body, mail=mail)
    return False
