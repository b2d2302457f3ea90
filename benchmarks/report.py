"""The whole ``report`` command, start-up included, on computed windows of three sizes.

Its baseline is this benchmark at the first release, which needs the git history and pycld2.
"""

import argparse
import json
import os
import re
import subprocess
import sys
from email import message_from_bytes
from email.policy import SMTP
from itertools import combinations
from random import Random

from benchmarks.support.harness import DATA, released_tree, run, scratch_home, show
from benchmarks.support.volume_fill import fill_window
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.windows import Window
from tests.support import sample

WINDOW = Window.parse("2012-10")
QUOTES = DATA / "cds" / "cds_5y.csv.gz"


def times_of_the_release(scale):
    """Run the release's own version of this benchmark, and read its three CPU times."""
    with released_tree() as tree:
        command = [sys.executable, "-m", "benchmarks.report", f"--scale={scale}"]
        environment = os.environ | {"PYTHONPATH": str(tree / "include")}
        output = subprocess.check_output(command, cwd=tree, env=environment, text=True)
    return [float(seconds) for seconds in re.findall(r"CPU time +([\d.]+)", output)]


def measure(what, home, window, released):
    usage = run("report", window)
    folder = home / "reports" / window.label
    links = json.loads((folder / "summary.json").read_text())["methods"]["calibrated"]["news_links"]
    show(f"report, {what}, {links} news ties", usage.seconds, "s", at_most=15)
    show("  CPU time", usage.cpu_seconds, "s")
    show(
        f"  against the release's {released:.2f} s",
        usage.cpu_seconds / released,
        "times",
        at_most=1.25,
    )
    show("  memory", usage.megabytes, "MB")
    show("  its folder", sum(file.stat().st_size for file in folder.iterdir()) / 1e6, "MB")
    mail = (folder / "report.eml").read_bytes()
    page = next(message_from_bytes(mail, policy=SMTP).iter_attachments()).as_bytes()
    show("  its mail, without the attached page", (len(mail) - len(page)) / 1e3, "kB", at_most=300)


def on_the_reference(released):
    with scratch_home() as home:
        run("import", "mentions", DATA / "news" / "mentions.csv.gz")
        run("import", "prices", QUOTES)
        run("compute", "2012-01", "--to", "2013-01")
        measure("reference data for 2012-10", home, WINDOW, released)


def on_the_sample(released):
    window = sample.WORLD.window
    with scratch_home() as home, Workspace.open() as ws:
        sample.fill(ws)
        run("compute", window.shift(-3), "--to", window)
        measure("the sample", home, window, released)


def at_the_papers_volume(count, released):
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
        measure(f"{count:,} documents", home, WINDOW, released)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="share of the paper's volume")
    scale = parser.parse_args().scale
    first, second, third = times_of_the_release(scale)
    on_the_reference(first)
    on_the_sample(second)
    at_the_papers_volume(round(2_100_000 * scale), third)


if __name__ == "__main__":
    main()
