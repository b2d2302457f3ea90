"""What ontology changes re-annotate in the newswire, and how well a full run's time is estimated.

The changes are cumulative. At the end, the annotations are compared with those of ``annotate
--all``.
"""

import hashlib
import re

from sqlalchemy import select

from benchmarks.support.harness import DATA, run, scratch_home, show
from comention.jobs.corpus import annotate as job
from comention.jobs.corpus.pace import rate_of
from comention.jobs.status import count_kept_documents
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.store.tables import metadata

BANKS = (
    *("Bank of Ningbo", "Bank Frey", "Bank of Nanjing", "Ecobank", "Morgan Keegan", "Ixe"),
    *("First Gulf Bank", "First Niagara", "Greenhill", "Rothschild", "Banca Marche", "Wedbush"),
)
# Each change's file, its content, and the percentage of the documents that it may redo.
CHANGES = {
    "a comment": ("a.toml", "# Our own names.\n", 0),
    "twelve banks": ("b.csv", "class,name\n" + "".join(f"company,{one}\n" for one in BANKS), 20),
    "a name less": ("c.toml", '[entities.country]\nNL = { without_names = ["Holland"] }', None),
    "a sentiment word": ("d.toml", '[sentiment]\nneutral = ["austerity"]', None),
    "a term's weight": ("e.toml", "[filter.weights]\nbailout = 3.0", None),
}
TABLES = ("mentions", "entity_spans", "paragraphs", "sentiment_words", "kept_totals")


def digest(ws):
    with ws.db.read() as connection:
        hashed = hashlib.sha256()
        for table in map(metadata.tables.get, TABLES):
            for row in connection.execute(select(table).order_by(*table.primary_key)):
                hashed.update(repr(row).encode())
    return hashed.hexdigest()


def measure(ws):
    """Change the ontology of an annotated home."""
    assert not any(map(load_ontology().find, BANKS))
    kept = count_kept_documents(ws)
    show("documents", kept)
    for what, (name, content, target) in CHANGES.items():
        (ws.home.ontology / name).write_text(content)
        usage = run("annotate")
        redone = int(re.sub(r"\D", "", usage.output))
        show(f"{what}: {redone:,} redone", 100 * redone / kept, "%", at_most=target)
        show("  annotate", usage.cpu_seconds, "CPU s")
    before = digest(ws)
    target = job._target(ws)
    last_run = rate_of(ws, target)
    ws.home.remember("documents-a-second", "")
    trial = rate_of(ws, target)
    usage = run("annotate", "--all")
    show("annotate --all", usage.cpu_seconds, "CPU s")
    show("  took", usage.seconds, "s")
    show("  forecast from the last long run", kept / last_run, "s")
    show("  forecast from a trial on 200 texts", kept / trial, "s")
    show("  whether it changed any row", int(digest(ws) != before), at_most=0)


def main():
    with scratch_home():
        run("import", "documents", DATA / "news" / "newswire")
        run("annotate")
        with Workspace.open() as ws:
            measure(ws)


if __name__ == "__main__":
    main()
