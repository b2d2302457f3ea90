"""Reading quotes, each from the source that ``prices.ranking`` prefers."""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from datetime import date, timedelta
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select, true, tuple_

from comention.prices.ranking import Offer, best_offers, rank_on_a_day
from comention.store.tables.prices import quote_series, quotes
from comention.windows import Window

if TYPE_CHECKING:
    import pandas as pd


class Quote(NamedTuple):
    date: date
    country: str
    spread_bp: float
    source: str


def window_quotes(
    connection: Connection, window: Window, priority: Sequence[str]
) -> "pd.DataFrame":
    """Read a window as ``date, country, spread_bp, source``, each country from one source."""
    import pandas as pd

    rows = list(preferred_quotes(connection, priority, window=window))
    types: dict[str, Any] = {
        "date": "datetime64[s]",
        "country": str,
        "spread_bp": float,
        "source": str,
    }
    return pd.DataFrame(rows, columns=Quote._fields).astype(types)


def quotes_fingerprint(
    connection: Connection,
    window: Window,
    priority: Sequence[str],
    countries: Collection[str] | None = None,
) -> str:
    """Give a digest that changes when, and only when, these countries' quotes in a window do."""
    chosen = _window_series(connection, window, priority, countries)
    content = [(row.country, row.source, row.quotes, int(row.checksum)) for row in chosen]
    return hashlib.blake2b(repr(content).encode(), digest_size=12).hexdigest()


def preferred_quotes(
    connection: Connection,
    priority: Sequence[str],
    *,
    window: Window | None = None,
    countries: Collection[str] | None = None,
) -> Iterator[Quote]:
    """Yield one quote for each country and day, by day and then country.

    The first source in ``priority`` wins, then a live quote (or the one frozen for less long), then
    the source that was added last. A window takes each country from one source.
    """
    query = select(
        *quotes.c["date", "country", "spread_bp", "source", "frozen_for"],
        quote_series.c.first_import,
    ).join_from(quote_series, quotes, _in_series())
    if window is None:
        query = query.where(_among(countries))
    else:
        chosen = _window_series(connection, window, priority, countries)
        series = tuple_(quote_series.c.source, quote_series.c.country)
        query = query.where(
            series.in_([(row.source, row.country) for row in chosen]),
            quotes.c.date.between(window.start, window.last_day),
        )

    query = query.order_by(quotes.c.date, quotes.c.country).execution_options(yield_per=5000)
    for _, group in groupby(connection.execute(query), itemgetter(0, 1)):
        best = min(group, key=lambda row: rank_on_a_day(priority, *tuple(row)[2:]))
        yield Quote(*best[:4])


def _in_series() -> ColumnElement[bool]:
    return (quotes.c.source == quote_series.c.source) & (quotes.c.country == quote_series.c.country)


def _among(countries: Collection[str] | None) -> ColumnElement[bool]:
    return true() if countries is None else quote_series.c.country.in_(countries)


def _window_series(
    connection: Connection,
    window: Window,
    priority: Sequence[str],
    countries: Collection[str] | None,
) -> list[Offer]:
    series = quote_series.c.source, quote_series.c.country
    query = (
        select(
            *series,
            quote_series.c.first_import,
            func.count(),
            func.count().filter(quotes.c.live),
            func.sum(quotes.c.checksum),
        )
        .join_from(quote_series, quotes, _in_series())
        .where(
            _among(countries),
            quote_series.c.first_day < window.end,
            quote_series.c.last_day >= window.start,
            quotes.c.date.between(window.start, window.last_day),
        )
        .group_by(*series)
    )
    weekdays = sum((window.start + timedelta(day)).weekday() < 5 for day in range(window.days))
    return best_offers(map(Offer._make, connection.execute(query)), priority, weekdays)
