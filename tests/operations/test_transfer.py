from contextlib import closing
from dataclasses import replace
from datetime import date
from itertools import islice

import pytest

from comention.errors import ComentionError
from comention.home import Home
from comention.jobs import transfer
from comention.jobs.corpus.annotate import annotate
from comention.jobs.corpus.search import search
from comention.jobs.feeds.fetch import fetch
from comention.jobs.feeds.subscriptions import add_feeds
from comention.jobs.results.compute import compute
from comention.jobs.results.outdated import outdated_windows
from comention.jobs.workspace import Workspace
from comention.sample import newsroom
from comention.sample.stories import stories
from comention.store.db.database import Database
from comention.store.tables import metadata
from tests.support.mentions import add_news, add_sample
from tests.support.sample import WORLD, without_delay
from tests.support.snapshot import all_rows, snapshot


def collect(ws, start, stop):
    with newsroom.serve(islice(stories(WORLD), start, stop)) as feeds:
        add_feeds(ws, feeds)
        assert fetch(without_delay(ws), workers=1).stored
    annotate(ws)


def test_a_home_moves_to_postgresql_and_back_whole(comention, postgres, tmp_path):
    with Workspace.open() as ws, postgres.database() as url, closing(Database(url)) as there:
        collect(ws, 0, 30)
        add_sample(ws)
        compute(ws, WORLD.window)
        comention("db", "copy", url)
        moved = replace(ws, db=there)
        transfer.copy(moved, f"sqlite:///{tmp_path}/back.db")
        with closing(Database(tmp_path / "back.db")) as back:
            for copy in (moved, replace(ws, db=back)):
                assert all_rows(copy.db) == all_rows(ws.db)
                assert search(copy, "percent") == search(ws, "percent") != []
                assert outdated_windows(copy) == []
        assert "is not empty" in comention("db", "copy", url, fails=True).stderr
        collect(moved, 30, 40)  # new rows get unused ids
        with pytest.raises(ComentionError, match="pg_dump"):
            transfer.back_up(moved, tmp_path / "backup")


def test_a_backup_is_a_home_without_what_was_uncommitted(comention, home, tmp_path):
    with Workspace.open() as ws:
        add_news(ws, date(2024, 1, 1), date(2024, 1, 9))
        home.settings_file.write_text("[analysis]\nmin_days = 4\n")
        before = snapshot(ws)
        with ws.db.write() as writing:
            writing.execute(metadata.tables["mentions"].delete())
            comention("db", "backup", tmp_path / "backup")
    with Workspace.open(Home(tmp_path / "backup")) as restored:
        assert snapshot(restored) == before
        assert restored.settings.analysis.min_days == 4
    assert "exists already" in comention("db", "backup", tmp_path / "backup", fails=True).stderr
