"""A source with two hosts, both on loopback."""

from dataclasses import replace
from datetime import UTC, date, datetime

import pytest

from comention.jobs.sources import dtcc, embi, gdelt
from comention.jobs.sources import sync as syncing
from comention.jobs.sources.sync import check_source, coverage_of, missing_files, sync
from comention.settings import Settings
from comention.store.sources import Attempt, record_attempt
from tests.support.gdelt import Files
from tests.support.mirror import Mirror
from tests.support.sites import Reply
from tests.support.trades import as_csv, zipped

NOW = datetime(2024, 7, 10, 12, tzinfo=UTC)
DAY = date(2024, 6, 3)
FILES = Files(rows=2)


@pytest.fixture
def hosts(monkeypatch):
    monkeypatch.setattr(syncing, "_PAUSE_SECONDS", 0)
    monkeypatch.setattr(syncing, "_RETRY_SECONDS", 0)
    makers = {"gdelt": FILES.zip, "dtcc": lambda name: zipped(as_csv([]))}
    with Mirror(**makers) as first, Mirror(**makers) as second:
        variables = first.environment() | {"COMENTION_SOURCES__GDELT__EVERY": "96"}
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        yield first, second


@pytest.fixture
def ws(hosts, ws):
    return ws


def on_both(source, hosts):
    first, second = hosts

    def files(*period):
        for file in source.files(*period):
            yield replace(file, other_url=file.url.replace(first.url, second.url))

    return replace(source, files=files)


def outcome(ws, source):
    synced = sync(ws, source, NOW, DAY, DAY)
    return "done" if synced.done else "gap" if synced.gaps else "failed"


@pytest.mark.thorough
@pytest.mark.parametrize("source", [gdelt.SOURCE, dtcc.SOURCE], ids=["gdelt", "dtcc"])
@pytest.mark.parametrize(
    ("statuses", "state"),
    [
        ((404, 200), "done"),
        ((403, 200), "done"),
        ((404, 404), "gap"),
        ((403, 404), "failed"),
        ((500, 404), "failed"),
        ((404, 403), "failed"),
        ((404, 500), "failed"),
    ],
    ids=str,
)
def test_a_file_is_absent_only_if_no_host_has_it(hosts, ws, source, statuses, state):
    for host, status in zip(hosts, statuses, strict=True):
        if status != 200:
            host.otherwise = Reply(status=status)
    assert outcome(ws, on_both(source, hosts)) == state
    if state == "failed":
        said = coverage_of(ws, source.name).last_failure
        assert all(f"HTTP {status}" in said for status in statuses)
    assert check_source(ws, on_both(source, hosts), NOW).ok == (state == "done")


def test_a_403_is_a_gap_on_s3_and_a_block_elsewhere(hosts, ws, monkeypatch):
    first, second = hosts
    first.otherwise = second.otherwise = Reply(status=403)
    assert outcome(ws, dtcc.SOURCE) == "failed"
    monkeypatch.setattr(syncing, "is_on_s3", lambda url: url.startswith(f"{second.url}/"))
    assert outcome(ws, on_both(dtcc.SOURCE, hosts)) == "failed"
    first.otherwise = Reply(status=404)
    assert outcome(ws, on_both(dtcc.SOURCE, hosts)) == "gap"


def test_the_default_addresses_have_second_hosts():
    trades, workbook = (
        next(iter(source.files(Settings(), DAY, DAY, NOW))) for source in (dtcc.SOURCE, embi.SOURCE)
    )
    assert (syncing.is_on_s3(trades.url), syncing.is_on_s3(trades.other_url)) == (False, True)
    assert workbook.other_url == workbook.url.replace(
        "cdn.bancentral.gov.do", "bcrdgdcprod.blob.core.windows.net"
    )


@pytest.mark.thorough
def test_the_second_host_is_asked_if_the_first_sends_a_wrong_file(hosts, ws):
    first, second = hosts
    first.otherwise = FILES.zip("20230101000000.gkg.csv.zip")
    source = on_both(gdelt.SOURCE, hosts)
    assert sync(ws, source, NOW, DAY, DAY.replace(day=12)).done == 10
    assert check_source(ws, source, NOW).ok
    second.otherwise = Reply(status=404)
    assert "2023-01-01" in sync(ws, source, NOW, DAY.replace(day=13), DAY.replace(day=13)).cause


def test_a_gap_that_an_earlier_release_recorded_is_asked_for_once_more(hosts, ws):
    hosts[0].otherwise = Reply(status=404)
    [file] = dtcc.SOURCE.files(ws.settings, old := date(2023, 2, 1), old, NOW)
    with ws.db.write() as connection:
        attempt = Attempt(file.name, old, "gap", f"{file.url} answered HTTP 403.", NOW)
        record_attempt(connection, "dtcc", attempt)
    assert file in missing_files(ws, dtcc.SOURCE, NOW)
    sync(ws, dtcc.SOURCE, NOW, old, old)
    assert file not in missing_files(ws, dtcc.SOURCE, NOW)
