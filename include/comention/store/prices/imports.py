"""Imports of quotes: adding, listing and undoing them."""

import hashlib
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby

import numpy as np
import pandas as pd
from sqlalchemy import Connection, delete, insert, select

from comention.errors import InputError
from comention.store.prices.series import (
    SeriesKey,
    extent,
    read_series,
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


def add_import(
    connection: Connection, file: str, series: Mapping[SeriesKey, pd.Series], now: datetime
) -> Changes:
    """Lay the series over the stored ones. The same quotes again leave no trace."""
    old = {key: read_series(connection, key) for key in series}
    added = revised = 0
    for key, spreads in series.items():
        before = old[key]["spread_bp"].reindex(spreads.index)
        added += int(before.isna().sum())
        revised += int((before.notna() & (before != spreads)).sum())
    packed = {key: _pack(series[key]) for key in sorted(series)}
    digest = hashlib.sha256(repr([*packed]).encode() + b"".join(packed.values())).hexdigest()
    known = select(price_imports.c.id).where(price_imports.c.digest == digest)
    if not added and not revised and connection.scalar(known):
        return Changes(0, 0)

    record = {"file": file, "digest": digest, "imported": now, "added": added, "revised": revised}
    number = connection.scalars(insert(price_imports).returning(price_imports.c.id), record).one()
    first_imports = stored_series(connection)
    for key, spreads in series.items():
        row = extent(key, spreads) | {"import_id": number, "packed": zlib.compress(packed[key])}
        connection.execute(insert(imported_series), row)
        merged = _latest([old[key]["spread_bp"], spreads])
        write_series(connection, key, old[key], merged, first_imports.get(key, number))
    return Changes(added, revised, number)


def undo_import(connection: Connection, number: int) -> PriceImport:
    """Leave the quotes as they would be had that import never been made."""
    undone = next((each for each in list_imports(connection) if each.number == number), None)
    if undone is None:
        raise InputError(f"There is no import {number}. `comention prices imports` lists them.")
    own = select(*imported_series.c["source", "country"]).filter_by(import_id=number)
    keys = [SeriesKey(*row) for row in connection.execute(own)]
    connection.execute(delete(price_imports).filter_by(id=number))
    for key in keys:
        others = select(*imported_series.c["import_id", "packed"]).where(
            key.within(imported_series)
        )
        layers = connection.execute(others.order_by(imported_series.c.import_id)).all()
        old = read_series(connection, key)
        replayed = _latest([old["spread_bp"].iloc[:0], *(_unpack(row.packed) for row in layers)])
        write_series(connection, key, old, replayed, layers[0].import_id if layers else number)
    return undone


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
            )
        )
    return imports


def _latest(layers: list[pd.Series]) -> pd.Series:
    """Merge series. Where they share a day, the later series wins."""
    stacked = pd.concat(layers)
    latest: pd.Series = stacked[~stacked.index.duplicated(keep="last")]
    return latest.sort_index()


def _pack(series: pd.Series) -> bytes:
    """Little-endian doubles: the steps between the days since 1970, then the spreads."""
    days = series.index.to_numpy().astype("datetime64[D]").astype(int)
    return np.array([np.diff(days, prepend=0), series], dtype="<f8").tobytes()


def _unpack(packed: bytes) -> pd.Series:
    steps, spreads = np.frombuffer(zlib.decompress(packed), "<f8").reshape(2, -1)
    return pd.Series(spreads, index=steps.cumsum().astype(int).astype("datetime64[D]"))
