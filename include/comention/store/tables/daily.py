"""The surges and events that each day's run reported. Pairs are in ``raised_breakouts``."""

from sqlalchemy import JSON, Column, Date, Double, Integer, Table, Text

from comention.store.tables.base import metadata

raised_surges = Table(
    "raised_surges",
    metadata,
    Column("run_day", Date, primary_key=True),
    Column("entity", Text, primary_key=True),
    Column("measure", Text, primary_key=True),
    Column("date", Date, nullable=False),
    Column("documents", Integer, nullable=False),
    Column("expected", Double, nullable=False),
    Column("log_p", Double, nullable=False),
)

# An event is stored as it was reported, because later articles may change its date, lender or
# rating.
raised_events = Table(
    "raised_events",
    metadata,
    Column("run_day", Date, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("date", Date, nullable=False),
    Column("entity", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("by", Text),
    Column("rating", Text),
    Column("documents", Integer, nullable=False),
    Column("passage", Text, nullable=False),
    Column("title", Text),
    Column("url", Text),
    Column("articles", JSON, nullable=False),
    Column("outlook", Text),
)
