"""The logs of what has been done: changes in the browser, mails, and requests for files."""

from sqlalchemy import Boolean, Column, Date, Integer, Table, Text

from comention.store.tables.base import UtcTime, metadata

# Who changed what in the browser.
audit_log = Table(
    "audit_log",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("at", UtcTime, nullable=False),
    Column("who", Text, nullable=False),
    Column("what", Text, nullable=False),
    Column("dag_id", Text),
    Column("run_id", Text),
)


# Which mail went to whom, so that a retry does not send it again.
deliveries = Table(
    "deliveries",
    metadata,
    Column("occasion", Text, primary_key=True),
    Column("recipient", Text, primary_key=True),
    Column("sent_at", UtcTime, nullable=False),
    # False from just before the message leaves until the server has answered.
    Column("confirmed", Boolean, nullable=False),
)


# The daily messages and reports that are due and have not yet reached every recipient.
outbox = Table(
    "outbox",
    metadata,
    Column("kind", Text, primary_key=True),  # daily mail, daily post or report
    Column("occasion", Text, primary_key=True),  # as in deliveries
    Column("period", Text, nullable=False),  # the message's day, or the report's window
    Column("topic", Text),
    Column("since", UtcTime, nullable=False),
    Column("problem", Text, nullable=False),  # of the last attempt, if there was one
)


# The outcome of each file that was requested from a public source.
source_files = Table(
    "source_files",
    metadata,
    Column("source", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("day", Date, nullable=False),
    Column("state", Text, nullable=False),  # done, gap or failed
    Column("detail", Text, nullable=False),
    Column("asked", UtcTime, nullable=False),
)
