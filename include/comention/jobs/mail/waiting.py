"""The outbox, which holds a daily message or a report until its server has accepted it.

A task gives up after its retries, and a server can be down for days. Alerts wait in the home
instead, since they must not need the database.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from http import HTTPStatus

from comention.acquire.web.chat import ChatFailed
from comention.acquire.web.hooks import HookFailed
from comention.errors import ComentionError, SettingsError
from comention.jobs.mail.alerts import post_alert
from comention.jobs.mail.delivery import MailInDoubt
from comention.jobs.workspace import Workspace
from comention.redaction import redact
from comention.report.mail.smtp import MailRefused
from comention.settings.mail import MailSettings
from comention.store.mail import (
    Kind,
    Waiting,
    add_waiting,
    note_problem,
    recipients_of,
    remove_waiting,
    waiting_messages,
)

log = logging.getLogger(__name__)

WEBHOOK = "webhook"  # recorded as the recipient, since the URL may hold a secret
# Long enough for a full mailbox to be emptied. After that, the address probably does not exist.
_RETRY_REFUSED_FOR = timedelta(weeks=1)
_CONTENT_ERRORS = {
    HTTPStatus.BAD_REQUEST,
    HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    HTTPStatus.UNPROCESSABLE_ENTITY,
}


@contextmanager
def kept_until_sent(ws: Workspace, message: Waiting) -> Iterator[None]:
    """Keep a message in the outbox while the block sends it, and afterwards if that fails."""
    with ws.db.write() as connection:
        add_waiting(connection, message)
    try:
        yield
    except MailInDoubt:
        _remove(ws, message)
        raise
    except Exception as error:
        with ws.db.write() as connection:
            note_problem(connection, message, redact(str(error)) or type(error).__name__)
        raise
    _remove(ws, message)


def send_each(
    ws: Workspace,
    kind: Kind,
    send: Callable[[Waiting], bool],
    now: datetime,
    mail: MailSettings,
    *,
    except_for: str = "",
) -> bool:
    """Send the waiting messages of a kind, oldest first, and return whether any was sent.

    A message that fails stays in the outbox with its error. ``except_for`` is an occasion to skip.
    """
    with ws.db.read() as connection:
        waiting = [each for each in waiting_messages(connection) if each.kind == kind]
    sent = False
    for message in (each for each in waiting if each.occasion != except_for):
        try:
            with kept_until_sent(ws, message):
                sent |= send(message)
        except MailInDoubt as doubt:
            log.warning("%s", doubt)
            subject = f"{message.name} may not have arrived"
            post_alert(ws.home, f"doubt about {message.occasion}", subject, str(doubt), mail)
        except ComentionError as error:
            log.warning("Sending %s failed, and is tried again every hour. %s", message.name, error)
            if isinstance(error, MailRefused | ChatFailed):
                _give_up_on_refused(ws, message, now)
            elif isinstance(error, SettingsError):
                continue  # a mistake in one study
            elif not (isinstance(error, HookFailed) and error.status in _CONTENT_ERRORS):
                break  # the others would wait for the same server
        except Exception:  # a fault in one message must not hold up the others, nor the alerts
            log.exception("Sending %s failed with an unexpected error.", message.name)
    return sent


def send_after_waiting(
    ws: Workspace, new: Waiting, send: Callable[[Waiting], bool], mail: MailSettings
) -> bool:
    """Send the waiting messages of a new message's kind, and then the new one.

    Returns whether any went out. If the new one fails, it stays in the outbox and the error is
    raised.
    """
    others = send_each(ws, new.kind, send, new.since, mail, except_for=new.occasion)
    with kept_until_sent(ws, new):
        return send(new) or others


def _give_up_on_refused(ws: Workspace, message: Waiting, now: datetime) -> None:
    """Stop trying a message that has reached its other recipients long ago."""
    with ws.db.read() as connection:
        reached = recipients_of(connection, message.occasion).keys() - {WEBHOOK}
    if reached and now - message.since > _RETRY_REFUSED_FOR:
        log.warning("The refused recipients of %s are not tried again.", message.name)
        _remove(ws, message)


def _remove(ws: Workspace, message: Waiting) -> None:
    with ws.db.write() as connection:
        remove_waiting(connection, message)
