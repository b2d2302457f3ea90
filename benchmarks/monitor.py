"""A brief, a month's stories, the daily series and the explorer in a store of a million documents.

The newswire is imported and annotated once, and then multiplied by SQL among 200 sources, so that
one month holds a tenth of the documents. The copies are exact, and have their texts in the last
seven months, which are all that a month's stories and events read. Start-up is the same command
in an empty home. The series are set against the same figures from ``export mentions``.
"""

import argparse
import compileall
import json
import os
import shutil
import subprocess
import sys
import time
from datetime import date
from pathlib import Path
from unittest.mock import patch

import pandas as pd
from bs4 import BeautifulSoup
from fastapi.testclient import TestClient
from sqlalchemy import Text, cast, func, select

from benchmarks.support.harness import DATA, released_tree, run, scratch_home, show
from benchmarks.support.volume_fill import filling
from comention.explorer.app import create_app
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.store.corpus.totals import news_days, tally
from comention.store.db.days import within
from comention.store.tables import metadata
from comention.windows import Window

MONTH = Window.parse("2013-10-01..2013-10-31")
TWO_YEARS = Window.parse("2011-11-01..2013-10-31")
WITH_TEXTS = Window(date(2013, 4, 1), MONTH.end)
SOURCES = 200
COUNTRIES = {"the most covered country": "US", "a small country": "AR"}
PAGES = (
    *(f"/?to={MONTH.last_day}", f"/countries?window={MONTH}", f"/country/US?window={MONTH}"),
    *(f"/country/AR?window={MONTH}", f"/articles?entity=US&window={MONTH}", "/find?q=deutsche"),
    *("/entities?window=2013-10", "/entity/imf?window=2013-10", "/networks", "/link/JP/US"),
    *("/changes", "/compare"),
)


def multiply(ws, total):
    """Repeat the stored documents until there are about so many, a tenth of them in the month."""
    names = ["documents", "mentions", "texts", "entity_spans", "paragraphs"]
    documents = metadata.tables["documents"]
    with filling(ws, names[:2]) as connection:
        last = connection.scalar(select(func.max(documents.c.id)))
        stored, in_month = (sum(news_days(connection, at).values()) for at in (None, MONTH))
        times = round(0.9 * total / (stored - in_month)), round(0.1 * total / in_month)
        original = documents.alias().c
        for copy in range(1, max(times)):
            wanted = select(original.id).where(original.id <= last, original.status == "kept")
            if copy >= min(times):
                month = within(original.day, MONTH)
                wanted = wanted.where(month if copy < times[1] else ~month)
            for table in map(metadata.tables.get, names):
                key = table.c.id if table is documents else table.c.document
                new = {key.name: key + copy * last}
                new["source"] = "site-" + cast((key * 7 + copy * 13) % SOURCES, Text)
                days = None if table.name in names[:2] else WITH_TEXTS
                rows = select(*(new.get(column.name, column) for column in table.c))
                rows = rows.where(key.in_(wanted.where(within(original.day, days))))
                connection.execute(table.insert().from_select(table.c.keys(), rows))
        tally(connection, documents.c.id > last, +1)


def _beyond_start_up(*command):
    """Run a command in the current home and in an empty one in turn, and take the quickest runs."""
    arguments, full, empty = (*command, "--window", MONTH, "--json"), [], []
    ours = dict(os.environ)
    with scratch_home():
        run("annotate")  # stores the ontology, which a command would otherwise have to parse
        for _ in range(5):
            empty.append(run(*arguments).seconds)
            with patch.dict(os.environ, ours):
                full.append(run(*arguments))
    quickest = min(full, key=lambda usage: usage.seconds)
    return quickest.seconds - min(empty), quickest


def briefs_and_stories(*, judged):
    """Measure the commands in the current home, and give their seconds."""
    commands = {f"brief of {name}": (("brief", code), 2) for name, code in COUNTRIES.items()}
    commands["the month's stories"] = ("stories",), 15
    seconds = {}
    for name, (command, limit) in commands.items():
        seconds[name], usage = _beyond_start_up(*command)
        found = json.loads(usage.output)
        size = f"{found['documents']:,} documents" if "brief" in command else f"{len(found)} listed"
        show(
            f"  {name}, {size}: beyond start-up",
            seconds[name],
            "s",
            at_most=limit if judged else None,
        )
        show("    peak memory", usage.megabytes, "MB", at_most=1000)
    return seconds


def series(home):
    """Time ``export series`` against attention alone, worked out from ``export mentions``."""
    ours = run("export", "series", "--by", "day", "--window", TWO_YEARS, "--out", home / "s.csv")
    started = time.perf_counter()
    run("export", "mentions", "--window", TWO_YEARS, "--out", home / "m.parquet")
    countries = [code for code, one in load_ontology().entities.items() if one.kind == "country"]
    rows = pd.read_parquet(home / "m.parquet")
    everything = rows.groupby("date")["document"].nunique()
    counted = rows[rows["entity"].isin(countries) & (rows["mentions"] >= 2)]
    attention = (
        counted.groupby(["date", "entity"]).size().unstack(fill_value=0).div(everything, axis=0)
    )
    attention.stack().to_csv(home / "p.csv")
    theirs = time.perf_counter() - started
    show("  daily series of all countries for two years", ours.seconds, "s")
    show("    peak memory", ours.megabytes, "MB")
    show("    as a share of export mentions and pandas", ours.seconds / theirs, at_most=0.2)


def pages():
    """Time each page's first answer, and where that is unfinished, the rest and a second visit."""
    explorer = TestClient(create_app(login=lambda: None))
    explorer.get("/entities?window=2000-01")  # a server reads the ontology once

    def visit(address):
        started = time.perf_counter()
        html = explorer.get(address).raise_for_status().text
        return time.perf_counter() - started, BeautifulSoup(html, "lxml")

    addresses = list(PAGES)
    for address in addresses:
        seconds, page = visit(address)
        show(f"  explorer: {address}", seconds, "s", at_most=1)
        if rest := page.select_one("#unfinished a"):
            show("    its slow parts", visit(address.partition("?")[0] + rest["href"])[0], "s")
            seconds, page = visit(address)
            show("    a second visit, whole", seconds, "s", at_most=1)
        if address == PAGES[0]:
            addresses += (page.select_one(link)["href"] for link in (".headline a", "blockquote a"))


def annotating(baseline):
    """Set the CPU time of ``annotate`` on two months against an earlier commit's.

    Both run at once on one core, so that the machine's changing speed is the same for both.
    """
    months = [DATA / "news" / "newswire" / f"2012-0{month}.jsonl.gz" for month in (5, 6)]
    core = {min(os.sched_getaffinity(0))}

    def start(tree, home, *arguments):
        return subprocess.Popen(
            [sys.executable, "-m", "comention", *arguments],
            env=os.environ | {"PYTHONPATH": str(tree / "include"), "COMENTION_HOME": str(home)},
            stdout=subprocess.DEVNULL,
            preexec_fn=lambda: os.sched_setaffinity(0, core),
        )

    compileall.compile_dir(Path(__file__).parents[1] / "include", quiet=1)  # as the baseline is
    with released_tree(baseline) as released, scratch_home() as root:
        both = (Path(__file__).parents[1], root / "ours"), (released, root / "theirs")
        for arguments in (*(("import", "documents", month) for month in months), ("annotate",)):
            ended = [
                os.wait4(process.pid, 0) for process in [start(*own, *arguments) for own in both]
            ]
            assert not any(status for _, status, _ in ended)
    ours, theirs = (usage.ru_utime + usage.ru_stime for _, _, usage in ended)
    show(f"annotate, CPU time over that of {baseline}", ours / theirs, "times", at_most=1.1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="share of a million documents")
    parser.add_argument("--baseline", default="fb9fcbf", help="the commit to annotate against")
    options = parser.parse_args()
    annotating(options.baseline)
    total = round(1_000_000 * options.scale)
    with scratch_home() as wire:
        run("import", "documents", DATA / "news" / "newswire")
        run("annotate")
        seconds = []
        for size in (total // 10, total):
            with scratch_home() as home:
                shutil.copy(wire / "comention.db", home)
                with Workspace.open() as ws:
                    multiply(ws, size)
                print(f"About {size:,} documents, a tenth of them in the month")
                seconds.append(briefs_and_stories(judged=size == total))
                if size == total:
                    series(home)
                    run("import", "prices", DATA / "cds" / "cds_5y.csv.gz")
                    for window in ("2013-07", "2013-10"):
                        run("compute", window)
                    pages()
        for name, small in seconds[0].items():
            show(f"ten times the documents: {name}", seconds[1][name] / small, "times", at_most=15)


if __name__ == "__main__":
    main()
