"""The methods: the paper's results, false links, planted ties, changes, calibration and speed."""

import argparse
import contextlib
import io
import json
import time
from dataclasses import replace

import numpy as np
import pandas as pd
from bicm import BipartiteGraph

from benchmarks.support.harness import DATA, run, scratch_home, show
from comention.networks import analyse, news_links
from comention.networks.benchmark.simulation import Scenario, simulate
from comention.networks.counting import Occurrences
from comention.networks.links import mark_links
from comention.networks.shifts.breakouts import find_breakouts
from comention.networks.significance import benjamini_hochberg
from comention.settings.analysis import AnalysisSettings
from comention.windows import Window
from tests.networks import trials
from tests.networks.trials import linked, ppv_and_sensitivity, verdict
from tests.support.sample import WORLD, frames

WINDOWS = Window.parse("2012-01").through(Window.parse("2013-11"))
PERMUTATIONS = 1000  # in each of the hundreds of trials


def replicate_the_model(runs):
    for amplitude, documents, *targets in (
        (100, 5000, 0.99, 1.0),
        (100, 1000, 0.90, 0.70),
        (10, 5000, 0.93, 0.16),
    ):
        scenario = Scenario(100, 4, 100, amplitude, None, 0)
        rules = [("paper", 3), ("calibrated", 0.05)]
        paper, calibrated = simulate(scenario, documents, rules, runs=runs, seed=1).to_dict(
            "records"
        )
        for measure, target in zip(("ppv", "sensitivity"), targets, strict=True):
            name = f"amplitude {amplitude}, {documents:,} documents: {measure}"
            show(f"{name}, z > 3", paper[measure])
            show(f"  its distance from {target}", abs(paper[measure] - target), at_most=0.07)
            show("  calibrated", calibrated[measure])


def by_bicm(mentions):
    rows, _ = pd.factorize(mentions["document"])
    columns, entities = pd.factorize(mentions["entity"], sort=True)
    holds = np.zeros((len(entities), rows.max() + 1), int)
    holds[columns, rows] = 1
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        graph = BipartiteGraph(biadjacency=holds)
        links = graph.get_rows_projection(threads_num=1, progress_bar=False, fmt="edgelist")
    return {(entities[min(ends)], entities[max(ends)]) for ends in links}


def by_the_plain_tail(mentions):
    """The calibrated method with no refit, no discount for repeats and no mid-p."""
    links, count = news_links(mentions), mentions["entity"].nunique()
    q_values = benjamini_hochberg(links["log_p"].to_numpy(), count * (count - 1) // 2)
    return linked(
        mark_links(links.assign(q_value=q_values, correlation=0), "calibrated", AnalysisSettings())
    )


def find_ties(mentions, runs):
    finders = {
        "calibrated": lambda news: linked(news_links(news)),
        "plain Poisson tail": by_the_plain_tail,
        "z > 3": lambda news: linked(news_links(news, "paper", z_threshold=3)),
        "bicm": by_bicm,
    }
    chance, rows = np.random.default_rng(1), []
    by_bicm(trials.shuffled(mentions, chance))  # it compiles on first use
    for _ in range(runs):
        shuffled = trials.shuffled(mentions, chance)
        repeated = trials.with_repeats(shuffled, chance)
        tied, planted = trials.with_ties(shuffled, chance)
        for name, find in finders.items():
            started, found = time.process_time(), find(tied)
            seconds = time.process_time() - started
            false = len(find(shuffled)), len(find(repeated))
            rows.append((name, *false, *ppv_and_sensitivity(found, planted), seconds))
    targets = {
        "links in shuffled news": {"at_most": 1},
        "links with a fifth of the stories repeated": {"at_most": 2},
        "PPV on planted ties": {"at_least": 0.9},
        "sensitivity on planted ties": {"at_least": 0.5},
        "CPU seconds": {},
    }
    means = pd.DataFrame(rows, columns=["name", *targets]).groupby("name", sort=False).mean()
    for (name, measure), value in means.stack().items():
        show(f"{name}: {measure}", value, **(targets[measure] if name == "calibrated" else {}))
    seconds = means["CPU seconds"]
    show("speed, bicm = 1", seconds["bicm"] / seconds["calibrated"], at_least=1)


def tell_sources_apart(mentions, runs):
    chance, rows = np.random.default_rng(1), []
    worlds = {
        "four sources": [4100] * 4,
        "500 sources of 32 documents": [32] * 500,
        "1,500 sources of Zipf's sizes": 1500 // np.arange(1, 1501),
    }
    for _ in range(runs):
        for name, sizes in worlds.items():
            news = trials.with_favourites(mentions, chance, sizes)
            tied, planted = trials.with_ties(news, chance)
            false = (len(linked(news_links(each))) for each in (news.drop(columns="source"), news))
            rows.append((name, *false, *ppv_and_sensitivity(linked(news_links(tied)), planted)))
    targets = {
        "links under one null": {},
        "links": {"at_most": 2},
        "PPV on planted ties": {"at_least": 0.9},
        "sensitivity on planted ties": {"at_least": 0.65},
    }
    table = pd.DataFrame(rows, columns=["name", *targets])
    for (name, measure), value in table.groupby("name", sort=False).mean().stack().items():
        show(f"{name}: {measure}", value, **targets[measure])
    show("the most links in any trial", table["links"].max(), at_most=2)


def find_shifts(mentions, runs):
    chance, counted = np.random.default_rng(1), mentions[mentions["mentions"] >= 2]
    days = mentions["date"].min().date(), mentions["date"].max().date()

    def found(news):
        occurrences = Occurrences.of(news, 2).merged()
        return [trials.changes(occurrences, each) for each in WINDOWS], list(
            find_breakouts(occurrences, *days)
        )

    changes, breakouts = found(counted)
    year = changes[WINDOWS.index(Window.parse("2012-04")) :][:12]
    show("2012-04 to 2013-03: windows with a change", sum(map(bool, year)))
    show("  changes", sum(map(len, year)))
    show("  different leads", len({each[0][:2] for each in year if each}), at_least=9)
    show("breakouts", len(breakouts))
    months = ((days[1] - days[0]).days - 55) / 30.44  # the first eight weeks cannot have any
    show("  days a month with one", len({each.date for each in breakouts}) / months, at_most=4)
    [day] = [each.date for each in breakouts if (each.a, each.b) == ("CY", "RU")]
    show(f"  Cyprus-Russia, day of {day:%B %Y}", day.day, at_most=25)
    shuffles = {
        "dates shuffled": (runs, lambda: trials.with_dates_shuffled(counted, chance)),
        "and 50 times, 4 sources, repeats": (
            max(1, runs // 4),
            lambda: trials.with_repeats(trials.at_volume(counted, chance, 50), chance),
        ),
    }
    for name, (times, shuffled) in shuffles.items():
        changes, breakouts = zip(*(found(shuffled()) for _ in range(times)), strict=True)
        windows = [bool(each) for trial in changes for each in trial]
        show(
            f"{name}: of {len(windows)} windows, with a change",
            sum(windows),
            at_most=len(windows) // 10,
        )
        show(f"  the most breakouts in any of {times} trials", max(map(len, breakouts)), at_most=1)


def calibrate(mentions, quotes, runs):
    chance, rows = np.random.default_rng(1), []
    for trial in range(runs):
        window = WINDOWS[trial % len(WINDOWS)]
        days = mentions["date"].dt.date
        news = mentions[(days >= window.start) & (days < window.end) & (mentions["mentions"] >= 2)]
        walks = trials.random_walks(set(quotes["country"]), window, chance)
        for name, inputs in (
            ("random walks", (news, walks)),
            ("shuffled news", (trials.shuffled(news, chance), quotes)),
        ):
            analysis = analyse(*inputs, window, permutations=PERMUTATIONS, seed=trial)
            for method in ("calibrated", "paper"):
                rows.append((name, method, verdict(analysis, method)["precision_p"]))
    table = pd.DataFrame(rows, columns=["name", "method", "p"])
    assert table["p"].notna().all()
    for (name, method), p in table.groupby(["name", "method"])["p"]:
        target = {"at_most": 8} if method == "calibrated" else {}
        show(f"{name}, {method}: p < 0.05 in {runs} trials", 100 * (p < 0.05).mean(), "%", **target)


def detect_the_sample(runs):
    rows = []
    for seed in range(runs):
        world = replace(WORLD, seed=seed)
        analysis = analyse(*frames(world), world.window, permutations=PERMUTATIONS)
        found = linked(analysis.links.query("method == 'calibrated'"))
        planted = world.planted_ties(world.window, storylines=False)
        rows.append((verdict(analysis)["precision_p"] < 0.05, *ppv_and_sensitivity(found, planted)))
    agree, ppv, sensitivity = np.mean(rows, axis=0)
    show(f"the sample: p < 0.05 in {runs} seeds", 100 * agree, "%", at_least=90)
    show("the sample: PPV", ppv)
    show("the sample: sensitivity", sensitivity)


def compute_the_reference():
    first, last = WINDOWS[0], WINDOWS[-1]
    with scratch_home():
        run("import", "mentions", DATA / "news" / "mentions.csv.gz")
        run("import", "prices", DATA / "cds" / "cds_5y.csv.gz")
        usage = run("compute", first, "--to", last)
        metrics = pd.read_csv(io.StringIO(run("export", "metrics").output))
        lags = json.loads(run("history", "lead-lag", first, "--to", last, "--json").output)
    show(f"compute {first} --to {last}", usage.seconds, "s", at_most=30)
    show("  CPU time", usage.cpu_seconds, "s")
    metrics = metrics[metrics["k"].isna() | (metrics["k"] == 50)]
    for method, rows in metrics.groupby("method"):
        table = rows.pivot(index="window", columns="metric", values="value").dropna(axis=1)
        for name in table.filter(regex="_links|precision$|chance(_within|$)"):
            show(f"{method}: mean {name}", table[name].mean())
        for name in table.filter(like="precision_p"):
            show(f"{method}: windows with {name} < 0.05", (table[name] < 0.05).sum())
    for (method, lag), rows in pd.DataFrame(lags).groupby(["method", "lag"]):
        show(f"{method}: mean precision, market {lag:+} months", rows["precision"].mean())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="share of the trials to run")
    scale = parser.parse_args().scale
    mentions, quotes = trials.read_reference(DATA)
    replicate_the_model(round(50 * scale))
    find_ties(mentions, round(20 * scale))
    tell_sources_apart(mentions, max(1, round(5 * scale)))
    find_shifts(mentions, max(1, round(4 * scale)))
    calibrate(mentions, quotes, round(200 * scale))
    detect_the_sample(round(50 * scale))
    compute_the_reference()


if __name__ == "__main__":
    main()
