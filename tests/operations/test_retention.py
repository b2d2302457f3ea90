import os
from datetime import UTC, datetime, timedelta
from itertools import islice

from sqlalchemy import func, select

from comention.jobs.feeds.fetch import fetch
from comention.jobs.feeds.subscriptions import add_feeds
from comention.jobs.retention import prune_own_logs, prune_store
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


def write_logs(logs, ages):
    for name, days in ages.items():
        (logs / name).parent.mkdir(parents=True, exist_ok=True)
        (logs / name).touch()
        os.utime(logs / name, (0, (datetime.now(UTC) - timedelta(days=days)).timestamp()))


def test_only_old_logs_and_their_folders_are_deleted(workspace):
    logs = workspace.home.airflow / "logs"
    write_logs(logs, {"a/old/task/1.log": 31, "a/new/1.log": 29, "notes.txt": 400})
    (logs / "starting").mkdir()
    prune_own_logs(workspace, datetime.now(UTC), logs)
    left = {str(path.relative_to(logs)) for path in logs.rglob("*")}
    assert left == {"a", "a/new", "a/new/1.log", "notes.txt", "starting"}


def test_a_teams_airflow_keeps_the_logs_of_its_other_dags(workspace, tmp_path):
    theirs = {"dag_id=payroll/run_id=1/attempt=1.log", "dag_processor/payroll.py.log"}
    logs = tmp_path / "team" / "logs"
    write_logs(logs, dict.fromkeys([*theirs, "dag_id=news_hourly/run_id=1/attempt=1.log"], 31))
    prune_own_logs(workspace, datetime.now(UTC), logs)
    assert {str(path.relative_to(logs)) for path in logs.rglob("*.log")} == theirs
