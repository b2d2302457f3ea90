"""Syncing a window of full-size GDELT files from loopback: time, memory and disk."""

import argparse
import io
import os
import time
from datetime import date, timedelta

import pandas as pd

from benchmarks.support.harness import DATA, run, scratch_home, show
from comention.jobs.workspace import Workspace
from comention.store.corpus.totals import status_counts
from tests.support.gdelt import Files
from tests.support.sites import Site

FIRST, DAYS, FILES_A_DAY, ROWS = date(2025, 7, 1), 92, 12, 1000


def pandas_seconds(content):
    """What it costs only to load one file."""
    started = time.process_time()
    pd.read_csv(io.BytesIO(content), sep="\t", header=None, quoting=3, compression="zip")
    return time.process_time() - started


def main(scale=1.0):
    days, files = max(1, round(DAYS * scale)), Files(DATA, ROWS)
    count, one = days * FILES_A_DAY, files.zip("20250701000000.gkg.csv.zip")
    with Site() as mirror, scratch_home() as home:
        mirror.otherwise = lambda request: files.zip(request.path[1:])
        os.environ["COMENTION_SOURCES__GDELT__URL"] = f"{mirror.url}/"
        synced = run("sync", "gdelt", "--from", FIRST, "--to", FIRST + timedelta(days - 1))
        with Workspace.open() as ws, ws.db.read() as connection:
            assert status_counts(connection) == {"kept": count * ROWS}
        size = sum(file.stat().st_size for file in home.glob("*.db*"))
    what = f"sync gdelt, {count:,} files of {len(one) / 1e6:.1f} MB"
    show(what, synced.seconds, "s", at_most=round(360 * days / DAYS))
    show("  CPU time a file", synced.cpu_seconds / count, "s")
    show("  over that of pandas' read_csv", synced.cpu_seconds / count / pandas_seconds(one), "x")
    show("  memory", synced.megabytes, "MB", at_most=1000)
    show("  the database grows by", size / 1e6, "MB")
    show("  for each row", size / count / ROWS, "bytes")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0)
    main(parser.parse_args().scale)
