"""Surges and tested changes of countries: on the newswire, and with its dates shuffled."""

import argparse
from datetime import date

import numpy as np
import pandas as pd

from benchmarks.support.harness import DATA, run, scratch_home, show
from comention.jobs.corpus.selecting import selection_for
from comention.jobs.monitor.surges import surges
from comention.jobs.workspace import Workspace
from comention.networks.shifts.last_month import entity_shifts
from comention.networks.shifts.surges import find_surges
from comention.ontology import load_ontology
from comention.settings.analysis import AnalysisSettings
from comention.store.corpus.mentions import selected_documents, selected_mentions, with_stress
from comention.windows import Window
from tests.networks import trials

PERIOD = Window.parse("2011-11-01..2013-11-20")
WINDOWS = Window.parse("2012-01").through(Window.parse("2013-11"))
# The method was made on the news up to October 2012. The first eight weeks cannot have a surge.
PARTS = {
    "up to 2012-10": Window.parse("2011-12-26..2012-10-31"),
    "after it": Window.parse("2012-11-01..2013-11-20"),
    "in all": Window.parse("2011-12-26..2013-11-20"),
}
KNOWN_STRESS = [
    ("ES", date(2012, 5, 29)),
    ("CY", date(2012, 6, 12)),
    ("AR", date(2012, 11, 29)),
    ("CY", date(2013, 3, 17)),
    ("SI", date(2013, 4, 12)),
    ("CN", date(2013, 6, 26)),
    ("IN", date(2013, 8, 30)),
]
DAYS_A_MONTH = 30.44


def read_news(ws):
    """The selected documents, as ``trials.country_news`` takes them."""
    countries = sorted(load_ontology().regions)
    selection = selection_for(ws, PERIOD).naming(countries)
    with ws.db.read() as connection:
        every, rows = (
            read(connection, selection) for read in (selected_documents, selected_mentions)
        )
        stress = with_stress(connection, selection, rows)
    dates = pd.to_datetime(list(map(date.fromordinal, every.days)))
    named = {
        "document": rows.numbers,
        "entity": np.take(countries, rows.entities),
        "stress": stress,
    }
    news = pd.DataFrame({"document": every.numbers, "date": dates})
    news = news.merge(pd.DataFrame(named), how="left")
    return news.assign(stress=news["stress"].eq(True))


def changes_by_window(news):
    tables = (entity_shifts(news.during(w.day_numbers), w, AnalysisSettings()) for w in WINDOWS)
    return [(table["change"] != "steady").sum() for table in tables]


def judge_surges(found):
    for code, day in KNOWN_STRESS:
        own = (each for each in found if (each.entity, each.measure) == (code, "stress"))
        apart = min((abs((each.date - day).days) for each in own), default=np.inf)
        show(f"stress of {code} on {day}: the nearest surge", apart, "days", at_most=3)
    for name, part in PARTS.items():
        within = [each for each in found if part.start <= each.date < part.end]
        show(f"{name}: surges", len(within))
        of_stress = [each for each in within if each.measure == "stress"]
        for what, some in (("of stress", of_stress), ("of either measure", within)):
            days = len({each.date for each in some}) * DAYS_A_MONTH / part.days
            show(f"  days a month with one {what}", days, at_most=3)


def shuffle(mentions, runs):
    chance = np.random.default_rng(1)

    def repeated(times):
        return trials.with_repeats(trials.in_sources(mentions, chance, times), chance)

    shuffles = {
        "dates shuffled": (runs, lambda: trials.with_dates_shuffled(mentions, chance)),
        "and 4 sources, repeats": (runs, lambda: repeated(4)),
        "and 24 times the news": (max(1, runs // 4), lambda: repeated(24)),
    }
    for name, (times, shuffled) in shuffles.items():
        raised, changes = [], []
        for _ in range(times):
            news = trials.country_news(shuffled())
            raised.append(len(find_surges(news, PERIOD.start, PERIOD.last_day)))
            changes += changes_by_window(news)
        show(f"{name}: surges in {times} trials", sum(raised))
        show("  the most in one", max(raised), at_most=1)
        changed = np.count_nonzero(changes)
        show(f"  of {len(changes)} windows, with a change", changed, at_most=len(changes) // 10)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="share of the trials to run")
    scale = parser.parse_args().scale
    with scratch_home():
        run("import", "documents", *sorted((DATA / "news" / "newswire").glob("*.jsonl.gz")))
        run("annotate")
        with Workspace.open() as ws:
            found, mentions = surges(ws), read_news(ws)
    judge_surges(found)
    changes = changes_by_window(trials.country_news(mentions))
    show(f"of {len(changes)} windows, with a changed country", np.count_nonzero(changes))
    show("  changes in the median window", np.median(changes))
    shuffle(mentions, max(1, round(4 * scale)))


if __name__ == "__main__":
    main()
