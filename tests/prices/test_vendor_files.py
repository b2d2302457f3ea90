"""Real exports, against the spot values that come with them."""

from datetime import date

import pandas as pd
import pytest

from comention.errors import InputError
from comention.jobs.prices.imports import import_prices
from comention.jobs.prices.quality import quote_flags
from comention.jobs.workspace import Workspace
from comention.store.prices.quotes import preferred_quotes

FILES = {
    "bloomberg.xlsx": (
        {},
        21,
        "BR 2012-06-01 174.24, TR 2010-05-06 215.172, ZA 2008-10-10 441.379",
    ),
    "bloomberg-lost-decimals.csv": (
        {"scale": 0.001},
        27,
        "BR 2012-06-01 174.24, AR 2010-05-06 1045.685, ZA 2000-10-06 180",
    ),
    "datastream.xlsx": (
        {},
        25,
        "IT 2012-06-01 472.97, GR 2010-05-06 937.9836, GB 2018-11-16 26.25999",
    ),
    "datastream-four-sheets.xlsx": (
        {},
        25,
        "ES 2012-06-01 448.2, SE 2012-06-01 58.03, PT 2010-05-06 447.8398",
    ),
    "investing-com.csv": (
        {"country": "TR"},
        1,
        "TR 2020-12-13 331.01, TR 2020-05-17 539.79, TR 2019-12-15 281.22",
    ),
    "transposed.csv": (
        {},
        61,
        "DE 2012-06-01 104.289, GR 2010-05-06 968.381, US 2012-12-31 40.786",
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_spot_values(read, data, name):
    options, countries, spots = FILES[name]
    quotes = read(data / "cds" / "files" / name, **options).quotes
    for country, day, spread in map(str.split, spots.split(", ")):
        assert quotes[country, day] == pytest.approx(float(spread), abs=1e-9)
    assert len({country for country, _ in quotes}) == countries
    assert min(quotes.values()) > 1
    for option in options:
        with pytest.raises(InputError, match=f"--{option}"):
            read(data / "cds" / "files" / name)


def test_the_panel_is_read_exactly(read, data):
    file = data / "cds" / "cds_5y.csv.gz"
    panel = pd.read_csv(file)
    assert read(file).quotes == panel.set_index(["country", "date"])["spread_bp"].to_dict()


@pytest.mark.thorough
def test_frozen_quotes_are_flagged_and_do_not_displace_live_ones(data):
    with Workspace.open() as ws:
        for name in ("datastream.xlsx", "bloomberg.xlsx"):
            import_prices(ws, data / "cds" / "files" / name)
        flags = {(f.country, f.kind, f.first_day, f.last_day) for f in quote_flags(ws)}
        with ws.db.read() as connection:
            polish = list(preferred_quotes(connection, [], countries=["PL"]))
    assert ("GR", "frozen", date(2012, 2, 23), date(2017, 3, 2)) in flags
    assert {quote.source for quote in polish if quote.date.year == 2016} == {"datastream-eur"}
