"""How closely each country's monthly stress follows its CDS spread, beside a published index.

The figure is the rank correlation of the monthly value with the monthly mean of the log spread, as
a median over the ten countries that also have an index of Economic Policy Uncertainty.
"""

import gzip
import io
import json

import numpy as np
import pandas as pd

from benchmarks.support.harness import DATA, run, scratch_home, show

COUNTRIES = ["BR", "DE", "ES", "FR", "GB", "IE", "IT", "KR", "MX", "RU"]
ALL_MONTHS = "2011-11", "2013-10"
YEARS = ("2011-11", "2012-10"), ("2012-11", "2013-10")
NEWSWIRE = DATA / "news" / "newswire"


def log_spreads():
    quotes = pd.read_csv(DATA / "cds" / "cds_5y.csv.gz")
    by_month = np.log(quotes["spread_bp"]).groupby([quotes["date"].str[:7], quotes["country"]])
    return by_month.mean().unstack()[COUNTRIES]


def monthly_series():
    """Each measure of the current home, as months by countries."""
    rows = pd.read_csv(
        io.StringIO(run("export", "series").output), keep_default_na=False, na_values=""
    )
    return rows.assign(date=rows["date"].str[:7]).pivot(index="date", columns="entity")


def agreement(values, spreads, months=ALL_MONTHS):
    """A country whose value never changes has no correlation, and counts as 0."""
    own = values[COUNTRIES].loc[slice(*months)].astype(float)
    return own.rank().corrwith(spreads.loc[own.index].rank()).fillna(0).median()


def write_titles(file):
    with file.open("w", encoding="utf-8") as out:
        for month in sorted(NEWSWIRE.glob("*.jsonl.gz")):
            with gzip.open(month, "rt", encoding="utf-8") as lines:
                out.writelines(json.dumps(json.loads(line) | {"text": ""}) + "\n" for line in lines)
    return file


def show_full_texts(series, spreads):
    published = pd.read_csv(DATA / "events" / "policy-uncertainty.csv")
    peer = agreement(published.pivot(index="month", columns="country", values="epu"), spreads)
    ours = agreement(series["stress"], spreads)
    show("stress, 2011-11 to 2013-10", ours, at_least=0.5)
    for months in YEARS:
        show(f"  {' to '.join(months)} alone", agreement(series["stress"], spreads, months))
    show("Economic Policy Uncertainty", peer)
    show("  stress is ahead by", ours - peer, at_least=0)
    show("stress_share", agreement(series["stress_share"], spreads))
    show("tone, with its sign turned", agreement(-series["tone"], spreads))
    show("attention", agreement(series["attention"], spreads))


def main():
    spreads = log_spreads()
    with scratch_home():
        run("import", "documents", NEWSWIRE)
        run("annotate")
        show_full_texts(monthly_series(), spreads)
    with scratch_home() as home:
        run("import", "documents", write_titles(home / "titles.jsonl"))
        run("annotate")
        show("stress, from titles alone", agreement(monthly_series()["stress"], spreads))


if __name__ == "__main__":
    main()
