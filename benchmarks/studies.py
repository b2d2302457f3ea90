"""Studies and panels: their speed at volume, and what they find on the newswire."""

import json
import re
from datetime import date

import numpy as np
import pandas as pd

from benchmarks.support import volume_fill as fill
from benchmarks.support.harness import DATA, run, scratch_home, show
from comention import open_home
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.windows import Window

WINDOW = Window.parse("2012-10")
FIRMS = 500
TWO_YEARS = Window(date(2011, 11, 1), date(2013, 11, 1))
TEN = "BAC C GS JPM WFC DB CBK.DE BCS HSBC UBS"
FILES = {"ten": "cds-10-banks.xlsx", "twenty": "cds-20-us-financials.csv.gz"}


def _import_walks(home, codes, period, *options):
    days = pd.bdate_range(period.start, period.last_day).strftime("%Y-%m-%d").rename("date")
    changes = np.random.default_rng(1).normal(0, 0.02, (len(days), len(codes)))
    spreads = pd.DataFrame(200 * np.exp(changes.cumsum(axis=0)), days, list(codes)).round(2)
    spreads.to_csv(home / "cds.csv")
    run("import", "prices", home / "cds.csv", *options)


def _quickest(*arguments):
    return min((run(*arguments) for _ in range(3)), key=lambda usage: usage.seconds)


def _compute_filled(database, documents, firms=None):
    """Compute a window of the countries, or of a study of these firms. All have quotes."""
    ontology, study = load_ontology(), ("--study", "firms") if firms else ()
    with scratch_home(database) as home, Workspace.open() as ws:
        if firms:
            ws.home.settings_file.write_text(f"[studies.firms]\nentities = {firms}")
        fill.fill_window(ws, ontology, WINDOW, documents, codes=firms)
        _import_walks(home, firms or ontology.sovereigns, WINDOW, *study)
        return _quickest("compute", WINDOW, *study)


def measure_firms(database, documents=1_000_000):
    banks = [each.id for each in load_ontology().entities.values() if each.category == "bank"]
    countries = _compute_filled(database, documents)
    firms = _compute_filled(database, documents, banks[:FIRMS])
    show(f"{database}: {FIRMS} firms in {documents:,} documents", firms.seconds, "s")
    show("  against the countries", firms.seconds / countries.seconds, "times", at_most=5)
    show("  memory", firms.megabytes, "MB", at_most=2000)


def _pairs_against_windows(what, home):
    days = "--from", TWO_YEARS.start, "--to", TWO_YEARS.last_day
    pairs = _quickest("export", "pairs", *days, "--out", home / "pairs.csv")
    windows = run("compute", "2011-11", "--to", "2013-10")
    show(f"24 months of pairs, {what}", pairs.seconds, "s")
    show("  against their 24 windows", pairs.seconds / windows.seconds, "times", at_most=1)
    show("  memory", pairs.megabytes, "MB")


def measure_pairs(documents=2_400_000):
    with scratch_home() as home, Workspace.open() as ws:
        fill.fill_window(ws, ontology := load_ontology(), TWO_YEARS, documents)
        _import_walks(home, ontology.sovereigns, TWO_YEARS)
        _pairs_against_windows(f"{documents:,} documents", home)


def measure_newswire():
    twenty = list(pd.read_csv(DATA / "banks" / FILES["twenty"], nrows=0))[1:]
    lists = {"ten": TEN.split(), "twenty": twenty, "exposure": ["bank", "country"]}
    with scratch_home() as home:
        tables = (f"[studies.{name}]\nentities = {own}\n" for name, own in lists.items())
        (home / "comention.toml").write_text("".join(tables))
        run("import", "documents", DATA / "news" / "newswire")
        run("annotate")
        run("import", "prices", DATA / "cds" / "cds_5y.csv.gz")
        _pairs_against_windows("the newswire", home)
        for name, file in FILES.items():
            said = run("import", "prices", DATA / "banks" / file, "--study", name).output
            found = int(re.search(r"of (\d+) firms", said)[1])
            show(f"{file}: firms found", found, at_least=len(lists[name]))
            rows = run("compute", "2012-01", "--to", "2013-11", "--study", name, "--json").output
            _show_agreement(name, pd.DataFrame(json.loads(rows)).query("method == 'calibrated'"))
        for window, country, banks in (
            ("2012-06", "ES", ["bankia_co"]),
            ("2013-03", "CY", ["bank_of_cyprus_co", "laiki_bank_co"]),
        ):
            run("compute", window, "--study", "exposure")
            run("export", "links", "--study", "exposure", "--out", home / "links.csv")
            links = pd.read_csv(home / "links.csv").query("method == 'calibrated' and in_news")
            own = links[(links["window"] == window) & (links["a"] == country)]
            tied = own["b"].isin(banks).sum()
            show(f"{window}: {country} tied to {', '.join(banks)}", tied, at_least=len(banks))


def _show_agreement(name, windows):
    metrics = open_home().table("metrics", study=name, method="calibrated")
    chance = windows.merge(metrics.query("metric == 'precision_chance'"), on=["window", "k"])
    show("  documents in a window, median", windows["documents"].median())
    show("  news links in a window, mean", windows["news_links"].mean())
    show("  precision at the verdict's k, mean", windows["precision"].mean())
    show("    by chance", chance["value"].mean())
    show(f"  of {len(windows)} windows, with p < 0.05", (windows["precision_p"] < 0.05).sum())


def main():
    measure_newswire()
    measure_pairs()
    for database in ("sqlite", "postgresql"):
        measure_firms(database)


if __name__ == "__main__":
    main()
