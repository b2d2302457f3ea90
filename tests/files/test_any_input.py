"""Any input gives a result or one of the project's own errors."""

import gzip
import io
import json
import tempfile
from contextlib import suppress
from datetime import UTC

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from comention.acquire.archives.gdelt import copy_keys, is_gkg, read_gkg
from comention.acquire.archives.reader import read_articles, unit_of
from comention.errors import InputError
from comention.files import named_rows
from comention.files.dates import parse_day, parse_serial, parse_time, settle_order
from comention.files.decoding import decode
from comention.files.delimited import split_rows
from comention.files.opening import inputs_in
from comention.files.rows import BadRow
from tests.archives.stored import zipped
from tests.archives.test_documents import ROWS, json_lines, table
from tests.archives.test_formats import workbook
from tests.support.gdelt import lines, row

DATE_PIECES = st.sampled_from(
    [
        *"0123459-/.,: TZ+٣²",
        "2012",
        "0000",
        "9999",
        "31",
        "13",
        "June",
        "März",
        "PM",
        "GMT",
        "EST",
        "+25:00",
        "-2359",
        "23:59:60",
        "Europe/",
        "../",
        "Tue",
        "1e9",
        "nan",
        "0001-01-01T00:00",
    ]
)
DATES = st.lists(DATE_PIECES, max_size=9).map("".join) | st.text(max_size=30)
PAGE = b"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n<p>Spain waits.</p>"
SAMPLES = {
    "CSV": lambda: table(ROWS).encode(),
    "UTF-16": lambda: table(ROWS, delimiter="\t").encode("utf-16"),
    "JSON Lines": lambda: json_lines(ROWS).encode(),
    "JSON": lambda: json.dumps(ROWS, indent=1).encode(),
    "GKG": lambda: lines(row(places=[(1, "Spain", "SP")], stated="20200101000000")).encode(),
    "gzip": lambda: gzip.compress(table(ROWS).encode(), mtime=0),
    "zip": lambda: zipped({"a/b.csv": table(ROWS), "c.zip": zipped({"d": json_lines(ROWS)})}),
    "Parquet": lambda: pd.DataFrame(ROWS).to_parquet(),
    "XLSX": lambda: workbook(Sheet=pd.DataFrame(ROWS)),
    "WARC": lambda: (
        b"WARC/1.0\r\nWARC-Type: response\r\nWARC-Target-URI: https://a.example/\r\n"
        b"Content-Length: %d\r\n\r\n%b\r\n\r\n" % (len(PAGE), PAGE)
    ),
}
# Where, as a share of the file; how many bytes to take out; what to put in.
EDITS = st.lists(st.tuples(st.integers(0, 1000), st.integers(0, 4), st.binary(max_size=4)))


def read_all(content):
    with tempfile.TemporaryFile() as saved:
        saved.write(content)
        saved.seek(0)
        rows = []
        for file in inputs_in(saved, "file", "file"):
            if is_gkg(file):
                rows += [each for each in read_gkg(file) if type(each) is BadRow or copy_keys(each)]
            else:
                unit_of(file)
                rows += read_articles(file, None)
        return rows


@settings(max_examples=400)
@given(DATES, st.sampled_from([None, True, False]))
def test_dates(text, dayfirst):
    for moment in (parse_time(text, dayfirst=dayfirst), parse_serial(text)):
        assert moment is None or moment.tzinfo == UTC
    parse_day(text, dayfirst=dayfirst)
    with suppress(InputError):
        assert settle_order([text, "01/02/2012"]) in (True, False)


@given(st.binary())
def test_encodings(content):
    assert "\r" not in decode(content)


@settings(max_examples=200)
@given(st.text('a,;|\t"\n \0', max_size=40), st.sampled_from(",;|\t"))
def test_separators(text, separator):
    numbers = [each[0] for each in split_rows(io.StringIO(text), separator, 1)]
    assert numbers == sorted(set(numbers))
    assert bool(numbers) == bool(text)


@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_archives(kind):
    sample = SAMPLES[kind]()
    assert not any(type(each) is BadRow for each in read_all(sample))

    @given(EDITS, st.booleans())
    def check(edits, in_place):
        content = bytearray(sample)
        for share, taken, put in edits:
            start = len(content) * share // 1000
            content[start : start + (len(put) if in_place else taken)] = put
        with suppress(InputError):
            numbers = [each.line for each in read_all(bytes(content))]
            assert all(number > 0 for number in numbers)

    check()


@settings(max_examples=200)
@given(st.lists(st.sampled_from([*'1 ,,"\n', "a,b\n", "1,2\n", '"1",2\n'])), st.integers(1, 30))
def test_reading_by_columns_gives_what_reading_by_rows_does(pieces, at_once):
    with tempfile.TemporaryFile() as saved, pytest.MonkeyPatch.context() as patch:
        patch.setattr(named_rows, "_CHARACTERS_AT_ONCE", at_once)
        saved.write("".join(["a,b\n", *pieces]).encode())
        saved.seek(0)
        (file,) = inputs_in(saved, "file", "file")
        by_rows, by_columns = [*named_rows.read_records(file, ["a", "b"])], []
        for part in named_rows.read_columns(file, ["a", "b"], {}):
            if type(part) is BadRow:
                by_columns.append(part)
            else:
                rows = zip(part.lines, part.values["a"], part.values["b"], strict=True)
                by_columns += [(line, {"a": a, "b": b}) for line, a, b in rows]
    assert sorted(by_columns) == by_rows
