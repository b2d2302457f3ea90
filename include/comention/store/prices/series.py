"""Reading and writing a series: all of one source's quotes for one country."""

from collections.abc import Mapping, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    MetaData,
    Table,
    delete,
    false,
    func,
    insert,
    select,
    update,
)

from comention.prices.flags import DOUBTS, FOUND_ELSEWHERE, SPIKE, Flag
from comention.prices.instruments import CDS, instrument_named
from comention.prices.quality import find_flags, find_twins, with_states
from comention.prices.spikes import find_spikes
from comention.store.db.bulk import insert_rows
from comention.store.prices.flags import replace_flags
from comention.store.tables.prices import quote_flags, quote_series, quotes

# Converting dates one by one takes longer than storing them, and both databases take ISO text.
_UNTYPED = Table(quotes.name, MetaData(), *(Column(column.name) for column in quotes.c))
_READ = {
    "date": "datetime64[D]",
    "spread_bp": "f8",
    "live": "bool",
    "frozen_for": "i8",
    "trades": "i8",
}


class SeriesKey(NamedTuple):
    """The key of a series within one instrument: its source and its country."""

    source: str
    country: str

    def within(self, table: Table, instrument: str = CDS) -> ColumnElement[bool]:
        """Return the condition that selects this series' rows in a table."""
        own = (table.c.source == self.source) & (table.c.country == self.country)
        return own & (table.c.instrument == instrument) if "instrument" in table.c else own


def stored_series(connection: Connection, instrument: str = CDS) -> dict[SeriesKey, int]:
    """List every series of an instrument, with the number of its first import."""
    query = select(*quote_series.c["source", "country", "first_import"])
    rows = connection.execute(query.filter_by(instrument=instrument))
    return {SeriesKey(*row[:2]): row.first_import for row in rows}


def read_series(connection: Connection, key: SeriesKey, instrument: str = CDS) -> pd.DataFrame:
    """Read the quotes with ``live``, ``frozen_for`` and ``trades`` (or 0), by ascending day."""
    *plain, trades = (_UNTYPED.c[name] for name in _READ)
    query = select(*plain, func.coalesce(trades, 0)).where(key.within(_UNTYPED, instrument))
    rows = connection.execute(query.order_by(_UNTYPED.c.date))
    cells = np.fromiter(((str(day), *rest) for day, *rest in rows), [*_READ.items()])
    return pd.DataFrame(cells).set_index("date")


def write_series(
    connection: Connection,
    key: SeriesKey,
    old: pd.DataFrame,
    new: pd.Series,
    first_import: int,
    instrument: str = CDS,
    trades: pd.Series | None = None,
) -> None:
    """Update the stored series from ``old`` to ``new``, and recompute its own quality flags.

    Without ``trades``, each day keeps its number of trades. Spikes can be detected only by
    comparing the source's series, so the caller must then call ``renew_source_flags``.
    """
    trades = old["trades"] if trades is None else trades
    wanted = with_states(new, instrument).assign(trades=trades.reindex(new.index, fill_value=0))
    days = wanted.index.union(old.index)
    differs = wanted.reindex(days) != old.reindex(days)
    changed = days[differs.drop(columns="live").any(axis=1)]  # ``wanted`` ignores spikes
    if len(changed):
        first, last = changed[0], changed[-1]
        stretch = quotes.c.date.between(first.date(), last.date())
        connection.execute(delete(quotes).where(key.within(quotes, instrument), stretch))
        _insert(connection, key, instrument, wanted.loc[first:last])
    connection.execute(delete(quote_series).where(key.within(quote_series, instrument)))
    own_flags = key.within(quote_flags, instrument) & quote_flags.c.kind.not_in(FOUND_ELSEWHERE)
    connection.execute(delete(quote_flags).where(own_flags))
    if len(new):
        row = extent(key, new) | {"first_import": first_import, "instrument": instrument}
        connection.execute(insert(quote_series), row)
        if flags := find_flags(*key, new, instrument):
            connection.execute(insert(quote_flags), [vars(flag) for flag in flags])


def renew_source_flags(
    connection: Connection, instrument: str, known: Mapping[SeriesKey, pd.Series]
) -> None:
    """Recompute the duplicate-series (twin) and spike flags of each source in ``known``.

    ``known`` holds series that are already in memory. Only those sources' other series are read.
    """
    keys = sorted(stored_series(connection, instrument))
    for source in sorted({key.source for key in known}):
        columns = {
            key.country: known[key]
            if key in known
            else read_series(connection, key, instrument)["spread_bp"]
            for key in keys
            if key.source == source
        }
        table = pd.DataFrame(columns).sort_index()
        replace_flags(connection, instrument, source, "twin", find_twins(source, table, instrument))
        _replace_spikes(connection, instrument, source, find_spikes(source, table, instrument))


def _replace_spikes(
    connection: Connection, instrument: str, source: str, flags: Sequence[Flag]
) -> None:
    """Replace a source's spike and unconfirmed flags, and mark quotes in spikes as not live."""
    own = {"instrument": instrument, "source": source}
    earlier = connection.execute(select(quote_flags).filter_by(**own, kind=SPIKE)).mappings()
    for flag in [Flag(**row) for row in earlier]:
        if flag not in flags:
            possible = (quotes.c.spread_bp > 0) | instrument_named(instrument).signed
            _set_live(connection, flag, possible & (quotes.c.frozen_for == 0))
    for flag in flags:
        if flag.kind == SPIKE:
            _set_live(connection, flag, false())
    for kind in DOUBTS:
        replace_flags(connection, instrument, source, kind, [f for f in flags if f.kind == kind])


def _set_live(connection: Connection, flag: Flag, live: ColumnElement[bool]) -> None:
    series = SeriesKey(flag.source, flag.country).within(quotes, flag.instrument)
    days = quotes.c.date.between(flag.first_day, flag.last_day)
    connection.execute(update(quotes).where(series, days).values(live=live))


def extent(key: SeriesKey, series: pd.Series) -> dict[str, object]:
    """Describe a series as a row: its key, its first and last day, and its number of quotes."""
    first, last = series.index[0].date(), series.index[-1].date()
    return key._asdict() | {"first_day": first, "last_day": last, "quotes": len(series)}


def _insert(connection: Connection, key: SeriesKey, instrument: str, rows: pd.DataFrame) -> None:
    days = rows.index.to_numpy().astype("datetime64[D]")
    spreads = rows["spread_bp"].to_numpy()
    checksums = _checksums(days.view(np.uint64), spreads.view(np.uint64))
    columns = days.astype(str), spreads, rows["live"], rows["frozen_for"], checksums
    trades = [count or None for count in rows["trades"].tolist()]
    values = zip(
        *map(repeat, (instrument, *key)), *(each.tolist() for each in columns), trades, strict=False
    )
    insert_rows(connection, _UNTYPED, quotes.c.keys(), values)


def _checksums(days: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    """Hash each quote to 31 bits with SplitMix64.

    The hash is written out here, so that stored values do not depend on a library's version.
    """
    mixed = spreads + days * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(mixed >> np.uint64(33))
