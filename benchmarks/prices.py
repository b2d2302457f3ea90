"""Importing quotes: a vendor's workbook, a million rows in each format, and oversized files."""

import argparse
import subprocess
import sys
import time
import zipfile

import numpy as np
import openpyxl
import pandas as pd

from benchmarks.support.harness import DATA, run, scratch_home, show
from comention.ontology import load_ontology

# The peer is told the layout, and neither checks, versions nor indexes anything.
_PEER = """import sqlite3, sys, pandas
frame = pandas.read_csv(sys.argv[1], keep_default_na=False, parse_dates=["date"])
frame.to_sql("quotes", sqlite3.connect(sys.argv[2]), index=False)"""


def quotes(rows):
    """Random walks for 200 countries, so that nearly every number is a different one."""
    entities = load_ontology().entities.values()
    countries = sorted(entity.id for entity in entities if entity.kind == "country")[:200]
    days = pd.bdate_range(end="2025-12-31", periods=rows // len(countries))
    steps = np.random.default_rng(1).normal(0, 0.01, (len(days), len(countries)))
    wide = pd.DataFrame(200 * np.exp(steps.cumsum(axis=0)), index=days, columns=countries).round(5)
    return wide.rename_axis(index="date", columns="country").stack().reset_index(name="spread_bp")


def save_markit(frame, file):
    curve = {
        f"Spread{years}y": (frame["spread_bp"] * (0.5 + years / 10)).round(4)
        for years in (1, 5, 10)
    }
    table = frame[["date"]].assign(
        Ticker=frame["country"], Tier="SNRFOR", Ccy="USD", DocClause="CR"
    )
    table.assign(**curve).to_csv(file, sep=";", decimal=",", date_format="%d-%b-%y", index=False)


def save_workbook(frame, file):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in (frame.columns, *frame.itertuples(index=False)):
        sheet.append(list(row))
    book.save(file)


FORMATS = {
    "long.csv": lambda frame, file: frame.to_csv(file, index=False),
    "markit.csv": save_markit,
    "long.parquet": lambda frame, file: frame.to_parquet(file),
    "long.xlsx": save_workbook,
}


def timed(*arguments):
    started = time.perf_counter()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=False)
    return time.perf_counter() - started, done


def large_files(rows):
    frame = quotes(rows)
    for name, database in [*((name, "sqlite") for name in FORMATS), ("long.csv", "postgresql")]:
        with scratch_home(database) as home:
            FORMATS[name](frame, home / name)
            usage = run("import", "prices", home / name)
            if f"{len(frame):,} new" not in usage.output:
                raise SystemExit(f"{name} was not read whole:\n{usage.output}")
            what = f"{len(frame):,} rows of {name}, {database}"
            show(what, usage.seconds, "s", at_most=20)
            show(f"{what}: CPU", usage.cpu_seconds, "s")
            show(f"{what}: memory", usage.megabytes, "MB", at_most=1000)
            if (name, database) == ("long.csv", "sqlite"):
                peer, done = timed("-c", _PEER, home / name, home / "peer.db")
                done.check_returncode()
                show(f"{what}: against pandas read_csv + to_sql", usage.seconds / peer, "×")
                show(f"{what}: again, unchanged", run("import", "prices", home / name).seconds, "s")


def oversized_workbook():
    with scratch_home() as home:
        file = home / "bomb.xlsx"
        openpyxl.Workbook().save(file)
        with (
            zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
            book.open("xl/worksheets/sheet2.xml", "w") as part,
        ):
            for _ in range(2000):
                part.write(b" " * 1_000_000)
        seconds, done = timed("-m", "comention", "import", "prices", file)
        if "past the limit" not in done.stderr:
            raise SystemExit(f"The workbook was not refused for its size:\n{done.stderr}")
        show("Refusing a workbook that unpacks to 2 GB", seconds, "s", at_most=5)


def main(scale=1.0):
    if (workbook := DATA / "cds" / "files" / "bloomberg.xlsx").exists():
        with scratch_home():
            usage = run("import", "prices", workbook)
        show("bloomberg.xlsx, into a new home", usage.seconds, "s", at_most=5)
        show("bloomberg.xlsx, into a new home: CPU", usage.cpu_seconds, "s")
    large_files(int(1_000_000 * scale))
    oversized_workbook()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="share of a million rows")
    main(parser.parse_args().scale)
