"""Sending the daily messages and the reports that wait in the outbox."""

from datetime import datetime

from comention.jobs.workspace import Workspace
from comention.settings.mail import MailSettings
from comention.store.mail import waiting_messages


def send_waiting_messages(ws: Workspace, now: datetime, mail: MailSettings) -> None:
    """Try each waiting message once. What fails stays in the outbox, and raises nothing."""
    with ws.db.read() as connection:
        if not waiting_messages(connection):
            return
    # These are slow to import, and the outbox is nearly always empty.
    from comention.jobs.mail.breakouts import mail_waiting_days, post_waiting_days
    from comention.jobs.mail.reports import send_waiting_reports

    mail_waiting_days(ws, now, mail)
    post_waiting_days(ws, now, mail)
    send_waiting_reports(ws, now, mail)
