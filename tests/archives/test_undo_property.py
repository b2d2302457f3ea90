"""After any imports and undos, a store equals one that saw only the imports that remain."""

import json
import os
import random
import signal
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from datetime import timedelta

import pytest
from sqlalchemy import select, text

from comention.acquire.archives.article import place_of
from comention.acquire.archives.gdelt import read_gkg
from comention.acquire.opening import open_input
from comention.home import Home
from comention.jobs.archives import imports
from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.gdelt import tagger_for
from comention.jobs.archives.imports import list_imports, undo_import
from comention.jobs.archives.mentions import import_mentions
from comention.jobs.archives.sources import imported_files
from comention.jobs.corpus.annotate import annotate
from comention.jobs.results.compute import compute
from comention.jobs.workspace import Workspace
from comention.store.corpus.fulltext import having_words
from comention.store.corpus.tagged import GDELT, add_tagged
from comention.store.tables import metadata
from comention.store.tables.annotations import entities
from comention.store.tables.documents import documents
from comention.windows import Window
from tests.support import gdelt
from tests.support.articles import NOON, article, prose, store
from tests.support.snapshot import exported

WINDOW = Window.parse("2012-10")
COUNTRIES = {"ES": "Spain", "IT": "Italy", "DE": "Germany", "FR": "France", "GR": "Greece"}
PAGES, STORIES = 12, 10  # so few that the files often meet


def story(number):
    one, other = random.Random(number).sample(sorted(COUNTRIES.values()), 2)
    lead = (
        f"{one} and {other} saw bond yields rise as investors feared a default on sovereign debt."
        f" {one} asked for a bailout, and the central bank of {other} cut interest rates."
    )
    return f"{prose(number, 90)}\n\n{lead}"


def some_text(chance):
    """A story, a snippet of it, or a copy with a footer."""
    whole = story(chance.randrange(STORIES))
    return chance.choice([whole, whole, whole[:160], f"{whole}\n\nAll rights reserved."])


def address(chance):
    return f"https://wire.example/{chance.randrange(PAGES)}"


def some_time(chance, days=(0, 0, 1, 2, 3, 5)):
    return NOON + timedelta(days=chance.choice(days), minutes=chance.randrange(600))


def articles_file(chance, path):
    rows = [
        {"published": some_time(chance).isoformat(), "text": some_text(chance)}
        | ({"url": address(chance)} if chance.random() < 0.8 else {})
        for _ in range(chance.randint(2, 8))
    ]
    path.write_text("\n".join(map(json.dumps, rows)))


def gdelt_file(chance, path, days):
    rows = [
        gdelt.row(
            chance.randrange(10**6),
            stamp=f"{some_time(chance, days):%Y%m%d%H%M%S}",
            url=address(chance) if chance.random() < 0.4 else None,
            title=f"The markets watch story number {chance.randrange(4)}",
            places=gdelt.countries(*chance.sample(sorted(COUNTRIES), 2)),
        )
        for _ in range(chance.randint(2, 7))
    ]
    path.write_text(gdelt.lines(*rows))


def mentions_file(chance, path):
    month, counts = chance.choice([9, 10]), chance.randrange(3)
    rows = [
        f"{id_},2012-{month:02}-{1 + id_ % 28:02},{code},{(id_ * counts) % 4}\n"
        for id_ in chance.sample(range(60), 40)
        for code in random.Random(id_).sample(sorted(COUNTRIES), 3)
    ]
    path.write_text("document,date,entity,mentions\n" + "".join(rows))


def synced(ws, path):
    with open_input(path) as file, ws.db.write(lock="documents") as connection:
        tagged = [*map(tagger_for(ws.home, ws.settings).tagged, read_gkg(file))]
        add_tagged(connection, GDELT, tagged, GDELT)


def arrival(chance, folder, number, syncing):
    """Make one thing that arrives: an import, or news from a feed or from `sync`.

    Among the rows of `sync`, an undo does not choose anew where a title recurs for over two days.
    """
    others = ["feed", "sync" if syncing else "gdelt"]
    kind = chance.choice(["articles"] * 3 + ["gdelt"] * 2 + ["mentions"] * 2 + others)
    (folder := folder / str(number)).mkdir(parents=True)
    if kind == "feed":
        url, origin = address(chance), chance.choice(["feed", "page"])
        draft = article("", some_text(chance), text_origin=origin)
        draft = replace(draft, url=url, address=place_of(url)[1], published=some_time(chance))
        return lambda ws: store(ws, draft)
    if kind == "mentions":
        mentions_file(chance, path := folder / f"counts-2012-{chance.randint(9, 10):02}.csv")
        source = chance.choice([path.name, "tagger"])
        return lambda ws: import_mentions(ws, path, source_name=source)
    if kind == "articles":
        articles_file(chance, path := folder / f"wire-{number}.jsonl")
    else:
        gdelt_file(chance, path := folder / f"{number}.gkg.csv", range(3 if syncing else 6))
    if kind == "sync":
        return lambda ws: synced(ws, path)
    return lambda ws: import_documents(ws, path, workers=1)


def contents(ws):
    """All that a reader can see, without the ids, which depend on what else has come and gone."""
    annotate(ws, workers=1)
    with ws.db.read() as connection:
        rows = connection.execute(select(documents)).all()
        names = {r.id: (r.url or "", r.source, r.reference or "", r.day) for r in rows}
        codes = dict(connection.execute(select(entities.c.id, entities.c.code)).all())
        renamed = {"document": names, "id": names, "duplicate_of": names, "entity": codes}

        def table(name, *leaving_out):
            return Counter(
                tuple(
                    (column, renamed[column][value] if column in renamed and value else value)
                    for column, value in row._asdict().items()
                    if column not in leaving_out
                )
                for row in connection.execute(select(metadata.tables[name]))
                if row._asdict().get("documents", 1)  # totals keep their rows when they fall to 0
            )

        found = having_words(connection, [["bailout"]], range(734_000, 735_000))
        seen = {
            "documents": table("documents", "acquired", "edition"),
            "addresses": table("addresses", "import_id"),
            "daily_totals": table("daily_totals"),
            "search": Counter(names[id_] for id_ in connection.scalars(found)),
            "view": sorted(
                (entity, str(day), count)  # SQLite gives a date as text
                for entity, day, count in connection.execute(
                    text("SELECT entity, date, documents FROM entity_days")
                )
            ),
        }
        for name in ("texts", "mentions", "paragraphs", "entity_spans", "sentiment_words"):
            seen[name] = table(name)
        for name in ("kept_totals", "entity_totals"):
            seen[name] = table(name)
        seen["copy_keys"] = table("copy_keys", "day", "document")
        # Nothing points to a document that is gone.
        for name in ("signatures", "copy_keys", "document_versions"):
            assert {*connection.scalars(select(metadata.tables[name].c.document))} <= names.keys()
    seen["sources"] = imported_files(ws)
    if rows:
        seen["series"] = exported(ws, "series", window=WINDOW, by="week")
        compute(ws, WINDOW)
        seen |= {name: exported(ws, name) for name in ("links", "nodes", "metrics")}
    return seen


def assert_same(ws, arrivals, folder, migrated_file):
    (home := Home(folder)).create()
    home.database_file.write_bytes(migrated_file.read_bytes())
    ours = contents(ws)
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("COMENTION_DATABASE_URL", raising=False)
        with Workspace.open(home) as fresh:
            for arrive in arrivals:
                arrive(fresh)
            theirs = contents(fresh)
    for name in theirs:
        if isinstance(theirs[name], Counter):
            assert (name, ours[name] - theirs[name]) == (name, theirs[name] - ours[name])
        assert ours[name] == theirs[name], name


def play(ws, chance, folder, steps):
    """Let things arrive and undo some. Returns those that remain, each with its import's number."""
    remaining, syncing = [], chance.random() < 0.5
    for step in range(steps):
        numbers = [each.id for each in list_imports(ws)]
        if len(numbers) > 2 and (chance.random() < 0.3 or step == steps - 1):
            undo_import(ws, undone := chance.choice(numbers))
            remaining = [(number, each) for number, each in remaining if number != undone]
        else:
            (arrive := arrival(chance, folder, step, syncing))(ws)
            new = [each.id for each in list_imports(ws) if each.id not in numbers]
            remaining.append((new[0] if new else None, arrive))
            if chance.random() < 0.3:
                annotate(ws, workers=1)
    return remaining


@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.thorough] * (n > 0)) for n in range(6)]
)
def test_undos_leave_what_the_remaining_imports_would(
    workspace, tmp_path, migrated_file, monkeypatch, seed
):
    monkeypatch.setattr(imports, "_BATCH", 3 if seed % 2 else 10_000)
    remaining = play(workspace, random.Random(seed), tmp_path / "files", 18)
    assert_same(workspace, [each for _, each in remaining], tmp_path / "fresh", migrated_file)


@pytest.mark.thorough
def test_an_undo_that_is_killed_before_any_commit_is_finished_by_the_next(
    workspace, tmp_path, migrated_file
):
    chance, kills = random.Random("killed"), Counter()
    remaining = play(workspace, chance, tmp_path / "files", 16)
    in_small_steps = (
        "import runpy, comention.jobs.archives.imports as job; job._BATCH = 2;"
        " runpy.run_module('tests.support.pausing', run_name='__main__')"
    )
    undone = max(list_imports(workspace), key=lambda each: (each.kind == "documents", each.added))
    command = [sys.executable, "-c", in_small_steps, "2", "imports", "undo", str(undone.id)]
    # Each try marks the undo as begun, and dies in a later step than the one before.
    for commit in range(1, 6):
        command[3] = str(commit)
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as undo:
            _, status = os.waitpid(undo.pid, os.WUNTRACED)
            assert os.WIFSTOPPED(status) or status == 0  # the last try may have too few steps left
            undo.send_signal(signal.SIGKILL)
        states = [each.state for each in list_imports(workspace) if each.id == undone.id]
        kills.update(states)
        if not states:
            break
    else:
        undo_import(workspace, undone.id)
    assert kills["done"] == 1 and kills["half undone"] >= 2
    arrivals = [each for number, each in remaining if number != undone.id]
    assert_same(workspace, arrivals, tmp_path / "fresh", migrated_file)
