"""Reading what the quality checks found."""

from datetime import date

from sqlalchemy import Connection, func, select

from comention.prices.flags import Flag, ended_flags
from comention.store.tables.prices import quote_flags, quote_series
from comention.windows import Window


def newest_quote(connection: Connection) -> date | None:
    """Give the last day on which any source quotes any country."""
    day: date | None = connection.scalar(select(func.max(quote_series.c.last_day)))
    return day


def read_flags(connection: Connection, window: Window | None = None) -> list[Flag]:
    """List every flag, or those that touch a window, by country."""
    start, end = (window.start, window.end) if window else (date.min, date.max)
    query = select(quote_flags).where(
        quote_flags.c.first_day < end, quote_flags.c.last_day >= start
    )
    flags = [Flag(**row) for row in connection.execute(query).mappings()]
    # These are not stored, since any import can end a series that it does not touch.
    ended = ended_flags(
        connection.execute(select(*quote_series.c["country", "source", "last_day"]))
    )
    return sorted([*flags, *(f for f in ended if f.first_day < end and f.last_day >= start)])
