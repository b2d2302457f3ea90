"""Syncing a source through every kind of trouble. GDELT's mirror has one file a day here."""

import json
import subprocess
import threading
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import pytest

from comention.errors import InputError
from comention.jobs.sources import sync as syncing
from comention.jobs.sources.advice import advice
from comention.jobs.sources.gdelt import SOURCE
from comention.jobs.sources.sync import check_source, missing_files, sync
from comention.store.corpus.totals import status_counts
from comention.store.sources import coverage
from tests.support.airflow import COMENTION
from tests.support.gdelt import Files
from tests.support.mirror import Mirror
from tests.support.servers import wait_for
from tests.support.sites import Reply, hang

NOW = datetime(2024, 7, 10, 12, tzinfo=UTC)
FIRST, LAST = date(2024, 6, 1), date(2024, 6, 10)
FILES = Files(rows=5)


@pytest.fixture
def mirror(monkeypatch):
    monkeypatch.setattr(syncing, "_PAUSE_SECONDS", 0)
    monkeypatch.setattr(syncing, "_RETRY_SECONDS", 0)
    with Mirror(gdelt=FILES.zip) as site:
        variables = {
            "COMENTION_SOURCES__GDELT__EVERY": "96",
            "COMENTION_SOURCES__GDELT__ENABLED": "true",
        }
        for name, value in (site.environment() | variables).items():
            monkeypatch.setenv(name, value)
        yield site


@pytest.fixture
def ws(mirror, ws):
    return ws


def paths(ws, first=FIRST, last=LAST):
    return [f"/gdelt/{file.name}" for file in SOURCE.files(ws.settings, first, last, NOW)]


def state(ws):
    with ws.db.read() as connection:
        covered = coverage(connection, "gdelt")
        return covered.done, covered.gaps, covered.failed, sum(status_counts(connection).values())


@pytest.mark.thorough
def test_trouble_loses_and_doubles_nothing(mirror, workspace):
    ws, files = workspace, paths(workspace)
    whole = FILES.zip(files[3].rpartition("/")[2])
    mirror.routes = {
        files[0]: Reply(status=404),
        files[1]: Reply(status=403),
        files[2]: Reply(status=429, headers={"Retry-After": "0"}),
        files[3]: whole[: len(whole) // 2],
        files[5]: "<!DOCTYPE html><title>Down for\nrepairs</title>",
        files[7]: Reply(whole[:100], headers={"Content-Length": len(whole)}),
    }
    synced = sync(ws, SOURCE, NOW, FIRST, LAST)
    assert str(synced).startswith("gdelt: 4 files read, 1 that the source lacks, 5 failed.")
    assert state(ws) == (4, 1, 5, 20)
    [finding] = advice(ws, NOW)
    assert finding.needs_action and "5 files of the source gdelt could not" in finding.problem

    troubled, mirror.routes, mirror.visits = set(mirror.routes), {}, []
    assert sync(ws, SOURCE, NOW, FIRST, LAST).cause is None
    assert Counter(visit.path for visit in mirror.visits) == Counter(troubled)
    assert state(ws) == (10, 0, 0, 50)
    assert str(sync(ws, SOURCE, NOW, FIRST, LAST)) == "gdelt: nothing is missing."
    assert len(mirror.visits) == len(troubled)
    assert not any(path.is_file() for path in (ws.home.root / "downloads").rglob("*"))


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ("<html><title>Sign in</title>", "a web page called 'Sign in' instead of the file"),
        (Reply(status=403), "HTTP 403"),
        (b"", "no bytes"),
        ("date,value\n2024-06-01,3\n", "no rows of GKG 2"),
    ],
)
def test_the_unexpected_is_named_by_sync_and_by_check(mirror, ws, answer, cause):
    mirror.otherwise = answer
    checked = check_source(ws, SOURCE, NOW)
    assert not checked.ok and cause in checked.found
    assert cause in sync(ws, SOURCE, NOW, FIRST, FIRST).cause
    assert state(ws) == (0, 0, 1, 0)


def test_a_check_passes_over_gaps_and_stores_nothing(mirror, ws):
    *_, older, newest = paths(ws, FIRST, NOW.date())
    mirror[newest] = Reply(status=404)
    checked = check_source(ws, SOURCE, NOW)
    assert checked.ok and checked.found.startswith(f"{older.rpartition('/')[2]}: 5 articles")
    assert state(ws) == (0, 0, 0, 0)


@pytest.mark.thorough
def test_a_short_pause_is_made_and_a_long_one_ends_the_run(mirror, ws):
    files = paths(ws)
    mirror[files[0]] = lambda request: (
        mirror.routes.pop(files[0]) and Reply(status=429, headers={"Retry-After": "1"})
    )
    mirror[files[2]] = Reply(status=503, headers={"Retry-After": "3600"})
    synced = sync(ws, SOURCE, NOW, FIRST, LAST)
    assert mirror.gaps()[0] >= 1
    assert "2 files read, 1 failed, 7 left for the next run" in str(synced)
    assert "a pause of 60 minutes" in synced.cause


@pytest.mark.thorough
def test_a_source_that_is_down_is_given_up_but_bad_files_never_block_new_ones(mirror, ws):
    mirror.routes = dict.fromkeys(paths(ws)[:8], Reply(status=500))
    assert (sync(ws, SOURCE, NOW, FIRST, LAST).failed, len(mirror.visits)) == (6, 12)
    assert sync(ws, SOURCE, NOW, FIRST, LAST).done == 2


def test_an_address_that_has_no_file_is_not_taken_for_gaps(mirror, ws):
    mirror.otherwise = Reply(status=404)
    assert "Check sources.gdelt.url" in sync(ws, SOURCE, NOW, FIRST, LAST).cause
    [finding] = advice(ws, NOW)
    assert finding.needs_action and "delivered nothing yet" in finding.problem


@pytest.mark.thorough
def test_the_default_period_reaches_back_to_failures_and_over_a_pause(mirror, ws):
    def days(now, **period):
        return sorted(file.day for file in missing_files(ws, SOURCE, now, **period))

    assert days(NOW)[0] == date(2024, 4, 1)
    assert days(NOW, last=date(2023, 10, 31))[::91] == [date(2023, 8, 1), date(2023, 10, 31)]
    mirror[paths(ws)[0]] = Reply(status=403)
    sync(ws, SOURCE, NOW, FIRST, LAST)
    assert days(NOW + timedelta(days=200))[:2] == [FIRST, LAST + timedelta(days=1)]
    assert days(NOW.replace(year=2026))[:2] == [FIRST, date(2026, 4, 1)]
    pytest.raises(InputError, days, NOW, first=LAST, last=FIRST).match("comes before")
    pytest.raises(InputError, days, NOW, first=date(2025, 1, 1)).match("in the future")


def test_a_source_that_stops_delivering_needs_action(mirror, ws):
    now = datetime.now(UTC)
    assert "waits for the next daily run" in next(advice(ws, now)).problem
    sync(ws, SOURCE, now, now.date() - timedelta(days=2))
    assert list(advice(ws, now)) == []
    [finding] = advice(ws, now + timedelta(days=7))
    assert finding.needs_action and "delivered nothing since" in finding.problem


@pytest.mark.thorough
def test_two_at_once_fetch_each_file_once(mirror, ws):
    period = ["sync", "--from", str(FIRST), "--to", str(LAST)]
    both = [subprocess.Popen([*COMENTION, *period]) for _ in range(2)]
    assert [process.wait() for process in both] == [0, 0]
    assert (state(ws), len(mirror.visits)) == ((10, 0, 0, 50), 10)


@pytest.mark.thorough
def test_a_killed_sync_goes_on_where_it_was(mirror, ws, comention):
    reached, last = threading.Event(), paths(ws)[-1]
    mirror[last] = lambda request: reached.set() or hang(request)
    period = ["sync", "gdelt", "--from", str(FIRST), "--to", str(LAST)]
    with subprocess.Popen([*COMENTION, *period]) as process:
        wait_for(reached.is_set, "the last file")
        process.kill()
    finished, mirror.routes, mirror.visits = state(ws)[0], {}, []
    done = comention(*period)
    assert f"gdelt: {10 - finished} file" in done.stderr and "MB" in done.stderr
    assert (state(ws), len(mirror.visits)) == ((10, 0, 0, 50), 10 - finished)

    gdelt, *others = json.loads(comention("sources", "list", "--json").stdout)
    assert (gdelt["enabled"], gdelt["coverage"]["last_day"]) == (True, str(LAST))
    assert [source["name"] for source in others] == ["dtcc", "embi", "ice"]


@pytest.mark.thorough
def test_the_commands_name_what_is_wrong(comention):
    assert "No source is enabled" in comention("sync", fails=True).stderr
    assert "The sources: gdelt, dtcc" in comention("sync", "reuters", fails=True).stderr


def test_time_between_requests_counts_towards_their_pause(ws, monkeypatch):
    naps = []
    clock = SimpleNamespace(now=100, monotonic=lambda: clock.now, sleep=naps.append)
    monkeypatch.setattr(syncing, "time", clock)
    monkeypatch.setattr(syncing, "_PAUSE_SECONDS", 5)
    monkeypatch.setattr(syncing, "_last_request", 0)
    file = next(SOURCE.files(ws.settings, FIRST, FIRST, NOW))
    for clock.now in (100, 100, 102, 110):
        syncing.fetch(ws, SOURCE, file, ws.home.root / "file")
    assert naps == [0, 5, 3, 0]
