"""Talking to a mail server, step by step, so that a caller knows how far a message got."""

import base64
import smtplib
import ssl
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from email.message import EmailMessage
from email.policy import SMTP
from pathlib import Path

from comention.errors import ComentionError, SettingsError
from comention.settings.mail import MailSettings
from comention.wording import one_line

_GREETING_SECONDS = 20
_ANSWER_SECONDS = 300  # a server may scan a message for minutes before it accepts it


class MailError(ComentionError):
    """A mail could not be sent."""


class MailRefused(MailError):
    """The server said no, so the mail has certainly not arrived."""


class Conversation:
    def __init__(self, smtp: smtplib.SMTP) -> None:
        self._smtp = smtp

    def address(self, sender: str, recipients: Iterable[str]) -> dict[str, str]:
        """Name the sender and the recipients. Returns the refused ones, with the reason."""
        code, answer = self._smtp.mail(sender)
        if code != 250:
            raise MailRefused(f"The mail server refused the sender {sender}: {_said(code, answer)}")
        answers = {recipient: self._smtp.rcpt(recipient) for recipient in recipients}
        return {name: _said(*answer) for name, answer in answers.items() if answer[0] >= 300}

    def hand_over(self, message: EmailMessage) -> None:
        answer: tuple[int, bytes | str]
        try:
            answer = self._smtp.data(message.as_bytes(policy=SMTP))
        except smtplib.SMTPDataError as error:
            answer = error.smtp_code, error.smtp_error
        if answer[0] != 250:
            raise MailRefused(f"The mail server refused the message: {_said(*answer)}")


@contextmanager
def connect(mail: MailSettings) -> Iterator[Conversation]:
    """Connect, encrypt and log in as the settings say. Encryption is never silently dropped."""
    try:
        with closing(_open(mail)) as smtp:
            if mail.security == "starttls":
                smtp.starttls(context=_trust(mail))
            smtp.ehlo_or_helo_if_needed()
            if mail.username:
                _log_in(smtp, mail.username, mail.password.get_secret_value())
            if smtp.sock:
                smtp.sock.settimeout(_ANSWER_SECONDS)
            yield Conversation(smtp)
            with suppress(OSError):  # the mail is accepted; a rude goodbye changes nothing
                smtp.quit()
    except (OSError, UnicodeError) as error:
        raise MailError(f"Cannot mail through {mail.host}:{mail.port}: {_cause(error)}") from error


def _open(mail: MailSettings) -> smtplib.SMTP:
    if mail.security == "tls":
        trust = _trust(mail)
        return smtplib.SMTP_SSL(mail.host, mail.port, timeout=_GREETING_SECONDS, context=trust)
    return smtplib.SMTP(mail.host, mail.port, timeout=_GREETING_SECONDS)


def _trust(mail: MailSettings) -> ssl.SSLContext:
    try:
        authorities = Path(mail.ca_file).expanduser() if mail.ca_file else None
        return ssl.create_default_context(cafile=authorities)
    except OSError as error:
        raise SettingsError(
            f"mail.ca_file: cannot read certificates from {mail.ca_file}: {error.strerror}."
        ) from error


def _log_in(smtp: smtplib.SMTP, username: str, password: str) -> None:
    if (username + password).isascii():
        smtp.login(username, password)
        return
    # smtplib can only send ASCII; RFC 4616 asks for UTF-8.
    secret = base64.b64encode(f"\0{username}\0{password}".encode()).decode()
    code, answer = smtp.docmd("AUTH", f"PLAIN {secret}")
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, answer)


def _said(code: int, answer: bytes | str) -> str:
    text = answer.decode(errors="replace") if isinstance(answer, bytes) else answer
    return f"{code} {one_line(text)[:300].rstrip('. ')}."


def _cause(error: Exception) -> str:
    match error:
        case ssl.SSLCertVerificationError():
            reason = error.verify_message.rstrip(".")
            return f"its certificate is not trusted ({reason}). Check mail.host and mail.ca_file."
        case ssl.SSLError():
            return "it does not speak TLS there. Check mail.security and mail.port."
        case smtplib.SMTPAuthenticationError():
            answer = _said(error.smtp_code, error.smtp_error)
            return f"it refused the login: {answer} Check mail.username and mail.password."
        case smtplib.SMTPResponseException():
            return f"it answered {_said(error.smtp_code, error.smtp_error)}"
        case smtplib.SMTPException() | TimeoutError():
            return f"{str(error).rstrip('.')}. Check mail.security and mail.port."
    return f"{getattr(error, 'strerror', None) or error}. Check mail.host and mail.port."
