"""The whole ``report`` command, start-up included, on computed windows of three sizes."""

import argparse
import json
from itertools import combinations
from random import Random

from benchmarks.harness import DATA, run, scratch_home, show
from benchmarks.volume_fill import fill_window
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.windows import Window
from tests.support import sample

WINDOW = Window.parse("2012-10")
QUOTES = DATA / "cds" / "cds_5y.csv.gz"


def measure(what, home, window):
    usage = run("report", window)
    folder = home / "reports" / window.label
    links = json.loads((folder / "summary.json").read_text())["methods"]["calibrated"]["news_links"]
    show(f"report, {what}, {links} news ties", usage.seconds, "s", at_most=15)
    show("  CPU time", usage.cpu_seconds, "s")
    show("  memory", usage.megabytes, "MB")
    show("  its folder", sum(file.stat().st_size for file in folder.iterdir()) / 1e6, "MB")
    show("  its mail, with attachments", (folder / "report.eml").stat().st_size / 1e6, "MB")


def on_the_reference():
    with scratch_home() as home:
        run("import", "mentions", DATA / "news" / "mentions.csv.gz")
        run("import", "prices", QUOTES)
        run("compute", "2012-01", "--to", "2013-01")
        measure("reference data for 2012-10", home, WINDOW)


def on_the_sample():
    window = sample.WORLD.window
    with scratch_home() as home, Workspace.open() as ws:
        sample.fill(ws)
        run("compute", window.shift(-3), "--to", window)
        measure("the sample", home, window)


def at_the_papers_volume(count):
    """Random documents have no ties to describe, so 100 are planted among them."""
    with scratch_home() as home, Workspace.open() as ws:
        ontology = load_ontology()
        fill_window(ws, ontology, WINDOW, count)
        pairs = Random(1).sample(list(combinations(ontology.sovereigns, 2)), 100)
        rows = (
            f"{n},2012-10-{n % 31 + 1:02},{code},2\n"
            for n in range(count // 20)
            for code in pairs[n % len(pairs)]
        )
        (home / "ties.csv").write_text("document,date,entity,mentions\n" + "".join(rows))
        run("import", "mentions", home / "ties.csv")
        run("import", "prices", QUOTES)
        run("compute", WINDOW)
        measure(f"{count:,} documents", home, WINDOW)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="share of the paper's volume")
    scale = parser.parse_args().scale
    on_the_reference()
    on_the_sample()
    at_the_papers_volume(round(2_100_000 * scale))


if __name__ == "__main__":
    main()
