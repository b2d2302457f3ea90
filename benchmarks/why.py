"""The command ``why`` on a window of a million documents with their texts.

They are stories of Reuters-21578, imported and annotated once and then multiplied by SQL, in the
tables that ``why`` reads. Start-up is the same command for a window without news.
"""

import argparse
import json
from datetime import timedelta

from sqlalchemy import true

from benchmarks.corpus import write_stories
from benchmarks.support.harness import DATA, run, scratch_home, show
from benchmarks.support.volume_fill import _repeat, filling
from comention.jobs.workspace import Workspace
from comention.store.corpus.totals import news_days, tally
from comention.store.tables import metadata
from comention.windows import Window
from tests.support.copies import reuters

WINDOW = Window.parse("2012-10")
STORIES = 3000
PAIRS = {"the largest pair": ("JP", "US"), "a small pair": ("BR", "CO")}


def _fill(ws, home, documents):
    stories = (
        story | {"published": str(WINDOW.start + timedelta(days=number % WINDOW.days))}
        for number, story in enumerate(reuters(DATA)[:STORIES])
    )
    run("import", "documents", write_stories(home / "stories.jsonl", stories))
    run("annotate")
    copies = documents // _documents(ws)
    read = ["documents", "mentions", "texts", "entity_spans"]
    with filling(ws, read) as connection:
        tally(connection, true(), -1)
        _repeat(connection, [metadata.tables[name] for name in read], [0] * copies)
        tally(connection, true(), +1)


def _documents(ws):
    with ws.db.read() as connection:
        return sum(news_days(connection, WINDOW).values())


def _quickest(pair, window):
    runs = [run("why", *pair, "--window", window, "--json") for _ in range(3)]
    return min(runs, key=lambda usage: usage.seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="share of a million documents")
    parser.add_argument("--database", choices=["sqlite", "postgresql"], default="sqlite")
    options = parser.parse_args()
    with scratch_home(options.database) as home, Workspace.open() as ws:
        _fill(ws, home, round(1_000_000 * options.scale))
        start = _quickest(("JP", "US"), WINDOW.shift(12))
        show(f"why among {_documents(ws):,} documents: start-up", start.seconds, "s")
        for name, pair in PAIRS.items():
            usage = _quickest(pair, WINDOW)
            both = json.loads(usage.output)["documents"]
            beyond = usage.seconds - start.seconds
            show(f"  {name}, {both:,} documents: beyond start-up", beyond, "s", at_most=1)
            show(
                "    CPU time beyond start-up",
                usage.cpu_seconds - start.cpu_seconds,
                "s",
                at_most=1,
            )


if __name__ == "__main__":
    main()
