"""Posting the daily message and a report's lead to each address of ``hooks.chat``, once."""

import hashlib
import json
from collections.abc import Callable
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path

from comention.acquire.web.chat import ChatFailed, post_markdown
from comention.jobs.mail.breakouts import gather_alert
from comention.jobs.mail.daily import daily_message
from comention.jobs.mail.waiting import send_after_waiting, send_each
from comention.jobs.workspace import Workspace
from comention.report.chat import ChatMessage, daily_chat_message, report_chat_message
from comention.report.index import SUMMARY
from comention.report.mail.monthly import report_link
from comention.settings.mail import MailSettings
from comention.store.mail import Waiting, add_waiting, recipients_of, record_delivery
from comention.windows import Window, result_name


def post_day_to_chat(ws: Workspace, day: date, mail: MailSettings | None = None) -> bool:
    """Post a day's message to the addresses that lack it, and return whether anything was posted.

    Earlier days in the outbox are posted first. If this day's post fails, it stays in the outbox
    and the error is raised. The link points to ``mail.base_url``.
    """
    mail, own = (
        mail or ws.settings.mail,
        daily_message("daily chat message", day, datetime.now(UTC)),
    )
    return send_after_waiting(ws, own, partial(_post_day, ws, mail), mail)


def post_report_to_chat(
    ws: Workspace, window: Window, topic: str | None, mail: MailSettings
) -> bool:
    """Post the lead of a report of the home, and return whether anything was posted.

    A report is posted once, however often it is mailed. A failure is logged and does not raise, so
    that it cannot hold up the mail. The message then waits in the outbox.
    """
    if not _summary_file(ws, window, topic).exists():
        from comention.jobs.results.report import publish  # slow to import, and rarely needed here

        publish(ws, window, topic=topic)
    now, occasion = datetime.now(UTC), f"chat report {result_name(window, topic)}"
    with ws.db.write() as connection:
        add_waiting(connection, Waiting("chat message", occasion, window.label, now, topic))
    return send_each(ws, "chat message", partial(_post_report, ws, mail), now, mail)


def post_waiting_to_chat(ws: Workspace, now: datetime, mail: MailSettings) -> None:
    """Try each chat message in the outbox once."""
    send_each(ws, "daily chat message", partial(_post_day, ws, mail), now, mail)
    send_each(ws, "chat message", partial(_post_report, ws, mail), now, mail)


def _post_day(ws: Workspace, mail: MailSettings, due: Waiting) -> bool:
    def compose() -> ChatMessage | None:
        alert = gather_alert(ws, date.fromisoformat(due.period), mail.base_url)
        return daily_chat_message(alert) if alert else None

    return _post_once(ws, due.occasion, compose)


def _post_report(ws: Workspace, mail: MailSettings, due: Waiting) -> bool:
    def compose() -> ChatMessage | None:
        window = Window.parse(due.period)
        file = _summary_file(ws, window, due.topic)
        if not file.exists():  # the window was forgotten while the message waited
            return None
        link = report_link(mail.base_url, window, due.topic)
        return report_chat_message(json.loads(file.read_bytes()), link)

    return _post_once(ws, due.occasion, compose)


def _summary_file(ws: Workspace, window: Window, topic: str | None) -> Path:
    return ws.home.reports / result_name(window, topic) / SUMMARY


def _post_once(ws: Workspace, occasion: str, compose: Callable[[], ChatMessage | None]) -> bool:
    """Post to each address that has not had this occasion's message, and record each success.

    An address that fails does not keep the message from the others.
    """
    with ws.db.claim(occasion, wait=True):
        with ws.db.read() as connection:
            reached = recipients_of(connection, occasion)
        addresses = ws.settings.hooks.chat_addresses
        lacking = {name: url for name, url in addresses.items() if _recipient(url) not in reached}
        if not lacking or not (message := compose()):
            return False
        problems = []
        for name, address in lacking.items():
            ws.db.confirm_claims()
            try:
                post_markdown(address, *message)
            except ChatFailed as failure:
                problems.append(f"{name}: {failure}")
                continue
            with ws.db.write(needs_claims=False) as connection:
                record_delivery(connection, occasion, _recipient(address), datetime.now(UTC))
    if problems:
        raise ChatFailed(" ".join(problems))
    return True


def _recipient(address: str) -> str:
    """Return the hash under which deliveries to an address are recorded. The address is secret."""
    return f"chat {hashlib.sha256(address.encode()).hexdigest()[:16]}"
