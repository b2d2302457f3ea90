"""Upgrades of databases in which analysts have their own views and grants."""

import gzip
import json
import shutil
import sqlite3
import uuid
from contextlib import closing
from dataclasses import dataclass

import psycopg
import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, create_engine, func, select, text

from comention.errors import StoreError
from comention.jobs.corpus.search import search
from comention.jobs.workspace import Workspace
from comention.resources import bundled
from comention.store.db import views
from comention.store.db.bulk import insert_rows
from tests.compatibility.test_formats import FOLDER, KEPT
from tests.support.snapshot import export_digests


def kept_file(revision, file):
    file.write_bytes(gzip.decompress((FOLDER / f"format-{revision}.db.gz").read_bytes()))
    return file


def run(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


@dataclass
class Logins:
    """The addresses of one database for its owner and for an analyst. Neither is a superuser."""

    owner: str
    analyst: str
    analysts_role: str


@pytest.fixture
def logins(postgres, monkeypatch):
    owner, analyst = (f"{role}_{uuid.uuid4().hex}" for role in ("owner", "analyst"))
    with postgres.database() as url:
        run(url, f"CREATE ROLE {owner} LOGIN; CREATE ROLE {analyst} LOGIN")
        run(url, f"ALTER DATABASE {url.rpartition('/')[2]} OWNER TO {owner}")
        run(url, f"CREATE SCHEMA desk AUTHORIZATION {analyst}")
        as_owner, as_analyst = (url.replace("postgres@", f"{role}@") for role in (owner, analyst))
        monkeypatch.setenv("COMENTION_DATABASE_URL", as_owner)
        yield Logins(as_owner, as_analyst, analyst)


def fill_postgresql(url, revision, folder):
    """Give a database the schema of a format, with the rows and the views of its kept file."""
    source = create_engine(f"sqlite:///{kept_file(revision, folder / 'kept.db')}")
    target = create_engine(url.replace("postgresql:", "postgresql+psycopg:"))
    with source.connect() as reader, target.begin() as writer:
        config = Config(attributes={"connection": writer})
        config.set_main_option("script_location", str(bundled("sql")))
        command.upgrade(config, revision)
        (schema := MetaData()).reflect(writer)
        writer.execute(text(f"TRUNCATE {', '.join(schema.tables)}"))
        for table in schema.sorted_tables:
            columns = [column._copy() for column in table.c]
            for column in columns:
                column.type = column.type.as_generic()
            rows = reader.execute(select(*columns).select_from(text(table.name)))
            insert_rows(writer, table, table.c.keys(), rows)
            if (serial := table.autoincrement_column) is not None:
                sequence = func.pg_get_serial_sequence(table.name, serial.name)
                writer.execute(select(func.setval(sequence, func.max(serial))))
        stored = "SELECT sql FROM sqlite_master WHERE type = 'view' ORDER BY rowid"
        for definition in reader.scalars(text(stored)):
            writer.execute(text(definition.replace("financial = 1", "financial")))
    source.dispose()
    target.dispose()


@pytest.mark.parametrize("revision", KEPT)
def test_an_upgrade_on_postgresql_keeps_rows_grants_and_views(logins, tmp_path, revision):
    fill_postgresql(logins.owner, revision, tmp_path)
    run(
        logins.owner,
        f"""
        GRANT SELECT ON articles, entity_days, quote_series TO {logins.analysts_role};
        GRANT SELECT ON preferred_quotes TO {logins.analysts_role} WITH GRANT OPTION;
        GRANT SELECT (country) ON quotes TO {logins.analysts_role};
        GRANT SELECT ON entity_classes, quote_flags TO PUBLIC;
        ALTER VIEW articles SET (security_barrier);
        COMMENT ON VIEW articles IS 'Ask the desk';
        CREATE VIEW "Spain's 100%" AS
            SELECT date, spread_bp, ':a %s' COLLATE "C" AS note FROM quotes WHERE country = 'ES';
        GRANT SELECT ON "Spain's 100%" TO {logins.analysts_role};
        """,
    )
    run(
        logins.analyst,
        """
        CREATE VIEW desk.sources AS SELECT source, count(*) FROM articles GROUP BY source;
        CREATE VIEW desk.largest AS SELECT max(count) FROM desk.sources;
        CREATE MATERIALIZED VIEW desk.spreads AS SELECT date, spread_bp FROM preferred_quotes;
        """,
    )
    questions = [
        "SELECT * FROM desk.largest",
        "REFRESH MATERIALIZED VIEW desk.spreads",
        "SELECT count(*) FROM desk.spreads",
        "SELECT count(*) > 0 FROM entity_days",
        "SELECT count(*) > 0 FROM entity_classes",
        "SELECT count(country) FROM quotes",
        "SELECT count(*) FROM quote_series",
        "SELECT count(*) >= 0 FROM quote_flags",
        """SELECT * FROM "Spain's 100%" ORDER BY date""",
        "SELECT has_table_privilege('preferred_quotes', 'SELECT WITH GRANT OPTION')",
        "SELECT obj_description(oid), reloptions FROM pg_class WHERE relname = 'articles'",
    ]
    before = [run(logins.analyst, question) for question in questions]
    assert before[0][0][0] > 0 and before[2][0][0] > 0 and before[8]

    with Workspace.open() as ws:
        digests = json.loads((FOLDER / f"format-{revision}.json").read_text())
        assert export_digests(ws).items() >= digests.items()
        assert search(ws, "percent", entities=["Spain"])
    assert [run(logins.analyst, question) for question in questions] == before
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        run(logins.analyst, "SELECT spread_bp FROM quotes")


def test_what_stands_in_the_way_of_an_upgrade_is_named(logins, tmp_path):
    fill_postgresql(logins.owner, "0001", tmp_path)
    run(logins.owner, f"GRANT SELECT ON quotes, articles TO {logins.analysts_role}")
    run(logins.analyst, "CREATE VIEW desk.raw AS SELECT * FROM quotes")
    with pytest.raises(StoreError, match=r"untouched.*view desk\.raw depends on table quotes"):
        Workspace.open()
    assert run(logins.analyst, "SELECT count(*) > 0 FROM articles") == [(True,)]
    run(logins.analyst, "DROP VIEW desk.raw")
    Workspace.open().db.close()


@pytest.mark.parametrize("revision", [KEPT[0], KEPT[-1]])
def test_an_upgrade_on_sqlite_keeps_views_and_their_triggers(home, revision):
    home.create()
    with closing(sqlite3.connect(kept_file(revision, home.database_file))) as old:
        old.executescript("""
            CREATE TABLE notes (note TEXT);
            CREATE VIEW "my: view" AS SELECT count(*), ':a' FROM articles;
            CREATE VIEW broken AS SELECT * FROM a_table_that_is_gone;
            CREATE TRIGGER noted INSTEAD OF DELETE ON articles
            BEGIN INSERT INTO notes VALUES (old.title); END;
        """)
        before = old.execute('SELECT * FROM "my: view"').fetchall()
    with Workspace.open() as ws, ws.db.write() as connection:
        assert connection.exec_driver_sql('SELECT * FROM "my: view"').all() == before
        connection.execute(text("DELETE FROM articles"))
        assert connection.scalar(text("SELECT count(*) FROM notes")) == before[0][0]


@pytest.fixture
def change_views(tmp_path, monkeypatch):
    """Stands for a release that changes ``views.sql`` and has no migration."""
    file = shutil.copy(bundled("sql") / "views.sql", tmp_path / "views.sql")
    monkeypatch.setattr(views, "bundled", lambda _: tmp_path)

    def change(old, new):
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))

    return change


def test_a_change_of_the_views_alone_arrives_once(workspace, change_views, monkeypatch):
    with workspace.db.write() as connection:
        connection.execute(text("CREATE VIEW own AS SELECT entity FROM entity_days"))
    change_views("avg(sentiment) AS sentiment", "avg(sentiment) AS sentiment, 1 AS added")
    with Workspace.open() as ws, ws.db.read() as connection:
        assert connection.execute(text("SELECT added FROM entity_days, own")).all() == []
    monkeypatch.setattr("comention.store.db.database.migrate", None)
    Workspace.open().db.close()


def test_a_view_that_was_dropped_comes_back(workspace):
    with workspace.db.write() as connection:
        connection.execute(text("DROP VIEW entity_days"))
    with Workspace.open() as ws, ws.db.read() as connection:
        assert connection.scalar(text("SELECT count(*) FROM entity_days")) == 0


def test_a_view_whose_columns_move_keeps_its_grants(logins, change_views):
    Workspace.open().db.close()
    run(logins.owner, f"GRANT SELECT ON article_entities TO {logins.analysts_role}")
    change_views("financial, sentiment, polarity", "financial, sentiment, polarity, words")
    Workspace.open().db.close()
    assert run(logins.analyst, "SELECT words, entity FROM article_entities") == []
