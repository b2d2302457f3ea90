"""Mailing a published report, sending the messages in the outbox, and testing the mail settings."""

import logging
from contextlib import nullcontext
from datetime import UTC, datetime
from email import message_from_bytes
from email.policy import SMTP
from pathlib import Path
from uuid import uuid4

from comention.errors import SettingsError
from comention.jobs.advice import gather_advice, notices
from comention.jobs.mail.alerts import send_waiting_alerts
from comention.jobs.mail.delivery import PartlyRefused, deliver
from comention.jobs.mail.waiting import kept_until_sent, send_each
from comention.jobs.results.schedule import reason_not_to_mail
from comention.jobs.studies import in_study
from comention.jobs.workspace import Workspace
from comention.report.mail.message import MESSAGE, plain_message
from comention.report.mail.monthly import report_link, set_ending
from comention.settings.mail import MailSettings
from comention.store.mail import Waiting, waiting_messages
from comention.windows import Window, parse_result_name, result_name

log = logging.getLogger(__name__)

_ABOUT_SENDING = ("report.unsent", "runs.failed")


def send_report(
    ws: Workspace,
    window: Window,
    *,
    occasion: str | None,
    mail: MailSettings | None = None,
    folder: Path | None = None,
    topic: str | None = None,
    airflow: str = "",
) -> bool:
    """Mail the published report once for each ``occasion``, or every time if that is None.

    An occasion names the reason for sending, such as "monthly" or the id of a manual run. If its
    mail fails, the error is raised, and the mail is queued to be tried again every hour. The report
    is also posted to the chat addresses that have not had it. A report that was written outside
    the home folder is neither queued nor posted.

    Args:
        folder: The folder of a report outside the home.
        airflow: Where the chat message's link leads, unless ``mail.base_url`` is set.

    Returns:
        Whether the report was mailed or, if nobody gets mail, whether it was posted to chat.
    """
    mail, study = _to_readers(ws, mail or ws.settings.mail), ws.study.name
    if ws.settings.hooks.chat and folder in (None, ws.home.reports / result_name(window, topic)):
        from comention.jobs.mail.chat import post_report_to_chat  # slow to import

        linking = mail.model_copy(update={"base_url": mail.base_url or airflow})
        posted = post_report_to_chat(ws, window, topic, linking)
        if not mail.to:
            return posted
    _require_recipients(ws, mail)
    recorded_as = f"report {result_name(window, topic, study)}: {occasion or uuid4()}"
    due = Waiting("report", recorded_as, result_name(window, None, study), datetime.now(UTC), topic)
    with kept_until_sent(ws, due) if occasion and not folder else nullcontext():
        return _mail_report(ws, due, mail, folder)


def send_waiting_messages(ws: Workspace, now: datetime, mail: MailSettings) -> None:
    """Try each message in the outbox once. A message that fails stays there, without an error."""
    with ws.db.read() as connection:
        if not waiting_messages(connection):
            return
    # This is slow to import, and the outbox is nearly always empty.
    from comention.jobs.mail.breakouts import mail_waiting_days, post_waiting_days
    from comention.jobs.mail.chat import post_waiting_to_chat

    mail_waiting_days(ws, now, mail)
    post_waiting_days(ws, now, mail)
    post_waiting_to_chat(ws, now, mail)
    _send_waiting_reports(ws, now, mail)


def _send_waiting_reports(ws: Workspace, now: datetime, mail: MailSettings) -> None:
    """Mail the reports that wait in the outbox, unless their results or recipients are gone."""
    # A report has a link only if the user has given the address.
    own = mail.model_copy(update={"base_url": ws.settings.mail.base_url})

    def send(due: Waiting) -> bool:
        window, _, study = parse_result_name(due.period)
        if study and study not in ws.settings.studies:
            return False
        its = in_study(ws, study)
        gone = reason_not_to_mail(its, window, asked=True, topic=due.topic)
        return not gone and _mail_report(its, due, _to_readers(its, own))

    send_each(ws, "report", send, now, mail)


def _to_readers(ws: Workspace, mail: MailSettings) -> MailSettings:
    """Return ``mail`` with the study's own recipients, if the workspace is for a named study."""
    return mail.model_copy(update={"to": ws.settings.mail.to}) if ws.study.name else mail


def _mail_report(
    ws: Workspace, due: Waiting, mail: MailSettings, folder: Path | None = None
) -> bool:
    (window, _, study), topic = parse_result_name(due.period), due.topic
    # The explorer serves only this folder, so a report elsewhere gets no link.
    served = ws.home.reports / result_name(window, topic, study)
    file = (folder or served) / MESSAGE
    if not file.exists():
        from comention.jobs.results.report import publish  # slow to import, and rarely needed here

        publish(ws, window, out=folder, topic=topic)
    message = message_from_bytes(file.read_bytes(), policy=SMTP)
    link = report_link(mail.base_url, window, topic, study) if file.parent == served else None
    # Leave out findings about unsent reports and failed runs, which this mail may resolve.
    problems = [
        each
        for each in gather_advice(ws.default, datetime.now(UTC))
        if not each.topic.startswith(_ABOUT_SENDING)
    ]
    set_ending(message, link, [*problems, *notices(ws.settings)])
    sent = deliver(ws, message, mail.to, due.occasion, mail)
    if not sent:
        log.info("The report of %s has been mailed already.", due.period)
    return sent


def send_test(ws: Workspace, mail: MailSettings | None = None) -> list[str]:
    """Send a test mail to all recipients of reports, alerts or breakouts, and return them.

    Once the server has accepted it, the queued alerts and messages are sent too.
    """
    mail = mail or ws.settings.mail
    if not (to := mail.everyone):
        _require_recipients(ws, mail)
    body = f"The mail settings work: {mail.host}:{mail.port}, security {mail.security}."
    refusal = None
    try:
        deliver(ws, plain_message("comention: test mail", body), to, f"test: {uuid4()}", mail)
    except PartlyRefused as error:  # the server works
        refusal = error
    send_waiting_alerts(ws.home, mail)
    send_waiting_messages(ws, datetime.now(UTC), mail)
    if refusal:
        raise refusal
    return to


def _require_recipients(ws: Workspace, mail: MailSettings) -> None:
    if not mail.to:
        key, table = ("mail_to", f"studies.{ws.study.name}") if ws.study.name else ("to", "mail")
        raise SettingsError(
            f'There is nobody to mail. Set {key} = ["you@example.org"] under [{table}] in'
            f" {ws.home.settings_file}."
        )
