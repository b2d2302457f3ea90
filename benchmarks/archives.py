"""Importing archives: speed, growth with size, and refusing oversized input."""

import argparse
import csv
import gzip
import io
import json
import random
import re
import sqlite3
import time
import zipfile
from contextlib import closing
from datetime import date, timedelta

import pandas as pd
from warcio.statusandheaders import StatusAndHeaders
from warcio.warcwriter import WARCWriter

from benchmarks.support.harness import DATA, run, scratch_home, show
from comention.acquire.opening import open_input
from comention.errors import InputError
from comention.files.named_rows import read_records
from comention.ontology import load_ontology
from tests.support.copies import reuters


def write_mentions(path, documents):
    """Three countries a document, each in another third of the file."""
    countries = load_ontology().sovereigns
    chance = random.Random(1)
    days = [date(2012, 5, 1) + timedelta(day) for day in range(92)]
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["document", "date", "entity", "mentions"])
        for third in range(3):
            some = countries[third::3]
            writer.writerows(
                (number, days[number * 92 // documents], chance.choice(some), chance.randint(1, 9))
                for number in range(documents)
            )


def pandas_seconds(file):
    started = time.perf_counter(), time.process_time()
    with closing(sqlite3.connect(file.with_suffix(".db"))) as connection:
        pd.read_csv(file).to_sql("mentions", connection, index=False)
    return time.perf_counter() - started[0], time.process_time() - started[1]


def mentions(rows, database):
    usages, undos = [], []
    for size in (rows // 10, rows):
        with scratch_home(database) as home:
            write_mentions(home / "mentions.csv", size // 3)
            usages.append(run("import", "mentions", home / "mentions.csv"))
            assert f" {size // 3:,} new documents" in usages[-1].output
            wall, cpu = pandas_seconds(home / "mentions.csv")
            undos.append(run("imports", "undo", "1"))
    small, large = usages
    show(f"import mentions, {rows:,} scattered rows, {database}", large.seconds, "s")
    show("  CPU time, without the database server's", large.cpu_seconds, "s")
    if database == "sqlite":
        show(
            "  time over that of pandas' read_csv and to_sql", large.seconds / wall, "x", at_most=5
        )
        show("  the same in CPU time", large.cpu_seconds / cpu, "x")
    show("  memory", large.megabytes, "MB")
    show("  memory with a tenth of the rows", small.megabytes, "MB")
    show("  time over that of a tenth of the rows", large.seconds / small.seconds, "x", at_most=12)
    show("  its undo, over the import", undos[1].seconds / large.seconds, "x")
    show("  its undo, over that of a tenth", undos[1].seconds / undos[0].seconds, "x", at_most=12)
    show("  its undo's memory", undos[1].megabytes, "MB")


def imported(files, as_zip=False):
    """Import files, given as their names and lines, into an empty home."""
    with scratch_home() as home:
        (folder := home / "news").mkdir()
        if as_zip:
            with zipfile.ZipFile(folder / "news.zip", "w", zipfile.ZIP_DEFLATED) as archive:
                for name, lines in files.items():
                    archive.writestr(f"{name}/news.jsonl", "".join(lines))
        else:
            for name, lines in files.items():
                (folder / f"{name}.jsonl").write_text("".join(lines))
        usage = run("import", "documents", *sorted(folder.iterdir()))
    new = re.findall(r"([\d,]+) new document", usage.output)
    assert sum(int(count.replace(",", "")) for count in new) == sum(map(len, files.values()))
    return usage


def small_files():
    lines = [
        json.dumps({name: story[name] for name in ("id", "published", "title", "text")}) + "\n"
        for story in reuters(DATA)
        if story["text"].strip()
    ]
    for each in (1, 10):
        files = {number: lines[number * each :][:each] for number in range(1000)}
        many, one = imported(files), imported({"all": lines[: 1000 * each]})
        what = f"1,000 files of {each} each, over the same documents in one"
        show(f"import documents, {what}", many.seconds / one.seconds, "x", at_most=1.5)
        show("  the same in CPU time", many.cpu_seconds / one.cpu_seconds, "x")
    small, large = (
        imported({number: lines[number * 5 :][:5] for number in range(members)}, as_zip=True)
        for members in (200, 2000)
    )
    show("a zip of 2,000 members, over one of 200", large.seconds / small.seconds, "x", at_most=15)
    show("  the same in CPU time", large.cpu_seconds / small.cpu_seconds, "x")


def write_warc(path, pages):
    with path.open("wb") as file:
        writer = WARCWriter(file)
        headers = [("Content-Type", "text/html; charset=utf-8")]
        for page in pages:
            response = StatusAndHeaders("200 OK", headers, protocol="HTTP/1.1")
            body = io.BytesIO(page["html"].encode(errors="replace"))
            writer.write_record(
                writer.create_warc_record(page["url"], "response", body, http_headers=response)
            )


def warc(copies):
    """Beside ``extract``, which cleans the same pages and stores nothing."""
    with gzip.open(DATA / "pages" / "same-site.jsonl.gz", "rt", encoding="utf-8") as lines:
        real = [json.loads(line) for line in lines]
    pages = [
        {"url": f"{page['url']}#{copy}", "html": page["html"]}
        for copy in range(copies)
        for page in real
    ]
    with scratch_home() as home:
        write_warc(home / "pages.warc.gz", pages)
        (home / "pages.jsonl").write_text("\n".join(map(json.dumps, pages)))
        stored = run("import", "documents", home / "pages.warc.gz")
        extracted = run("extract", home / "pages.jsonl")
    show(f"import documents, WARC of {len(pages):,} pages", len(pages) / stored.seconds, "pages/s")
    show("  CPU time over that of extract", stored.cpu_seconds / extracted.cpu_seconds, "x")
    show("  cores busy", stored.cpu_seconds / stored.seconds)
    show("  memory", stored.megabytes, "MB")


def huge_workbook():
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
        archive.writestr("xl/worksheets/sheet1.xml", b" " * (31 * 10**7))
    return content.getvalue()


def refusals():
    files = {
        "a workbook that unpacks to 310 MB": huge_workbook(),
        "a gzip that unpacks to 10 GB": gzip.compress(b"\n" * 10**7) * 1000,
        "a file that is one line of 200 MB": b"x" * (2 * 10**8),
    }
    with scratch_home() as home:
        for what, content in files.items():
            (home / "file").write_bytes(content)
            started = time.process_time()
            try:
                with open_input(home / "file") as file:
                    next(read_records(file, ["document"]))
            except InputError:
                show(f"refusing {what}", time.process_time() - started, "CPU s", at_most=5)
            else:
                raise SystemExit(f"{what} was not refused")


def main(scale=1.0):
    for database in ("sqlite", "postgresql"):
        mentions(int(1_500_000 * scale), database)
    small_files()
    warc(max(1, round(5 * scale)))
    refusals()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0)
    main(parser.parse_args().scale)
