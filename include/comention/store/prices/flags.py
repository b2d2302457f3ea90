"""The flags of the quality checks on quotes, and the date range of each series."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, Subquery, case, delete, func, insert, select

from comention.prices.flags import DOUBTS, Flag, ended_flags, latest_possible_day
from comention.store.tables.prices import (
    imported_series,
    price_imports,
    quote_flags,
    quote_series,
    quotes,
    reported_flags,
)
from comention.windows import Window


class SourceExtent(NamedTuple):
    """The number of countries and the date range of one source's quotes of one instrument."""

    instrument: str
    source: str
    countries: int
    first_day: date
    last_day: date

    @property
    def key(self) -> tuple[str, str]:
        """Its instrument and its source."""
        return self.instrument, self.source


def _series_so_far() -> Subquery:
    """Select each series with its last day that is not in the future.

    An older database may hold quotes with a mistyped year, which must not be taken for the newest.
    """
    own, latest = quote_series.c, latest_possible_day()
    in_series = (quotes.c[name] == own[name] for name in ("instrument", "source", "country"))
    past = select(func.max(quotes.c.date)).where(*in_series, quotes.c.date <= latest)
    last_day = case((own.last_day <= latest, own.last_day), else_=past.scalar_subquery())
    query = select(*own["instrument", "source", "country", "first_day"], last_day.label("last_day"))
    return query.where(own.first_day <= latest).subquery()


def newest_quote(connection: Connection) -> date | None:
    """Return the last day on which any source quotes any country."""
    day: date | None = connection.scalar(select(func.max(_series_so_far().c.last_day)))
    return day


def source_extents(connection: Connection) -> list[SourceExtent]:
    """List the sources by instrument and name."""
    days = _series_so_far().c
    key = days["instrument", "source"]
    query = select(*key, func.count(), func.min(days.first_day), func.max(days.last_day))
    return sorted(map(SourceExtent._make, connection.execute(query.group_by(*key))))


def read_flags(connection: Connection, window: Window | None = None) -> list[Flag]:
    """List every flag, or those that touch a window, by country."""
    start, end = (window.start, window.end) if window else (date.min, date.max)
    query = select(quote_flags).where(
        quote_flags.c.first_day < end,
        quote_flags.c.last_day >= start,
        (quote_flags.c.kind != "gap") | (quote_flags.c.last_day <= latest_possible_day()),
    )
    flags = [Flag(**row) for row in connection.execute(query).mappings()]
    # Flags for ended series are computed here, because an import of other series can make a series
    # count as ended.
    series = select(*_series_so_far().c["country", "source", "last_day", "instrument"])
    ended = ended_flags(connection.execute(series))
    return sorted([*flags, *(f for f in ended if f.first_day < end and f.last_day >= start)])


def read_doubts(
    connection: Connection, instrument: str, window: Window | None = None
) -> list[Flag]:
    """List an instrument's spikes and unconfirmed quotes: all, or those that touch a window."""
    own = quote_flags.c
    query = select(quote_flags).where(own.instrument == instrument, own.kind.in_(DOUBTS))
    if window:
        query = query.where(own.first_day < window.end, own.last_day >= window.start)
    return sorted(Flag(**row) for row in connection.execute(query).mappings())


def imports_into_the_future(connection: Connection) -> list[tuple[int, str, date]]:
    """List the number, the file and the last day of each import with quotes dated in the future."""
    last_day = imported_series.c.last_day
    query = select(price_imports.c.id, price_imports.c.file, func.max(last_day))
    query = query.join(imported_series)
    query = query.where(last_day > latest_possible_day()).group_by(*price_imports.c["id", "file"])
    return sorted((number, file, day) for number, file, day in connection.execute(query))


def replace_flags(
    connection: Connection, instrument: str, source: str, kind: str, flags: Sequence[Flag]
) -> None:
    """Replace a source's flags of one kind, for kinds that are found by comparing its series."""
    own = {"instrument": instrument, "source": source, "kind": kind}
    connection.execute(delete(quote_flags).filter_by(**own))
    if flags:
        connection.execute(insert(quote_flags), [vars(flag) for flag in flags])


def mark_reported(connection: Connection, flags: Sequence[Flag]) -> list[Flag]:
    """Replace the set of reported flags with these, and return those that are new to it."""
    names = reported_flags.c.keys()
    rows = {flag: {name: getattr(flag, name) for name in names} for flag in flags}
    known = set(map(tuple, connection.execute(select(reported_flags))))
    connection.execute(delete(reported_flags))
    if rows:
        connection.execute(insert(reported_flags), [*rows.values()])
    return [flag for flag, row in rows.items() if tuple(row.values()) not in known]
