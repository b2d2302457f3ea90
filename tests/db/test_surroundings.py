"""Databases that are reached, shared or installed in an unfortunate way."""

import os
import shutil
import sqlite3
import stat
import subprocess
from contextlib import closing, contextmanager

import psycopg
import pytest

from comention.errors import StoreError
from comention.jobs.workspace import Workspace
from comention.store.db import database
from comention.store.db.database import Database
from tests.support.servers import free_port, wait_for

NOBODY = 65534


@contextmanager
def pooled(postgres, url, mode):
    """The address of the same database behind PgBouncer."""
    if not (program := shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip("PgBouncer is not installed")
    port = free_port()
    (settings := postgres.folder / f"{port}.ini").write_text(
        f"[databases]\n* = host=127.0.0.1 port={postgres.port} user=postgres\n[pgbouncer]\n"
        f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n{mode}"
    )
    url = url.replace(f":{postgres.port}/", f":{port}/")

    def answers():
        try:
            return psycopg.connect(url).close() is None
        except psycopg.OperationalError:
            return False

    with subprocess.Popen([program, "--quiet", settings], user=postgres.user, cwd="/") as pooler:
        try:
            wait_for(answers, "PgBouncer")
            yield url
        finally:
            pooler.terminate()


@pytest.fixture(scope="module")
def migrated(postgres):
    with postgres.database() as url:
        Database(url).close()
        yield url


@pytest.mark.parametrize("more", ["", "server_round_robin = 1", "default_pool_size = 1"])
def test_a_pooler_that_shares_sessions_is_refused(postgres, migrated, more):
    with (
        pooled(postgres, migrated, f"pool_mode = transaction\n{more}") as url,
        closing(Database(url)) as db,
        pytest.raises(StoreError, match="pool_mode = session"),
        db.claim("site:a"),
    ):
        pass


def test_a_pooler_in_session_mode_keeps_claims_apart(postgres, migrated):
    with (
        pooled(postgres, migrated, "pool_mode = session") as url,
        closing(Database(url)) as db,
        closing(Database(migrated)) as direct,
        db.claim("site:a") as first,
        direct.claim("site:a") as second,
    ):
        assert (first, second) == (True, False)


def test_an_unwritable_claims_file_is_named(tmp_path):
    Database(tmp_path / "made.db").close()
    with closing(Database((tmp_path / "made.db").rename(tmp_path / "a.db"))) as db:
        (tmp_path / "a.db-claims").touch(0o444)
        me = os.geteuid()
        os.seteuid(me or NOBODY)  # root may write anything
        try:
            with pytest.raises(StoreError, match=r"a\.db-claims.*Permission denied"), db.claim("a"):
                pass
        finally:
            os.seteuid(me)


@pytest.mark.thorough
def test_the_check_does_not_wait_for_a_stuck_writer(workspace, monkeypatch):
    monkeypatch.setattr(database, "_CHECK_SECONDS", 1)
    workspace.db.check()
    with workspace.db.write() as stuck:
        stuck.exec_driver_sql("UPDATE comention_version SET version_num = version_num")
        with pytest.raises(StoreError, match="lock"):
            workspace.db.check()


def test_an_old_sqlite_is_refused_by_name(home, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 26, 0))
    with pytest.raises(StoreError, match=r"SQLite 3\.26\.0.*3\.34 or newer"):
        Workspace.open()
    assert not home.database_file.exists()


@pytest.mark.parametrize("login", ["ann:tar@gon9@", "ann:t@r@gon9@", "ann@desk:tar/gon9@"])
def test_no_part_of_a_password_is_shown(login):
    port = free_port()
    with pytest.raises(StoreError, match=rf"127\.0\.0\.1:{port}/news.*refused") as failure:
        Database(f"postgresql://{login}127.0.0.1:{port}/news")
    assert "gon9" not in str(failure.value)


def test_a_home_knows_its_database(home, postgres, migrated, monkeypatch):
    monkeypatch.setenv("COMENTION_DATABASE_URL", migrated.replace("@", ":p@ss-word@"))
    with Workspace.open() as served:
        assert "ss-word" not in home.recall("database")
    monkeypatch.delenv("COMENTION_DATABASE_URL")
    with Workspace.open() as by_hand:
        assert by_hand.db.address == served.db.address == migrated
    home.remember("database", f"postgresql://127.0.0.1:{free_port()}/gone")
    with pytest.raises(StoreError, match="COMENTION_DATABASE_URL is not set"):
        Workspace.open()
    assert not home.database_file.exists()

    monkeypatch.setenv("COMENTION_DATABASE_URL", f"sqlite:///{home.database_file}")
    with Workspace.open():
        assert home.recall("database") == ""


@pytest.mark.parametrize(
    ("before", "after"), [(None, 0o700), (0o755, 0o700), (0o775, 0o770), (0o1777, 0o1777)]
)
def test_the_home_is_its_owners(home, before, after):
    if before:
        home.root.mkdir()
        home.root.chmod(before)
    home.create()
    assert stat.S_IMODE(home.root.stat().st_mode) == after
    home.root.chmod(0o750)  # the operator has the last word
    home.create()
    assert stat.S_IMODE(home.root.stat().st_mode) == 0o750


def test_an_older_home_that_has_lost_its_variable_is_not_emptied_in_silence(home, caplog):
    home.create()
    (home.reports / "index.html").touch()
    with Workspace.open():
        assert "set COMENTION_DATABASE_URL" in caplog.text
