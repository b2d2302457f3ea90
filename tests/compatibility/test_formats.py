"""Databases written by each format's own version, by scripts/keep_database.py."""

import gzip
import json
import sqlite3
from collections import Counter
from contextlib import closing
from itertools import islice
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import true

from comention.jobs.archives.documents import import_documents
from comention.jobs.archives.imports import list_imports, undo_import
from comention.jobs.corpus.search import search
from comention.jobs.mail.reports import send_report
from comention.jobs.results.compute import compute
from comention.jobs.results.outdated import outdated_windows
from comention.jobs.results.report import publish
from comention.jobs.workspace import Workspace
from comention.sample.stories import stories
from comention.store.corpus.entity_totals import recount_countries
from comention.store.corpus.selection import Selection, fingerprint
from comention.store.corpus.totals import status_counts, tally
from comention.store.db.migrate import revisions
from comention.store.tables import metadata
from comention.store.tables.counting import entity_totals, kept_totals
from tests.support.mailbox import Mailbox
from tests.support.sample import WORLD, write_documents
from tests.support.snapshot import export_digests, exported

FOLDER = Path(__file__).parent
KEPT = sorted(file.stem.removeprefix("format-") for file in FOLDER.glob("format-*.json"))


def contents(file, like=None):
    """Each table's columns and rows; or those of the columns that ``like`` has."""
    with closing(sqlite3.connect(file)) as connection:
        tables = {}
        for name in like or metadata.tables.keys() & dict(
            connection.execute("SELECT name, 1 FROM sqlite_master")
        ):
            columns = ", ".join(f'"{column}"' for column in like[name][0]) if like else "*"
            rows = connection.execute(f"SELECT {columns} FROM {name}")
            tables[name] = [column[0] for column in rows.description], set(rows)
        return tables


def test_the_current_format_is_kept():
    assert max(revisions()) in KEPT


@pytest.mark.parametrize("revision", KEPT)
def test_a_kept_database_opens_whole_and_goes_on_working(home, revision):
    home.create()
    home.database_file.write_bytes(
        gzip.decompress((FOLDER / f"format-{revision}.db.gz").read_bytes())
    )
    before = contents(home.database_file)
    with Workspace.open() as ws:
        assert contents(home.database_file, like=before) == before
        digests = json.loads((FOLDER / f"format-{revision}.json").read_text())
        assert export_digests(ws).items() >= digests.items()
        assert search(ws, "percent", entities=["Spain"])
        assert "Sweden" in publish(ws, WORLD.window).read_text()

        # Its addresses and signatures still recognise what is stored.
        with ws.db.read() as connection:
            kept = status_counts(connection)["kept"]
        import_documents(ws, write_documents(islice(stories(WORLD), 50), home.root))
        with ws.db.read() as connection:
            assert status_counts(connection)["kept"] == kept


def test_the_migrations_make_the_declared_tables(workspace, either_database):
    def declared(item, name, *_):
        elsewhere = name == "ix_texts_day" and either_database == "sqlite"
        return not (elsewhere or str(name).startswith("text_index"))

    options = {"version_table": "comention_version", "include_object": declared}
    with workspace.db.read() as connection:
        assert (
            compare_metadata(MigrationContext.configure(connection, opts=options), metadata) == []
        )


def test_an_upgrade_counts_each_countrys_documents_as_the_code_does(home):
    home.create()
    home.database_file.write_bytes(gzip.decompress((FOLDER / "format-0011.db.gz").read_bytes()))
    with Workspace.open() as ws, ws.db.write() as connection:
        migrated = set(connection.execute(entity_totals.select()))
        recount_countries(connection)
        assert set(connection.execute(entity_totals.select())) == migrated != set()


@pytest.mark.thorough
def test_an_upgraded_result_is_outdated_and_revised_without_a_second_mail(home):
    home.create()
    home.database_file.write_bytes(gzip.decompress((FOLDER / "format-0011.db.gz").read_bytes()))
    with Workspace.open() as ws, Mailbox() as mailbox:
        with ws.db.write() as connection:
            migrated = fingerprint(connection, Selection())
            connection.execute(kept_totals.delete())
            tally(connection, true(), 1)
            assert fingerprint(connection, Selection()) == migrated
        [old] = outdated_windows(ws)
        assert "method" in old.reason
        assert compute(ws, WORLD.window).record.revision == old.reason
        assert not send_report(ws, WORLD.window, occasion="monthly", mail=mailbox.settings())
        assert mailbox.messages == []


@pytest.mark.parametrize("revision", ["0001", "0011"])
def test_a_released_versions_import_of_mentions_is_listed_and_can_be_undone(home, revision):
    home.create()
    home.database_file.write_bytes(
        gzip.decompress((FOLDER / f"format-{revision}.db.gz").read_bytes())
    )
    with Workspace.open() as ws:
        before = Counter(row["source"] for row in exported(ws, "documents"))
        [old] = list_imports(ws)
        assert (old.file, old.documents, old.options) == ("sample.csv", before["sample.csv"], None)
        undo_import(ws, old.id)
        del before["sample.csv"]
        assert Counter(row["source"] for row in exported(ws, "documents")) == before


@pytest.mark.parametrize("revision", [each for each in KEPT if each >= "0016"])
def test_the_imports_in_a_kept_database_can_be_undone(home, revision):
    home.create()
    home.database_file.write_bytes(
        gzip.decompress((FOLDER / f"format-{revision}.db.gz").read_bytes())
    )
    with Workspace.open() as ws:
        for each in list_imports(ws):
            undo_import(ws, each.id)
        assert {row["source"].partition(":")[0] for row in exported(ws, "documents")} == {
            "127.0.0.1"
        }
