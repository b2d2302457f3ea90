"""Countries, dates, numbers and units: read rightly, reported, or refused with the remedy."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import array

from comention.errors import InputError, SettingsError
from comention.prices.layouts.numbers import decimal_mark, read_numbers

HEADER = "date,country,spread\n"


def test_c1_na_is_namibia_as_a_country_and_missing_as_a_price(read):
    expected = {("NA", "2012-06-05"): 310.5}
    assert read("country,date,price\nNA,2012-06-05,310.5\nIT,2012-06-05,NA\n").quotes == expected
    assert read("NA,2012-06-05,310.5\nIT,2012-06-05,NA\n").quotes == expected
    assert read("date,NA,IT\n2012-06-05,310.5,NA\n").quotes == expected
    assert read("country,2012-06-05,2012-06-06\nNA,310.5,NA\nIT,NA,NA\n").quotes == expected


def test_c2_one_order_of_day_and_month_for_the_whole_file(read):
    assert read(f"{HEADER}05/06/2012,IT,470\n13/06/2012,ES,480\n").quotes == {
        ("IT", "2012-06-05"): 470,
        ("ES", "2012-06-13"): 480,
    }
    open_order = f"{HEADER}05/06/2012,IT,470\n"
    with pytest.raises(InputError, match="--dayfirst or --monthfirst"):
        read(open_order)
    assert read(open_order, dayfirst=True).quotes == {("IT", "2012-06-05"): 470}
    assert read(open_order, dayfirst=False).quotes == {("IT", "2012-05-06"): 470}


@pytest.mark.parametrize("text", ["date;IT\n2012-06-05;1.204,50", 'date,IT\n2012-06-05,"1,204.50"'])
def test_c3_either_decimal_mark(read, text):
    assert read(text).quotes == {("IT", "2012-06-05"): 1204.5}


@pytest.mark.parametrize("cell", ["12x4", "1.2.3", "inf", "1e999", "480.5¹", '"48,05"', "470/480"])
def test_c3_an_unreadable_number_is_reported_with_its_row(read, cell):
    result = read(f"{HEADER}2012-06-05,IT,470.5\n\n2012-06-06,IT,{cell}\n2012-06-07,IT,471.5\n")
    assert result.quotes == {("IT", "2012-06-05"): 470.5, ("IT", "2012-06-07"): 471.5}
    assert "not a number" in result.notes
    assert "row 4, column C" in result.notes


@pytest.mark.parametrize("row", [0, 1, 2])
@pytest.mark.parametrize("cell", ["2012-02-30", "Total", "31/31/2012", "9999-12-31"])
def test_an_unreadable_date_is_reported_with_its_row(read, cell, row):
    lines = ["2012-06-05,470,20", "2012-06-06,471,21"]
    lines.insert(row, f"{cell},999,99")
    result = read("date,IT,DE\n" + "\n".join(lines))
    assert sorted(result.quotes.values()) == [20, 21, 470, 471]
    assert f"not a date: '{cell}' in row {row + 2}, column A." in result.notes


@pytest.mark.parametrize("marker", ["", "#N/A N/A", "n.a.", "NaN", "-", ".", "NULL", "$$ER: E100"])
def test_a_missing_value_is_no_quote_and_no_fault(read, marker):
    result = read(f"date,IT,ES\n2012-06-05,470,{marker}\n2012-06-06,471,450\n")
    assert (sorted(result.quotes.values()), result.notes) == ([450, 470, 471], "")


@pytest.mark.parametrize(
    ("text", "options", "spread"),
    [
        ("date;IT\n2012-06-05;215.172", {}, 215.172),
        ("date\tIT\n2012-06-05\t215,172", {}, 215.172),
        ('date,IT\n2012-06-05,"1,204"', {}, 1204),
        ("date;IT\n2012-06-05;12,045", {}, 12.045),
        ("date;IT\n2012-06-05;1.204", {"decimal": "comma"}, 1204),
        ("date;IT\n2012-06-05;1'204.5", {}, 1204.5),
        ("date,IT\n2012-06-05,472.97 bp", {}, 472.97),
        ("date,IT\n2012-06-05,４７２.９７", {}, 472.97),
        ("date,IT (%)\n2012-06-05,4.7297", {}, 472.97),
        ("Spreads in percent\ndate,IT\n2012-06-05,4.7297", {}, 472.97),
        ("date,country,value,unit\n2012-06-05,IT,4.7297,percent", {}, 472.97),
        ("date,IT\n2012-06-05,4.7297%", {"scale": 10_000}, 472.97),
        ("date,IT\n2012-06-05,0.047297", {"scale": 10_000}, 472.97),
        ("date,IT\n2012-06-05,4.7297", {"scale": 1}, 4.7297),
        ("date,DE\n2018-06-05,6.24", {}, 6.24),
        ("date,ES\n2006-06-05,2.5", {}, 2.5),
        ("date,GR\n2012-06-05,14904.36", {}, 14904.36),
        ("date,IT\n2012-06-05,0", {}, 0),
        ("Names with 100% coverage\ndate,IT\n2012-06-05,47", {}, 47),
        ('"Top" names\ndate,IT\n2012-06-05,470', {}, 470),
        ("country,X2012.06.05\nIT,470", {}, 470),
        ("id,date,Price\n5071,2012-06-05,470", {"country": "IT"}, 470),
        ("date,country,series,value\n2012-06-05,IT,5Y CDS,470\n2012-06-05,IT,5Y yield,6", {}, 470),
        ("date,IT\n1338854400000,472.97", {}, 472.97),
        ("date,IT\n2012-06-05T17:00+02:00,472.97\n2012-06-05T00:30+02:00,460", {}, 472.97),
        ("date,IT\n2012-06-05,460\n2012-06-05,472.97", {}, 472.97),
        ("date,time,Price\n2012-06-05,5:30 PM,472.97", {"country": "IT"}, 472.97),
        ("date,Rating,Price\n2012-06-05,BB,472.97", {"country": "IT"}, 472.97),
        ("date,Foo,Bar\n2012-06-05,460,472.97", {"country": "IT", "column": "bar"}, 472.97),
        ("country,5Y CDS,Var 1m\nItaly,472.97,3%", {"day": date(2012, 6, 5)}, 472.97),
    ],
)
def test_a_lone_quote(read, text, options, spread):
    ((country, day), value), *others = read(text, **options).quotes.items()
    assert (country in text or country == "IT", day[5:], value, others) == (
        True,
        "06-05",
        spread,
        [],
    )


MANY_DAYS = [f"2012-06-{day:02}" for day in range(1, 21)]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("date,IT,ES\n2012-06-05,0.0473,0.0448", {}, "implausible.*--scale 10000 "),
        ("date,IT,ES,GR\n2012-06-05,4.73,4.48,149", {}, "implausible.*--scale 100 "),
        ("date,BR\n2012-06-05,174240", {}, "implausible.*--scale 0.001 "),
        ("date,IT,ES,BR\n2012-06-05,17297,14820,17424", {}, "implausible.*--scale 0.01 "),
        ("date,BR\n2012-06-05,174240", {"scale": 1000}, "implausible.*--scale 0.001 "),
        ("date,BR\n2012-06-05,174", {"scale": float("nan")}, "--scale must be"),
        ("date;IT\n2012-06-05;1.204\n2012-06-06;987", {}, "--decimal"),
        ("date,IT\n13/06/2012,470\n06/14/2012,471", {}, "13/06/2012.*06/14/2012"),
        ("date,IT\n13/06/2012,470", {"dayfirst": False}, "--monthfirst does not fit 13/06"),
        ("date,IT\n19-12-16,170\n19-12-17,171\n19-12-18,172", {}, "year seems to come first"),
        ("date,IT\n2012-11-06,470\n2012-12-06,471\n13/06/2012,472", {}, "swapped day and month"),
        (f"{HEADER}2012-06-05,IT,470\n2012-06-05,GR,1,204.5", {}, "row 3 has 4 cells"),
        ("IT,ES\n2012-06-05,470,450\n2012-06-06,471,451", {}, "row 2 has 3 cells"),
        ("date,IT,ES\n2012-06-05,470,450\n2012-06-06,471,451\n2012-06-07,47", {}, "cut off"),
        ("date,Foo,Bar\n2012-06-05,460,472", {"country": "IT"}, "--column.*'Foo'; 'Bar'"),
        ("date,IT,Italy\n2012-06-05,460,472", {}, "differ on 2012-06-05.*--column"),
        ("document,date,entity,mentions\n17,2012-06-05,IT,3", {}, "no sovereign spreads"),
        ("date country spread\n2012-06-05 IT 470", {}, "separated by commas"),
        ("date,IT\n2012-06-05,460", {"column": "ES"}, "--column 'ES'"),
        ("date,IT\n2012-06-05,460", {"country": "TR"}, "names IT .* --country says TR"),
        ("date,Price\n2012-06-05,460", {"country": "Narnia"}, "'Narnia' is not a known country"),
        ("date,IT 10Y\n2012-06-05,460", {}, "--tenor.*10Y"),
        ("Italy CDS, 10 years\ndate,Price,Open\n2012-06-05,460,1", {"country": "IT"}, "--tenor"),
        (f"{HEADER}2012-06-05,Narnia,470\n2012-06-05,Mordor,480", {"country": "IT"}, "Narnia"),
        ("country,spread\nIT,470", {}, "--date"),
        ("country,From,Until,mid\nIT,2012-06-05,2012-06-06,470", {}, "both hold dates"),
        (HEADER, {}, "no quotes"),
        ("", {}, "empty"),
        ('date,IT\n2012-06-05,"470\n2012-06-06,471', {}, "row 2: a quotation mark"),
        ("<html><body>Please log in</body></html>", {}, "web page"),
        ("date,IT\n" + "".join(f"{day},4x7{day[-1]}\n" for day in MANY_DAYS) + "2012-07-02,470", {},
         "too many .*'4x71' in row 2"),
        ("date,country,kind,spread\n" + "".join(f"{d},IT,x,470\n{d},IT,y,300\n" for d in MANY_DAYS),
         {}, "several times.*row 3"),
    ],
)  # fmt: skip
def test_refusals_name_the_cause_and_the_remedy(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("heading", "country"),
    [
        ("Türkiye", "TR"),
        ("Czech", "CZ"),
        ("CR", "CR"),
        ("ID", "ID"),
        ("no", "NO"),
        ("CDS_IN", "IN"),
        ("Costa Rica SNR CR14 5Y", "CR"),
        ("Côte d’Ivoire 5Y", "CI"),
        ("Korea (Republic of)", "KR"),
        ("South Africa spread in bp", "ZA"),
        ("Utd Kdom Gt Britn & Nthn Irlnd", "GB"),
        ("UK AND NI SNR CR 5Y E - CDS PREM. MID", "GB"),
        ("Utd Mexican Sts", "MX"),
        ("AUST", "AT"),
        ("AUSTLA", "AU"),
        ("US CDS EUR SR 5Y D14 Corp", "US"),
        ("CTURK1U5 Curncy", "TR"),
        ("DEG5EAC(SM)", "DE"),
        ("Südafrika", "ZA"),
        ("Россия", "RU"),
        ("Bank of Ireland CDS EUR SR 5Y", None),
        ("Northern Ireland", None),
        ("Spain 10Y bond yield", None),
        ("Spain GDP", None),
        ("DE-ES", None),
        ("Europe", None),
        ("Average", None),
        ("", None),
    ],
)
def test_a_heading_names_a_country_or_is_reported(read, heading, country):
    result = read(f'Spain and others\ndate,Italy,"{heading}"\n2012-06-05,470,123\n', "TR.csv")
    found = {("IT", "2012-06-05"): 470} | ({(country, "2012-06-05"): 123} if country else {})
    assert result.quotes == found
    assert country or "Skipped" in result.notes


def test_an_unknown_name_is_reported_until_it_has_an_alias(read):
    text = f"{HEADER}2012-06-05,IT,470\n2012-06-05,XSOV7,123\n"
    assert "not a known country (add it to prices.aliases): 'XSOV7' in row 3" in read(text).notes
    assert read(text, aliases={"xsov7": "Turkey"}).quotes["TR", "2012-06-05"] == 123
    with pytest.raises(SettingsError, match="Narnia"):
        read(text, aliases={"xsov7": "Narnia"})


@pytest.mark.parametrize(
    "rows",
    [
        ["ticker,name", "ITALY,Rep Italy", "BA,Boeing Co"],
        ["ticker", "ITALY", "BA", "MAR", *(f"FIRM{letter}" for letter in "ABCDEF")],
    ],
)
def test_a_companys_ticker_is_no_country(read, rows):
    header, *names = rows
    text = "\n".join([f"date,spread,{header}", *(f"2012-06-05,470,{name}" for name in names)])
    assert read(text).quotes == {("IT", "2012-06-05"): 470}


def test_a_pair_without_dates_does_not_borrow_its_neighbours(read):
    result = read("Italy,,Spain,\nDate,Last,Date,Last\n2012-06-05,470,4th of June,600\n")
    assert result.quotes == {("IT", "2012-06-05"): 470}
    assert "'4th of June' in row 3, column C" in result.notes


def test_a_name_and_a_code_that_disagree_are_reported(read):
    result = read("country,iso,2012-06-05\nItaly,IT,470\nAustria,AU,123\n")
    assert result.quotes == {("IT", "2012-06-05"): 470}
    assert "Austria" in result.notes


def test_an_older_clause_extends_a_series_but_fills_no_gap(read):
    text = (
        "date,IT CR,IT CR14\n2014-09-18,91,\n2014-09-22,92,112\n2014-09-23,93,\n2014-09-24,94,114"
    )
    assert list(read(text).quotes.values()) == [91, 112, 114]


def test_one_series_in_another_unit_is_pointed_out(read):
    assert "Check the unit of: ES" in read("date,IT,ES,PT\n2012-06-05,470,4.48,900").notes


@given(
    st.lists(st.integers(1, 3_000_000), min_size=1, max_size=8),
    st.sampled_from([",.", ".,", " ,", "'.", " ."]),
)
def test_numbers_survive_any_marks(hundredths, marks):
    table = str.maketrans(",.", marks)
    texts = array([f"{number / 100:,.2f}".translate(table) for number in hundredths])
    assert read_numbers(texts, decimal_mark(texts, ";")).tolist() == [n / 100 for n in hundredths]
