"""Importing CDS quotes."""

from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from comention.jobs.workspace import Workspace
from comention.store.price_imports import Changes, add_import
from comention.store.price_series import SeriesKey


def import_prices(ws: Workspace, file: str | Path) -> Changes:
    rows = pd.read_csv(file, keep_default_na=False, float_precision="round_trip")
    rows = rows.astype({"date": "datetime64[s]"}).set_index("date").sort_index()
    series = {SeriesKey("long", str(c)): s for c, s in rows.groupby("country")["spread_bp"]}
    with ws.db.write(lock="prices") as connection:
        return add_import(connection, Path(file).name, series, datetime.now(UTC))
