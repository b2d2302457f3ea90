"""Surges and tested changes of single countries, which rest on the test of pairs."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from comention.networks.counting import Occurrences
from comention.networks.shifts.last_month import entity_shifts
from comention.networks.shifts.surges import find_surges
from comention.settings import AnalysisSettings
from comention.windows import Window
from tests.networks import trials

OCTOBER = Window.parse("2012-10")
LATE = date(2012, 10, 8), date(2012, 10, 16)
BOTH = [("10-11", "X", "attention"), ("10-11", "X", "stress")]


def daily(countries, a_day, first="08-01", last="10-31", **columns):
    days = pd.date_range(f"2012-{first}", f"2012-{last}").repeat(a_day)
    mentions = trials.mentions_of([countries.split()] * len(days), days)
    return mentions.assign(**{"stress": False, "source": "wire", **columns})


def steady(**columns):
    """Twenty documents a day, half of them without a country."""
    return [daily(names, n, **columns) for names, n in (("", 10), ("A", 5), ("B", 3), ("A B", 2))]


def news(*parts):
    named = (p.assign(document=f"{n} " + p["document"].astype(str)) for n, p in enumerate(parts))
    return trials.country_news(pd.concat(named, ignore_index=True))


def raised(found, days=LATE):
    return sorted((f"{s.date:%m-%d}", s.entity, s.measure) for s in find_surges(found, *days))


def rows_of(found, window=OCTOBER):
    return entity_shifts(found, window, AnalysisSettings()).set_index(["entity", "measure"])


def changed(found):
    return rows_of(found).query("change != 'steady'")["change"].to_dict()


def test_a_surge_is_raised_once_and_knows_nothing_later():
    found = news(*steady(), daily("X", 4, "10-10", stress=True))
    assert raised(found) == BOTH
    day = date(2012, 10, 11)
    alone = find_surges(found.during(range(day.toordinal() + 1)), day, day)
    assert alone == find_surges(found, *LATE)
    assert {(each.documents, each.expected) for each in alone} == {(8, 0)}
    assert raised(found, (date(2012, 10, 12), LATE[1])) == []


def test_stress_surges_where_attention_stays_and_only_for_the_country_in_trouble():
    trouble = daily("X Y", 4, "10-10")
    found = news(
        *steady(), daily("X Y", 4, last="10-09"), trouble.assign(stress=trouble["entity"] == "X")
    )
    assert raised(found) == [("10-11", "X", "stress")]
    assert changed(found) == {("X", "stress"): "grew"}


@pytest.mark.parametrize(
    "more",
    [
        [daily("X", 9, "10-10", stress=True, source="new")],
        [daily("", 300, last="09-20", source="ended")],
        [
            daily("X", a, first, stress=True, source="grown")
            for a, first in ((1, "08-01"), (9, "10-10"))
        ],
        [
            daily("X", 200, "10-10", "10-10", stress=True),
            daily("X", 1, "10-11", "10-11", stress=True),
        ],
        [daily("T U V W X Y Z Q R", 4, "10-10", stress=True)],
    ],
    ids=["a new source", "a source that ends", "a source that grows", "one story", "long lists"],
)
def test_what_is_neither_a_surge_nor_a_change(more):
    found = news(*steady(), *more)
    assert raised(found) == []
    assert changed(found) == {}


@pytest.mark.parametrize("others", [[], [daily("X", 30, "10-08", source="new")]])
def test_one_day_is_no_surge_of_a_frequent_country(others):
    assert raised(news(*steady(), daily("X", 20), daily("X", 900, "10-10", "10-10"), *others)) == []


def test_no_country_surges_because_a_story_ended():
    assert raised(news(*steady(), daily("X", 300, last="10-05"))) == []


def test_unjudged_documents_count_for_attention_alone():
    found = news(*steady(stress=None), daily("X", 4, "10-10", stress=None))
    assert raised(found) == [("10-11", "X", "attention")]
    assert set(rows_of(found).index.unique("measure")) == {"attention"}


def test_stress_does_not_rise_when_unjudged_documents_give_way_to_judged_ones():
    judged = [*steady(), daily("X", 3, stress=True)]
    unjudged = [each.assign(stress=None) for each in [*steady(), daily("X", 3)] * 9]
    earlier = [each[each["date"] < "2012-10-09"] for each in unjudged]
    later = [each[each["date"] >= "2012-10-09"] for each in judged * 9]
    found = news(*judged, *earlier, *later)
    assert raised(found) == []
    assert changed(found) == {}
    assert rows_of(found).loc[("X", "stress"), "documents_before"] == 61 * 23


def test_a_country_grows_and_another_fades_and_long_lists_are_only_counted():
    lists = daily("A B C D E F G H X", 1, "10-01")
    found = news(*steady(), daily("X", 2, "10-01"), daily("Y", 1, last="09-30", stress=True), lists)
    assert changed(found) == {
        ("X", "attention"): "grew",
        ("Y", "attention"): "faded",
        ("Y", "stress"): "faded",
    }
    columns = ["n_before", "n_after", "documents_before", "documents_after", "expected", "days"]
    assert rows_of(found).loc[("X", "attention"), columns].tolist() == [0, 93, 1281, 713, 31, 31]


def test_only_three_months_with_news_in_both_parts_are_tested():
    found = news(*steady())
    for label in ("2012-12", "2013-06", "2012-W41", "2012-08-01..2012-10-31"):
        window = Window.parse(label)
        assert rows_of(found.during(window.day_numbers), window).empty


def test_the_pairs_are_those_of_the_networks():
    parts = [*steady(), daily("A B C", 1, stress=True), daily("B C", 1), daily("A", 1, source="z")]
    found = news(*parts).in_pairs(["A", "B"])
    expected = Occurrences.of(daily("A B", 3), 1).merged()
    assert found.pairs().to_dict("records") == expected.pairs().to_dict("records")
    assert (found.weights.tolist(), len(found.origins)) == (expected.weights.tolist(), 1)


def test_shuffled_dates_give_nothing_with_four_sources_and_repeats():
    chance = np.random.default_rng(1)
    shares = 1 / np.arange(1, 41)
    sizes = chance.integers(0, 4, 2000)
    names = [
        chance.choice(40, n, replace=False, p=shares / shares.sum()).astype(str) for n in sizes
    ]
    mentions = trials.mentions_of(
        names, chance.choice(pd.date_range("2012-08-01", "2012-10-31"), 2000)
    )
    mentions["stress"] = chance.random(len(mentions)) < 0.3
    found = trials.country_news(trials.with_repeats(trials.in_sources(mentions, chance, 4), chance))
    assert raised(found, (OCTOBER.start, OCTOBER.last_day)) == []
    assert len(rows_of(found)) == 80
    assert changed(found) == {}
