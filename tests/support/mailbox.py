"""A real SMTP server on loopback, which keeps what it is sent."""

import email
import email.policy
import ssl
import tempfile
import warnings
from pathlib import Path

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from comention.settings.mail import MailSettings
from tests.support.servers import free_port


class Mailbox:
    """``with Mailbox("starttls", login=("ann", "secret")) as box``. It can be stopped and started.

    ``messages`` holds what arrived and ``recipients`` each one's envelope. ``unknown`` addresses
    are refused. ``answer`` is the reply to a message; None takes it and hangs up without a reply.
    """

    def __init__(self, security="none", login=None, certified="127.0.0.1"):
        self.security, self.login, self.certified = security, login, certified
        self.port = free_port()
        self.messages, self.recipients = [], []
        self.unknown = set()
        self.answer = "250 OK"
        self.token = None  # the one that XOAUTH2 accepts
        self._controller = None

    def __enter__(self):
        self._folder = tempfile.TemporaryDirectory(prefix="comention-mailbox-")
        self.ca_file = Path(self._folder.name) / "authority.pem"
        authority = trustme.CA()
        authority.cert_pem.write_to_path(self.ca_file)
        self._tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert(self.certified).configure_cert(self._tls)
        self.start()
        return self

    def __exit__(self, *exception):
        self.stop()
        self._folder.cleanup()

    def start(self):
        starttls = self.security == "starttls"
        warnings.filterwarnings("ignore", module="aiosmtpd")  # it takes implicit TLS for none
        self._controller = Controller(
            self,
            hostname="127.0.0.1",
            port=self.port,
            server_hostname="mailbox.test",
            ready_timeout=60,
            ssl_context=self._tls if self.security == "tls" else None,
            tls_context=self._tls if starttls else None,
            require_starttls=starttls,
            authenticator=self._authenticate,
            auth_required=bool(self.login),
            auth_require_tls=starttls,
        )
        self._controller.start()

    def stop(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    def _values(self, changes):
        username, password = self.login or ("", "")
        return {
            "to": ["analyst@example.org"],
            "host": "127.0.0.1",
            "port": self.port,
            "security": self.security,
            "username": username,
            "password": password,
            "ca_file": str(self.ca_file),
        } | changes

    def settings(self, **changes):
        """The ``[mail]`` settings that reach this server."""
        return MailSettings(**self._values(changes))

    def environment(self, **changes):
        """The same as variables, for commands and Airflow."""
        return {
            f"COMENTION_MAIL__{key.upper()}": ",".join(value) if type(value) is list else str(value)
            for key, value in self._values(changes).items()
        }

    def _authenticate(self, server, session, envelope, mechanism, given):
        login = (given.login.decode(), given.password.decode())
        return AuthResult(success=login == self.login, handled=False)

    async def auth_XOAUTH2(self, server, arguments):  # noqa: N802
        given = await server.challenge_auth("")
        if given == f"user={self.login[0]}\1auth=Bearer {self.token}\1\1".encode():
            return AuthResult(success=True)
        await server.challenge_auth('{"status":"401"}')
        return AuthResult(success=False, handled=False)

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address in self.unknown:
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        if self.answer is None or self.answer.startswith("2"):
            self.recipients.append(envelope.rcpt_tos)
            lines = envelope.content.replace(b"\r\n", b"\n")
            self.messages.append(email.message_from_bytes(lines, policy=email.policy.default))
        if self.answer is None:
            server.transport.abort()
        return self.answer or "250 Never heard"
