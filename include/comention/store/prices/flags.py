"""Reading what the quality checks found."""

from datetime import date, timedelta

from sqlalchemy import Connection, func, select

from comention.prices.flags import ENDED_AFTER, Flag
from comention.store.tables.prices import quote_flags, quote_series
from comention.windows import Window


def newest_quote(connection: Connection) -> date | None:
    day: date | None = connection.scalar(select(func.max(quote_series.c.last_day)))
    return day


def read_flags(connection: Connection, window: Window | None = None) -> list[Flag]:
    """Every flag, or those that touch a window, by country."""
    start, end = (window.start, window.end) if window else (date.min, date.max)
    query = select(quote_flags).where(
        quote_flags.c.first_day < end, quote_flags.c.last_day >= start
    )
    flags = [Flag(**row) for row in connection.execute(query).mappings()]
    ended = (flag for flag in _ended(connection) if flag.first_day < end and flag.last_day >= start)
    return sorted([*flags, *ended])


def _ended(connection: Connection) -> list[Flag]:
    """Not stored: any import can end a series that it does not touch."""
    series = connection.execute(select(*quote_series.c["country", "source", "last_day"])).all()
    newest = max((row.last_day for row in series), default=date.min)
    return [
        Flag(country, source, last + timedelta(1), newest, "ended", f"ended, last quoted {last}")
        for country, source, last in series
        if newest - last > ENDED_AFTER
    ]
