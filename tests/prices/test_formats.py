"""Workbooks, Parquet, packed files and their limits."""

import gzip
import io
import zipfile
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
import xlwt
from openpyxl.utils.datetime import MAC_EPOCH

from comention.errors import InputError

JUNE_5, JUNE_13 = date(2012, 6, 5), date(2012, 6, 13)
ITALY = {("IT", "2012-06-05"): 472.97, ("IT", "2012-06-13"): 480.125}
NOTED = [["Date", "Italy"], [JUNE_5, 472.97], ["Closed on 6 June", 7], [JUNE_13, 480.125]]


def xlsx(epoch=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    book.dates_1904 = True
    sheet, as_date = book.add_sheet("Sheet1"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for y, row in enumerate(rows):
        for x, cell in enumerate(row):
            sheet.write(y, x, cell, *([as_date] if isinstance(cell, date) else []))
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("save", [lambda rows: xlsx(MAC_EPOCH, Sheet1=rows), xls])
def test_c4_a_1904_workbook_with_a_note_among_its_dates(read, save):
    result = read(save(NOTED))
    assert result.quotes == ITALY
    assert "'Closed on 6 June' in row 3" in result.notes


def test_c4_day_numbers_without_a_date_format(read):
    rows = [["Date", "Italy"], [39603, 472.97], [JUNE_13, 480.125]]
    assert read(xlsx(MAC_EPOCH, Sheet1=rows)).quotes == ITALY


def test_places_count_from_the_corner_of_the_sheet(read):
    rows = [[], [], *([None, None, *row] for row in NOTED)]
    assert "in row 5, column C of sheet 'Data'" in read(xlsx(Data=rows)).notes


def test_numbers_and_dates_stored_as_text_beside_real_ones(read):
    rows = [["Date", "Italy"], ["05/06/2012", "472,97"], [datetime(2012, 6, 13, 17), 480.125]]  # noqa: DTZ001
    assert read(xlsx(Sheet1=rows), dayfirst=True).quotes == ITALY


def test_sheets_name_countries_tenors_and_sides(read):
    def sheet(heading, *spreads):
        return [["Date", heading], *zip((JUNE_5, JUNE_13), spreads, strict=False)]

    by_country = read(
        xlsx(Italy=sheet("Last", 472.97, 480.125), Sheet2=sheet("Last", 99), Notes=[["Prose"]])
    )
    assert by_country.quotes == ITALY
    assert "Sheet2" in by_country.notes
    by_tenor = {"10Y": sheet("IT", 1, 2), "5Y": sheet("IT", 472.97, 480.125)}
    assert read(xlsx(**by_tenor)).quotes == ITALY
    assert read(xlsx(Bid=sheet("IT", 472, 480), Ask=sheet("IT", 473.94, 480.25))).quotes == ITALY
    rivals = xlsx(Old=sheet("IT", 400, 410), New=sheet("IT", 472.97, 480.125))
    with pytest.raises(InputError, match="--column"):
        read(rivals)
    assert read(rivals, column="new").quotes == ITALY


def test_sheets_for_each_period_are_joined(read):
    assert read(xlsx(A=NOTED[:2], B=[NOTED[0], NOTED[3]])).quotes == ITALY


def test_parquet_long_and_wide(read):
    days = pd.to_datetime([JUNE_5, JUNE_13]).tz_localize("Asia/Tokyo")
    long = pd.DataFrame({"date": days, "country": "IT", "spread": [472.97, 480.125]})
    assert (
        read(long.astype({"country": "category", "spread": "float32"}).to_parquet()).quotes == ITALY
    )
    wide = long.pivot(index="date", columns="country", values="spread").assign(ES=float("nan"))
    assert read(wide.to_parquet()).quotes == ITALY


def test_a_packed_file_keeps_the_name_that_tells_its_country(read):
    text = b"Date,Price\n2012-06-05,472.97\n2012-06-13,480.125\n"
    assert read(gzip.compress(text), "IT.csv.gz").quotes == ITALY


@pytest.mark.parametrize(
    "content",
    [xlsx(Sheet1=NOTED)[:-200], xls(NOTED)[:1500], pd.DataFrame({"a": [1]}).to_parquet()[:-9]],
    ids=["xlsx", "xls", "parquet"],
)
def test_a_damaged_file_is_refused(read, content):
    with pytest.raises(InputError, match="damaged"):
        read(content)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(read):
    file = io.BytesIO(xlsx(Sheet1=NOTED))
    with (
        zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/worksheets/sheet2.xml", "w") as part,
    ):
        for _ in range(301):
            part.write(b" " * 1_000_000)
    with pytest.raises(InputError, match="unpacks to 301 MB, past the limit of 300 MB"):
        read(file.getvalue())


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_the_memory(read):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Sheet1=NOTED)))
    book.active["XFD1048576"] = "x"
    book.save(file := io.BytesIO())
    with pytest.raises(InputError, match="limit of 40,000,000 cells"):
        read(file.getvalue())


def test_a_file_past_the_limit_is_refused(read, tmp_path):
    with (file := tmp_path / "large.csv").open("wb") as sparse:
        sparse.truncate(300_000_001)
    with pytest.raises(InputError, match="limit of 300 MB"):
        read(file)
