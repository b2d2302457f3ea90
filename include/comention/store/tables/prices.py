"""Tables for prices."""

from sqlalchemy import (
    Boolean,
    Column,
    Date,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
)

from comention.store.tables.base import Id, UtcTime, metadata

# The newest quote that each source gave for a country and day.
quotes = Table(
    "quotes",
    metadata,
    Column("instrument", Text, primary_key=True),
    Column("source", Text, primary_key=True),
    Column("country", Text, primary_key=True),
    Column("date", Date, primary_key=True),
    Column("spread_bp", Double, nullable=False),
    Column("live", Boolean, nullable=False),  # not frozen, not a spike and, for CDS, positive
    Column("frozen_for", Integer, nullable=False),  # repeats so far within a frozen run, else 0
    Column("checksum", Integer, nullable=False),  # of date and spread; sums exactly in any order
    Column("trades", Integer),  # the number of public trades behind an estimate
    sqlite_with_rowid=False,
)

# One row for each instrument, source and country in quotes.
quote_series = Table(
    "quote_series",
    metadata,
    Column("instrument", Text, primary_key=True),
    Column("source", Text, primary_key=True),
    Column("country", Text, primary_key=True),
    Column("first_day", Date, nullable=False),
    Column("last_day", Date, nullable=False),
    Column("quotes", Integer, nullable=False),
    Column("first_import", Id, nullable=False),
)

quote_flags = Table(
    "quote_flags",
    metadata,
    Column("instrument", Text, primary_key=True),
    Column("source", Text, primary_key=True),
    Column("country", Text, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("first_day", Date, primary_key=True),
    Column("last_day", Date, nullable=False),
    Column("detail", Text, nullable=False),
)

# The flags that the daily check has reported, so that each is reported only once.
reported_flags = Table(
    "reported_flags",
    metadata,
    *(Column(name, Text, primary_key=True) for name in ("instrument", "source", "country", "kind")),
    Column("first_day", Date, primary_key=True),
)

price_imports = Table(
    "price_imports",
    metadata,
    Column("id", Id, primary_key=True),
    Column("file", Text, nullable=False),
    Column("digest", Text, nullable=False, index=True),  # of the quotes, not of the file
    Column("imported", UtcTime, nullable=False),
    Column("added", Integer, nullable=False),
    Column("revised", Integer, nullable=False),
    Column("instrument", Text, nullable=False, server_default="cds"),
    sqlite_autoincrement=True,  # the number of an undone import is never reused
)

# The series of each import, so that any import can be undone by replaying the others.
imported_series = Table(
    "imported_series",
    metadata,
    Column("import_id", ForeignKey(price_imports.c.id, ondelete="CASCADE"), primary_key=True),
    Column("source", Text, primary_key=True),
    Column("country", Text, primary_key=True),
    Column("first_day", Date, nullable=False),
    Column("last_day", Date, nullable=False),
    Column("quotes", Integer, nullable=False),
    Column("packed", LargeBinary, nullable=False),
    Index(None, "source", "country"),
)

# What DTCC reported on sovereigns. It is kept since a report may be corrected years later.
trade_reports = Table(
    "trade_reports",
    metadata,
    Column("id", Text, primary_key=True),
    Column("original", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("published", Date, nullable=False),
    Column("reported", UtcTime, nullable=False),
    Column("executed", UtcTime),
    Column("maturity", Date),
    *(Column(name, Text, nullable=False) for name in ("name", "underlier", "product", "currency")),
    *(Column(name, Double) for name in ("coupon", "cash", "spread")),
)

# The names in a public source that match no country, with the number of rows of each.
unknown_names = Table(
    "unknown_names",
    metadata,
    Column("source", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("rows", Integer, nullable=False),
)
