"""Getting an alert out whatever else is broken: the database, the disk or the mail server.

An alert waits in the home until a server has taken it. Its occasion keeps it from going twice.
"""

import hashlib
import json
import logging
from contextlib import suppress
from email.message import EmailMessage

from comention.errors import ComentionError
from comention.home import Home
from comention.jobs.mail.delivery import deliver, deliver_unrecorded
from comention.jobs.workspace import Workspace
from comention.redaction import redact
from comention.report.mail.message import plain_message
from comention.report.mail.smtp import MailError
from comention.settings.mail import MailSettings
from comention.store.mail import recipients_of

log = logging.getLogger(__name__)

_LONGEST_BODY = 20_000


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
