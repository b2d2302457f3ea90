"""What a source is said to cover is what it has given."""

import io
import json
import zipfile
from datetime import UTC, date, datetime, timedelta

import pandas as pd
import pytest

from comention.jobs.prices.imports import list_imports, undo_import
from comention.jobs.sources import sync as syncing
from comention.jobs.sources.advice import advice
from comention.jobs.sources.source import source_named
from comention.jobs.sources.sync import check_source, missing_files, source_states, sync
from comention.store.sources import Attempt, record_attempt
from tests.prices.test_public_sources import ICE
from tests.prices.test_trades import trade
from tests.support.gdelt import Files
from tests.support.mirror import Mirror
from tests.support.trades import as_csv, embi_workbook, zipped

NOW = datetime(2026, 12, 25, 12, tzinfo=UTC)
MONDAY = date(2026, 10, 5)
FILES = Files(rows=2)
GDELT, DTCC = source_named("gdelt"), source_named("dtcc")
WORKBOOK = embi_workbook(pd.DataFrame({"Brasil": 200.0}, pd.bdate_range("2026-09-01", MONDAY)))


def trades_of(day):
    return as_csv([trade(f"{day}{n}", 250 + n, day) for n in range(3)])


@pytest.fixture
def mirror(monkeypatch):
    monkeypatch.setattr(syncing, "_PAUSE_SECONDS", 0)
    with Mirror(
        gdelt=FILES.zip,
        dtcc=lambda _: zipped(trades_of(MONDAY)),
        embi=lambda _: WORKBOOK,
        ice=lambda _: json.dumps(ICE),
    ) as site:
        variables = {
            "COMENTION_SOURCES__GDELT__EVERY": "24",
            "COMENTION_SOURCES__GDELT__ENABLED": "true",
        }
        for name, value in (site.environment() | variables).items():
            monkeypatch.setenv(name, value)
        yield site


@pytest.fixture
def ws(mirror, ws):
    return ws


def record_as_done(ws, first, last, now=NOW, source=GDELT):
    with ws.db.write() as connection:
        for file in source.files(ws.settings, first, last, now):
            record_attempt(connection, source.name, Attempt(file.name, file.day, "done", "", now))


def state_of(ws, name):
    return next(state for state in source_states(ws) if state.name == name)


@pytest.mark.parametrize("source", [GDELT, DTCC], ids=["gdelt", "dtcc"])
def test_a_plain_sync_wants_the_days_between_two_periods(mirror, workspace, source):
    record_as_done(workspace, date(2026, 7, 30), date(2026, 7, 31), source=source)
    record_as_done(workspace, date(2026, 12, 23), NOW.date(), source=source)
    days = {file.day for file in missing_files(workspace, source, NOW)}
    assert days == set(pd.date_range("2026-08-01", "2026-12-22").date)
    assert state_of(workspace, source.name).holes == [(date(2026, 8, 1), date(2026, 12, 22))]


@pytest.mark.thorough
def test_a_hole_is_named_until_a_plain_sync_has_filled_it(ws):
    record_as_done(ws, date(2026, 8, 1), date(2026, 8, 10))
    record_as_done(ws, date(2026, 8, 13), NOW.date())
    [finding] = advice(ws, NOW)
    assert "2026-08-11 to 2026-08-12" in finding.problem and not finding.needs_action
    assert str(sync(ws, GDELT, NOW)) == "gdelt: 8 files read."
    assert (state_of(ws, "gdelt").holes, list(advice(ws, NOW))) == ([], [])


def test_a_day_that_was_left_half_done_is_completed(ws):
    record_as_done(ws, date(2026, 8, 1), date(2026, 8, 10), datetime(2026, 8, 10, 14, tzinfo=UTC))
    record_as_done(ws, date(2026, 8, 11), NOW.date())
    assert {file.day for file in missing_files(ws, GDELT, NOW)} == {date(2026, 8, 10)}


@pytest.mark.thorough
def test_the_years_since_a_piece_of_history_are_named_and_not_fetched(ws, comention):
    record_as_done(ws, date(2022, 3, 30), date(2022, 3, 31))
    record_as_done(ws, date(2026, 9, 1), NOW.date())
    synced = sync(ws, GDELT, NOW)
    assert (synced.wanted, synced.cause) == (0, None)
    assert "nothing is missing" not in str(synced) and "2022-04-01 to 2026-08-31" in str(synced)
    listing = comention("sources", "list").stdout
    assert "1,614" in listing and "sync gdelt --from 2022-04-01 --to 2026-08-31" in listing
    as_json = json.loads(comention("sources", "list", "--json").stdout)
    assert as_json[0]["holes"] == [["2022-04-01", "2026-08-31"]]


def test_a_file_that_is_replaced_every_day_leaves_no_hole(ws):
    for now in (NOW - timedelta(days=9), NOW):
        sync(ws, source_named("embi"), now)
    assert state_of(ws, "embi").holes == []


@pytest.mark.thorough
@pytest.mark.parametrize("shift", [-400, -1, 0, 3])
def test_one_file_of_gdelt_under_every_name_covers_only_its_own_time(mirror, ws, shift):
    day = MONDAY + timedelta(shift)
    mirror.otherwise = FILES.zip(next(GDELT.files(ws.settings, day, day, NOW)).name)
    synced = sync(ws, GDELT, NOW, MONDAY, MONDAY)
    assert (synced.done, synced.failed) == ((1, 3) if shift == 0 else (0, 4))
    assert f"rows of {day}" in synced.cause
    assert not check_source(ws, GDELT, NOW).ok


@pytest.mark.parametrize("shift", [-400, -20, -3, 1, 30])
def test_another_days_trades_do_not_cover_a_day(ws, shift):
    day = MONDAY + timedelta(shift)
    synced = sync(ws, DTCC, NOW, day, day)
    assert synced.failed == 1 and f"reports of {MONDAY}" in synced.cause
    assert list_imports(ws) == []


def test_a_weekends_file_may_hold_late_reports_only(ws):
    saturday = MONDAY + timedelta(5)
    assert sync(ws, DTCC, NOW, saturday, saturday).done == 1


@pytest.mark.parametrize(
    ("source", "member", "content"),
    [
        (GDELT, "20160508141500.gkg.csv", ""),
        (DTCC, "SEC_CUMULATIVE_CREDITS_2025_01_04.csv", as_csv([])),
    ],
    ids=["gdelt", "dtcc"],
)
def test_an_old_file_without_rows_is_told_by_its_member(mirror, ws, source, member, content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(member, content)
    mirror.otherwise = packed.getvalue()
    synced = sync(ws, source, NOW, MONDAY, MONDAY)
    assert not synced.done and member in synced.cause


@pytest.mark.thorough
def test_files_that_are_done_can_be_fetched_again(mirror, ws, comention):
    record_as_done(ws, day := date(2024, 6, 3), day)
    period = ["--from", str(day), "--to", str(day)]
    assert "nothing is missing" in comention("sync", "gdelt", *period).stdout
    assert "4 files read" in comention("sync", "gdelt", "--again", *period).stdout
    assert "--from" in comention("sync", "gdelt", "--again", fails=True).stderr


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "period"),
    [
        ("embi", (date(2026, 9, 1), MONDAY)),
        ("dtcc", (MONDAY, MONDAY)),
        ("ice", (date(2026, 10, 7), date(2026, 10, 7))),
    ],
    ids=["embi", "dtcc", "ice"],
)
def test_fetching_brings_back_the_quotes_of_an_undone_sync(mirror, workspace, name, period):
    def fetch():
        return sync(workspace, source_named(name), now, MONDAY, MONDAY + timedelta(name == "ice"))

    now = datetime(2026, 10, 8, 6, tzinfo=UTC)
    fetch()
    [first] = list_imports(workspace)
    undo_import(workspace, first.number)
    shown_meanwhile = state_of(workspace, name)
    fetch()
    assert [each.quotes for each in list_imports(workspace)] == [first.quotes]
    assert (shown_meanwhile.period, state_of(workspace, name).period) == (None, period)
    assert fetch().wanted == 0
