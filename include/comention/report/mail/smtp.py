"""Talking to a mail server, step by step, so that a caller knows how far a message got."""

import base64
import re
import smtplib
import socket
import ssl
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import parseaddr
from pathlib import Path

from comention.errors import ComentionError, SettingsError
from comention.redaction import keep_secret, redact
from comention.settings.mail import MailSettings
from comention.wording import one_line

_CONNECT_SECONDS = 20
# RFC 5321, 4.5.3.2: five minutes for the greeting and each command, ten for accepting the message.
_REPLY_SECONDS = 300
# Headers that were set raw, or read from a published mail, are folded already.
_AS_WRITTEN = SMTP.clone(refold_source="none")


class MailError(ComentionError):
    """A mail could not be sent."""


class MailRefused(MailError):
    """The server refused the mail, so it has certainly not arrived."""


class Conversation:
    """An open connection, on which one message can be sent."""

    def __init__(self, smtp: smtplib.SMTP, advice: str = "") -> None:
        self._smtp = smtp
        self._advice = advice  # for a server that wants a login or encryption first

    def address(self, sender: str, recipients: Iterable[str]) -> dict[str, str]:
        """Send the sender and the recipients. Return the refused recipients, with the reasons."""
        code, answer = self._smtp.mail(sender)
        if code != 250:
            said = _format_reply(code, answer) + f" {self._advice}" * (code == 530)
            raise MailRefused(f"The mail server refused the sender {sender}: {said}")
        answers = {recipient: self._smtp.rcpt(recipient) for recipient in recipients}
        return {
            name: _format_reply(*answer) for name, answer in answers.items() if answer[0] >= 300
        }

    def hand_over(self, message: EmailMessage, before_end: Callable[[], object] = tuple) -> None:
        """Send the message. Until ``before_end`` is called, it has certainly not arrived."""
        self._expect(354, self._smtp.docmd("DATA"))
        lines = re.sub(rb"(?m)^\.", b"..", message.as_bytes(policy=_AS_WRITTEN))
        self._smtp.send(lines.removesuffix(b"\r\n") + b"\r\n")
        before_end()
        if self._smtp.sock:
            self._smtp.sock.settimeout(2 * _REPLY_SECONDS)
        self._expect(250, self._smtp.docmd("."))

    def _expect(self, code: int, answer: tuple[int, bytes]) -> None:
        if answer[0] != code:
            raise MailRefused(f"The mail server refused the message: {_format_reply(*answer)}")


@contextmanager
def connect(mail: MailSettings, *, wait: float = _REPLY_SECONDS) -> Iterator[Conversation]:
    """Connect, encrypt and log in as the settings say. Encryption is never silently dropped.

    ``wait`` is the timeout for each reply, in seconds.
    """
    try:
        with closing(_open(mail, wait)) as smtp:
            if mail.security == "starttls":
                smtp.starttls(context=_tls_context(mail))
            smtp.ehlo_or_helo_if_needed()
            _log_in(smtp, mail)
            yield Conversation(smtp, mail.to_check("security", "username", "password"))
            with suppress(OSError):  # the mail is accepted; an error on QUIT does not matter
                smtp.quit()
    except (OSError, UnicodeError) as error:
        cause = _cause(error, mail)
        raise MailError(f"Cannot mail through {mail.host}:{mail.port}: {cause}") from error


def _open(mail: MailSettings, wait: float) -> smtplib.SMTP:
    class Client(smtplib.SMTP):
        """Uses a short timeout for connecting, and a long one for the server's greeting."""

        def _get_socket(self, host: str, port: int, timeout: float) -> socket.socket:
            sock = socket.create_connection((host, port), min(timeout, _CONNECT_SECONDS))
            sock.settimeout(timeout)
            return context.wrap_socket(sock, server_hostname=host) if context else sock

    context = _tls_context(mail) if mail.security == "tls" else None
    return Client(mail.host, mail.port, timeout=wait)


def _tls_context(mail: MailSettings) -> ssl.SSLContext:
    try:
        authorities = Path(mail.ca_file).expanduser() if mail.ca_file else None
        return ssl.create_default_context(cafile=authorities)
    except OSError as error:
        raise SettingsError(
            f"mail.ca_file: cannot read certificates from {mail.ca_file}: {error.strerror}."
        ) from error


def _log_in(smtp: smtplib.SMTP, mail: MailSettings) -> None:
    """Log in by token or by password. With neither, the server is taken for an open relay."""
    password = mail.password.get_secret_value()
    if mail.token_url:
        user = mail.username or parseaddr(mail.sender)[1]
        mechanism, secret = "XOAUTH2", f"user={user}\1auth=Bearer {_token(mail)}\1\1"
    elif not (mail.username and password):
        return
    elif (mail.username + password).isascii():
        smtp.login(mail.username, password)
        return
    else:  # smtplib can only send ASCII; RFC 4616 asks for UTF-8
        mechanism, secret = "PLAIN", f"\0{mail.username}\0{password}"
    # Not on the AUTH line itself, whose length servers limit to less than a token's.
    code, answer = smtp.docmd("AUTH", mechanism)
    if code == 334:
        code, answer = smtp.docmd(base64.b64encode(secret.encode()).decode())
    if code == 334:  # XOAUTH2 gives its details first, and the refusal after an empty line
        code, answer = smtp.docmd("")
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, answer)


def _token(mail: MailSettings) -> str:
    """Get an access token by OAuth2's client credentials (RFC 6749, 4.4)."""
    from comention.acquire.web.hooks import HookFailed, post_form

    form = {
        "grant_type": "client_credentials",
        "client_id": mail.client_id,
        "client_secret": mail.client_secret.get_secret_value(),
        "scope": mail.scope,
    }
    try:
        if token := post_form(mail.token_url, form).get("access_token"):
            keep_secret(str(token))
            return str(token)
        cause = "Its answer holds none."
    except HookFailed as failure:
        said = filter(None, map(failure.answer.get, ("error", "error_description")))
        reason = one_line(redact(": ".join(map(str, said))))[:400].rstrip(". ")
        cause = f"{failure} It says: {reason}." if reason else str(failure)
    advice = mail.to_check("token_url", "client_id", "client_secret")
    raise MailError(f"Cannot get a token for the mail server. {cause} {advice}")


def _format_reply(code: int, answer: bytes | str) -> str:
    text = answer.decode(errors="replace") if isinstance(answer, bytes) else answer
    return f"{code} {one_line(text)[:300].rstrip('. ')}."


def _cause(error: Exception, mail: MailSettings) -> str:
    match error:
        case ssl.SSLCertVerificationError():
            reason = error.verify_message.rstrip(".")
            return f"its certificate is not trusted ({reason}). {mail.to_check('host', 'ca_file')}"
        case ssl.SSLError():
            return f"it does not speak TLS there. {mail.to_check('security', 'port')}"
        case smtplib.SMTPAuthenticationError():
            advice = mail.to_check("username", "scope" if mail.token_url else "password")
            return (
                f"it refused the login: {_format_reply(error.smtp_code, error.smtp_error)} {advice}"
            )
        case smtplib.SMTPResponseException():
            return f"it answered {_format_reply(error.smtp_code, error.smtp_error)}"
        case smtplib.SMTPException() | TimeoutError():
            return f"{str(error).rstrip('.')}. {mail.to_check('security', 'port')}"
    return f"{getattr(error, 'strerror', None) or error}. {mail.to_check('host', 'port')}"
