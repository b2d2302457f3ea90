"""What the daily run catches up on, cleans up, and tells."""

import logging
import os
from datetime import UTC, date, datetime, timedelta

import pandas as pd
import pytest
from sqlalchemy import event

from comention.errors import ComentionError
from comention.jobs.prices import unattended
from comention.jobs.prices.advice import advice
from comention.jobs.prices.imports import import_prices, move_import
from comention.jobs.prices.quality import check_quality, quote_flags, recent_flags
from comention.jobs.prices.unattended import clean_inbox, import_url_sources
from comention.jobs.workspace import Workspace
from comention.prices.inbox import put_away
from comention.prices.layouts.options import Options
from comention.store.prices.quotes import preferred_quotes
from tests.support.sites import Reply, Site

NOW = datetime(2012, 6, 13, 1, tzinfo=UTC)
FILE = "country,spread\nIT,470\n"


def june(day):
    return date(2012, 6, day)


@pytest.fixture
def vendor(home, monkeypatch):
    """A URL source with a login and a key, which has a file for each weekday of June 2012."""
    monkeypatch.setattr(unattended, "_RETRY_SECONDS", ())
    with Site() as site:
        for day in pd.bdate_range(june(1), june(30)).date:
            site[f"/{day}.csv"] = FILE
        home.create()
        url = f"http://desk:hunter22@{site.name}/{{date}}.csv?key=opensesame"
        home.settings_file.write_text(f'[[prices.urls]]\nurl = "{url}"\nsource = "api"')
        yield site


@pytest.fixture
def add(ws, tmp_path):
    def run(first, last, source="vendor", instrument=None, **levels):
        days = pd.bdate_range(first, last)
        columns = {code: level + days.day % 5 * (level > 100) for code, level in levels.items()}
        pd.DataFrame(columns, days).to_csv(file := tmp_path / "quotes.csv", index_label="date")
        import_prices(ws, file, Options(source=source, instrument=instrument))

    return run


def quoted_days(ws):
    with ws.db.read() as connection:
        return [quote.date.day for quote in preferred_quotes(connection, [])]


@pytest.mark.thorough
def test_the_days_on_which_nothing_ran_are_fetched_once(vendor, workspace):
    import_url_sources(workspace, june(5))
    import_url_sources(workspace, june(12))
    assert quoted_days(workspace) == [5, 6, 7, 8, 11, 12]
    vendor.visits.clear()
    import_url_sources(workspace, june(13), since=june(4))
    assert [visit.path[:11] for visit in vendor.visits] == ["/2012-06-04", "/2012-06-13"]


@pytest.mark.thorough
@pytest.mark.parametrize("early", [Reply(status=404), Reply(status=503), "<html>Soon</html>"])
def test_a_late_file_is_told_of_and_fetched_by_a_later_run(vendor, ws, early, caplog):
    caplog.set_level(logging.DEBUG, "comention")
    vendor["/2012-06-11.csv"] = early
    with pytest.raises(ComentionError) as raised:
        import_url_sources(ws, june(11))
    import_url_sources(ws, june(12))
    (late,) = advice(ws, NOW)
    assert "api has given no quotes for 2012-06-11." in late.problem
    assert late.needs_action == (getattr(early, "status", 200) != 404)
    vendor["/2012-06-11.csv"] = FILE
    import_url_sources(ws, june(13))
    assert (quoted_days(ws), list(advice(ws, NOW))) == ([11, 12, 13], [])
    told = f"{raised.value} {late} {caplog.text}"
    assert "hunter22" not in told
    assert "opensesame" not in told


def test_a_source_that_stops_while_others_go_on_needs_action(ws, add):
    add("2012-05-01", "2012-06-12", IT=470, ES=500)
    add("2012-01-02", "2012-01-31", source="retired", IT=470)
    assert list(advice(ws, NOW)) == []
    add("2012-05-01", "2012-06-01", source="bank", instrument="bond-spread", IT=450)
    add("2012-05-01", "2012-05-15", PT=900)
    assert [(each.problem, each.needs_action) for each in advice(ws, NOW)] == [
        ("The bond spreads of the source bank end on 2012-06-01, while other quotes go on.", True),
        ("The source vendor no longer quotes PT.", False),
    ]


def test_ten_year_quotes_that_a_setting_once_stored_as_five_year_ones_are_pointed_out(add, home):
    add("2012-06-01", "2012-06-12", source="desk", IT=450)
    home.settings_file.write_text('[[prices.inbox]]\npattern = "*"\nsource = "desk"\ntenor = "10"')
    with Workspace.open() as ws:
        (misfiled,) = advice(ws, NOW)
        assert "comention prices move NUMBER cds-10y" in misfiled.remedy
        move_import(ws, 1, "cds-10y")
        assert list(advice(ws, NOW)) == []


def test_the_check_warns_of_a_recent_flag_once_and_of_old_ones_never(ws, add, caplog):
    def warnings():
        caplog.clear()
        check_quality(ws)
        return [
            record.getMessage()[:2] for record in caplog.records if record.levelname == "WARNING"
        ]

    add("2011-01-03", "2011-02-28", DE=40)
    add("2012-05-01", "2012-06-12", IT=470, FR=90)
    assert (warnings(), warnings()) == (["FR"], [])
    add("2012-06-13", "2012-06-13", IT=1470, FR=90)
    assert warnings() == ["IT"]
    labels = {"Frozen quotes", "Sudden jump", "Probably a wrong quote"}
    assert {flag.label for flag in recent_flags(ws)} == labels
    assert len(quote_flags(ws)) == 5


def test_imported_files_are_deleted_a_year_after_their_import(ws, home):
    for refusal in (None, None, "It is empty."):
        (file := home.inbox / "TR.csv").write_text(FILE)
        os.utime(file, (0, 0))
        put_away(home.inbox, file, refusal)
    now = datetime.now(UTC)
    assert clean_inbox(ws, now + timedelta(days=364)) == []
    assert len(clean_inbox(ws, now + timedelta(days=366))) == 2
    assert list((home.inbox / "imported").iterdir()) == []
    assert (home.inbox / "refused" / "TR.csv").exists()


def test_an_import_needs_no_returning_which_sqlite_3_34_lacks(ws, add):
    statements = []
    with ws.db.read() as connection:
        event.listen(connection.engine, "before_cursor_execute", lambda *a: statements.append(a[2]))
    add("2012-06-01", "2012-06-05", IT=470)
    assert any(each.startswith("INSERT INTO price_imports") for each in statements)
    assert not any("RETURNING" in each for each in statements)
