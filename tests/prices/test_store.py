"""Sources, revisions, undoing and flags, on both databases."""

import json
from datetime import date

import pandas as pd
import pytest

from comention.errors import InputError
from comention.jobs.prices.imports import import_prices, list_imports, undo_import
from comention.jobs.prices.quality import check_quality, quote_flags, quote_health
from comention.prices.layouts.options import Options
from comention.prices.quality import find_flags
from comention.store.db.database import Database
from comention.store.prices import imports as price_imports
from comention.store.prices.quotes import preferred_quotes, quotes_fingerprint, window_quotes
from comention.store.transfer import copy_database
from comention.windows import Window

WINDOW = Window.parse("2012-10")
DAYS = pd.bdate_range("2012-08-01", "2012-10-31")
MOVING = [100.0 + number % 7 for number in range(len(DAYS))]


@pytest.fixture
def add(workspace, tmp_path):
    """Imports each country's spreads, from the window's first day or a later one."""

    def run(source="vendor", start=0, dry_run=False, **spreads):
        file = tmp_path / "quotes.csv"
        frame = pd.DataFrame({country: pd.Series(own) for country, own in spreads.items()})
        days = pd.bdate_range(DAYS[0], periods=start + len(frame))[start:]
        frame.set_axis(days).to_csv(file, index_label="date")
        return import_prices(workspace, file, Options(source=source), dry_run=dry_run)

    return run


def stored(workspace, priority=(), field="spread_bp"):
    with workspace.db.read() as connection:
        return [getattr(quote, field) for quote in preferred_quotes(connection, priority)]


def window_sources(workspace, priority=()):
    with workspace.db.read() as connection:
        frame = window_quotes(connection, WINDOW, priority)
    return sorted(set(zip(frame["country"], frame["source"], strict=True)))


def test_a_revision_replaces_and_a_repeat_changes_nothing(workspace, add):
    assert add(IT=[100, 101], dry_run=True).changes is None
    assert stored(workspace) == []
    add(IT=[100, 101])
    changes = add(start=1, IT=[111, 112]).changes
    assert (changes.added, changes.revised) == (1, 1)
    assert add(start=1, IT=[111, 112]).changes.number is None
    assert stored(workspace) == [100, 111, 112]
    assert [(each.number, each.quotes) for each in list_imports(workspace)] == [(1, 2), (2, 2)]


def test_undoing_any_import_leaves_what_the_others_said(workspace, add):
    add(IT=[100, 101, 102])
    add(start=1, IT=[101, 122, 123])
    add(start=3, IT=[133, 134])
    undo_import(workspace, 1)
    assert stored(workspace) == [101, 122, 133, 134]
    undo_import(workspace, 3)
    assert stored(workspace) == [101, 122, 123]
    undo_import(workspace, 2)
    assert stored(workspace) == []
    assert quote_health(workspace).newest_quote is None
    with pytest.raises(InputError, match="no import 2"):
        undo_import(workspace, 2)
    assert add(IT=[100]).changes.number == 4


def test_an_import_that_fails_midway_leaves_nothing(workspace, add, monkeypatch):
    write = price_imports.write_series

    def fail_on_italy(connection, key, *rest):
        if key.country == "IT":
            raise KeyboardInterrupt
        write(connection, key, *rest)

    monkeypatch.setattr(price_imports, "write_series", fail_on_italy)
    with pytest.raises(KeyboardInterrupt):
        add(ES=[100], IT=[100])
    assert (stored(workspace), list_imports(workspace)) == ([], [])


def test_priority_beats_live_which_beats_the_newer_source(workspace, add):
    add("old", IT=MOVING[:20])
    add("new", IT=[200, 201, 202, *[203] * 17])
    add("old", start=20, IT=[100])
    assert stored(workspace, field="source") == ["new"] * 4 + ["old"] * 17
    assert stored(workspace, ["new"], "source") == ["new"] * 20 + ["old"]


def test_a_window_takes_each_country_from_one_source(workspace, add):
    add("a", IT=MOVING, ES=[*MOVING[:30], *[90] * 36], PT=MOVING)
    add("b", IT=[*MOVING[:30], *[90] * 36], ES=MOVING, PT=MOVING[:9])
    assert window_sources(workspace) == [("ES", "b"), ("IT", "a"), ("PT", "a")]
    assert window_sources(workspace, ["b"]) == [("ES", "b"), ("IT", "b"), ("PT", "a")]
    assert {(flag.country, flag.kind) for flag in quote_flags(workspace)} == {
        ("ES", "frozen"),
        ("IT", "frozen"),
        ("PT", "ended"),
    }
    assert quote_flags(workspace, WINDOW) == []


def test_the_fingerprint_follows_the_windows_own_quotes(workspace, add):
    def fingerprint():
        with workspace.db.read() as connection:
            return quotes_fingerprint(connection, WINDOW, [], ["IT"])

    add(IT=MOVING)
    before = fingerprint()
    add(start=len(DAYS), IT=[150])
    add(ES=MOVING)
    assert fingerprint() == before
    swap = add(IT=[MOVING[1], MOVING[0]])
    assert fingerprint() != before
    undo_import(workspace, swap.changes.number)
    assert fingerprint() == before


def test_the_less_stale_of_two_frozen_quotes_wins(workspace, add):
    add("recent", IT=[*MOVING[:10], *[90] * 10])
    add("ancient", IT=[200] * 20)
    assert stored(workspace, field="source")[1:] == ["recent"] * 19


def test_a_copy_of_the_database_can_still_undo(workspace, add, tmp_path):
    add(IT=[100, 101])
    add(IT=[110])
    copy = Database(tmp_path / "copy.db")
    copy_database(workspace.db, copy, lambda table, rows: None)
    with copy.write() as connection:
        price_imports.undo_import(connection, 2)
        assert [quote.spread_bp for quote in preferred_quotes(connection, [])] == [100, 101]
    copy.close()


def test_a_run_that_freezes_day_by_day_is_flagged_and_kept(workspace, add):
    add(IT=[100] * 9)
    assert quote_flags(workspace) == []
    add(start=9, IT=[100])
    assert [str(flag) for flag in check_quality(workspace)] == [
        "IT (vendor) from 2012-08-01 to 2012-08-14: frozen at 100 bp for 10 quotes"
    ]
    assert stored(workspace) == [100] * 10


@pytest.mark.parametrize(
    ("days", "spreads", "expected"),
    [
        (DAYS, MOVING, []),
        (DAYS[:3], [2, 4, 2], []),
        (DAYS[:4], [100, 1000, 101, 102], [("jump", "08-02", "08-03")]),
        (DAYS[:4], [100, 0, -5, 102], [("non_positive", "08-02", "08-03")]),
        (DAYS[[0, 1, 7, 8]], [100, 101, 102, 103], []),
        (DAYS[[0, 1, 41, 42]], [100, 101, 170, 171], [("gap", "08-03", "09-26")]),
        (DAYS[::5], MOVING[:14], [("sparse", "08-01", "10-31")]),
        (DAYS[[0, 22, 44]], [100, 101, 102], [("sparse", "08-01", "10-02")]),
    ],
)
def test_flags(days, spreads, expected):
    flags = find_flags("vendor", "IT", pd.Series(spreads, index=days, dtype=float))
    assert [(f.kind, f"{f.first_day:%m-%d}", f"{f.last_day:%m-%d}") for f in flags] == expected


@pytest.mark.thorough
def test_the_commands(comention, tmp_path):
    good, unnamed = tmp_path / "good.csv", tmp_path / "unnamed.csv"
    good.write_text("date,country,spread_bp,source\n2012-06-05,IT,470,a\n2012-06-05,IT,0,b\n")
    unnamed.write_text("Date,Price\n05/06/2012,251.5\n")
    done = comention("import", "prices", unnamed, good, fails=True)
    assert "2 quotes of 1 country, 2012-06-05 to 2012-06-05" in done.stdout
    assert "unnamed.csv: it names no known country" in done.stderr
    comention("import", "prices", unnamed, "--country", "TR", "--dayfirst", "--source", "web")
    assert "non_positive" in comention("prices", "flags").stdout
    comention("prices", "undo", 1)
    (left,) = json.loads(comention("prices", "imports", "--json").stdout)
    assert (left["sources"], left["last_day"]) == (["web"], str(date(2012, 6, 5)))
