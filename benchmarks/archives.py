"""Importing mentions and WARC files: speed, growth with size, and refusing oversized input."""

import argparse
import csv
import gzip
import io
import json
import random
import time
from datetime import date, timedelta

from warcio.statusandheaders import StatusAndHeaders
from warcio.warcwriter import WARCWriter

from benchmarks.harness import DATA, run, scratch_home, show
from comention.acquire.opening import open_input
from comention.errors import InputError
from comention.files.named_rows import read_records
from comention.ontology import load_ontology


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


def mentions(rows, database):
    usages = []
    for size in (rows // 10, rows):
        with scratch_home(database) as home:
            write_mentions(home / "mentions.csv", size // 3)
            usages.append(run("import", "mentions", home / "mentions.csv"))
            assert f" {size // 3:,} new documents" in usages[-1].output
    small, large = usages
    show(f"import mentions, {rows:,} scattered rows, {database}", large.seconds, "s")
    show("  CPU time, without the database server's", large.cpu_seconds, "s")
    show("  memory", large.megabytes, "MB")
    show("  memory with a tenth of the rows", small.megabytes, "MB")
    show("  time over that of a tenth of the rows", large.seconds / small.seconds, "x", at_most=12)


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
        imported = run("import", "documents", home / "pages.warc.gz")
        extracted = run("extract", home / "pages.jsonl")
    show(
        f"import documents, WARC of {len(pages):,} pages", len(pages) / imported.seconds, "pages/s"
    )
    show("  CPU time over that of extract", imported.cpu_seconds / extracted.cpu_seconds, "x")
    show("  cores busy", imported.cpu_seconds / imported.seconds)
    show("  memory", imported.megabytes, "MB")


def refusals():
    files = {
        "a gzip that unpacks to 10 GB": gzip.compress(b"\n" * 10**7) * 1000,
        "a file that is one line of 200 MB": b"x" * (2 * 10**8),
    }
    with scratch_home() as home:
        for what, content in files.items():
            (home / "file").write_bytes(content)
            started = time.process_time()
            try:
                with open_input(home / "file") as file:
                    read_records(file, ["document"])
            except InputError:
                show(f"refusing {what}", time.process_time() - started, "CPU s", at_most=5)
            else:
                raise SystemExit(f"{what} was not refused")


def main(scale=1.0):
    for database in ("sqlite", "postgresql"):
        mentions(int(3_000_000 * scale), database)
    warc(max(1, round(5 * scale)))
    refusals()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0)
    main(parser.parse_args().scale)
