"""A holder whose claim is taken from it stops, and stores nothing more."""

from contextlib import closing, suppress
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import event, text

from comention.errors import StoreError
from comention.store.db.database import Database
from tests.support.servers import wait_for


def lose_claims(db):
    """End the connection that holds the claims, or on SQLite delete their file."""
    if db.file:
        Path(f"{db.file}-claims").unlink()
        return
    with psycopg.connect(db.address, autocommit=True) as connection:
        assert connection.execute(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity"
            " WHERE datname = current_database() AND state = 'idle'"
            " AND pid IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory')"
        ).fetchall() == [(True,)]


@pytest.fixture
def db(workspace):
    with workspace.db.write() as connection:
        connection.execute(text("CREATE TABLE notes (n INTEGER)"))
    return workspace.db


def is_free(db, name):
    with db.claim(name) as held:
        return held


def add_note(db, **options):
    with db.write(**options) as connection:
        connection.execute(text("INSERT INTO notes VALUES (1)"))


def notes(db):
    with db.read() as connection:
        return connection.scalar(text("SELECT count(*) FROM notes"))


def test_nothing_is_stored_after_the_loss_and_the_next_try_works(db):
    with pytest.raises(StoreError, match=r"lock.*was lost.*again"), db.claim("job"):
        add_note(db)
        with db.write() as connection:
            connection.execute(text("INSERT INTO notes VALUES (2)"))
            lose_claims(db)
    assert notes(db) == 1
    with db.claim("job") as held:
        add_note(db)
    assert (held, notes(db)) == (True, 2)


def test_a_later_claim_does_not_hide_the_loss(db):
    with pytest.raises(StoreError, match="was lost"), db.claim("job"):
        lose_claims(db)
        with suppress(StoreError), db.claim("another"):
            add_note(db)
        with suppress(StoreError):
            add_note(db)
    assert notes(db) == 0


def test_what_has_happened_outside_is_still_recorded(db):
    with pytest.raises(StoreError, match="was lost"), db.claim("mail"):
        lose_claims(db)
        add_note(db, needs_claims=False)
    assert notes(db) == 1


def test_the_holders_own_error_is_not_replaced(db):
    with pytest.raises(ZeroDivisionError), db.claim("job"):
        lose_claims(db)
        raise ZeroDivisionError
    assert is_free(db, "job")


def test_a_restart_between_claims_goes_unnoticed(postgres, migrated_template):
    with postgres.database(migrated_template) as url, closing(Database(url)) as db:
        with db.claim("job"):
            pass
        lose_claims(db)
        with db.claim("job") as held, db.write():
            assert held


def test_the_next_holder_waits_for_a_commit_that_is_under_way(postgres, migrated_template):
    with (
        postgres.database(migrated_template) as url,
        closing(Database(url)) as db,
        closing(Database(f"{url}?application_name=other")) as other,
    ):
        granted = []

        @event.listens_for(db.engine, "commit")
        def just_before_the_commit(_connection):
            lose_claims(db)
            granted.append(is_free(other, "job"))

        with pytest.raises(StoreError), db.claim("job"), db.write():
            pass
        assert (granted, is_free(other, "job")) == ([False], True)


def test_a_servers_limit_on_idle_sessions_does_not_end_a_claim(postgres, migrated_template):
    with postgres.database(migrated_template) as url, closing(Database(url)) as watcher:
        limited = f"{url}?application_name=limited&options=-cidle_session_timeout%3D500"
        with closing(Database(limited)) as db, db.claim("job"):
            with db.read():
                pass  # leaves a second connection, which is idle from a later moment on

            def connections():
                query = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'limited'"
                with watcher.read() as connection:
                    return connection.scalar(text(query))

            wait_for(lambda: connections() < 2, "the server to end an idle connection")
            assert not is_free(watcher, "job")
