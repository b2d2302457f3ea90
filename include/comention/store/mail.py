"""The record of mail sent."""

from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import Connection, delete, insert, select, update

from comention.store.tables.logs import deliveries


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
    """Record the server's answer. A refused mail leaves no trace, so a retry sends it."""
    these = (deliveries.c.occasion == occasion) & deliveries.c.recipient.in_(recipients)
    change = update(deliveries).values(confirmed=True) if accepted else delete(deliveries)
    connection.execute(change.where(these))
