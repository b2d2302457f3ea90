"""Reading quotes, each from the source that ``prices.ranking`` prefers."""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from datetime import date, timedelta
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Select, and_, func, select, true, tuple_

from comention.prices.flags import DOUBTS, Flag, enough_quotes
from comention.prices.instruments import (
    AUTO,
    CDS,
    ESTIMATE,
    choose_instrument,
    instrument_named,
    is_estimate,
)
from comention.prices.ranking import Offer, best_offers, rank_on_a_day
from comention.store.prices.flags import read_doubts
from comention.store.tables.prices import quote_series, quotes
from comention.windows import Window

if TYPE_CHECKING:
    import pandas as pd

_IN_SERIES = and_(
    *(quotes.c[name] == quote_series.c[name] for name in ("instrument", "source", "country"))
)


class Quote(NamedTuple):
    """A country's quote on a day, in basis points."""

    date: date
    country: str
    spread_bp: float
    source: str


class DescribedQuote(NamedTuple):
    """A quote with its instrument and notes: a row of ``export prices``."""

    date: date
    country: str
    spread_bp: float
    source: str
    instrument: str
    trades: int | None
    note: str  # says if the quote is an estimate, probably wrong, or not confirmed


def window_quotes(
    connection: Connection,
    window: Window,
    priority: Sequence[str],
    countries: Collection[str] | None = None,
    *,
    instrument: str = CDS,
) -> "pd.DataFrame":
    """Read a window as ``date, country, spread_bp, source``, each country from one source."""
    import pandas as pd

    rows = list(
        preferred_quotes(
            connection, priority, window=window, countries=countries, instrument=instrument
        )
    )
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
    *,
    instrument: str = CDS,
) -> str:
    """Return a digest that changes when, and only when, these countries' quotes in a window do.

    It also covers which quotes are flagged as spikes or unconfirmed, because a quote outside the
    window can change that.
    """
    chosen = _window_series(connection, window, priority, countries, instrument)
    content = [(row.country, row.source, row.quotes, int(row.checksum)) for row in chosen]
    doubted = [
        (
            flag.country,
            str(max(flag.first_day, window.start)),
            str(min(flag.last_day, window.last_day)),
        )
        for flag in _doubts_on(connection, window, chosen, instrument)
    ]
    return hashlib.blake2b(repr([*content, *doubted]).encode(), digest_size=12).hexdigest()


def window_doubts(
    connection: Connection, window: Window, priority: Sequence[str], *, instrument: str = CDS
) -> list[Flag]:
    """List the spikes and the unconfirmed quotes among those that ``window_quotes`` reads."""
    chosen = _window_series(connection, window, priority, None, instrument)
    return _doubts_on(connection, window, chosen, instrument)


def _doubts_on(
    connection: Connection, window: Window, series: Sequence[Offer], instrument: str
) -> list[Flag]:
    keys = {(each.source, each.country) for each in series}
    return [f for f in read_doubts(connection, instrument, window) if (f.source, f.country) in keys]


def preferred_quotes(
    connection: Connection,
    priority: Sequence[str],
    *,
    window: Window | None = None,
    countries: Collection[str] | None = None,
    instrument: str = CDS,
) -> Iterator[Quote]:
    """Yield one quote for each country and day, by day and then country.

    With a ``window``, all of a country's quotes come from one source.
    """
    described = described_quotes(
        connection, priority, window=window, countries=countries, instrument=instrument
    )
    return (Quote(*quote[:4]) for quote in described)


def described_quotes(
    connection: Connection,
    priority: Sequence[str],
    *,
    window: Window | None = None,
    countries: Collection[str] | None = None,
    instrument: str = CDS,
) -> Iterator[DescribedQuote]:
    """Yield what ``preferred_quotes`` does, with the instrument and the trades of an estimate."""
    which = _among(countries)
    if window:
        name = instrument_named(instrument).name
        chosen = _window_series(connection, window, priority, countries, name)
        series = tuple_(quote_series.c.source, quote_series.c.country)
        which &= series.in_([(row.source, row.country) for row in chosen]) & _during(window)
    yield from _best_of_each_day(connection, priority, instrument, which)


def live_quotes(
    connection: Connection,
    priority: Sequence[str],
    window: Window,
    countries: Collection[str],
    instrument: str,
) -> Iterator[DescribedQuote]:
    """Yield each country's best quote of each day, excluding frozen quotes and spikes."""
    which = _among(countries) & _during(window) & quotes.c.live
    return _best_of_each_day(connection, priority, instrument, which)


def frozen_quotes(connection: Connection, run: Flag, window: Window) -> Iterator[DescribedQuote]:
    """Yield the repeated quotes of a frozen run that lie in a window."""
    which = _among([run.country]) & _during(window) & (quotes.c.source == run.source)
    which &= (quotes.c.date > run.first_day) & (quotes.c.date <= run.last_day)
    if not instrument_named(run.instrument).signed:  # vendors write 0 after a firm has failed
        which &= quotes.c.spread_bp > 0
    return _best_of_each_day(connection, (), run.instrument, which)


def live_instruments(
    connection: Connection, window: Window, countries: Collection[str]
) -> dict[str, set[str]]:
    """Map each country to the instruments in which it has a live quote in a window."""
    query = _by_series(window, countries).add_columns(quote_series.c.instrument)
    found: dict[str, set[str]] = {}
    for row in connection.execute(query.where(quotes.c.live)):
        found.setdefault(row.country, set()).add(row.instrument)
    return found


def _during(window: Window) -> ColumnElement[bool]:
    return quotes.c.date.between(window.start, window.last_day)


def _best_of_each_day(
    connection: Connection, priority: Sequence[str], instrument: str, which: ColumnElement[bool]
) -> Iterator[DescribedQuote]:
    wanted = instrument_named(instrument)
    query = select(
        *quotes.c["date", "country", "spread_bp", "source", "trades", "frozen_for", "live"],
        quote_series.c.first_import,
    ).join_from(quote_series, quotes, _IN_SERIES)
    query = query.where(quote_series.c.instrument == wanted.name, which)
    doubts = {
        (flag.source, flag.country, flag.first_day + timedelta(day)): DOUBTS[flag.kind]
        for flag in read_doubts(connection, wanted.name)
        for day in range((flag.last_day - flag.first_day).days + 1)
    }

    def rank(row: Any) -> tuple[object, ...]:
        impossible = (row.spread_bp <= 0 and not wanted.signed) or not (row.live or row.frozen_for)
        return rank_on_a_day(priority, row.source, impossible, row.frozen_for, row.first_import)

    query = query.order_by(quotes.c.date, quotes.c.country).execution_options(yield_per=5000)
    for _, group in groupby(connection.execute(query), itemgetter(0, 1)):
        rivals = list(group)
        best = min(rivals, key=rank) if len(rivals) > 1 else rivals[0]
        day, country, spread, source, trades, *_ = best
        note = ESTIMATE if is_estimate(source) else ""
        if doubt := doubts.get((source, country, day)):
            note = f"{note}, {doubt}" if note else doubt
        yield DescribedQuote(day, country, spread, source, wanted.name, trades, note)


def window_sources(
    connection: Connection,
    window: Window,
    priority: Sequence[str],
    countries: Collection[str] | None = None,
    *,
    instrument: str = CDS,
) -> dict[str, str]:
    """Map each quoted country to the source that is used for it in a window."""
    chosen = _window_series(connection, window, priority, countries, instrument)
    return {offer.country: offer.source for offer in chosen}


def window_instrument(
    connection: Connection, window: Window, setting: str, countries: Collection[str] | None = None
) -> str:
    """Resolve ``analysis.instrument`` for a window.

    A country counts as quoted if it has live quotes on at least 60% as many days as the
    best-covered country.
    """
    if setting != AUTO:
        return choose_instrument(setting, {})
    query = _by_series(window, countries).add_columns(
        quote_series.c.instrument, func.count().filter(quotes.c.live).label("live")
    )
    series = connection.execute(query).all()
    max_days = min(_weekdays(window), max((row.live for row in series), default=0))
    quoted = {(row.instrument, row.country) for row in series if enough_quotes(row.live, max_days)}
    return choose_instrument(setting, Counter(instrument for instrument, _ in quoted))


def countries_quoted_by(
    connection: Connection, sources: Collection[str], window: Window | None = None
) -> set[str]:
    """Find the countries that any of these sources quotes, in a window or at all."""
    if not sources:
        return set()
    query = _by_series(window, None) if window else select(*quote_series.c["source", "country"])
    rows = connection.execute(query.where(quote_series.c.source.in_(sources)))
    return {row.country for row in rows}


def _among(countries: Collection[str] | None) -> ColumnElement[bool]:
    return true() if countries is None else quote_series.c.country.in_(countries)


def _weekdays(window: Window) -> int:
    return sum((window.start + timedelta(day)).weekday() < 5 for day in range(window.days))


def _by_series(window: Window, countries: Collection[str] | None) -> Select[*tuple[Any, ...]]:
    """Select the source and country of each series in a window, grouped over its quotes there."""
    return (
        select(*quote_series.c["source", "country"])
        .join_from(quote_series, quotes, _IN_SERIES)
        .where(
            _among(countries),
            quote_series.c.first_day < window.end,
            quote_series.c.last_day >= window.start,
            _during(window),
        )
        .group_by(*quote_series.primary_key)
    )


def _window_series(
    connection: Connection,
    window: Window,
    priority: Sequence[str],
    countries: Collection[str] | None,
    instrument: str,
) -> list[Offer]:
    query = _by_series(window, countries).add_columns(
        quote_series.c.first_import,
        func.count(),
        func.count().filter(quotes.c.live),
        func.sum(quotes.c.checksum),
    )
    offers = connection.execute(query.where(quote_series.c.instrument == instrument))
    return best_offers(map(Offer._make, offers), priority, _weekdays(window))
