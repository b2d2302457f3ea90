from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from comention.files.dates import AmbiguousDates, parse_day, parse_serial, parse_time, settle_order


@pytest.mark.parametrize(
    "text",
    [
        "2012-06-05T15:15:00Z",
        "2012-06-05t15:15:00z",
        "2012-06-05T17:15:00.000+02:00",
        "2012-06-05 15:15",
        "2012-06-05 15:15:00 UTC",
        "2012-06-05 10:15:00 -0500",
        "2012-06-05 17:15 Europe/Berlin",
        "2012/6/5 15:15",
        "20120605151500",
        "20120605T151500Z",
        "Tue, 05 Jun 2012 17:15:00 CEST",
        "Tue, 5 Jun 12 11:15 EDT",
        "Wed,06 Jun 2012 0:15:0 GMT+9",
        "Tue, 05 Jun 2012 17:15:00 GMT+2",
        "Tue, 05 Jun 2012 20:45:00 +0530 (IST)",
        "Tue Jun 05 2012 17:15:00 GMT+0200 (Central European Summer Time)",
        "Tue Jun 05 15:15:00 +0000 2012",
        "Tue Jun  5 15:15:00 2012",
        "Jun 5 2012 03:15 PM +0000",
        "Tuesday, June 5th, 2012 at 11:15 a.m. ET",
        "5-JUN-2012 15:15:00.79",
        "05.06.2012 15:15",
        "Ter, 05 Jun 2012 12:15:00 -0300",
        "mar., 5 juin 2012 à 15h15",
        "5. Juni 2012, 17:15 MESZ",
        " 5\xa0June 2012 3:15\u202fPM ",
    ],
)
def test_spellings_of_one_moment(text):
    assert parse_time(text) == datetime(2012, 6, 5, 15, 15, tzinfo=UTC)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2012-06-13",
            "20120613",
            "13/06/2012",
            "6/13/12",
            "13-Jun-12",
            "13JUN2012",
            "'2012-06-13",
        ),
        *("June 13, 2012", "13 de junio de 2012", "2012年6月13日", "2012-06-13T23:30:00-05:00"),
    ],
)
def test_the_day_as_written(text):
    assert parse_day(text) == date(2012, 6, 13)


@pytest.mark.parametrize(
    "text",
    [
        *(
            "",
            "soon",
            "2012",
            "June 2012",
            "Jun2012",
            "2012-06",
            "June 5",
            "15:15",
            "310.5",
            "41065",
        ),
        *("1.204,50", "2012-02-30", "31/31/2012", "05/06/2012", "5 Jun 2012 10:00 NOWHERE"),
        *("0001-01-01T00:00:00+05:00", "5 Jun 2012 10:00 ../../etc", "5 Jun 2012 10:00 +9900"),
    ],
)
def test_what_is_no_whole_date_is_not_guessed(text):
    assert parse_time(text) is None


def test_twelve_o_clock():
    assert [parse_time(f"5 Jun 2012 12:30 {half}").hour for half in ("AM", "PM")] == [0, 12]


@pytest.mark.parametrize(
    ("texts", "first"),
    [
        (["05/06/2012", "13/06/2012"], date(2012, 6, 5)),
        (["05/06/2012 10:00", "06/13/2012 10:00", "a note"], date(2012, 5, 6)),
        (["05.06.2012"], date(2012, 6, 5)),
        (["05.06.2012", "05.13.2012"], date(2012, 5, 6)),
        (["06/06/2012"], date(2012, 6, 6)),
    ],
)
def test_one_order_for_a_file(texts, first):
    assert parse_day(texts[0], dayfirst=settle_order(texts)) == first


@pytest.mark.parametrize("texts", [["05/06/2012", "07/06/2012"], ["13/06/2012", "06/14/2012"]])
def test_an_open_or_mixed_order_names_the_date_and_the_options(texts):
    with pytest.raises(AmbiguousDates, match=f"{texts[0]}.*--dayfirst or --monthfirst"):
        settle_order(texts)


@pytest.mark.parametrize("text", ["41065.5", "41065,5", "1338897600", "1338897600000"])
def test_serial_numbers(text):
    assert parse_serial(text) == datetime(2012, 6, 5, 12, tzinfo=UTC)


@given(
    st.dates(date(1970, 1, 1), date(2068, 1, 1)),
    st.sampled_from(["%d %B %Y", "%b %d, %Y", "%d-%b-%y", "%Y%m%d", "%d/%m/%y", "%a %d.%m.%Y"]),
)
def test_any_day_reads_back(day, spelling):
    assert parse_day(day.strftime(spelling), dayfirst=True) == day
