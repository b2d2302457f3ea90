"""What the quality checks found, and how far each series reaches."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, delete, func, insert, select

from comention.prices.flags import Flag, ended_flags
from comention.store.tables.prices import quote_flags, quote_series, reported_flags
from comention.windows import Window


class SourceExtent(NamedTuple):
    """What one source has given of one instrument."""

    instrument: str
    source: str
    countries: int
    first_day: date
    last_day: date

    @property
    def key(self) -> tuple[str, str]:
        """Its instrument and its source."""
        return self.instrument, self.source


def newest_quote(connection: Connection) -> date | None:
    """Give the last day on which any source quotes any country."""
    day: date | None = connection.scalar(select(func.max(quote_series.c.last_day)))
    return day


def source_extents(connection: Connection) -> list[SourceExtent]:
    """List the sources by instrument and name."""
    key, days = quote_series.c["instrument", "source"], quote_series.c
    query = select(*key, func.count(), func.min(days.first_day), func.max(days.last_day))
    return sorted(map(SourceExtent._make, connection.execute(query.group_by(*key))))


def read_flags(connection: Connection, window: Window | None = None) -> list[Flag]:
    """List every flag, or those that touch a window, by country."""
    start, end = (window.start, window.end) if window else (date.min, date.max)
    query = select(quote_flags).where(
        quote_flags.c.first_day < end, quote_flags.c.last_day >= start
    )
    flags = [Flag(**row) for row in connection.execute(query).mappings()]
    # These are not stored, since any import can end a series that it does not touch.
    series = select(*quote_series.c["country", "source", "last_day", "instrument"])
    ended = ended_flags(connection.execute(series))
    return sorted([*flags, *(f for f in ended if f.first_day < end and f.last_day >= start)])


def replace_flags(
    connection: Connection, instrument: str, source: str, kind: str, flags: Sequence[Flag]
) -> None:
    """Replace a source's flags of a kind that no single series shows."""
    own = {"instrument": instrument, "source": source, "kind": kind}
    connection.execute(delete(quote_flags).filter_by(**own))
    if flags:
        connection.execute(insert(quote_flags), [vars(flag) for flag in flags])


def mark_reported(connection: Connection, flags: Sequence[Flag]) -> list[Flag]:
    """Record these as the flags that have been warned of, and return those that had not been."""
    names = reported_flags.c.keys()
    rows = {flag: {name: getattr(flag, name) for name in names} for flag in flags}
    known = set(map(tuple, connection.execute(select(reported_flags))))
    connection.execute(delete(reported_flags))
    if rows:
        connection.execute(insert(reported_flags), [*rows.values()])
    return [flag for flag, row in rows.items() if tuple(row.values()) not in known]
