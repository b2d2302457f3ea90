"""Tenors that look like countries, countries inside codes, and spreads between two countries."""

from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from comention.errors import InputError

DAYS = [day.date() for day in pd.bdate_range("2022-09-05", periods=8)]
FIRST = str(DAYS[0])


def wide(*headings, level=2.0, title=""):
    """A table whose columns start at ``level``, twice that, and so on."""
    rows = [
        [str(day), *(f"{level * n * (1 + step / 100):.2f}" for n in range(1, len(headings) + 1))]
        for step, day in enumerate(DAYS)
    ]
    return title + "".join(";".join(row) + "\n" for row in [["Date", *headings], *rows])


def first_quotes(reading):
    return {country: quote for (country, day), quote in reading.quotes.items() if day == FIRST}


@pytest.fixture
def workbook(tmp_path):
    def save(rows, name="export.xlsx"):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(tmp_path / name)
        return tmp_path / name

    return save


def test_the_us_treasurys_yield_curve(read):
    curve = (
        "Date,1 Mo,3 Mo,6 Mo,1 Yr,2 Yr,5 Yr,10 Yr,30 Yr\n"
        "03/20/2024,5.57,5.47,5.37,5.07,4.67,4.27,4.31,4.47\n"
        "03/11/2024,5.50,5.40,5.30,5.00,4.60,4.20,4.10,4.40\n"
    )
    ten_years = read(curve, country="US", instrument="yield")
    assert ten_years.quotes == {("US", "2024-03-11"): 410, ("US", "2024-03-20"): 431}
    three_months = read(curve, country="US", instrument="yield", tenor="3 Mo")
    assert (three_months.instrument, min(three_months.quotes.values())) == ("yield-3m", 540)
    pytest.raises(InputError, read, curve, instrument="yield").match("Give --country")


def test_a_curve_with_a_row_for_each_day_and_tenor(read):
    curve = {"2 MO": 3.1, "6 MO": 3.3, "5 YR": 3.5, "10 YR": 3.8}
    rows = (f"{day};{x};{curve[x] + n / 50:.2f}\n" for n, day in enumerate(DAYS) for x in curve)
    reading = read(
        "As of;Maturity;Par yield (%)\n" + "".join(rows), country="CA", instrument="yield"
    )
    assert first_quotes(reading) == {"CA": 380}


def test_a_transposed_curve_whose_title_names_the_country(read, workbook):
    curve = {"1-Mo": 2.1, "4-Mo": 2.4, "2-Yr": 3.0, "10-Yr": 3.6}
    rows = [[tenor, *(round(curve[tenor] + n / 50, 2) for n in range(8))] for tenor in curve]
    title = ["Australia: government bond yield curve, per cent"]
    file = workbook([title, [], ["Term", *DAYS], *rows])
    assert first_quotes(read(file, instrument="yield")) == {"AU": 360}


@pytest.mark.parametrize(
    ("heading", "tenor"),
    [
        *(("4 Mo", "4M"), ("1mo", "1M"), ("18 months", "18M"), ("24 Mth", "2Y"), ("1M", "1M")),
        *(("3 Monate", "3M"), ("6 mois", "6M"), ("3 meses", "3M"), ("13 Wk", "13W"), ("1W", "1W")),
    ],
)
def test_months_and_weeks_are_tenors(read, heading, tenor):
    curve = wide(heading, "10Y")
    assert first_quotes(read(curve, country="FR", instrument="yield")) == {"FR": 400}
    assert first_quotes(read(curve, country="FR", instrument="yield", tenor=tenor)) == {"FR": 200}


@pytest.mark.parametrize("heading", ["1.5 Mo", "1,5 Mo", "2 Se", "1 Tg", "3 Ma", "1.5 Month"])
def test_another_unit_after_a_number_is_neither_a_country_nor_a_whole_tenor(read, heading):
    curve = wide(heading, "5 Mo", "10 Yr")
    assert first_quotes(read(curve, country="US", instrument="yield")) == {"US": 600}
    assert first_quotes(read(curve, country="US", instrument="yield", tenor="5M")) == {"US": 400}


def test_a_fraction_of_years_is_not_its_last_digit(read):
    assert first_quotes(read(wide("Italy 2.5Y", "Italy 5Y", level=100))) == {"IT": 200}


@pytest.mark.parametrize("heading", ["MO", "Macao", "MO 5Y", "5Y MO"])
def test_macao_is_still_a_country(read, heading):
    assert first_quotes(read(wide(heading, "HK 5Y", level=50))) == {"MO": 50, "HK": 100}


def test_a_period_in_a_files_name_is_no_tenor(read):
    for name in ("cds_6_months.csv", "cds 52 weeks.csv"):
        assert first_quotes(read(wide("Italy", level=100), name)) == {"IT": 100}


@pytest.mark.parametrize("names", ["Mo Di Mi Do Fr", "Mo Tu We Th Fr", "lu ma mi ju vi"])
def test_weekdays_are_no_countries(read, names):
    rows = (f"{names.split()[day.weekday()]};{day};{100 + day.day}\n" for day in DAYS)
    reading = read("WT;Date;CDS\n" + "".join(rows), "Italy.csv")
    assert {country for country, _ in reading.quotes} == {"IT"} and len(reading.quotes) == 8


def test_refinitivs_spread_to_germany_is_no_cds_and_is_turned_round(read, workbook):
    rows = [[datetime(2025, 2, 21 - n), -57.9 - n] for n in range(5)]  # noqa: DTZ001
    file = workbook([["Date", "ES10DE10=TWEB (BID)"], [None, "Close"], *rows], "Spread_ES.xlsx")
    pytest.raises(InputError, read, file).match("bond spreads and not CDS .see --instrument")
    spreads = read(file, instrument="bond-spread")
    assert spreads.quotes["ES", "2025-02-21"] == 57.9 and "sign" in spreads.notes
    assert read(file, instrument="bond-spread", scale=1).quotes["ES", "2025-02-21"] == -57.9


def test_a_list_of_spreads_by_their_codes_is_no_cds(read):
    levels = {"FR10DE10=RR": 58, "PT10DE10=RR": 104}
    rows = (
        f"{code},{day:%d-%b-%Y},{levels[code] + 1.5 * n}\n"
        for code in levels
        for n, day in enumerate(DAYS)
    )
    content = "RIC,Trade Date,Mid Price\n" + "".join(rows)
    pytest.raises(InputError, read, content).match("see --instrument.: 'FR10DE10=RR'")
    assert first_quotes(read(content, instrument="bond-spread")) == {"FR": 58, "PT": 104}


def test_spreads_to_the_bund_under_a_title_are_no_cds(read, workbook):
    titles = [["Price history"], ["Exported 15 September 2022"], []]
    rows = [[day, 231 + 2.5 * n, 255 - 1.5 * n] for n, day in enumerate(DAYS)]
    file = workbook([*titles, ["Day", "Italy 10Y vs Bund", "Greece 10Y vs Bund"], *rows])
    pytest.raises(InputError, read, file).match("bond spreads and not CDS")
    assert first_quotes(read(file, instrument="bond-spread")) == {"IT": 231, "GR": 255}


def test_a_spread_that_may_well_be_negative_keeps_its_sign_with_a_warning(read):
    reading = read(wide("CH10DE10=RR", level=-90), instrument="bond-spread")
    assert first_quotes(reading) == {"CH": -90} and "Check the sign" in reading.notes


@pytest.mark.parametrize(
    "heading",
    [
        *("IT10DE10=RR", "DE10IT10=RR", "IT10US10=TWEB (MID_SPREAD)", "IT10YT=RR - DE10YT=RR"),
        *("Italy-Germany 10Y", "IT-DE 10Y", "Spread BTP-Bund", "Italy over Germany"),
        *("Spread Italia Germania", "Italy vs. US Treasuries"),
    ],
)
def test_a_spread_between_two_countries_is_a_bond_spread_of_the_riskier(read, heading):
    table = wide(heading, level=130)
    pytest.raises(InputError, read, table, "IT.csv").match("bond spreads and not CDS")
    assert first_quotes(read(table, instrument="bond-spread")) == {"IT": 130}


def test_a_name_tells_of_two_countries_spread_only_where_the_columns_are_silent(read):
    name = "Spain vs Germany.csv"
    pytest.raises(InputError, read, wide("Close", level=90), name).match("bond spreads and not")
    assert first_quotes(read(wide("Spain", "Germany", level=90), name)) == {"ES": 90, "DE": 180}


@pytest.mark.parametrize("heading", ["IT2IT10=RR", "IT10ES10=RR", "IT2DE10=RR"])
@pytest.mark.parametrize("instrument", [None, "bond-spread"])
def test_a_slope_or_a_spread_to_no_safe_issuer_is_not_taken(read, heading, instrument):
    with pytest.raises(InputError, match="no sovereign spreads"):
        read(wide(heading, level=80), "IT.csv", instrument=instrument)


@pytest.mark.parametrize("heading", ["Spread de Portugal", "CDS de Portugal", "Portugal 5Y US$"])
def test_a_preposition_or_a_currency_is_no_second_country(read, heading):
    assert first_quotes(read(wide(heading, level=130))) == {"PT": 130}


def test_negative_numbers_are_no_cds_spreads_whatever_their_heading(read):
    with pytest.raises(InputError, match=r"negative.*--instrument bond-spread"):
        read(wide("XQ77", level=-60), "Spread_ES.csv")
    reading = read(wide("Spain", "Italy", level=60).replace(";6", ";-6"))
    assert first_quotes(reading) == {"IT": 120} and "mostly negative" in reading.notes


def test_the_ecbs_data_portal(read):
    name = "Long-term interest rate, ten years (IRS.M.{}.L.L40.CI.0000.EUR.N.Z)"
    headings = ",".join(f'"{name.format(code)}"' for code in ("DE", "IT", "PT", "U2"))
    content = (
        f'"DATE","TIME PERIOD",{headings}\n'
        '"2023-01-31","2023Jan","2.20","4.20","3.10","3.01"\n'
        '"2023-02-28","2023Feb","2.24","4.17","3.13","3.02"\n'
    )
    quotes = read(content, instrument="yield").quotes
    assert {country for country, _ in quotes} == {"DE", "IT", "PT"}
    assert (quotes["DE", "2023-01-31"], quotes["PT", "2023-02-28"]) == (220, 313)
    pytest.raises(InputError, read, content).match("yields and not CDS")


def test_a_list_whose_rows_have_only_a_series_key(read):
    rows = (
        f"FM.D.{code}.EUR.4F.BB.{code}10YT_RR.YLD,D,{day},{level + n / 50:.2f},A\n"
        for code, level in (("ES", 2.7), ("NL", 1.9))
        for n, day in enumerate(DAYS)
    )
    content = "KEY,FREQ,TIME_PERIOD,OBS_VALUE,OBS_STATUS\n" + "".join(rows)
    assert first_quotes(read(content, instrument="yield")) == {"ES": 270, "NL": 190}


def test_a_workbook_headed_by_codes_without_a_contributor(read, workbook):
    header = [["Timestamp", "IT10DE10=", "GR10DE10=", "IE10DE10="], [None, *["Close"] * 3]]
    rows = [[day, 231 + 2.5 * n, 255 - 1.5 * n, 61 + 0.5 * n] for n, day in enumerate(DAYS)]
    reading = read(workbook([*header, *rows]), instrument="bond-spread")
    assert first_quotes(reading) == {"IT": 231, "GR": 255, "IE": 61}


@pytest.mark.parametrize(
    "heading",
    [
        "IRS.M.GR.L.L40.CI.0000.EUR.N.Z",
        "Eurostat/irt_lt_mcby_d/D.MCBY.EL",
        "GRC.M.IRLT.PA._Z._Z._Z._Z.N",
        "GRC.M.IRLT.PA",
        "Long Term Interest Rate (Irs.M.Gr.L.L40.Ci.0000.Eur.N.Z)",
        "Government bond yield [XYZ.D.GR.A.01]",
        "Long-Term Government Bond Yields: 10-Year: Main (IRLTLT01GRM156N)",
        "GR10YT=RR (MID_YLD_1)",
        "GGGB10YR Index (PX_LAST)",
        "Greece 10Y benchmark, GR10YT=RR",
    ],
)
def test_a_country_is_found_in_a_code_among_other_words(read, heading):
    assert first_quotes(read(wide(heading), instrument="yield")) == {"GR": 200}


@pytest.mark.parametrize(
    "heading",
    [
        "Euro area 10-year benchmark bond yield (FM.M.U2.EUR.4F.BB.U2_10Y.YLD)",
        "HICP, overall index (ICP.M.DE.N.000000.4.ANR)",
        "Bank interest rates (MIR.M.DE.B.A2C.AM.R.A.2250.EUR.N)",
        "Yield (EST.B.EU000A2X2A25.WT)",
        "Yield, monthly change (IRS.M.DE.L.L40.CI.0000.EUR.N.Z)",
    ],
)
def test_a_code_of_an_area_or_of_another_measure_is_not_taken(read, heading):
    assert first_quotes(read(wide(heading, "Italy"), instrument="yield")) == {"IT": 400}
