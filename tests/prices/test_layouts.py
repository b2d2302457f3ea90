"""The same four quotes in the layouts that vendors and people use."""

# ruff: noqa: E501

import csv
import io
import re
from datetime import date

import pytest

from comention.errors import InputError

ITALY = {("IT", "2012-06-05"): 472.97, ("IT", "2012-06-13"): 480.5}
BOTH = ITALY | {("GR", "2012-06-05"): 1204.5, ("GR", "2012-06-13"): 1310.25}

LAYOUTS = {
    "long": """date,country,spread_bp
        2012-06-05,IT,472.97
        2012-06-05,GR,1204.5
        2012-06-13,IT,480.5
        2012-06-13,GR,1310.25""",
    "long without a header": """ITA,2012-06-05,472.97
        GRC,2012-06-05,1204.5
        ITA,2012-06-13,480.5
        GRC,2012-06-13,1310.25""",
    "long with row numbers, remarks and a maturity": """id,Maturity,Trade date,Country,Mid,Remark
        7,2017-06-20,2012-06-05,Italy,472.97,thin
        12,2017-06-20,2012-06-05,Greece,1204.5,Spain worries
        30,2017-06-20,2012-06-13,Italy,480.5,
        31,2017-06-20,2012-06-13,Greece,1310.25,wide""",
    "long in German": """Datum,Land,Laufzeit,Schlusskurs,Veränderung
        2012-06-05,Italien,5 Jahre,472.97,1.5
        2012-06-05,Italien,10 Jahre,460,1.5
        2012-06-05,Griechenland,5 Jahre,1204.5,2.5
        2012-06-13,Italien,5 Jahre,480.5,7.53
        2012-06-13,Griechenland,5 Jahre,1310.25,105.75""",
    "long with unknown headings": """Päivä,Maa,Jakso,Hinta
        2012-06-05,IT,5Y,472.97
        2012-06-05,IT,1Y,300
        2012-06-05,GR,5Y,1204.5
        2012-06-13,IT,5Y,480.5
        2012-06-13,GR,5Y,1310.25""",
    "long by field": """security,field,date,value
        ITALY CDS USD SR 5Y D14 Corp,PX_BID,2012-06-05,470
        ITALY CDS USD SR 5Y D14 Corp,PX_LAST,2012-06-05,472.97
        ITALY CDS USD SR 5Y D14 Corp,PX_LAST,2012-06-13,480.5
        ITALY CDS USD SR 5Y D14 Corp,PX_VOLUME,2012-06-13,12
        GREECE CDS USD SR 5Y D14 Corp,PX_LAST,2012-06-05,1204.5
        GREECE CDS USD SR 5Y D14 Corp,PX_LAST,2012-06-13,1310.25""",
    "long with numbers for tenors": """date,iso3,tenor,seniority,par_spread
        2012-06-05,ITA,5,Senior,472.97
        2012-06-05,ITA,5,Subordinated,600
        2012-06-05,ITA,0.5,Senior,200
        2012-06-05,GRC,5,Senior,1204.5
        2012-06-13,ITA,5,Senior,480.5
        2012-06-13,GRC,5,Senior,1310.25""",
    "bid and ask": """date,country,bid,ask,spread
        2012-06-05,IT,470.97,474.97,4
        2012-06-05,GR,1200,1209,9
        2012-06-13,IT,480,481,1
        2012-06-13,GR,1300,1320.5,20.5""",
    "bid, ask and mid": """date,country,Bid Spread,Ask Spread,Mid Spread
        2012-06-05,IT,470,480,472.97
        2012-06-05,GR,1200,1219,1204.5
        2012-06-13,IT,480,485,480.5
        2012-06-13,GR,1300,1330,1310.25""",
    "Markit": """Composites by convention
        Date,Ticker,ShortName,RedCode,Tier,Ccy,DocClause,Spread1y,Spread5y,Spread10y,Recovery,CompositeDepth5y,Sector,Country
        2012-06-05,ITALY,Rep Italy,4AB951,SNRFOR,EUR,CR,3.1%,4.1%,4.2%,40%,7,Government,Italy
        2012-06-05,ITALY,Rep Italy,4AB951,SNRFOR,USD,MM,3.2%,4.6%,4.5%,40%,3,Government,Italy
        2012-06-05,ITALY,Rep Italy,4AB951,SNRFOR,USD,CR,3.3%,4.7297%,4.6%,40%,9,Government,Italy
        2012-06-05,ITALY,Rep Italy,4AB951,SUBLT2,USD,CR,5.3%,6.7%,6.6%,20%,2,Government,Italy
        2012-06-05,CARS,Cars SpA,3AA111,SNRFOR,USD,CR,7%,9%,9.5%,40%,5,Consumer Goods,Italy
        2012-06-05,BANQ,Banque SA,2AA111,SNRFOR,USD,CR,1%,2%,2.5%,40%,5,Financials,France
        2012-06-05,ATHEN,City Athens,1AA111,SNRFOR,USD,CR,21%,22%,23%,40%,2,Government,Greece
        2012-06-05,GREECE,Hellenic Rep,4G9G9G,SNRFOR,USD,CR,15%,12.045%,11%,40%,4,Government,Greece
        2012-06-13,ITALY,Rep Italy,4AB951,SNRFOR,USD,CR,3.3%,4.805%,4.6%,40%,9,Government,Italy
        2012-06-13,GREECE,Hellenic Rep,4G9G9G,SNRFOR,USD,CR,15%,13.1025%,11%,40%,4,Government,Greece""",
    "own tickers beside the country": """date,ticker,country,spread
        2012-06-05,X1IT,IT,472.97
        2012-06-05,X1HE,GR,1204.5
        2012-06-13,X1IT,IT,480.5
        2012-06-13,X1HE,GR,1310.25""",
    "wide": """Date,Italy,GRC
        2012-06-13,480.5,1310.25
        2012-06-05,472.97,1204.5""",
    "wide from pandas": """,date,it_5y,it_10y,gr_5y
        0,2012-06-05,472.97,460,1204.5
        1,2012-06-13,480.5,470,1310.25""",
    "wide with a weekday": """Día,Fecha,Italia,Grecia
        mar,2012-06-05,472.97,1204.5
        mié,2012-06-13,480.5,1310.25""",
    "wide under merged cells": """,Italy,,Greece,
        Date,1Y,5Y,5Y,10Y
        2012-06-05,300,472.97,1204.5,900
        2012-06-13,310,480.5,1310.25,950""",
    "wide with a row of tenors": """Country,Italy,Italy,Greece
        Tenor,1,5,5
        2012-06-05,300,472.97,1204.5
        2012-06-13,310,480.5,1310.25""",
    "Bloomberg": """Start Date,2012-01-01
        End Date,

        ,ITALY CDS USD SR 5Y D14 Corp,ITALY CDS USD SUB 5Y D14 Corp,GREECE CDS USD SR 5Y D14 Corp
        ,Last Price,Last Price,Last Price
        Dates,PX_LAST,PX_LAST,PX_LAST
        2012-06-04,#N/A N/A,#N/A N/A,#N/A N/A
        2012-06-05,472.97,600,1204.5
        2012-06-13,480.5,610,1310.25""",
    "Bloomberg pairs": """CITLY1U5 CBIN Curncy,,,GREECE CDS USD SR 5Y D14 Corp,
        Date,PX_LAST,,Date,PX_LAST
        2012-06-05,472.97,,2012-06-04,#N/A N/A
        2012-06-13,480.5,,2012-06-05,1204.5
        ,,,2012-06-13,1310.25""",
    "pairs under their names alone": """Italy,,Greece
        2012-06-05,472.97,2012-06-13,1310.25
        2012-06-13,480.5,2012-06-05,1204.5""",
    "pairs from right to left": """,Italy,,Greece
        Last,Date,Last,Date
        472.97,2012-06-05,1310.25,2012-06-13
        480.5,2012-06-13,1204.5,2012-06-05""",
    "Datastream": """Name,REPUBLIC OF ITALY SNR CR 5Y E - CDS PREM. MID,REPUBLIC OF ITALY SNR CR 5Y E - CDS PREM. BID,HELLENIC REPUBLIC SNR CR14 5Y E - CDS PREM. MID,HELLENIC REPUBLIC SNR CR14 5Y E - RESTRUCTURING TYPE
        Code,ITG5EAC(SM),ITG5EAC(SB),GRG5EAC(SM),GRG5EAC(RT)
        CURRENCY,E,E,E,E
        2012-06-04,NA,NA,NA,NA
        2012-06-05,472.97,470,1204.5,CR
        2012-06-13,480.5,478,1310.25,CR""",
    "Refinitiv": """,ITGV5YUSAC=R,ITGV10YUSAC=R,GRGV5YUSAC=R
        Timestamp,MID_SPREAD,MID_SPREAD,MID_SPREAD
        2012-06-05,472.97,460,1204.5
        2012-06-13,480.5,470,1310.25""",
    "transposed": """Country,Code,Tenor,Updated,2012-06-05,2012-06-13
        Italy,IT,5Y,2012-07-01,472.97,480.5
        Italy,IT,10Y,2012-07-01,460,470
        Greece,GR,5Y,2012-07-01,1204.5,1310.25""",
    "tables one below the other": """date,IT,GR
        2012-06-05,472.97,1204.5
        date,GR,IT
        2012-06-13,1310.25,480.5""",
    "series one below the other": """Italy
        Date,Price
        2012-06-05,472.97
        2012-06-13,480.5

        Greece
        2012-06-05,1204.5
        2012-06-13,1310.25""",
}


def rows_of(layout):
    return [line.strip().split(",") for line in LAYOUTS[layout].split("\n")]


def saved(rows, separator=",", encoding="utf-8", end="\n", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def each_cell(rows, pattern, change):
    return [[change(c) if re.fullmatch(pattern, c) else c for c in row] for row in rows]


def dates_as(rows, spell):
    return each_cell(rows, r"\d{4}-\d\d-\d\d", lambda cell: spell(date.fromisoformat(cell)))


def numbers_as(rows, thousands, decimal):
    marks = str.maketrans({",": thousands, ".": decimal})
    grouped = each_cell(rows, r"\d{4}\.\d+", lambda cell: f"{float(cell):,}")
    return each_cell(grouped, r"[\d,]+\.\d+%?", lambda cell: cell.translate(marks))


SAVINGS = {
    "as it is": saved,
    "Excel's Unicode text": lambda rows: saved(rows, "\t", "utf-16", "\r\n"),
    "old Mac": lambda rows: saved(rows, "|", "mac_roman", "\r"),
    "German": lambda rows: saved(
        numbers_as(dates_as(rows, "{:%d.%m.%Y}".format), ".", ","), ";", "cp1252"
    ),
    "French": lambda rows: saved(numbers_as(dates_as(rows, "{:%d/%m/%y}".format), "\xa0", ",")),
    "American": lambda rows: saved(
        numbers_as(dates_as(rows, "{:%b %d, %Y}".format), ",", "."),
        encoding="utf-8-sig",
        quoting=csv.QUOTE_ALL,
    ),
    "month first, with a time": lambda rows: saved(dates_as(rows, "{:%m/%d/%Y} 5:30 PM".format)),
    "compact dates": lambda rows: saved(dates_as(rows, "{:%Y%m%d}".format)),
    "day numbers": lambda rows: saved(dates_as(rows, lambda d: str((d - date(1899, 12, 30)).days))),
    "upper case": lambda rows: saved(each_cell(rows, ".*", str.upper)),
    "lower case": lambda rows: saved(each_cell(rows, ".*", str.lower)),
    "padded": lambda rows: saved([["", *(f" {cell} " for cell in row), ""] for row in rows]),
    "titled": lambda rows: saved(
        [["High-yield and Sub-Saharan CDS"], ["Exported by", "Jordan", ""], ["Rows", 4], [], *rows]
    ),
    "empty rows and a footer": lambda rows: saved(
        [*(line for row in rows for line in (row, [""] * len(row))), ["Source: a vendor, 2012"]]
    ),
}


@pytest.mark.thorough
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_quotes_however_it_is_saved(read, layout):
    wrong = {}
    for saving, save in SAVINGS.items():
        try:
            quotes = read(save(rows_of(layout))).quotes
        except InputError as error:
            quotes = str(error)
        if quotes != BOTH:
            wrong[saving] = quotes
    assert wrong == {}


@pytest.mark.parametrize(
    ("layout", "source"),
    [
        ("long", "long"),
        ("wide", "wide"),
        ("transposed", "transposed"),
        ("Markit", "markit-usd"),
        ("Bloomberg", "bloomberg-usd"),
        ("Bloomberg pairs", "bloomberg-usd"),
        ("Datastream", "datastream-eur"),
        ("Refinitiv", "refinitiv-usd"),
    ],
)
def test_a_source_is_a_layout_and_a_currency(read, layout, source):
    assert read(saved(rows_of(layout))).sources == {source}


@pytest.mark.parametrize("layout", [name for name in LAYOUTS if name.startswith("long")])
def test_columns_in_any_order(read, layout):
    rows = rows_of(layout)
    for shift in range(1, len(rows[0])):
        assert read(saved(row[shift:] + row[:shift] for row in rows)).quotes == BOTH


def test_export_details_and_notes_change_nothing(read):
    header, *rows = rows_of("wide")
    result = read(saved([["Source", "A vendor"], header, rows[0], ["Greece votes"], rows[1]]))
    assert (result.quotes, result.sources) == (BOTH, {"wide"})
    assert result.notes == "Skipped, a note: 'Greece votes' in row 4, column A."


def test_says_what_it_took_and_left(read):
    notes = read(saved(rows_of("Markit"))).notes
    for told in ("5Y tenor", "1Y; 10Y", "senior", "Taking USD", "not a sovereign", "'ATHEN'"):
        assert told in notes


def test_another_currency_or_tenor_can_be_asked_for(read):
    markit = saved(rows_of("Markit"))
    assert read(markit, currency="eur").quotes["IT", "2012-06-05"] == 410
    ten_years = read(markit, tenor="10")
    assert (ten_years.quotes["IT", "2012-06-05"], ten_years.sources) == (460, {"markit-usd-10y"})


SINGLE = [["Date", "Price", "Open", "Vol."], ["2012-06-05", "472.97", "470.5", "1"]]
SINGLE += [["2012-06-13", "480.5", "475.5", "2"]]


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_single_series_however_it_is_saved(read, saving):
    assert read(SAVINGS[saving](SINGLE), "IT.csv").quotes == ITALY


@pytest.mark.parametrize(
    "name",
    ["it.csv", "ITA (1).txt", "italy_cds_5y.csv", "Italy CDS 5 Years USD Historical Data.csv"],
)
def test_a_file_name_names_a_single_series(read, name):
    assert read(saved(SINGLE), name).quotes == ITALY


@pytest.mark.parametrize(
    "name", ["my_data.csv", "cds_in_bp.csv", "prices.com.csv", "Bank of Italy.csv", "IT-ES.csv"]
)
def test_a_file_name_is_not_guessed_at(read, name):
    with pytest.raises(InputError, match="--country"):
        read(saved(SINGLE), name)
    assert read(saved(SINGLE), name, country="italy").quotes == ITALY


@pytest.mark.parametrize(
    "title", ["Security,ITALY CDS USD SR 5Y D14 Corp\nPeriod,D\n\n", "Italy 5-year CDS\n"]
)
def test_a_title_names_a_single_series(read, title):
    assert read(title.encode() + saved(SINGLE), "TR.csv").quotes == ITALY


@pytest.mark.parametrize(
    "header",
    [
        "Tarih,Şimdi,Açılış,Hac.",
        "Data,Último,Abertura,Var%",
        "Date,Dernier,Ouv.,Vol.",
        "Дата,Цена,Откр.,Объём",
        "日期,收盘,开盘,交易量",
    ],
)
def test_headings_in_other_languages(read, header):
    assert read(saved([header.split(","), *SINGLE[1:]]), country="IT").quotes == ITALY
