"""Any file of quotes is read or refused, and how it is laid out or spelt changes nothing."""

from contextlib import suppress
from datetime import date, timedelta
from tempfile import TemporaryFile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from comention.errors import InputError
from comention.files.opening import inputs_in
from comention.prices.layouts.numbers import decimal_mark, read_numbers
from comention.prices.layouts.options import Options
from comention.prices.layouts.reader import read_quotes
from tests.prices.test_trades import COUNTRIES

CELLS = st.text(max_size=6) | st.sampled_from(
    [
        *("", "date", "country", "spread", "IT", "Spain CDS", "5Y", "10Y", "bid", "ask", "USD"),
        *("yield", "source", "2012-06-03 22:00", "2012-06-05", "13/06/2012", "06/14/12", "41065"),
        *("470", "1.204", "1,5", "-3", "0", "1e99", "4%", "NA", '"', "BOTSWN CDS", "9999-12-31"),
    ]
)
OPTIONS = st.builds(
    Options,
    country=st.sampled_from([None, "TR"]),
    column=st.sampled_from([None, None, "spread"]),
    instrument=st.sampled_from([None, "yield", "bond-spread"]),
    day=st.sampled_from([None, date(2012, 6, 5)]),
)
SPREADS = st.integers(2_000, 400_000).filter(lambda n: n % 100).map(lambda n: n / 100)


def series_in(content, options):
    with TemporaryFile() as saved:
        saved.write(content)
        saved.seek(0)
        file = next(inputs_in(saved, "quotes.csv", "quotes.csv"))
        return read_quotes(file, COUNTRIES, options).series


@given(
    st.sampled_from([b"", b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"date,IT\n"]), st.binary()
)
def test_any_bytes_are_read_or_refused(start, content):
    with suppress(InputError):
        assert series_in(start + content, Options())


@pytest.mark.thorough
@settings(max_examples=80)
@given(
    st.sampled_from(["", "date,IT\n2012-06-04,470\n", "date,country,spread\n2012-06-04,IT,470\n"]),
    st.lists(st.lists(CELLS, min_size=1, max_size=4), max_size=5),
    OPTIONS,
)
def test_any_table_gives_ordered_finite_quotes_or_is_refused(start, rows, options):
    with suppress(InputError):
        for series in series_in(
            (start + "\n".join(map(",".join, rows))).encode(), options
        ).values():
            assert series.index.is_monotonic_increasing
            assert series.index.is_unique
            assert np.isfinite(series).all()


@given(
    st.lists(st.tuples(SPREADS, SPREADS), min_size=2, max_size=6),
    st.sampled_from(["wide", "long", "transposed"]),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("|", ",")]),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%y", "%Y%m%d"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_every_layout_gives_the_same_quotes(rows, layout, marks, spelling, encoding):
    days = [format(date(2012, 6, 18) + timedelta(7 * n), spelling) for n in range(len(rows))]
    wide = pd.DataFrame(rows, days, ["IT", "ES"]).rename_axis(index="date", columns="country")
    table = {"wide": wide, "long": wide.stack().rename("spread"), "transposed": wide.T}[layout]
    content = table.to_csv(sep=marks[0], decimal=marks[1]).encode(encoding)
    read = {country: own.tolist() for (_, country), own in series_in(content, Options()).items()}
    assert read == wide.to_dict("list")


@given(st.lists(SPREADS, min_size=1), st.sampled_from([",.", ".,", " ,", "'."]))
def test_numbers_come_back_whatever_their_marks(numbers, marks):
    texts = pa.array([f"{n:,.2f}".translate(str.maketrans(",.", marks)) for n in numbers])
    assert read_numbers(texts, decimal_mark(texts, ";")).tolist() == pytest.approx(numbers)


@given(st.lists(st.text("0123456789.,' eE+-%bp٣", max_size=8), min_size=1))
def test_any_texts_give_numbers_or_ask_for_the_mark(cells):
    texts = pa.array(cells)
    with suppress(InputError):
        numbers = read_numbers(texts, decimal_mark(texts, ","))
        assert all(any(map(str.isdigit, cell)) for cell in np.array(cells)[~np.isnan(numbers)])
