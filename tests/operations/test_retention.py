import os
from datetime import UTC, datetime, timedelta
from itertools import islice

from sqlalchemy import func, select

from comention.jobs.feeds.fetch import fetch
from comention.jobs.feeds.subscriptions import add_feeds
from comention.jobs.retention import prune_logs, prune_store
from comention.sample import newsroom
from comention.sample.stories import stories
from comention.store.tables import metadata
from tests.support.sample import WORLD, without_delay


def test_pages_and_polls_go_in_their_time_and_texts_stay(workspace):
    with newsroom.serve(islice(stories(WORLD), 5)) as feeds:
        add_feeds(workspace, feeds)
        fetch(without_delay(workspace), workers=1)

    def kept_after(days):
        prune_store(workspace, datetime.now(UTC) + timedelta(days=days))
        with workspace.db.read() as connection:
            counts = {
                name: connection.scalar(select(func.count()).select_from(metadata.tables[name]))
                for name in ("pages", "polls", "texts")
            }
        return [name for name, count in counts.items() if count]

    assert kept_after(13) == ["pages", "polls", "texts"]
    assert kept_after(15) == ["polls", "texts"]
    assert kept_after(121) == ["texts"]


def test_only_old_logs_and_their_folders_are_deleted(workspace, tmp_path):
    now, logs = datetime.now(UTC), tmp_path / "logs"
    for name, days in {"a/old/task/1.log": 31, "a/new/1.log": 29, "notes.txt": 400}.items():
        (logs / name).parent.mkdir(parents=True, exist_ok=True)
        (logs / name).touch()
        os.utime(logs / name, (0, (now - timedelta(days=days)).timestamp()))
    (logs / "starting").mkdir()
    prune_logs(workspace, now, logs)
    left = {str(path.relative_to(logs)) for path in logs.rglob("*")}
    assert left == {"a", "a/new", "a/new/1.log", "notes.txt", "starting"}
