import subprocess
import sys

import pytest
from sqlalchemy import text

from comention.errors import StoreError
from comention.jobs.workspace import Workspace
from tests.support.servers import wait_for

HOLDER = """
import time
from comention.jobs.workspace import Workspace
with Workspace.open().db.claim("site:a") as held:
    print(held, flush=True)
    time.sleep(60)
"""


def can_claim(workspace, name):
    with workspace.db.claim(name) as held:
        return held


def test_a_failed_transaction_leaves_nothing(workspace):
    with workspace.db.write() as connection:
        connection.execute(text("CREATE TABLE notes (n INTEGER)"))
    with pytest.raises(ZeroDivisionError), workspace.db.write(lock="notes") as connection:
        connection.execute(text("INSERT INTO notes VALUES (1)"))
        raise ZeroDivisionError
    with workspace.db.read() as connection:
        assert connection.scalar(text("SELECT count(*) FROM notes")) == 0


def test_a_reader_keeps_its_snapshot(workspace):
    count = text("SELECT count(*) FROM notes")
    with workspace.db.write() as connection:
        connection.execute(text("CREATE TABLE notes (n INTEGER)"))
    with workspace.db.read() as reader:
        assert reader.scalar(count) == 0
        with workspace.db.write() as writer:
            writer.execute(text("INSERT INTO notes VALUES (1)"))
        assert reader.scalar(count) == 0


def test_a_claim_excludes_others_in_the_same_process(workspace):
    with Workspace.open() as other:
        with workspace.db.claim("site:a") as held:
            assert held
            assert not can_claim(workspace, "site:a")
            assert not can_claim(other, "site:a")
            assert can_claim(other, "site:b")
        assert can_claim(other, "site:a")


def test_a_dead_workers_claim_expires(workspace):
    with subprocess.Popen([sys.executable, "-c", HOLDER], stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"True\n"
        assert not can_claim(workspace, "site:a")
        holder.kill()
    assert wait_for(lambda: can_claim(workspace, "site:a"), "the claim to expire")


def test_a_newer_database_is_refused_untouched(home):
    with Workspace.open() as workspace, workspace.db.write() as connection:
        connection.execute(text("UPDATE comention_version SET version_num = '9999'"))
    before = home.database_file.read_bytes()
    with pytest.raises(StoreError, match="newer version"):
        Workspace.open()
    assert home.database_file.read_bytes() == before


def test_a_file_that_is_no_database_is_named(home):
    home.create()
    home.database_file.write_text("date,country,spread_bp\n" * 50)
    with pytest.raises(StoreError, match=r"comention\.db failed: the file is not a SQLite"):
        Workspace.open()
