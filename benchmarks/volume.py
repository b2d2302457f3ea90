"""The paper's volume on both databases: 2.1 million documents in a window, and a million in full.

The full documents are Reuters-21578, imported and annotated once and then multiplied by SQL, so
their vocabulary is that of 17,000 stories. The hourly round is measured without the network, whose
waiting would hide the store's share: 2,500 new articles are imported and annotated.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from datetime import datetime, timedelta
from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd
from fastapi.testclient import TestClient

from benchmarks.corpus import write_stories
from benchmarks.support import volume_fill as fill
from benchmarks.support.harness import DATA, released_tree, run, scratch_home, show
from comention.explorer.app import create_app
from comention.jobs.corpus.search import search
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.store.corpus.tagged import GDELT
from comention.store.corpus.totals import status_counts
from comention.windows import Window
from tests.support.copies import reuters
from tests.support.mentions import add_burst

WINDOW = Window.parse("2012-10")
ROUND = 2500
SITES = 2000
LAST_RELEASE = "fb9fcbf"
AT_THE_RELEASE = """
import sys
from benchmarks.volume import *
from benchmarks.volume import _import_quotes

with Workspace.open() as ws:
    if sys.argv[1:]:
        fill.fill_window(ws, load_ontology(), WINDOW, int(sys.argv[1]))
        _import_quotes(ws.home.root, load_ontology().sovereigns)
    else:
        with ws.db.write() as connection:
            connection.exec_driver_sql("DELETE FROM results")
        print(run("compute", WINDOW).seconds)
"""
SEARCHES = {
    "a word in most documents": {"text": "said"},
    "a rare word": {"text": "zambia copper"},
    "a frequent word with an absent one": {"text": "the zzyzx"},
    "frequent words that never meet": {"text": "shr qtr minister"},
    "two countries in a window": {"entities": ["US", "JP"], "window": WINDOW},
    "a frequent word with a rare country": {"text": "the", "entities": ["TV"]},
    "a frequent word with a frequent country": {"text": "said", "entities": ["US"], "offset": 1000},
    "a frequent word and country that rarely meet": {"text": "shr", "entities": ["JP"]},
    "a large class with an absent word": {"text": "zzyzx", "kind": "term"},
    "a sentiment word and a polarity": {"word": "loss", "polarity": "positive"},
    "a frequent word at an absent source": {"text": "the", "source": "nowhere"},
}
PAGES = (
    *("/", "/countries", "/networks", "/articles?entity=US", "/article/1", "/find?q=imf"),
    *("/?method=paper&z_threshold=3", "/link/JP/US", "/link/JP/US?page=50", "/link/EE/US"),
    *("/country/US", "/search", "/search?text=said&entity=Japan", "/health", "/downloads"),
    *("/changes", "/compare", "/entities", "/entity/imf", "/setup", "/setup/sources"),
    *("/setup/feeds", "/setup/archives", "/setup/prices", "/setup/settings", "/setup/windows"),
    "/setup/log",
)


def _import_quotes(home, countries):
    days = pd.bdate_range(WINDOW.start, WINDOW.last_day).strftime("%Y-%m-%d")
    changes = np.random.default_rng(1).normal(0, 0.02, (len(days), len(countries)))
    spreads = pd.DataFrame(200 * np.exp(changes.cumsum(axis=0)), days, list(countries)).round(2)
    spreads.stack().rename_axis(["date", "country"]).rename("spread_bp").to_csv(home / "cds.csv")
    run("import", "prices", home / "cds.csv")


def _compute(ws, times=3, *options):
    """The quickest of some runs, each from nothing."""
    runs = []
    for _ in range(times):
        with ws.db.write() as connection:
            connection.exec_driver_sql("DELETE FROM results")
        runs.append(run("compute", WINDOW, *options))
    return min(runs, key=lambda usage: usage.cpu_seconds)


def _fill(ws, count, **options):
    ontology = load_ontology()
    rows = fill.fill_window(ws, ontology, WINDOW, count, **options)
    _import_quotes(ws.home.root, ontology.sovereigns)
    return rows


def _over_the_release(ws, database, count, variants):
    """The median ratio of seconds for each list of options. All take turns, to meet one load.

    The release fills a home with the same documents by its own benchmark. Seconds are by the clock,
    since PostgreSQL's work is not in the command's CPU time.
    """
    ours = dict(os.environ)
    with released_tree(LAST_RELEASE) as tree, scratch_home(database):
        environment = os.environ | {"PYTHONPATH": f"{tree / 'include'}{os.pathsep}{tree}"}
        command = [sys.executable, "-W", "ignore", "-c", AT_THE_RELEASE]
        released = partial(subprocess.check_output, cwd=tree, env=environment)
        released([*command, str(count)])
        with patch.dict(os.environ, ours, clear=True):
            rounds = [
                (float(released(command)), [_compute(ws, 1, *each).seconds for each in variants])
                for _ in range(5)
            ]
    return np.median([np.divide(own, theirs) for theirs, own in rounds], axis=0)


def measure_compute(database, scale, larger_too=True):
    count = round(2_100_000 * scale)
    with scratch_home(database), Workspace.open() as ws:
        rows = _fill(ws, count)
        alone = _compute(ws)
        what = f"{database}: compute, {count:,} documents, {rows:,} mentions"
        show(what, alone.seconds, "s", at_most=10)
        show("  CPU time", alone.cpu_seconds, "s")
        show("  memory", alone.megabytes, "MB")
        fill.add_terms(ws, load_ontology().topic("sovereign"))
        plain, on_topic = _over_the_release(ws, database, count, [[], ["--topic", "sovereign"]])
        show("  against the last release's", plain, "times", at_most=1.25)
        show("  with a topic, against the same", on_topic, "times", at_most=2)
        if not larger_too:
            return
        fill.surround_window(ws, WINDOW, times=10)
        ratio = _compute(ws).cpu_seconds / alone.cpu_seconds
        show("  with ten times as many outside the window", ratio, "times", at_most=1.5)
    with scratch_home(database), Workspace.open() as ws:
        _fill(ws, 10 * count)
        larger = _compute(ws)
        ratio = larger.cpu_seconds / alone.cpu_seconds
        show("  with ten times as many inside the window", ratio, "times", at_most=11)
        show("    memory", larger.megabytes, "MB", at_most=3000)


def measure_sites(database, scale):
    count = round(1_000_000 * scale)
    with scratch_home(database), Workspace.open() as ws:
        _fill(ws, count, sites=SITES)
        # A pair that stands out is the slowest case: the 30 days before are judged too.
        add_burst(ws, WINDOW.last_day, ("AU", "ZA"), count // 2000, GDELT, site="site-0")
        usage = run("breakouts", "--from", WINDOW.last_day, "--to", WINDOW.last_day, "--json")
        assert [(each["a"], each["b"]) for each in json.loads(usage.output)] == [("AU", "ZA")]
        what = f"{database}: a day's breakouts, {count:,} documents of {SITES:,} sites"
        show(what, usage.seconds, "s", at_most=10)
        show("  CPU time", usage.cpu_seconds, "s")
        usage = run("compute", WINDOW)
        show("  compute, CPU time", usage.cpu_seconds, "s")
        show("  memory", usage.megabytes, "MB")


def _dated(stories, first_day, days):
    start = datetime.combine(first_day, datetime.min.time())
    for number, story in enumerate(stories):
        published = start + timedelta(days=days) * (number / len(stories))
        yield {**story, "published": published.isoformat(), "source": f"site-{number % 170}"}


def _add(home, stories, first_day, days):
    file = write_stories(home / "stories.jsonl", _dated(stories, first_day, days))
    return run("import", "documents", file).seconds + run("annotate").seconds


def _seconds(action, *arguments, **options):
    started = time.perf_counter()
    action(*arguments, **options)
    return time.perf_counter() - started


def measure_documents(database, scale):
    stories = reuters(DATA)
    new, stock = stories[:ROUND], stories[ROUND:]
    with scratch_home(database) as home, Workspace.open():
        run("annotate")  # stores the ontology
        start_up = run("status").seconds
        empty_round = _add(home, new, WINDOW.end, 1 / 24)
    with scratch_home(database) as home, Workspace.open() as ws:
        _add(home, stock, WINDOW.start, 1)
        fill.multiply_documents(ws, max(1, round(1_000_000 * scale / len(stock))), days_apart=1)
        with ws.db.read() as connection:
            count = sum(status_counts(connection).values())
        sizes = fill.bytes_by_table(ws)
        show(f"{database}: bytes for each of {count:,} documents", sum(sizes.values()) / count)
        for table, size in sizes.items():
            show(f"  {table}", size / count)
        show("  characters in a text", np.mean([len(story["text"]) for story in stock]))
        show("status, beyond start-up", run("status").seconds - start_up, "s", at_most=1)
        for name, conditions in SEARCHES.items():
            show(f"search: {name}", _seconds(search, ws, **conditions), "s", at_most=1)
        _import_quotes(home, load_ontology().sovereigns)
        run("compute", WINDOW.shift(-1), "--to", WINDOW)
        explorer = TestClient(create_app(login=lambda: None))
        for page in PAGES:
            seconds = _seconds(lambda page: explorer.get(page).raise_for_status(), page)
            show(f"explorer: {page}", seconds, "s", at_most=1)
        ratio = _add(home, new, WINDOW.end, 1 / 24) / empty_round
        show("an hourly round, against an empty store", ratio, "times", at_most=1.5)


def main():
    parts = {"compute": measure_compute, "sites": measure_sites, "documents": measure_documents}
    alone = {"release": partial(measure_compute, larger_too=False)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="the share of the full size")
    parser.add_argument("--database", choices=["sqlite", "postgresql"], help="default: both")
    parser.add_argument("--only", choices=[*parts, *alone])
    options = parser.parse_args()
    for database in [options.database] if options.database else ["sqlite", "postgresql"]:
        for part, measure in (parts | alone if options.only else parts).items():
            if options.only in (None, part):
                measure(database, options.scale)


if __name__ == "__main__":
    main()
