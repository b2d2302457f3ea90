from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from comention.errors import InputError
from comention.windows import Window


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        ("2012-10", date(2012, 8, 1), date(2012, 10, 31)),
        (" 2012-02 ", date(2011, 12, 1), date(2012, 2, 29)),
        ("2012-w41", date(2012, 10, 8), date(2012, 10, 14)),
        ("2020-W53", date(2020, 12, 28), date(2021, 1, 3)),
        ("2013-W01", date(2012, 12, 31), date(2013, 1, 6)),
    ],
)
def test_a_window_has_its_days(text, first, last):
    window = Window.parse(text)
    assert (window.start, window.last_day, window.label) == (first, last, text.strip().upper())


@pytest.mark.parametrize(
    "text", ["", "2012", "2012-13", "2012-1", "2012-10-01", "2012-W00", "2012-W53", "../2012-10"]
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="is not a window"):
        Window.parse(text)


@given(
    st.dates(date(1990, 1, 1), date(2090, 1, 1)),
    st.sampled_from([Window.of_month, Window.of_week]),
    st.integers(0, 60),
)
def test_windows_follow_one_another(day, window_of, steps):
    window = window_of(day)
    assert window.start <= day < window.end
    assert Window.parse(window.label) == window == window.shift(steps).shift(-steps)
    assert len(window.through(window.shift(steps))) == steps + 1


@pytest.mark.parametrize(("last", "cause"), [("2012-09", "comes before"), ("2012-W50", "both")])
def test_a_range_runs_forward_in_one_unit(last, cause):
    with pytest.raises(InputError, match=cause):
        Window.parse("2012-10").through(Window.parse(last))


@pytest.mark.parametrize(
    ("text", "days"),
    [("2013-03-15..2013-04-15", 32), ("2013-03-15..2013-03-15", 1), ("2012-10-08..2012-10-14", 7)],
)
def test_days_keep_their_own_label(text, days):
    window = Window.parse(f" {text.replace('..', ' .. ')} ")
    assert (window.label, window.days, window.regular) == (text, days, False)
    assert window.shift(1).start == window.end
    assert window.shift(1).shift(-1) == window


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2013-04-15..2013-03-15", "ends before it begins"),
        ("2013-02-30..2013-03-15", "there is no day 2013-02-30"),
        ("0013-03-15..0013-04-15", "1900 to 2199"),
        ("1913-03-15..2013-04-15", "30 years at most"),
        ("2013-03..2013-04", "2013-03-15..2013-04-15 for those days"),
    ],
)
def test_wrong_days_are_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        Window.parse(text)
