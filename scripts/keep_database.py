"""Writes a small synthetic database of the current format, which later versions must open."""

import contextlib
import gzip
import json
import tempfile
from itertools import islice
from pathlib import Path

from comention.home import Home
from comention.jobs.archives.documents import import_documents
from comention.jobs.corpus.annotate import annotate
from comention.jobs.feeds.fetch import fetch
from comention.jobs.feeds.subscriptions import add_feeds
from comention.jobs.mail.reports import send_report
from comention.jobs.results.compute import compute
from comention.jobs.workspace import Workspace
from comention.sample import newsroom
from comention.sample.stories import stories
from comention.store.db.migrate import revisions
from comention.windows import Window
from tests.support import gdelt
from tests.support.mailbox import Mailbox
from tests.support.mentions import add_sample
from tests.support.sample import WORLD, write_documents
from tests.support.snapshot import export_digests

FOLDER = Path(__file__).resolve().parents[1] / "tests" / "compatibility"
SETTINGS = """\
[fetch]
delay_seconds = 0
[analysis]
countries = ["ES", "GR", "IT", "PT", "CZ", "HU", "PL", "DE", "FR", "NL", "FI", "SE", "UA"]
"""


def fill(ws: Workspace) -> None:
    news = list(islice(stories(WORLD), 50))
    with newsroom.serve(news[:30]) as feeds:
        add_feeds(ws, [*feeds, feeds[0] + "-gone"])
        fetch(ws, workers=1)
    import_documents(ws, write_documents(news[25:], ws.home.root))
    # Other texts at the same addresses leave versions that an undo reads.
    import_documents(ws, write_documents(news[40:], ws.home.root))
    rows = (gdelt.row(number, title="Two sites run this story") for number in (1, 2))
    (file := ws.home.root / "rows.gkg.csv").write_text(gdelt.lines(*rows), encoding="utf-8")
    import_documents(ws, file)
    annotate(ws)
    add_sample(ws)
    compute(ws, WORLD.window)
    compute(ws, Window.of_days(WORLD.window.day_numbers[:40]), topic="sovereign")
    with Mailbox() as mailbox:
        send_report(ws, WORLD.window, occasion="monthly", mail=mailbox.settings())


def main() -> None:
    target = FOLDER / f"format-{revisions()[-1]}.db.gz"
    if target.exists():
        raise SystemExit(f"{target.name} exists. A kept database is never written again.")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        home = Home(Path())  # relative, so that no path of this machine is stored
        home.settings_file.write_text(SETTINGS, encoding="utf-8")
        with Workspace.open(home) as ws:
            fill(ws)
            digests = export_digests(ws)
        target.write_bytes(gzip.compress(home.database_file.read_bytes(), mtime=0))
    target.with_suffix("").with_suffix(".json").write_text(json.dumps(digests, indent=1) + "\n")


if __name__ == "__main__":
    main()
