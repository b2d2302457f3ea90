"""The record of sent messages, and the outbox of unsent ones."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, insert, select, update

from comention.store.db.bulk import upsert
from comention.store.tables.logs import deliveries, outbox

Kind = Literal["daily mail", "daily post", "daily chat message", "report", "chat message"]


class Waiting(NamedTuple):
    """A message that is due, as a row of ``outbox``."""

    kind: Kind
    occasion: str
    period: str
    since: datetime
    topic: str | None = None
    problem: str = ""

    @property
    def name(self) -> str:
        """What a sentence calls it, such as "the daily mail of 2024-06-20"."""
        return f"the {self.kind} of {self.period}" + (f" on {self.topic}" if self.topic else "")


def recipients_of(connection: Connection, occasion: str) -> dict[str, bool]:
    """Map each recipient of an occasion's mail to whether the server confirmed it."""
    query = select(deliveries.c.recipient, deliveries.c.confirmed)
    rows = connection.execute(query.where(deliveries.c.occasion == occasion))
    return {row.recipient: row.confirmed for row in rows}


def begin_delivery(
    connection: Connection, occasion: str, recipients: Iterable[str], now: datetime
) -> None:
    """Record that a mail is about to leave, so that a crash cannot lead to a second one."""
    row = {"occasion": occasion, "sent_at": now, "confirmed": False}
    connection.execute(insert(deliveries), [row | {"recipient": name} for name in recipients])


def end_delivery(
    connection: Connection, occasion: str, recipients: Iterable[str], *, accepted: bool
) -> None:
    """Record the server's reply. A refused mail's rows are deleted, so that a retry sends it."""
    these = (deliveries.c.occasion == occasion) & deliveries.c.recipient.in_(recipients)
    change = update(deliveries).values(confirmed=True) if accepted else delete(deliveries)
    connection.execute(change.where(these))


def record_delivery(connection: Connection, occasion: str, recipient: str, now: datetime) -> None:
    """Record that a webhook or a chat service has accepted an occasion's message."""
    row = {"occasion": occasion, "recipient": recipient, "sent_at": now, "confirmed": True}
    connection.execute(insert(deliveries), row)


def waiting_messages(connection: Connection) -> list[Waiting]:
    """List the outbox, the oldest first."""
    query = select(*outbox.c[Waiting._fields]).order_by(outbox.c.since, outbox.c.occasion)
    return [Waiting(*row) for row in connection.execute(query)]


def add_waiting(connection: Connection, message: Waiting) -> None:
    """Put a message in the outbox, unless it is there."""
    connection.execute(upsert(connection, outbox).on_conflict_do_nothing(), message._asdict())


def note_problem(connection: Connection, message: Waiting, problem: str) -> None:
    """Record why the last try to send a message failed."""
    connection.execute(update(outbox).where(_is_row_of(message)).values(problem=problem))


def remove_waiting(connection: Connection, message: Waiting) -> None:
    """Take a message out of the outbox."""
    connection.execute(delete(outbox).where(_is_row_of(message)))


def _is_row_of(message: Waiting) -> ColumnElement[bool]:
    return (outbox.c.kind == message.kind) & (outbox.c.occasion == message.occasion)
