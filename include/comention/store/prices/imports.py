"""Imports of quotes: adding, listing and undoing them."""

import hashlib
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby

import numpy as np
import pandas as pd
from sqlalchemy import Connection, delete, insert, select, update

from comention.errors import InputError
from comention.prices.instruments import CDS
from comention.store.prices.series import (
    SeriesKey,
    extent,
    read_series,
    renew_source_flags,
    stored_series,
    write_series,
)
from comention.store.tables.prices import imported_series, price_imports


@dataclass(frozen=True)
class Changes:
    """How many quotes an import added, and how many it replaced with another value."""

    added: int
    revised: int
    number: int | None = None  # None if no import was recorded
    elsewhere: tuple[int, ...] = ()  # imports with the same quotes as another instrument


@dataclass(frozen=True)
class PriceImport:
    """One line of the log of imports."""

    number: int
    imported: datetime
    file: str
    sources: list[str]
    countries: int
    first_day: date
    last_day: date
    quotes: int
    added: int
    revised: int
    instrument: str = CDS


def add_import(
    connection: Connection,
    file: str,
    series: Mapping[SeriesKey, pd.Series],
    now: datetime,
    instrument: str = CDS,
) -> Changes:
    """Merge the series into the stored ones. A repeat that changes nothing is not recorded."""
    old = {key: read_series(connection, key, instrument) for key in series}
    added = revised = 0
    for key, spreads in series.items():
        before = old[key]["spread_bp"].reindex(spreads.index)
        added += int(before.isna().sum())
        revised += int((before.notna() & (before != spreads)).sum())
    packed = {key: _pack(series[key]) for key in sorted(series)}
    digest = hashlib.sha256(repr([*packed]).encode() + b"".join(packed.values())).hexdigest()
    same = select(*price_imports.c["instrument", "id"]).filter_by(digest=digest)
    known = {row.instrument: row.id for row in connection.execute(same.order_by("id"))}
    elsewhere = tuple(number for other, number in known.items() if other != instrument)
    if not added and not revised and instrument in known:
        return Changes(0, 0, None, elsewhere)

    record = {"file": file, "digest": digest, "imported": now, "added": added, "revised": revised}
    number = _record(connection, record | {"instrument": instrument})
    first_imports = stored_series(connection, instrument)
    merged = {key: _latest([old[key]["spread_bp"], spreads]) for key, spreads in series.items()}
    for key, spreads in series.items():
        _add_layer(connection, number, key, spreads)
        first_import = first_imports.get(key, number)
        write_series(connection, key, old[key], merged[key], first_import, instrument)
    renew_source_flags(connection, instrument, merged)
    return Changes(added, revised, number, elsewhere)


def update_public_import(
    connection: Connection,
    source: str,
    instrument: str,
    quotes: Mapping[str, pd.DataFrame],
    now: datetime,
    *,
    whole: bool = False,
) -> Changes:
    """Store a public source's ``spread_bp``, and its ``trades`` if it counts them, by country.

    Each source has one import that grows in place, so that years of daily files take one line in
    the log. With ``whole``, ``quotes`` is complete, and the days and countries that it lacks are
    removed.
    """
    record = {"digest": f"public {source}", "instrument": instrument}
    number = connection.scalar(select(price_imports.c.id).filter_by(**record))
    if number is None:
        if not quotes:
            return Changes(0, 0)
        counts = {"file": f"sync {source}", "imported": now, "added": 0, "revised": 0}
        number = _record(connection, record | counts)
    layers = select(*imported_series.c["country", "packed"]).filter_by(import_id=number)
    stored = {row.country: _unpack(row.packed) for row in connection.execute(layers)}
    added = revised = 0
    replayed = {}
    nothing = pd.DataFrame({"spread_bp": []}, index=np.array([], "datetime64[D]"))
    for country in sorted({*quotes, *stored} if whole else quotes):
        key, given = SeriesKey(source, country), quotes.get(country, nothing)
        before = stored.get(country, nothing["spread_bp"])
        after = given["spread_bp"] if whole else _latest([before, given["spread_bp"]])
        new = len(after.index.difference(before.index))
        changed = after.reindex(before.index) != before
        added, revised = added + new, revised + int(changed.sum())
        if new or changed.any() or "trades" in given:
            connection.execute(
                delete(imported_series)
                .filter_by(import_id=number)
                .where(key.within(imported_series))
            )
            if len(after):
                _add_layer(connection, number, key, after)
            replayed[key] = _replay(connection, key, instrument, given.get("trades"))
    renew_source_flags(connection, instrument, replayed)
    if added or revised:
        totals = {
            "added": price_imports.c.added + added,
            "revised": price_imports.c.revised + revised,
        }
        connection.execute(
            update(price_imports).filter_by(id=number).values(imported=now, **totals)
        )
    return Changes(added, revised, number)


def undo_import(connection: Connection, number: int) -> PriceImport:
    """Undo an import, leaving the quotes as if it had never been made, and return it."""
    undone, keys = _import_numbered(connection, number)
    connection.execute(delete(price_imports).filter_by(id=number))
    _replay_all(connection, keys, undone.instrument)
    return undone


def move_import(connection: Connection, number: int, instrument: str) -> PriceImport:
    """Reassign an import's quotes to another instrument.

    Return the import as it was before.
    """
    moved, keys = _import_numbered(connection, number)
    connection.execute(update(price_imports).filter_by(id=number).values(instrument=instrument))
    _replay_all(connection, keys, moved.instrument)
    _replay_all(connection, keys, instrument)
    return moved


def list_imports(connection: Connection) -> list[PriceImport]:
    """List the imports that have not been undone, oldest first."""
    parts = imported_series.c["source", "country", "first_day", "last_day", "quotes"]
    query = select(price_imports, *parts).join(imported_series).order_by(price_imports.c.id)
    imports = []
    for number, group in groupby(connection.execute(query), lambda row: row.id):
        rows = list(group)
        imports.append(
            PriceImport(
                number=number,
                imported=rows[0].imported,
                file=rows[0].file,
                sources=sorted({row.source for row in rows}),
                countries=len({row.country for row in rows}),
                first_day=min(row.first_day for row in rows),
                last_day=max(row.last_day for row in rows),
                quotes=sum(row.quotes for row in rows),
                added=rows[0].added,
                revised=rows[0].revised,
                instrument=rows[0].instrument,
            )
        )
    return imports


def _import_numbered(connection: Connection, number: int) -> tuple[PriceImport, list[SeriesKey]]:
    found = next((each for each in list_imports(connection) if each.number == number), None)
    if found is None:
        raise InputError(f"There is no import {number}. `comention prices imports` lists them.")
    own = select(*imported_series.c["source", "country"]).filter_by(import_id=number)
    return found, [SeriesKey(*row) for row in connection.execute(own)]


def _record(connection: Connection, row: Mapping[str, object]) -> int:
    """Add an import to the log and return its id. SQLite 3.34 has no RETURNING."""
    key = connection.execute(insert(price_imports).values(row)).inserted_primary_key
    assert key is not None
    return int(key[0])


def _add_layer(connection: Connection, number: int, key: SeriesKey, spreads: pd.Series) -> None:
    """Store a series as one import supplied it, so that any import can be undone later."""
    row = extent(key, spreads) | {"import_id": number, "packed": zlib.compress(_pack(spreads))}
    connection.execute(insert(imported_series), row)


def _replay_all(connection: Connection, keys: list[SeriesKey], instrument: str) -> None:
    replayed = {key: _replay(connection, key, instrument) for key in keys}
    renew_source_flags(connection, instrument, replayed)


def _replay(
    connection: Connection, key: SeriesKey, instrument: str, trades: pd.Series | None = None
) -> pd.Series:
    """Rebuild a series by applying its imports in order, and return it."""
    query = select(*imported_series.c["import_id", "packed"]).join(price_imports)
    query = query.where(key.within(imported_series), price_imports.c.instrument == instrument)
    layers = connection.execute(query.order_by(imported_series.c.import_id)).all()
    old = read_series(connection, key, instrument)
    replayed = _latest([old["spread_bp"].iloc[:0], *(_unpack(row.packed) for row in layers)])
    first_import = layers[0].import_id if layers else 0
    write_series(connection, key, old, replayed, first_import, instrument, trades)
    return replayed


def _latest(layers: list[pd.Series]) -> pd.Series:
    """Merge series. Where they share a day, the later series wins."""
    stacked = pd.concat(layers)
    latest: pd.Series = stacked[~stacked.index.duplicated(keep="last")]
    return latest.sort_index()


def _pack(series: pd.Series) -> bytes:
    """Pack a series as little-endian doubles: delta-encoded days since 1970, then the spreads."""
    days = series.index.to_numpy().astype("datetime64[D]").astype(int)
    return np.array([np.diff(days, prepend=0), series], dtype="<f8").tobytes()


def _unpack(packed: bytes) -> pd.Series:
    steps, spreads = np.frombuffer(zlib.decompress(packed), "<f8").reshape(2, -1)
    return pd.Series(spreads, index=steps.cumsum().astype(int).astype("datetime64[D]"))
