"""The events of the newswire against a list of rating changes, and the time to find them.

The rules were written on the months up to 2012-10. The list is incomplete, so each change that it
lacks is printed with its passage, to be read.
"""

import csv
import time
from datetime import date

from benchmarks.support.harness import DATA, run, scratch_home, show
from comention.jobs.monitor.events import events
from comention.jobs.workspace import Workspace
from comention.windows import Window

WHOLE = Window.parse("2011-11-01..2013-11-30")
PERIODS = {
    "up to 2012-10": Window.parse("2011-11-01..2012-10-31"),
    "after 2012-10": Window.parse("2012-11-01..2013-11-30"),
}
DAYS_APART = 3
LEAST_RECALL = 0.8
LEAST_PRECISION = 0.85


def read_changes(data=DATA):
    with (data / "events" / "rating-changes.csv").open(encoding="utf-8") as file:
        return [row | {"date": date.fromisoformat(row["date"])} for row in csv.DictReader(file)]


def agree(event, change):
    same = (event.entity, event.kind, event.by) == tuple(
        change[key] for key in ("country", "kind", "agency")
    )
    return same and abs((event.date - change["date"]).days) <= DAYS_APART


def score(name, period, found, changes):
    wanted = [
        change
        for change in changes
        if change["in_title"] == "True" and period.start <= change["date"] < period.end
    ]
    recalled = sum(any(agree(event, change) for event in found) for change in wanted)
    what = f"events {name}: recall of the {len(wanted)} changes in a title"
    show(what, recalled / len(wanted), at_least=LEAST_RECALL)
    rated = [
        event
        for event in found
        if event.kind in ("downgrade", "upgrade") and period.start <= event.date < period.end
    ]
    unlisted = [event for event in rated if not any(agree(event, one) for one in changes)]
    what = f"events {name}: share of the {len(rated)} changes found that are listed"
    show(what, 1 - len(unlisted) / len(rated), at_least=LEAST_PRECISION)
    for event in unlisted:
        print(f"  not listed: {event.date} {event.entity} {event.label}: {event.passage}")


def main():
    with scratch_home():
        run("import", "documents", DATA / "news" / "newswire")
        run("annotate")
        with Workspace.open() as ws:
            started = time.perf_counter()
            found = events(ws, WHOLE)
            show("events of all countries in two years", time.perf_counter() - started, "s")
    changes = read_changes()
    for name, period in PERIODS.items():
        score(name, period, found, changes)
    of_cyprus = {(f"{one.date:%Y-%m}", one.kind) for one in found if one.entity == "CY"}
    known = {("2012-06", "rescue-request"), ("2013-03", "rescue-agreed")}
    show("events: Cyprus' request and its agreement", len(known & of_cyprus), at_least=len(known))


if __name__ == "__main__":
    main()
