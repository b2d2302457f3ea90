import numpy as np
import pandas as pd
import pytest

from comention.networks.market import Market
from comention.windows import Window
from tests.networks.trials import random_walks

WINDOW = Window.parse("2012-10")  # 66 weekdays


@pytest.fixture
def spreads():
    walks = random_walks("AB", WINDOW, np.random.default_rng(1))
    return walks.pivot(index="date", columns="country", values="spread_bp")


def market(spreads, switch=None):
    quotes = spreads.reset_index().melt("date", value_name="spread_bp").dropna()
    later = (quotes["date"] >= switch) & (quotes["country"] == "A") if switch else False
    return Market.of(quotes.assign(source=later), ["A", "B", "C"], WINDOW)


def of_changes(spreads, without=()):
    changes = np.log(spreads).diff().drop(spreads.index[list(without)])
    return pytest.approx(changes["A"].corr(changes["B"]))


@pytest.mark.parametrize(("days", "defined"), [(32, False), (33, True)])
def test_levels_need_half_of_the_weekdays_in_common(spreads, days, defined):
    spreads.iloc[days:, 0] = np.nan
    assert market(spreads).level_correlations().notna().loc["A", "B"] == defined


@pytest.mark.parametrize(("days", "defined"), [(20, False), (21, True)])
def test_twenty_changes_are_needed(spreads, days, defined):
    spreads.iloc[days:, 0] = np.nan
    assert market(spreads).change_correlations().notna().loc["A", "B"] == defined
    assert ("A" in market(spreads).faults_of_changes()) != defined


def test_the_paper_needs_quotes_on_60_percent_of_the_weekdays(spreads):
    spreads.iloc[39:, 0] = spreads.iloc[40:, 1] = np.nan
    assert market(spreads).faults_of_levels() == {
        "A": "quotes on 39 of 66 weekdays, under 60%",
        "C": "no quotes",
    }
    assert market(spreads).coverage == 40 / 66


def test_a_constant_series_has_no_correlation(spreads):
    quoted = market(spreads.assign(A=14904.36))
    assert (
        quoted.faults_of_levels()["A"]
        == quoted.faults_of_changes()["A"]
        == "its quotes never change"
    )
    assert np.isnan(quoted.level_correlations().loc["A", "B"])
    assert np.isnan(quoted.change_correlations().loc["A", "B"])


def test_a_long_run_and_the_jump_after_it_are_missing(spreads):
    spreads.iloc[20:30, 0] = spreads.iloc[20, 0]
    spreads.iloc[25, 0] = np.nan
    spreads.iloc[30, 0] = spreads.iloc[20, 0]
    assert market(spreads).change_correlations().loc["A", "B"] == of_changes(spreads, range(21, 32))


def test_a_short_run_is_a_calm_market(spreads):
    spreads.iloc[20:23, 0] = spreads.iloc[20, 0]
    assert market(spreads).change_correlations().loc["A", "B"] == of_changes(spreads)


def test_no_change_spans_two_sources(spreads):
    spreads.iloc[30:, 0] *= 2.5
    correlations = market(spreads, switch=spreads.index[30]).change_correlations()
    assert correlations.loc["A", "B"] == of_changes(spreads, [30])


def test_a_day_that_nobody_quotes_gives_no_two_day_change(spreads):
    correlations = market(spreads.drop(spreads.index[30])).change_correlations()
    assert correlations.loc["A", "B"] == of_changes(spreads, [30, 31])


def test_a_quote_that_is_not_positive_has_no_logarithm(spreads):
    expected = of_changes(spreads, [10, 11, 40, 41, 42])
    spreads.iloc[[10, 40, 41], 0] = 0, -1, -2
    assert market(spreads).change_correlations().loc["A", "B"] == expected


def test_weekly_quotes_on_sundays_are_not_daily(spreads):
    quoted = market(spreads.resample("W").last().loc[: pd.Timestamp(WINDOW.last_day)])
    assert quoted.coverage == 0
    assert quoted.faults_of_changes()["A"] == "usable daily changes: 0, of the 20 needed"
