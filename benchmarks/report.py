"""The entire ``report`` command, start-up included, on four computed windows.

The baseline is an earlier commit, so this needs the git history. Each of the two versions prepares
a home of its own, by running this file. They then report in turn, and each one's best time counts.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from email import message_from_bytes
from email.policy import SMTP
from itertools import combinations
from pathlib import Path
from random import Random
from typing import NamedTuple

from benchmarks.support.harness import DATA, released_tree, run, scratch_home, show
from benchmarks.support.volume_fill import fill_window
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.windows import Window
from tests.support import sample

BASELINE = "fb9fcbf"
CHECKOUT = Path(__file__).resolve().parents[1]
WINDOW = Window.parse("2012-10")
NEWSWIRE_WINDOW = Window.parse("2013-03")
QUOTES = DATA / "cds" / "cds_5y.csv.gz"
PAPERS_VOLUME = 2_100_000

COMMAND = "from comention.cli.main import main; main()"
# The command, which also prints the wall time and the CPU time of each search for stories.
COMMAND_WITH_TIMER = f"""
import os, time
import comention.jobs.monitor.stories as module

def timed(*arguments, find=module.stories, **named):
    wall, cpu = time.perf_counter(), sum(os.times()[:4])
    found = find(*arguments, **named)
    print("STORIES", time.perf_counter() - wall, sum(os.times()[:4]) - cpu)
    return found

module.stories = timed
{COMMAND}
"""


class Timing(NamedTuple):
    wall: float
    cpu: float
    stories_wall: float
    stories_cpu: float
    megabytes: float


def prepare_reference(scale):
    run("import", "mentions", DATA / "news" / "mentions.csv.gz")
    run("import", "prices", QUOTES)
    run("compute", "2012-01", "--to", "2013-01")


def prepare_sample(scale):
    with Workspace.open() as ws:
        sample.fill(ws)
    run("compute", sample.WORLD.window.shift(-3), "--to", sample.WORLD.window)


def prepare_newswire(scale):
    """The year of news up to the end of the window."""
    months = NEWSWIRE_WINDOW.shift(-11).through(NEWSWIRE_WINDOW)
    files = (DATA / "news" / "newswire" / f"{month.label}.jsonl.gz" for month in months)
    run("import", "documents", *files)
    run("annotate")
    run("import", "prices", QUOTES)
    run("compute", NEWSWIRE_WINDOW.shift(-3), "--to", NEWSWIRE_WINDOW)


def prepare_volume(scale):
    """Random documents have no ties to describe, so 100 are planted among them."""
    count, ontology = round(PAPERS_VOLUME * scale), load_ontology()
    with Workspace.open() as ws:
        fill_window(ws, ontology, WINDOW, count)
        ties = ws.home.root / "ties.csv"
    pairs = Random(1).sample(list(combinations(ontology.sovereigns, 2)), 100)
    rows = (
        f"{n},2012-10-{n % 31 + 1:02},{code},2\n"
        for n in range(count // 20)
        for code in pairs[n % len(pairs)]
    )
    ties.write_text("document,date,entity,mentions\n" + "".join(rows))
    run("import", "mentions", ties)
    run("import", "prices", QUOTES)
    run("compute", WINDOW)


CASES = {
    "reference": (prepare_reference, WINDOW, "the reference mentions"),
    "sample": (prepare_sample, sample.WORLD.window, "the sample"),
    "newswire": (prepare_newswire, NEWSWIRE_WINDOW, "the newswire"),
    "volume": (prepare_volume, WINDOW, "{documents:,.0f} documents"),
}


def python(tree, home, *arguments):
    """Run Python on one version's code. Return its output, and the resources that it used."""
    path = os.pathsep.join(map(str, (tree / "include", tree)))
    environment = os.environ | {"PYTHONPATH": path, "COMENTION_HOME": str(home)}
    command = [sys.executable, "-P", *map(str, arguments)]
    with subprocess.Popen(command, cwd=tree, env=environment, stdout=subprocess.PIPE) as process:
        output = process.stdout.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"The version in {tree} failed.")
    return output, usage


def time_report(tree, home, window):
    started = time.perf_counter()
    code = COMMAND_WITH_TIMER if tree == CHECKOUT else COMMAND
    output, usage = python(tree, home, "-c", code, "report", window)
    wall = time.perf_counter() - started
    searches = [line.split() for line in output.splitlines() if line.startswith("STORIES ")]
    in_stories = (sum(float(search[column]) for search in searches) for column in (1, 2))
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Timing(wall, usage.ru_utime + usage.ru_stime, *in_stories, megabytes)


def measure(case, baseline, scale, repeats):
    _, window, what = CASES[case]
    with scratch_home() as old_home, scratch_home() as home:
        versions = (baseline, old_home), (CHECKOUT, home)
        for version in versions:
            python(*version, Path(__file__).resolve(), "--prepare", case, "--scale", scale)
        rounds = [[time_report(*version, window) for version in versions] for _ in range(repeats)]
        old, new = (min(each, key=lambda timing: timing.cpu) for each in zip(*rounds, strict=True))
        folder = home / "reports" / window.label
        summary = json.loads((folder / "summary.json").read_text())
        size = sum(file.stat().st_size for file in folder.iterdir())
        mail = message_from_bytes((folder / "report.eml").read_bytes(), policy=SMTP)
    what = what.format(documents=PAPERS_VOLUME * scale)
    links = summary["methods"]["calibrated"]["news_links"]
    show(f"report {window}, {what}, {links} news ties", new.wall, "s", at_most=15)
    show("  CPU time", new.cpu, "s")
    for clock, whole, stories, before in (
        ("wall", new.wall, new.stories_wall, old.wall),
        ("CPU", new.cpu, new.stories_cpu, old.cpu),
    ):
        show(f"  {clock} time of finding the stories", stories, "s")
        ratio = (whole - stories) / before
        show(f"    the rest, against {BASELINE}'s {before:.2f} s", ratio, "times", at_most=1.0)
    show("  memory", new.megabytes, "MB")
    show("  its folder", size / 1e6, "MB")
    html = mail.get_body(["html"]).get_payload(decode=True)
    show("  its mail's HTML", len(html) / 1e3, "kB", at_most=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", choices=CASES, action="append", help="by default, all")
    parser.add_argument("--scale", type=float, default=1, help="share of the paper's volume")
    parser.add_argument("--repeats", type=int, default=3, help="reports by each version")
    parser.add_argument("--prepare", choices=CASES, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.prepare:
        CASES[arguments.prepare][0](arguments.scale)
        return
    with released_tree(BASELINE) as baseline:
        for case in arguments.case or CASES:
            measure(case, baseline, arguments.scale, arguments.repeats)


if __name__ == "__main__":
    main()
