"""Sending a mail once for each occasion and recipient, however often a task is retried."""

import logging
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from email.header import Header, decode_header, make_header
from email.message import EmailMessage
from email.utils import format_datetime, formataddr, make_msgid, parseaddr

from comention.jobs.workspace import Workspace
from comention.report.mail.smtp import MailError, MailRefused, connect
from comention.settings.mail import MailSettings
from comention.store.mail import begin_delivery, end_delivery, recipients_of
from comention.wording import listed

log = logging.getLogger(__name__)


# A callback: it gets True just before a mail is sent, and False if the server then refuses it.
MayArrive = Callable[[bool], object]


class PartlyRefused(MailRefused):
    """The server refused some recipients, and accepted the mail for the others."""


class MailInDoubt(MailError):
    """Delivery is uncertain because the server's reply was lost. The mail is not sent again."""


def deliver(
    ws: Workspace,
    message: EmailMessage,
    to: Sequence[str],
    occasion: str,
    mail: MailSettings,
    *,
    may_arrive: MayArrive = bool,
) -> bool:
    """Send to the recipients who lack this occasion's mail, and return whether there were any.

    If the server's reply to a message was lost, nobody can know whether it arrived. The message is
    then not sent again, and every retry raises ``MailInDoubt``, so that a person decides.
    """
    with ws.db.claim(f"mail {occasion}", wait=True):
        with ws.db.read() as connection:
            earlier = recipients_of(connection, occasion)
        addresses = dict.fromkeys(parseaddr(recipient)[1] for recipient in to)
        if waiting := [address for address in addresses if address not in earlier]:
            _set_headers(message, mail.sender, to)
            refused = _send(ws, message, waiting, occasion, mail, may_arrive)
            _raise_for(refused, [each for each in addresses if earlier.get(each) is not False])
        if uncertain := [address for address in addresses if earlier.get(address) is False]:
            raise MailInDoubt(
                f"An earlier attempt to mail {', '.join(uncertain)} broke off before the server"
                " answered, so the mail may have arrived and is not sent again. If a report did"
                " not arrive, run: comention report WINDOW --send"
            )
    return bool(waiting)


def deliver_unrecorded(
    message: EmailMessage, to: Sequence[str], mail: MailSettings, *, may_arrive: MayArrive = bool
) -> None:
    """Send without the database. Only ``may_arrive`` can then guard against sending twice."""
    _set_headers(message, mail.sender, to)
    with connect(mail) as server:
        addresses = {parseaddr(recipient)[1] for recipient in to}
        refused = server.address(parseaddr(mail.sender)[1], sorted(addresses))
        if addresses - refused.keys():
            try:
                server.hand_over(message, lambda: may_arrive(True))
            except MailRefused:
                may_arrive(False)
                raise
    _raise_for(refused, sorted(addresses))


def _set_headers(message: EmailMessage, sender: str, to: Sequence[str]) -> None:
    headers = {
        "From": _mailbox(sender),
        "To": ",\n ".join(map(_mailbox, to)),
        "Date": format_datetime(datetime.now(UTC)),
        "Message-ID": make_msgid(domain=parseaddr(sender)[1].rpartition("@")[2]),
        "Auto-Submitted": "auto-generated",
    }
    for name, value in headers.items():
        del message[name]
        message.set_raw(name, value)  # Python's folding unquotes the commas of a long name


def _mailbox(address: str) -> str:
    """Write a name and its address for a header, with a long encoded name over several lines."""
    name, bare = parseaddr(address := formataddr(parseaddr(address)))  # encoded, unless ASCII
    if len(name) < 60 or (len(name) < 900 and not name.startswith("=?")):
        return address
    encoded = Header(str(make_header(decode_header(name))), "utf-8", 76, "From").encode()
    return f"{encoded}\n <{bare}>"


def _send(
    ws: Workspace,
    message: EmailMessage,
    to: Sequence[str],
    occasion: str,
    mail: MailSettings,
    may_arrive: MayArrive,
) -> dict[str, str]:
    """Send and record a mail, and return the recipients who were refused, each with the reason."""
    with connect(mail) as server:
        refused = server.address(parseaddr(mail.sender)[1], to)
        if accepted := [address for address in to if address not in refused]:

            def before_end() -> None:
                with ws.db.write() as connection:
                    begin_delivery(connection, occasion, accepted, datetime.now(UTC))
                may_arrive(True)

            try:
                server.hand_over(message, before_end)
            except MailRefused:
                may_arrive(False)
                with ws.db.write(needs_claims=False) as connection:
                    end_delivery(connection, occasion, accepted, accepted=False)
                raise
            with ws.db.write(needs_claims=False) as connection:
                end_delivery(connection, occasion, accepted, accepted=True)
            log.info("Mailed to %s.", ", ".join(accepted))
    return refused


def _raise_for(refused: dict[str, str], addresses: Sequence[str]) -> None:
    if not refused:
        return
    reasons = " ".join(f"{address}: {reason}" for address, reason in refused.items())
    if reached := [address for address in addresses if address not in refused]:
        raise PartlyRefused(
            f"The mail server accepted the mail for {listed(reached, 10)}, but refused {reasons}"
        )
    raise MailRefused(f"The mail server refused {reasons}")
