"""What years of use cost: many feeds, many stored windows, and GDELT's rows."""

import logging
import os
import time
from datetime import UTC, date, datetime

from benchmarks.support.harness import DATA, run, scratch_home, show
from comention.jobs.results.compute import compute
from comention.jobs.results.report import publish
from comention.jobs.retention import prune_gdelt
from comention.jobs.status import count_kept_documents
from comention.jobs.workspace import Workspace
from comention.windows import Window
from tests.support.gdelt import Files
from tests.support.many_feeds import add_polled_feeds
from tests.support.mentions import add_news
from tests.support.sites import Site

FEEDS = 50_000
WINDOWS = 60
GDELT_DAYS = (date(2025, 7, 1), date(2025, 7, 3))


def status_time():
    def cpu_seconds():
        return min(run("status").cpu_seconds for _ in range(3))

    with scratch_home(), Workspace.open() as ws:
        show("status, in an empty home", cpu_seconds(), "CPU-s")
        add_polled_feeds(ws, FEEDS, datetime.now(UTC))
        show(f"  with {FEEDS:,} feeds, of which 2% fail", cpu_seconds(), "CPU-s", at_most=3)


def publishing_time():
    def cpu_seconds():
        started = time.process_time()
        publish(ws, last)
        return time.process_time() - started

    logging.disable(logging.WARNING)  # each window warns that it has few documents
    last = Window.parse("2019-12")
    with scratch_home(), Workspace.open() as ws:
        add_news(ws, date(2014, 11, 1), last.last_day)
        times = []
        for earlier in (range(WINDOWS // 10), range(WINDOWS // 10, WINDOWS)):
            for back in earlier:
                compute(ws, last.shift(-back))
            times.append(min(cpu_seconds() for _ in range(3)))
        show(f"publishing a report, with {WINDOWS // 10} stored windows", times[0], "CPU-s")
        show(f"  with {WINDOWS}, over that", times[1] / times[0], "times", at_most=2)


def gdelt_retention():
    def used_bytes():
        with ws.db.read() as connection:
            pages, free, size = (
                connection.exec_driver_sql(f"PRAGMA {name}").scalar()
                for name in ("page_count", "freelist_count", "page_size")
            )
        return (pages - free) * size

    def sync(first, last):
        run("sync", "gdelt", "--from", first, "--to", last)

    files, (first, last) = Files(DATA, 1000), GDELT_DAYS
    with Site() as mirror, scratch_home():
        mirror.otherwise = lambda request: files.zip(request.path[1:])
        os.environ["COMENTION_SOURCES__GDELT__URL"] = f"{mirror.url}/"
        run("annotate")  # stores the ontology, which is no part of the growth
        with Workspace.open() as ws:
            empty = used_bytes()
            sync(first, last)
            rows, whole = count_kept_documents(ws), used_bytes() - empty
        os.environ["COMENTION_RETENTION__GDELT_DAYS"] = "30"
        with Workspace.open() as ws:
            started = time.process_time()
            removed = prune_gdelt(ws, datetime.now(UTC))
            seconds = time.process_time() - started
            assert count_kept_documents(ws) == rows
            show(f"retention removes, of {rows:,} rows of GDELT", 100 * removed / rows, "%")
            show("  for each day of news", seconds / ((last - first).days + 1), "CPU-s")
            show("  bytes for each row, before", whole / rows)
            show("  after", (used_bytes() - empty) / rows)


def main():
    gdelt_retention()
    status_time()
    publishing_time()


if __name__ == "__main__":
    main()
