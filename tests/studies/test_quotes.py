"""The quotes of a study's members, from vendors' files."""

import gzip
import io
import sqlite3

import numpy as np
import openpyxl
import pandas as pd
import pytest

import comention
from comention.errors import InputError
from comention.jobs.prices.imports import import_prices
from comention.jobs.prices.unattended import import_inbox
from comention.jobs.results.compute import compute
from comention.jobs.results.outdated import outdated_results
from comention.jobs.results.report import publish
from comention.jobs.studies import in_study
from comention.jobs.workspace import Workspace
from comention.prices.layouts.options import Options
from comention.windows import Window
from tests.studies.conftest import BANKS, SETTINGS

WINDOW = Window.parse("2024-06")
STUDIES = """
[studies.banks]
entities = ["bank"]
[studies.mixed]
entities = ["bank", "country", "John Deere"]
[studies.shares]
entities = ["bank", "Allstate", "Lowe's"]
instrument = "price"
[prices.aliases]
"House of Morgan" = "JPMorgan"
Hellas = "GR"
"""
JPM, MS, DB = "jpmorgan_chase_co", "morgan_stanley_co", "deutsche_bank_co"


@pytest.fixture
def read(ws, tmp_path):
    """Gives the first quote of each member in a text, and what the import says."""
    ws.home.settings_file.write_text(STUDIES)

    def run(text, study="banks", name="quotes.csv", **options):
        (file := tmp_path / name).write_text(text)
        with Workspace.open() as opened:
            done = import_prices(opened, file, Options(study=study, **options), dry_run=True)
        first = {code: own.iloc[0] for (_, code), own in done.reading.series.items()}
        return first, "\n".join(done.lines())

    return run


def wide(*headings):
    cells = ",".join(str(101 + number) for number in range(len(headings)))
    return f"Date,{','.join(headings)}\n2024-06-03,{cells}\n2024-06-04,{cells}\n"


@pytest.mark.parametrize(
    ("heading", "firm"),
    [
        *((each, JPM) for each in ("JPM", "jpm", "JPM.N", "NYSE:JPM", "JPM_CDS", JPM)),
        *((each, JPM) for each in ("J.P. Morgan", "JPMorgan Chase & Co.", "House of Morgan")),
        ("JPM CDS USD SR 5Y D14 Corp", JPM),
        ("CDS 5Y Morgan Stanley", MS),
        ("MS", MS),
        ("MORGAN STAN SNR XR14 5Y USD - CDS PREM. MID", MS),
        *((each, DB) for each in ("DB", "DBK", "DBK GY", "DBKGn.DE", "DEUTSCHE BANK AG")),
        ("Royal Bank of Scotland Group plc", "natwest_co"),
        ("Bank of Ireland", "bank_of_ireland_co"),
        ("WM", "washington_mutual_co"),
    ],
)
def test_a_firm_is_found_by_name_or_ticker(read, heading, firm):
    assert read(wide("Barclays", heading))[0] == {"barclays_co": 101, firm: 102}


@pytest.mark.parametrize(
    ("heading", "said"),
    [
        ("HSBC Finance", "not a known name"),
        ("Deutsche Telekom", "not in the study: 'Deutsche Telekom'"),
        ("SAN FP", "(Sanofi)"),
        ("Spain", "not in the study: 'Spain'"),
        ("JPM SUB 5Y", "Taking senior contracts"),
        ("JPM US Equity", "share prices and not CDS"),
    ],
)
def test_another_series_is_skipped_by_name(read, heading, said):
    found, lines = read(wide("Barclays", heading))
    assert found == {"barclays_co": 101}
    assert said in lines


def test_a_ticker_is_no_country_and_a_country_no_ticker(read):
    assert read(wide("JPM", "MS", "DE"), "mixed")[0] == {JPM: 101, MS: 102, "john_deere_co": 103}
    assert read(wide("Hellas", "MS", "DE"), "mixed")[0] == {"GR": 101, "DE": 103}
    found, lines = read(wide("JPM", "Italy", "MS", "ES", "DE"), "mixed")
    assert found == {JPM: 101, "IT": 102, MS: 103, "ES": 104}
    assert "a country's code and a ticker" in lines
    assert read(wide("Hellas", "ES"), None)[0] == {"GR": 101, "ES": 102}
    with pytest.raises(InputError, match="tickers, which --study reads"):
        read(wide("JPM", "BAC", "WFC", "MS", "GS"), None)


def test_in_a_long_file_a_country_beside_a_firm_is_its_seat(read):
    rows = ("MS,US,Financials,90", "DB,DE,Financials,80", "Acme,FR,Industrials,70")
    text = "Date,Ticker,Country,Sector,Spread\n" + "".join(f"2024-06-03,{row}\n" for row in rows)
    found, lines = read(text, "mixed")
    assert found == {MS: 90, DB: 80}
    assert "'Acme'" in lines


def test_share_prices_are_taken_adjusted_and_as_they_are(read):
    text = "Date,Open,Low,Close,Adj Close,Volume\n2024-06-03,3,2,4,0.04,900\n2024-06-04,3,2,4,50,9"
    found, lines = read(text, "shares", "ALL.csv")
    assert found == {"allstate_co": 0.04}
    assert "basis points" not in lines
    assert read(text, "shares", country="MS")[0] == {MS: 0.04}
    headings = "JPM.Open", "JPM.Close", "JPM.Adjusted", "DBK.GY.Equity"
    assert read(wide(*headings), "shares")[0] == {JPM: 103, DB: 104}


def test_what_is_no_share_price_is_refused_or_questioned(read):
    returns = "Date,JPM,MS\n" + "".join(f"2024-06-1{n},0.01,{n / 100 - 0.05}\n" for n in range(9))
    with pytest.raises(InputError, match="'MS' in column C looks like returns"):
        read(returns, "shares")
    with pytest.raises(InputError, match="CDS and not share prices"):
        read(wide("JPM", "MS"), "shares", "bank-cds.csv")
    with pytest.raises(InputError, match="Give --study"):
        read(wide("ES", "IT"), None, instrument="price")
    assert "If they are share prices" in read(wide("JPM", "MS"))[1]


def _walks(names, seed=1):
    days = pd.bdate_range(WINDOW.start, WINDOW.last_day, name="Date")
    steps = np.random.default_rng(seed).normal(0, 0.02, (len(days), len(names)))
    return pd.DataFrame(90 * np.exp(steps.cumsum(axis=0)), days, names).round(3)


@pytest.mark.thorough
def test_every_correlated_pair_is_stored_and_the_countries_see_no_firm(open_with):
    rule = '[[prices.inbox]]\npattern = "firms*"\nstudy = "lenders"\n'
    ws = open_with(rule, SETTINGS.replace('["mutual"]', '["mutual", "Danske"]'))
    _walks(["ES", "IT", "PT"]).to_csv(file := ws.home.root / "cds.csv")
    import_prices(ws, file)
    compute(ws, WINDOW)
    quotes = _walks([*(name for name, _ in BANKS.values()), "Danske Bank"], seed=2)
    quotes.to_csv(ws.home.inbox / "firms.csv")
    import_inbox(ws)

    result = compute(own := in_study(ws, "lenders"), WINDOW)
    links = result.links.query("method == 'calibrated'").set_index(["a", "b"])
    assert links["correlation"].count() == 9 * 8 / 2
    silent = links.loc["aldwick", "danske_bank_co"]  # no article names Danske
    changes = np.log(quotes).diff()
    assert silent["correlation"] == pytest.approx(
        changes["Aldwick Bank"].corr(changes["Danske Bank"])
    )
    assert (silent["n_b"], silent["n_ab"], silent["in_news"]) == (0, 0, False)
    assert (result.k, result.headlines()[0]["precision"] is None) == (5, False)
    assert "Of the 5 pairs closest in the news" in publish(own, WINDOW).read_text()
    home = comention.open_home()
    assert set(home.overlaps(study="lenders")["k"]) == {5}

    assert outdated_results(ws) == []
    assert set(home.table("prices")["country"]) == {"ES", "IT", "PT"}
    assert home.table("prices", study="lenders")["country"].nunique() == 9
    with sqlite3.connect(ws.home.database_file) as database:
        shown = database.execute("SELECT DISTINCT country FROM preferred_quotes").fetchall()
    assert sorted(shown) == [("ES",), ("IT",), ("PT",)]


@pytest.mark.thorough
def test_share_prices_are_compared_by_their_log_returns(open_with):
    ws = open_with('[studies.shares]\nentities = ["mutual"]\ninstrument = "price"')
    prices = _walks([name for name, _ in BANKS.values()]) / 20
    prices.to_csv(file := ws.home.root / "closing.csv")
    import_prices(own := in_study(ws, "shares"), file)
    links = compute(own, WINDOW).links.query("method == 'calibrated'").set_index(["a", "b"])
    returns = np.log(prices).diff().corr()
    assert links["correlation"]["aldwick", "corvane"] == pytest.approx(
        returns["Aldwick Bank"]["Corvane Bank"]
    )
    page = publish(own, WINDOW).read_text()
    assert "share prices" in page
    assert " bp" not in page.partition("<main")[2]


@pytest.mark.thorough
def test_the_vendors_files_give_each_firm_its_own_cells(ws, data):
    book, table = (
        data / "banks" / "cds-10-banks.xlsx",
        data / "banks" / "cds-20-us-financials.csv.gz",
    )
    cells = pd.read_csv(io.BytesIO(gzip.decompress(table.read_bytes())), index_col=0)
    ws.home.settings_file.write_text(f"{STUDIES}[studies.us]\nentities = {[*cells]}")
    with Workspace.open() as opened:
        ten, twenty = (
            {
                code: quotes
                for (_, code), quotes in import_prices(
                    opened, file, Options(study=study), dry_run=True
                ).reading.series.items()
            }
            for file, study in ((book, "banks"), (table, "us"))
        )
    assert (len(ten), len(twenty)) == (10, 20)
    sheets = openpyxl.load_workbook(book, read_only=True)
    for firm, sheet, row in (("goldman_sachs_co", 3, 4), (DB, 6, 1100), ("ubs_co", 10, 2000)):
        [values] = sheets[f"Bank_{sheet}"].iter_rows(row, row, values_only=True)
        assert ten[firm][values[0]] == values[6]
    for firm, ticker in (("allstate_co", "ALL"), (MS, "MS"), ("freddie_mac_co", "FMCC")):
        assert twenty[firm]["2012-06-01"] == cells[ticker]["2012-06-01"]
