"""Tested changes and breakouts, which share one test of a pair's share."""

from datetime import date
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from comention.networks import sample_mentions, two_valued
from comention.networks.counting import Occurrences
from comention.networks.shifts.breakouts import find_breakouts, group_events
from comention.networks.shifts.last_month import shifts
from comention.networks.shifts.timeline import log_hypergeometric_tail
from comention.settings import AnalysisSettings
from comention.windows import Window
from tests.networks import trials
from tests.networks.trials import changes, mentions_of

OCTOBER = Window.parse("2012-10")
YEAR = Window.parse("2012-04").through(Window.parse("2013-03"))
ALL_DAYS = date(2011, 11, 1), date(2013, 11, 20)
STEADY = sample_mentions(two_valued(12, 0, 1), 2700, size=2, seed=1).assign(mentions=2)


def news(*more, steady=STEADY):
    """Three months of steady news from one site, and more documents."""
    parts = [
        part.assign(document=f"{n} " + part["document"].astype(str))
        for n, part in enumerate([steady, *more])
    ]
    mentions = pd.concat(part if "source" in part else part.assign(source="wire") for part in parts)
    return Occurrences.of(mentions, 2)


def burst(countries, first, last, a_day):
    days = pd.date_range(f"2012-{first}", f"2012-{last}").repeat(a_day)
    return mentions_of([countries.split()] * len(days), days)


def raised(occurrences, first=OCTOBER.start, last=OCTOBER.last_day):
    return [
        (f"{each.date:%m-%d}", each.a, each.b) for each in find_breakouts(occurrences, first, last)
    ]


@given(st.integers(2, 5000), *[st.floats(0, 1)] * 3)
def test_the_tail_is_scipys_for_whole_numbers(total, marked, drawn, count):
    marked, drawn = round(marked * total), round(drawn * total)
    count = round(count * min(marked, drawn))
    [tail] = log_hypergeometric_tail(*np.array([[count], [marked], [drawn], [total]], float))
    above = count * total > marked * drawn
    exact = stats.hypergeom.logsf(count - 1, total, marked, drawn) if above else 0
    assert tail == pytest.approx(exact, rel=1e-6, abs=1e-8)


def test_a_pair_grows_and_another_fades():
    found = news(burst("X Y", "10-01", "10-20", 1), burst("V W", "08-01", "09-30", 1))
    assert changes(found, OCTOBER) == [("V", "W", "faded"), ("X", "Y", "grew")]
    row = shifts(found, OCTOBER, AnalysisSettings()).set_index(["a", "b"]).loc["V", "W"]
    assert row[["n_before", "n_after", "days"]].tolist() == [61, 0, 61]
    assert row["documents_before"] + row["documents_after"] == found.documents
    assert row["expected"] == pytest.approx(31, abs=1)


def about_x(first, last, a_day):
    """A story that names X with each of the steady countries."""
    return [burst(f"X E{number:02}", first, last, a_day) for number in range(12)]


@pytest.mark.parametrize("sources", [1, 100])
@pytest.mark.parametrize(
    ("story", "change"),
    [
        ([burst("X Y", "10-01", "10-31", 90)], "grew"),
        (about_x("10-01", "10-31", 4), "grew"),
        ([burst("X Y", "08-01", "09-30", 90)], "faded"),
        (about_x("08-01", "09-30", 4), "faded"),
    ],
    ids=["a pair comes", "a country comes", "a pair goes", "a country goes"],
)
def test_a_story_that_comes_or_goes_changes_no_other_pair(story, change, sources):
    def dealt_out(mentions):
        drawn = np.random.default_rng(len(mentions)).integers(sources, size=len(mentions))
        return mentions.assign(source=drawn[mentions["document"]].astype(str))

    daily = burst("V W", "08-01", "10-31", 3)
    pairs = list(combinations(sorted(set(STEADY["entity"])), 2))
    every_other_day = pd.date_range("2012-08-01", "2012-10-31", freq="2D")
    steady = mentions_of(pairs * len(every_other_day), every_other_day.repeat(len(pairs)))
    found = news(*map(dealt_out, [daily, *story]), steady=dealt_out(steady))
    changed = changes(found, OCTOBER)
    assert len(changed) == len(story)
    assert all("X" in (a, b) and how == change for a, b, how in changed)
    row = shifts(found, OCTOBER, AnalysisSettings()).set_index(["a", "b"]).loc["V", "W"]
    assert row["expected"] == pytest.approx(93, rel=0.1)


def test_no_pair_breaks_out_because_a_story_ended():
    daily, story = burst("V W", "08-01", "10-31", 9), burst("X Y", "08-01", "10-15", 300)
    assert raised(news(daily, story)) == []


def test_in_a_quiet_month_a_pair_grows_against_the_rest():
    quiet = STEADY[(STEADY["date"] < "2012-10-01") | (STEADY["document"] % 4 == 0)]
    found = news(burst("V W", "08-01", "10-31", 1), steady=quiet)
    assert changes(found, OCTOBER) == [("V", "W", "grew")]


@pytest.mark.parametrize(("first", "last"), [("10-01", "10-31"), ("08-01", "09-30")])
def test_a_daily_table_that_starts_or_ends_is_counted_but_changes_nothing(first, last):
    table = burst(" ".join(f"E{number:02}" for number in range(10)), first, last, 1)
    assert changes(news(table), OCTOBER) == raised(news(table)) == []
    plain, listed = (shifts(each, OCTOBER, AnalysisSettings()) for each in (news(), news(table)))
    columns = ["n_before", "n_after", "expected", "q_value"]
    added = [0, 31, 31, 0] if first == "10-01" else [61, 0, 0, 0]
    assert list(listed.loc[0, columns] - plain.loc[0, columns]) == pytest.approx(added)


@pytest.mark.parametrize(
    "more",
    [
        [burst("X Y", "10-05", "10-05", 200), burst("X Y", "10-06", "10-07", 1)],
        [burst("X Y", "10-10", "10-31", 9).assign(source="new")],
        [burst("X Y", "08-01", "09-20", 9).assign(source="ended")],
        [
            burst("X Y", "08-01", "10-31", 1).assign(source="grown"),
            burst("X Y", "10-20", "10-31", 9).assign(source="grown"),
        ],
    ],
    ids=["one story", "a new source", "a source that ends", "a source that grows"],
)
def test_what_is_neither_a_change_nor_a_breakout(more):
    assert changes(news(*more), OCTOBER) == raised(news(*more)) == []


@pytest.mark.parametrize(
    ("tagger", "new_sites", "is_news"), [("gdelt", 15, True), ("gdelt", 1, False), ("", 15, False)]
)
def test_many_new_sites_are_news_only_if_a_crawler_found_them(tagger, new_sites, is_news):
    def from_sites(mentions, name, count):
        sites = name + (mentions["document"] % count).astype(str)
        return mentions.assign(source=sites, tagger=tagger)

    more = from_sites(burst("X Y", "10-20", "10-31", 5), "new", new_sites)
    found = news(more, steady=from_sites(STEADY, "old", 100))
    assert changes(found, OCTOBER) == [("X", "Y", "grew")] * is_news
    assert len(raised(found)) == is_news
    row = shifts(found, OCTOBER, AnalysisSettings()).iloc[-1]
    assert (row["n_after"], row["expected"]) == (60, 0 if tagger else 60)


def test_a_gap_is_neither_a_change_nor_a_breakout():
    regional = burst("X Y", "08-01", "10-31", 1).assign(source="regional")
    found = news(regional, steady=STEADY[~STEADY["date"].between("2012-10-02", "2012-10-27")])
    assert changes(found, OCTOBER) == raised(found) == []


def test_without_news_in_both_parts_nothing_is_tested():
    for window in (OCTOBER.shift(2), OCTOBER.shift(-2), OCTOBER.shift(9), Window.parse("2012-W41")):
        assert shifts(news().during(window.day_numbers), window, AnalysisSettings()).empty


def test_a_breakout_is_raised_once_and_knows_nothing_later():
    found = news(burst("X Y", "10-10", "10-31", 3))
    assert raised(found) == [("10-11", "X", "Y")]
    day = date(2012, 10, 11)
    known = found.during(range(day.toordinal() + 1))
    [alone] = find_breakouts(known, day, day)
    assert [alone] == list(find_breakouts(found, OCTOBER.start, OCTOBER.last_day))
    assert (alone.documents, alone.expected) == (6, 0)
    assert raised(found, first=date(2012, 10, 12)) == []


def test_eight_weeks_of_news_are_enough_to_start():
    assert raised(news(burst("X Y", "09-23", "09-25", 4))) == [("09-25", "X", "Y")]
    assert raised(news(burst("X Y", "09-10", "09-12", 4))) == []


def test_round_ups_do_not_break_out():
    assert raised(news(burst("T U V W X Y Z", "10-10", "10-20", 3))) == []
    assert len(raised(news(burst("U V W X Y Z", "10-10", "10-20", 3)))) == 15


def test_the_pairs_of_one_event_are_grouped():
    told = ("A B C", "X Y", "X Z", "E00 P", "E00 Q")
    found = news(*(burst(each, "10-10", "10-11", 5) for each in told))
    events = group_events(list(find_breakouts(found, OCTOBER.start, OCTOBER.last_day)), found)
    assert sorted(sorted(each.a + each.b for each in event) for event in events) == [
        ["AB", "AC", "BC"],
        ["E00P"],
        ["E00Q"],
        ["XY", "XZ"],
    ]


@pytest.mark.thorough
def test_the_reference_has_many_different_changes_and_few_breakouts(reference):
    found = Occurrences.of(reference[0], 2)
    leads = [each[0][:2] for window in YEAR if (each := changes(found, window))]
    assert len(set(leads)) >= 9
    assert leads[-1] == ("CY", "RU")
    assert ("JP", "US", "faded") not in changes(found, YEAR[-1])
    breakouts = list(find_breakouts(found, *ALL_DAYS))
    [day] = [each.date for each in breakouts if (each.a, each.b) == ("CY", "RU")]
    assert date(2013, 3, 16) <= day <= date(2013, 3, 25)
    assert len({each.date for each in breakouts}) <= 4 * 24


@pytest.mark.thorough
def test_shuffled_dates_give_neither(reference):
    found = Occurrences.of(trials.with_dates_shuffled(reference[0], np.random.default_rng(1)), 2)
    assert sum(bool(changes(found, window)) for window in YEAR) <= 1
    assert len(raised(found, *ALL_DAYS)) <= 1


@pytest.mark.thorough
def test_nor_do_they_at_volume_with_repeats_and_several_sources(reference):
    chance = np.random.default_rng(1)
    some = reference[0][(reference[0]["mentions"] >= 2) & (reference[0]["date"] < "2012-07-01")]
    found = Occurrences.of(trials.with_repeats(trials.at_volume(some, chance, 50), chance), 2)
    assert sum(bool(changes(found, window)) for window in YEAR[:3]) <= 1
    assert len(raised(found, ALL_DAYS[0], date(2012, 6, 30))) <= 1
