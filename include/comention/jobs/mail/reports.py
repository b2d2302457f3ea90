"""Mailing a published report, and trying the mail settings."""

import logging
from datetime import UTC, datetime
from email import message_from_bytes
from email.policy import SMTP
from pathlib import Path
from uuid import uuid4

from comention.errors import SettingsError
from comention.jobs.advice import gather_advice, notices
from comention.jobs.mail.delivery import deliver
from comention.jobs.workspace import Workspace
from comention.report.mail.message import MESSAGE, plain_message
from comention.report.mail.monthly import report_link, set_ending
from comention.settings.mail import MailSettings
from comention.windows import Window, result_name

log = logging.getLogger(__name__)


def send_report(
    ws: Workspace,
    window: Window,
    *,
    occasion: str | None,
    mail: MailSettings | None = None,
    folder: Path | None = None,
    topic: str | None = None,
) -> bool:
    """Mail the report as it is published, once for each ``occasion``; with None, in any case.

    Returns whether anything was sent. ``folder`` is that of a report outside the home.
    """
    mail = mail or ws.settings.mail
    _require_recipients(ws, mail)
    name = result_name(window, topic)
    served = ws.home.reports / name  # the explorer has a link to no other folder
    file = (folder or served) / MESSAGE
    if not file.exists():
        from comention.jobs.results.report import publish  # slow to import, and rarely needed here

        publish(ws, window, out=folder, topic=topic)
    message = message_from_bytes(file.read_bytes(), policy=SMTP)
    link = report_link(mail.base_url, window, topic) if file.parent == served else None
    set_ending(message, link, [*gather_advice(ws, datetime.now(UTC)), *notices(ws.settings)])
    sent = deliver(ws, message, mail.to, f"report {name}: {occasion or uuid4()}", mail)
    if not sent:
        log.info("The report of %s has been mailed already.", window)
    return sent


def send_test(ws: Workspace, mail: MailSettings | None = None) -> list[str]:
    """Mail a short note to everyone who gets reports, alerts or breakouts, and return them."""
    mail = mail or ws.settings.mail
    if not (to := mail.everyone):
        _require_recipients(ws, mail)
    body = f"The mail settings work: {mail.host}:{mail.port}, security {mail.security}."
    deliver(ws, plain_message("comention: test mail", body), to, f"test: {uuid4()}", mail)
    return to


def _require_recipients(ws: Workspace, mail: MailSettings) -> None:
    if not mail.to:
        raise SettingsError(
            f'There is nobody to mail. Set to = ["you@example.org"] under [mail] in'
            f" {ws.home.settings_file}."
        )
