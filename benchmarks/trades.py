"""Spreads from DTCC's trades: their accuracy on simulated files, and how a sync's cost grows."""

import os
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd

from benchmarks.support.harness import DATA, run, scratch_home, show
from comention.acquire.opening import open_input
from comention.ontology import load_ontology
from comention.prices.countries import Countries
from comention.prices.layouts.options import Options
from comention.prices.layouts.reader import read_quotes
from tests.support.mirror import Mirror
from tests.support.trades import TradeFiles

_NEVER_QUOTED = ("CL", "MX")


def real_paths():
    with open_input(DATA / "cds" / "files" / "bloomberg.xlsx") as file:
        series = read_quotes(file, Countries(load_ontology().country_code, {}), Options()).series
    return pd.DataFrame({country: own for (_, country), own in series.items()})


def synced(files, first, last):
    """Sync the files into a new home, then once more with nothing to fetch."""
    with Mirror(dtcc=files) as mirror, scratch_home() as home:
        os.environ.update(mirror.environment())
        command = "sync", "dtcc", "--from", first, "--to", last
        usages = run(*command), run(*command)
        (file,) = home.rglob("comention.db")
        with closing(sqlite3.connect(file)) as database:
            quotes = pd.read_sql("SELECT * FROM preferred_quotes", database, parse_dates="date")
            (reports,) = database.execute("SELECT count(*) FROM trade_reports").fetchone()
        return quotes, reports, *usages, file.stat().st_size


def accuracy(paths):
    paths = paths.loc["2020-01-01":"2020-06-30"]
    files = TradeFiles(
        paths.loc[:, paths.nunique() > 50], never_quoted=_NEVER_QUOTED, misreported=True
    )
    quotes, *_ = synced(files, "2020-01-01", "2020-07-10")
    true = [files.truth[row.country, row.date.date()] for row in quotes.itertuples()]
    errors = 100 * (quotes["spread_bp"] / true - 1).abs()
    show("Traded country-days", len(files.truth))
    show("With a quote", 100 * len(errors) / len(files.truth), "%", at_least=85)
    show("Median error", errors.median(), "%", at_most=0.5)
    show("Out by over 5%", 100 * (errors > 5).mean(), "%", at_most=1.5)
    silent = errors[quotes["country"].isin(_NEVER_QUOTED)]
    show(f"Worst of {len(silent)} quotes where no trade has a spread", silent.max(), "%", at_most=5)


def growth():
    """About as many sovereign trades a day as DTCC has, for half a year and for two."""
    countries, costs = list(load_ontology().sovereigns)[:30], []
    for count in (130, 520):
        days = pd.bdate_range(end="2025-12-31", periods=count)
        steps = np.random.default_rng(1).normal(0, 0.02, (count, len(countries)))
        paths = pd.DataFrame(np.geomspace(30, 400, 30) * np.exp(steps.cumsum(0)), days, countries)
        _, reports, first, again, size = synced(TradeFiles(paths), f"{days[0]:%F}", "2025-12-31")
        what = f"{count} weekdays, {reports:,} reports"
        show(f"{what}: first sync, CPU", first.cpu_seconds, "s")
        show(f"{what}: a later sync, CPU", again.cpu_seconds, "s")
        show(f"{what}: a later sync, memory", again.megabytes, "MB")
        show(f"{what}: database", size / 1e6, "MB")
        costs.append(again.cpu_seconds)
    show("A later sync with four times the history", costs[1] / costs[0], "×", at_most=4.5)


def main():
    accuracy(real_paths())
    growth()


if __name__ == "__main__":
    main()
