"""Files that used to give a wrong number without a word, each kind in several forms."""

import pandas as pd
import pytest

from comention.errors import InputError
from comention.jobs.prices.imports import import_prices, undo_import
from comention.jobs.prices.quality import check_quality, quote_flags

DAYS = pd.bdate_range("2026-10-05", periods=30)
WEEKDAYS = [f"{day:%Y-%m-%d}" for day in DAYS]


def path(level, step=1):
    return [round(level + (step * n * n) % 17 / 4, 2) for n in range(len(DAYS))]


def table(index=WEEKDAYS, **columns):
    return pd.DataFrame(columns, index).to_csv(index_label="date")


@pytest.fixture
def summary(ws, tmp_path):
    def run(content, name="quotes.csv"):
        (tmp_path / name).write_text(content)
        return "\n".join(import_prices(ws, tmp_path / name).lines())

    return run


def midnights(zone):
    return DAYS.tz_localize(zone).tz_convert("UTC")


A_DAY_EARLY = {
    "22:00 on the evening before": table(DAYS - pd.Timedelta(hours=2), TR=path(250)),
    "Unix time of midnight in Tokyo, long": "country;spread;timestamp\n"
    + "".join(f"Turkey;250,5;{moment.timestamp():.0f}\n" for moment in midnights("Asia/Tokyo")),
    "midnight in London, until summer time ends": table(
        midnights("Europe/London").strftime("%m/%d/%Y %I:%M %p"), TR=path(250)
    ),
}


@pytest.mark.parametrize("form", A_DAY_EARLY)
def test_quotes_stamped_the_evening_before_are_moved(read, form):
    reading = read(A_DAY_EARLY[form])
    assert [day for _, day in reading.quotes] == WEEKDAYS
    assert "Sundays and no Fridays" in reading.notes


@pytest.mark.parametrize(
    ("days", "words"), [(-1, "Sundays and no Fridays"), (1, "Saturdays and no")]
)
def test_plain_dates_that_are_a_day_off_are_flagged_and_can_be_shifted(summary, read, days, words):
    content = table(DAYS + pd.Timedelta(days=days), TR=path(250))
    assert words in summary(content)
    assert f"--shift-days {-days}" in summary(content)
    assert [day for _, day in read(content, shift_days=-days).quotes] == WEEKDAYS


def test_closing_times_and_weekly_quotes_stay_where_they_are(read, summary):
    closes = table(DAYS + pd.Timedelta(hours=22), TR=path(250))
    assert [day for _, day in read(closes).quotes] == WEEKDAYS
    assert "Sundays" not in summary(
        table(pd.date_range("2026-01-04", periods=30, freq="7D"), TR=path(250))
    )
    assert (
        min(read(A_DAY_EARLY["22:00 on the evening before"], shift_days=0).quotes)[1]
        == "2026-10-04"
    )


TWINS = {
    "two columns": [table(BR=path(140, 3), TH=path(37), MY=path(37))],
    "a stretch of a long file": [
        pd.DataFrame({"Thailand": path(37), "Malaysia": path(50, 2)[:12] + path(37)[12:]}, WEEKDAYS)
        .stack()
        .rename_axis(["Datum", "Land"])
        .to_csv(header=["Kurs"], sep=";", decimal=",")
    ],
    "one file a country": [table(TH=path(37)), table(MY=path(37))],
}


@pytest.mark.parametrize("form", TWINS)
def test_one_series_under_two_countries_is_flagged(ws, summary, form):
    *_, last = [summary(content) for content in TWINS[form]]
    assert "Flagged twin (2): MY TH." in last
    flags = [(flag.country, flag.detail[:21]) for flag in check_quality(ws)]
    assert flags == [("MY", "the same quotes as TH"), ("TH", "the same quotes as MY")]
    undo_import(ws, len(TWINS[form]))
    assert quote_flags(ws) == []


def test_series_that_are_frozen_at_one_level_are_no_twins(summary):
    assert "twin" not in summary(table(TH=[37] * 30, MY=[37] * 30))


SHORT_TICKERS = {
    "Bloomberg's": (
        "Dates;ANGOL CDS USD SR 5Y D14 Corp;SINGP CDS USD SR 5Y D14 Corp\n01.09.2026;600,5;30,5\n",
        {"AO", "SG"},
    ),
    "Markit's, long": (
        "Date,Ticker,Tier,Ccy,Spread5y\n"
        + "".join(f"01-Sep-26,{name},SNRFOR,USD,250\n" for name in ("IVYCST", "SENEGL", "TRITOB")),
        {"CI", "SN", "TT"},
    ),
    "in no list, transposed": (
        "Security,2026-09-01,2026-09-02\n"
        + "".join(
            f"{name} CDS USD SR 5Y D14,250,251\n"
            for name in ("BRAZIL", "CHILE", "PERU", "BOTSWN", "TAJIKS", "PKSTAN")
        ),
        {"BR", "CL", "PE", "BW", "TJ", "PK"},
    ),
}


@pytest.mark.parametrize("form", SHORT_TICKERS)
def test_shortened_tickers(read, form):
    content, countries = SHORT_TICKERS[form]
    assert {country for country, _ in read(content).quotes} == countries


@pytest.mark.parametrize(
    "others",
    [["MONTE"], ["TURKC"], ["AUSTR"], ["SINGTE"], ["CAMER", "BACR", "ISPIM", "UCGIM"]],
    ids=str,
)
def test_a_company_is_not_taken_for_a_shortened_country(read, others):
    names = ["BRAZIL", "PERU", *others]
    heads = ",".join(f"{name} CDS USD SR 5Y D14 Corp" for name in names)
    reading = read(f"Date,{heads}\n2026-09-01{',250' * len(names)}\n")
    assert {country for country, _ in reading.quotes} == {"BR", "PE"}


MODEL = "Date,CDS,US5Y,US10Y,DXY\n2026-09-01,236.6,3.82,4.19,99.44\n"
BESIDE_OTHER_SERIES = {
    "by column": (MODEL, {"country": "TR", "column": "CDS"}),
    "without the column": (MODEL, {"country": "TR"}),
    "in Turkish, beside two countries": (
        "Tarih;Almanya;Brezilya;Risk primi\n01.09.2026;12,5;140,5;236,6\n",
        {"country": "TR", "column": "risk primi"},
    ),
    "named, beside bonds": ("day\tDE 5Y\tTurkey 5Y CDS\tUS 5Y\n2026-09-01\t3.1\t236.6\t3.8\n", {}),
}


@pytest.mark.parametrize("form", BESIDE_OTHER_SERIES)
def test_one_cds_series_beside_other_series(read, form):
    content, options = BESIDE_OTHER_SERIES[form]
    assert read(content, **options).quotes == {("TR", "2026-09-01"): 236.6}


def test_a_spread_whose_heading_leaves_out_the_word_cds_is_kept(read):
    assert len(read("date,Italy 5Y CDS,Spain 5Y\n2026-09-01,62.5,35.5\n").quotes) == 2


def test_yields_are_not_stored_for_want_of_the_cds_columns_country(read):
    with pytest.raises(InputError, match="--country"):
        read(MODEL)
    assert read(MODEL, "TR.csv").quotes == {("TR", "2026-09-01"): 236.6}


MAY_BE_YIELDS = {
    "a lone ticker": ("Date,US5Y\n2026-09-01,3.82\n", {}, "'US5Y'.*3.82.*--instrument yield-5y"),
    "names": ("date;UK 5 years;Australia 5Y\n01.09.2026;4,5;4,3\n", {}, "could be either"),
    "high rates, long": (
        "time,symbol,close\n2026-09-01,TR 5Y,33.4\n2026-09-01,BR 5Y,13.6\n",
        {},
        "'TR 5Y.*--instrument yield-5y",
    ),
    "a column of tenors": ("date,country,tenor,value\n2026-09-01,US,5,3.82\n", {}, "yield-5y"),
    "another tenor": ("Date,US10Y\n2026-09-01,4.19\n", {"tenor": "10"}, "--instrument yield "),
    "before 2008": ("date,IT5Y,ES5Y\n2006-09-01,4.1,3.8\n", {}, "could be either"),
    "too low for spreads": ("date,IT,ES\n2026-09-01,3.5,3.2\n", {}, "--instrument yield"),
}


@pytest.mark.parametrize("form", MAY_BE_YIELDS)
def test_numbers_that_may_all_be_yields_are_refused(read, form):
    content, options, message = MAY_BE_YIELDS[form]
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("heading", "name", "options", "expected"),
    [
        ("US5Y", "a.csv", {"instrument": "yield-5y"}, ("yield-5y", 650)),
        ("US5Y", "a.csv", {"instrument": "cds"}, ("cds", 6.5)),
        ("US5Y", "a.csv", {"scale": 1}, ("cds", 6.5)),
        ("US5Y CDS", "a.csv", {}, ("cds", 6.5)),
        ("US spread", "a.csv", {}, ("cds", 6.5)),
        ("US (bp)", "a.csv", {}, ("cds", 6.5)),
        ("US SNR 5Y", "a.csv", {}, ("cds", 6.5)),
        ("US", "cds.csv", {}, ("cds", 6.5)),
    ],
)
def test_a_word_or_an_option_settles_what_small_numbers_are(read, heading, name, options, expected):
    reading = read(f"Date,{heading}\n2026-09-01,6.5\n", name, **options)
    assert (reading.instrument, *reading.quotes.values()) == expected
    assert "Check" not in reading.notes


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("Date,TR,BR,US5Y\n2026-09-01,236.6,140,3.82\n", "a.csv"),
        ("Date,TR,BR,US5Y\n2026-09-01,236.6,140,3.82\n", "cds.csv"),
        ("Date,Turkey CDS,US\n2026-09-01,236.6,3.82\n", "a.csv"),
        ("Date,US5Y\n2026-09-01,3.82%\n", "a.csv"),
        ("Date,US\n2026-09-01,3.82\n", "a.csv"),
        ("Date,Price,Open\n2026-09-01,3.82,3.8\n", "US5Y.csv"),
    ],
)
def test_a_series_that_may_be_a_yield_is_pointed_out(read, content, name):
    (note,) = [line for line in read(content, name).notes.splitlines() if "yields" in line]
    assert note.startswith("Check that these are CDS spreads, and not bond yields: ")
    assert note.endswith("(about 3.82).")


NOT_CDS = {
    "Bloomberg's indices": "Dates,NKY Index,AS51 Index,UKX Index\n2026-09-01,48741,8944,9410\n",
    "a broker's, long": "time,symbol,close\n"
    + "".join(f"2026-09-01,{name},8000.5\n" for name in ("FR40", "UK100", "AU200", "Spain 35")),
    "futures and funds, transposed": "Name,2026-09-01,2026-09-02\n"
    + "".join(f"{name},650,651\n" for name in ("ES1 Index", "CO1", "TUR Index", "Japan index")),
}


@pytest.mark.parametrize("form", NOT_CDS)
def test_share_indices_and_futures_are_no_spreads(read, form):
    with pytest.raises(InputError, match="no sovereign spreads"):
        read(NOT_CDS[form])


@pytest.mark.parametrize(
    "heading", ["TR5", "TR.1", "TR 2026", "TR CDS5", "Turkey CDS Index", "Turkey (2)"]
)
def test_a_number_beside_a_country_may_be_harmless(read, heading):
    assert (
        read(f"date,{heading},BR CDS\n2026-09-01,236.6,140\n").quotes["TR", "2026-09-01"] == 236.6
    )
