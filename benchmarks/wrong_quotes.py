"""Wrong quotes: how many planted ones are found, and how many real ones are left out."""

from datetime import date

import numpy as np
import pandas as pd

from benchmarks.support.harness import DATA, show
from comention.acquire.opening import open_input
from comention.networks.market import Market
from comention.ontology import load_ontology
from comention.prices.countries import Countries
from comention.prices.flags import SPIKE
from comention.prices.layouts.options import Options
from comention.prices.layouts.reader import read_quotes
from comention.prices.public.embi import read_embi
from comention.prices.quality import live
from comention.prices.spikes import find_spikes
from comention.windows import Window

_MARGIN = 5  # quotes between a planted cell and a series' end or a frozen run
_CONTEXT = 100  # days on each side of a planted cell, which is more than the rule looks at
_REAL_JUMPS = {"CY": ("2013-03-01", "2013-04-15"), "AR": ("2012-11-01", "2012-11-30")}


def panel():
    quotes = pd.read_csv(
        DATA / "cds" / "cds_5y.csv.gz", keep_default_na=False, parse_dates=["date"]
    )
    return quotes.pivot(index="date", columns="country", values="spread_bp")


def other_panels():
    """Yield each file's name, instrument and quotes, in the years that the panel lacks."""
    countries = Countries(load_ontology().country_code, {})
    for name in ("bloomberg.xlsx", "datastream.xlsx"):
        with open_input(DATA / "cds" / "files" / name) as file:
            series = read_quotes(file, countries, Options()).series
        table = pd.DataFrame({country: own for (_, country), own in series.items()})
        yield f"{name} before 2011-11", "cds", table.loc[:"2011-10"]
        yield f"{name} after 2014-06", "cds", table.loc["2014-07":]
    with (DATA / "public" / "bcrd-embi-to-2025-12-17.xlsx").open("rb") as file:
        yield (
            "EMBI",
            "bond-spread",
            pd.DataFrame(read_embi(file, countries, date(2025, 12, 18)).series),
        )


def plantable(table, instrument):
    """List the row and column of each quote that has only live ones around it."""
    cells = []
    for column, country in enumerate(table):
        own = table[country].dropna()
        calm = pd.Series(live(own, instrument), own.index).rolling(2 * _MARGIN + 1, center=True)
        cells += [(row, column) for row in table.index.get_indexer(own.index[calm.min() == 1])]
    return cells


def correlations(table, window, instrument, spikes):
    spreads = table.loc[str(window.start) : str(window.last_day)]
    weekdays = pd.bdate_range(window.start, window.last_day)
    spreads = spreads.reindex(weekdays.union(spreads.index))
    return Market(spreads, spreads * 0, weekdays, instrument, spikes).change_correlations()


def plant(table, instrument, count, *, length=1, newest=False, networks=False):
    """Plant errors one at a time. Give for each whether it is flagged, and what it does."""
    random, cells, trials = np.random.default_rng(1), plantable(table, instrument), []
    true = {}
    for row, column in random.choice(cells, count).tolist():
        factor = random.uniform(*random.choice([(0.5, 0.7), (1.5, 10)]))
        right = table.iloc[max(row - _CONTEXT, 0) : row + (length if newest else _CONTEXT)]
        country = table.columns[column]
        days = right[country].loc[table.index[row] :].dropna().index[:length]
        wrong = right.copy()
        wrong.loc[days, country] *= factor
        flags = find_spikes("", wrong, instrument)
        first, last = days[0].date(), days[-1].date()
        own = (flag for flag in flags if flag.country == country)
        trial = {"flagged": any(f.first_day <= first and last <= f.last_day for f in own)}
        if networks:
            window = Window.parse(f"{first:%Y-%m}").shift(int(random.integers(3)))
            if window not in true:
                true[window] = correlations(table, window, instrument, find_spikes("", table))
            moves = correlations(wrong, window, instrument, flags) - true[window]
            trial["moved"] = moves.abs().max().max()
            months = pd.period_range(window.start, window.last_day, freq="M")
            trial["whole"] = months.isin(pd.DatetimeIndex(table.index).to_period("M")).all()
        trials.append(trial)
    return pd.DataFrame(trials)


def left_out(table, instrument):
    """Count the quotes that are flagged in a table as it is."""
    flags = find_spikes("", table, instrument)
    return sum(table.loc[str(f.first_day) : str(f.last_day), f.country].count() for f in flags)


def flagged_in_real_jumps(table):
    """Count the spikes in the jumps, as seen on each of their days and with hindsight."""
    spikes = set()
    for country, (first, last) in _REAL_JUMPS.items():
        for day in (*table.loc[first:last].index, table.index[-1]):
            flags = find_spikes("", table.loc[:day])
            own = (flag for flag in flags if flag.country == country and flag.kind == SPIKE)
            spikes |= {flag for flag in own if first <= str(flag.first_day) <= last}
    return len(spikes)


def main():
    table = panel()
    quotes, trials = table.count().sum(), plant(table, "cds", 1000, networks=True)
    flagged = trials[trials["flagged"]]
    show("Of 1,000 planted cells, flagged", 100 * len(flagged) / len(trials), "%", at_least=90)
    steady = 100 * flagged["moved"].dropna().le(0.1)
    whole = steady[flagged["whole"]]
    what = f"Of the {len(whole)} in whole windows, no correlation moves by over 0.1"
    show(what, whole.mean(), "%", at_least=95)
    show("The same, with the windows that reach beyond the panel", steady.mean(), "%")
    kinds = {"two days": {"length": 2}, "three days": {"length": 3}, "newest": {"newest": True}}
    for name, options in kinds.items():
        share = plant(table, "cds", 200, **options)["flagged"].mean()
        show(f"Of 200 planted errors, flagged: {name}", 100 * share, "%")
    show(
        f"Of {quotes:,} real quotes, left out",
        100 * left_out(table, "cds") / quotes,
        "%",
        at_most=0.1,
    )
    show("Spikes in the jumps of Cyprus and Argentina", flagged_in_real_jumps(table), at_most=0)
    for name, instrument, other in other_panels():
        share, quotes = plant(other, instrument, 200)["flagged"].mean(), other.count().sum()
        show(f"{name}: of 200 planted cells, flagged", 100 * share, "%")
        show(
            f"{name}: of {quotes:,} real quotes, left out",
            100 * left_out(other, instrument) / quotes,
            "%",
        )


if __name__ == "__main__":
    main()
