import csv
import io
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from comention.report.exports.csv_text import write_csv
from comention.report.plain import web_address


def written(*cells):
    stream = io.StringIO()
    write_csv(["first", "last"], [cells], stream)
    return stream.getvalue().partition("\n")[2]


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        *[(undefined, "") for undefined in (None, float("nan"), np.float64("nan"), pd.NA, pd.NaT)],
        (True, "true"),
        (np.False_, "false"),
        (np.int16(-3), "-3"),
        (np.float64(-0.1), "-0.1"),
        (0, "0"),
        ("NA", "NA"),
        ("Côte d’Ivoire", "Côte d’Ivoire"),
        ("https://example.org/a-b?c=d;e", "https://example.org/a-b?c=d;e"),
        (date(2012, 10, 1), "2012-10-01"),
        (datetime(2012, 10, 1, 8, tzinfo=UTC), "2012-10-01T08:00:00+00:00"),
        ("=1+1", "'=1+1"),
        ("\t@SUM(A1)", "' @SUM(A1)"),
        ("-2+3", "'-2+3"),
        ("Spain;=1+1", "Spain;'=1+1"),
        ("Spain\r\n=1+1", "Spain =1+1"),
    ],
)
def test_cells_follow_the_export_conventions(value, cell):
    assert written(1, value) == f"1,{cell}\n"


@given(st.text(alphabet='=+-@;," \t\r\n\x00a1'), st.sampled_from(",;"))
def test_no_text_starts_a_formula_or_a_row_with_either_separator(text, separator):
    (row,) = csv.reader(io.StringIO(written(text, text)), delimiter=separator)
    assert not any(cell.lstrip().startswith("=") for cell in row)
    assert not any(cell.startswith(("+", "-", "@")) for cell in row)


@pytest.mark.parametrize(
    "url",
    [
        *(None, "", "javascript:alert(1)", "data:text/html,x", "file:///a", "//example.org"),
        *(" https://example.org", "https://", "https://[", "https://example.org/\nx"),
        "https://example.org/" + "a" * 2000,
    ],
)
def test_only_web_addresses_become_links(url):
    assert web_address(url) is None
