"""Instruments stay apart: in files, in the store, and in homes of the first format."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import text

from comention.errors import InputError
from comention.jobs.prices.imports import import_prices, list_imports, move_import, undo_import
from comention.jobs.prices.quality import check_quality, quote_flags
from comention.jobs.workspace import Workspace
from comention.prices.instruments import choose_instrument, instrument_named
from comention.prices.layouts.options import Options
from comention.resources import bundled
from comention.store.db.migrate import migrate, revisions
from comention.store.prices.quotes import (
    countries_quoted_by,
    described_quotes,
    preferred_quotes,
    window_instrument,
)
from comention.windows import Window

WINDOW = Window.parse("2012-10")
DAYS = pd.bdate_range("2012-08-01", "2012-10-31")
CURVE = "date,country,tenor,spread\n2012-08-01,IT,5Y,470\n2012-08-01,IT,10Y,450\n"
COUNTRIES = ["AT", "BE", "DE", "ES", "FI", "FR", "GR", "IE", "IT", "NL", "PT", "SK"]


@pytest.fixture
def add(workspace, tmp_path):
    def run(content, **options):
        (file := tmp_path / "quotes.csv").write_text(content)
        return import_prices(workspace, file, Options(**options))

    return run


def panel(countries, level=100.0):
    moves = pd.Series(range(len(DAYS)), DAYS) % 7 / 100
    columns = {country: level * (1 + moves + place / 10) for place, country in enumerate(countries)}
    return pd.DataFrame(columns).to_csv(index_label="date")


def stored(ws, instrument="cds"):
    with ws.db.read() as connection:
        return [q.spread_bp for q in preferred_quotes(connection, [], instrument=instrument)]


@pytest.mark.parametrize("source", [None, "vendor"])
def test_another_tenor_never_replaces_the_five_year_series(workspace, add, source):
    add(CURVE, source=source)
    ten = add(CURVE, source=source, tenor="10 years")
    assert "Instrument cds-10y: 10-year CDS" in ten.lines()[1]
    assert (stored(workspace), stored(workspace, "cds-10y")) == ([470], [450])
    with workspace.db.read() as connection:
        assert connection.scalars(text("SELECT spread_bp FROM preferred_quotes")).all() == [470]
    check_quality(workspace)
    undo_import(workspace, 1)
    assert (stored(workspace), stored(workspace, "cds-10y")) == ([], [450])


def test_an_import_under_the_wrong_instrument_is_noticed_and_can_be_moved(workspace, add):
    add("date,IT\n2012-08-01,470\n", source="desk")
    add("date,IT\n2012-08-01,450\n", source="desk")
    again = add("date,IT\n2012-08-01,450\n", source="desk", instrument="cds-10y")
    assert "`comention prices undo 2`" in again.lines()[-2]
    move_import(workspace, 2, "CDS 7Y")
    assert (stored(workspace), stored(workspace, "cds-7y")) == ([470], [450])
    assert [each.instrument for each in list_imports(workspace)] == ["cds", "cds-7y", "cds-10y"]


def test_negative_yields_are_live_and_unflagged(workspace, add):
    add("date,DE\n2019-08-01,0.12\n2019-08-02,-0.35\n2019-08-05,-0.51\n", instrument="yield")
    assert (stored(workspace), stored(workspace, "yield")) == ([], [12, -35, -51])
    assert quote_flags(workspace) == []
    with workspace.db.read() as connection:
        assert all(connection.scalars(text("SELECT live FROM quotes")))
        first = next(described_quotes(connection, [], instrument="yield"))
    assert first[3:] == ("wide", "yield", None, "")


@pytest.mark.thorough
def test_auto_takes_cds_from_ten_countries_on(workspace, add):
    def chosen(setting="auto", countries=None):
        with workspace.db.read() as connection:
            return window_instrument(connection, WINDOW, setting, countries)

    assert chosen() == "cds"
    add(panel(COUNTRIES[:9]))
    add("date,NL,PT,SK\n2012-08-01,50,60,70\n")  # a single day does not count
    add(panel(COUNTRIES, 3), instrument="yield", source="bank")
    assert (chosen(), chosen("CDS"), chosen(countries=["AT", "BE"])) == ("yield", "cds", "cds")
    add(panel(COUNTRIES[:10]))
    assert (chosen(), chosen("yield")) == ("cds", "yield")
    with workspace.db.read() as connection:
        assert countries_quoted_by(connection, ["bank", "embi"], WINDOW) == set(COUNTRIES)
        assert countries_quoted_by(connection, ["bank"], WINDOW.shift(6)) == set()


def test_auto_takes_another_tenor_only_for_want_of_the_usual_one():
    assert choose_instrument("auto", {"cds": 3, "cds-10y": 30}) == "cds"
    assert choose_instrument("auto", {"cds-10y": 30, "yield": 5}) == "cds-10y"


def test_a_stand_in_says_how_well_it_follows_cds():
    assert instrument_named("cds").fidelity is None
    assert "0.83" in instrument_named("bond-spread").fidelity
    assert "not been measured" in instrument_named("yield-2y").fidelity


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"instrument": "fx"}, "cds, bond-spread, yield"),
        ({"instrument": "cds-10y", "tenor": "7Y"}, "different tenors"),
        ({"tenor": "long"}, "such as 10Y"),
    ],
)
def test_an_unknown_instrument_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Options(**options)


MIXED = (
    "Date,Italy CDS,Italy 10Y yield,Italy 2Y yield,Italy bond spread\n2012-08-01,470,5.9,3.8,455\n"
)


@pytest.mark.parametrize(
    ("content", "instrument", "expected"),
    [
        (MIXED, None, 470),
        (MIXED, "yield", 590),
        (MIXED, "yield-2y", 380),
        (MIXED, "bond-spread", 455),
        ("Date,IT10YT=RR,IT2YT=RR\n2012-08-01,5.9,3.8\n", "yield", 590),
        ("Date,GBTPGR10 Index\n2012-08-01,5.9\n", "yield", 590),
        ("DATE,IRLTLT01ITM156N\n2012-08-01,5.9\n", "yield", 590),
        ("Datum;Land;Rendite\n01.08.2012;Italien;5,9\n", "yield", 590),
        ("date,country,cds,yield\n2012-08-01,IT,470,5.9\n", "yield", 590),
        ("date,country,cds,yield\n2012-08-01,IT,470,5.9\n", None, 470),
        ("date,country,yield (bp)\n2012-08-01,IT,590\n", "yield", 590),
        ("date,IT\n2012-08-01,-45\n", "bond-spread", -45),
        ("date,IT\n2012-08-01,(0.45)\n", "yield", -45),
        ("date;IT\n2012-08-01;0,45-\n", "yield", -45),
        ("date,IT\n2012-08-01,–0.45%\n", "yield", -45),
    ],
)
def test_a_file_gives_the_instrument_that_is_asked_for(read, content, instrument, expected):
    assert read(content, instrument=instrument).quotes == {("IT", "2012-08-01"): expected}


@pytest.mark.parametrize(
    ("content", "name", "instrument", "message"),
    [
        ("date,IT\n2012-08-01,590\n", "a.csv", "yield", "--scale 1 if they are basis points"),
        ("date,JP\n2012-08-01,35\n", "a.csv", "yield", "--scale 1 if they are basis points"),
        ("date,IT\n2012-08-01,0.059\n", "a.csv", "yield", "--scale 10000 if they are fractions"),
        ("date,IT\n2012-08-01,4.55\n", "a.csv", "bond-spread", "--scale 100"),
        ("date,Italy CDS\n2012-08-01,47\n", "a.csv", "yield", "CDS and not yields"),
        ("date,TR\n2012-08-01,27.5\n", "yields.csv", None, "yields and not CDS"),
        ("EMBI Global\ndate,BR\n2012-08-01,250\n", "a.csv", None, "bond spreads and not CDS"),
        ("date,Turkey bond\n2012-08-01,98.5\n", "a.csv", None, "bonds and not CDS"),
    ],
)
def test_what_cannot_be_the_instrument_is_refused(read, content, name, instrument, message):
    with pytest.raises(InputError, match=message):
        read(content, name, instrument=instrument)


def test_the_option_overrules_a_files_name(read):
    assert read("date,TR\n2012-08-01,275\n", "yields.csv", instrument="cds").instrument == "cds"


def test_the_real_euro_yields(read, data):
    file = data / "public" / "vendor-euro-10y-yields-2011-2013.csv"
    quotes = read(file, instrument="yield").quotes
    assert (quotes["DE", "2011-11-01"], quotes["GR", "2011-11-01"]) == (180.4, 2674.7)
    with pytest.raises(InputError, match="--instrument"):
        read(file)


@pytest.mark.thorough
def test_a_home_of_the_first_format_gets_its_five_year_series_back(home):
    home.create()
    kept = Path(__file__).parents[1] / "compatibility" / "format-0001.db.gz"
    home.database_file.write_bytes(gzip.decompress(kept.read_bytes()))
    with closing(sqlite3.connect(home.database_file)) as old, old:
        for table in ("quotes", "quote_series", "imported_series"):
            old.execute(f"UPDATE {table} SET source = 'long-usd-10y'")
        (count,) = old.execute("SELECT count(*) FROM quotes").fetchone()
    with Workspace.open() as ws:
        assert (len(stored(ws)), len(stored(ws, "cds-10y"))) == (0, count)
        undo_import(ws, 1)
        assert stored(ws, "cds-10y") == []


def test_the_migration_goes_down_and_up_and_moves_only_tenors(workspace, add):
    for source in ("wide", "wide-6m", "desk 10Y", "history-3m", "markit-5y"):
        add("date,IT\n2012-08-01,470\n", source=source)
    add("date,country,spread,source\n2012-08-01,IT,1,a\n2012-08-01,IT,2,a-10y\n", scale=100)
    (own,) = (bundled("sql") / "versions").glob("*_instruments.py")
    with workspace.db.write() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(bundled("sql")))
        command.downgrade(config, revisions()[revisions().index(own.name[:4]) - 1])
        migrate(connection)
    assert [each.instrument for each in list_imports(workspace)] == [
        *("cds", "cds-6m", "cds-10y", "cds", "cds", "cds")
    ]
    assert stored(workspace, "cds-6m") == [470]
