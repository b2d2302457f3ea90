"""Wrong quotes: which are found, and that none reaches a reader without a word."""

import numpy as np
import pandas as pd
import pytest

from comention.networks.market import Market
from comention.prices.spikes import find_spikes
from tests.support.spreads import DAYS, PLACE, WINDOW, calm_spreads, long, scaled


@pytest.fixture
def table():
    return calm_spreads()


def found(table, instrument="cds"):
    return [
        (flag.kind, flag.country, *(DAYS.get_loc(str(d)) for d in (flag.first_day, flag.last_day)))
        for flag in find_spikes("vendor", table, instrument)
    ]


@pytest.mark.parametrize(
    "factors",
    [[0.7], [1.5], [100], [0.6, 0.6], [2, 2.1, 2], [10, 0.1], [2, 1.4], [0.01] * 5],
    ids=str,
)
def test_wrong_quotes_in_a_row_are_one_spike(table, factors):
    assert found(table) == []
    assert found(scaled(table, factors)) == [("spike", "ES", PLACE, PLACE + len(factors) - 1)]


def test_the_right_quote_between_two_wrong_ones_stays(table):
    wrong = [("spike", "ES", place, place) for place in (PLACE, PLACE + 2)]
    assert found(scaled(table, [2, 1, 2])) == wrong


@pytest.mark.parametrize("factors", [[1.6] * 50, [5] * 50, [1.8, 1.7, 1.5, 1.4, 1.2, 1.1]], ids=len)
def test_a_jump_that_lasts_or_fades_slowly_stays(table, factors):
    assert found(scaled(table, factors)) == []


def test_a_spike_that_another_country_shares_stays_unless_it_is_gross(table):
    assert found(scaled(table, [1.5], countries=["ES", "IT"])) == []
    in_percent = found(scaled(table, [0.01], countries=table.columns))
    assert in_percent == [("spike", country, PLACE, PLACE) for country in sorted(table)]


def test_a_much_larger_error_in_another_country_excuses_no_spike(table):
    both = scaled(scaled(table, [1.3]), [2.5], countries=["IT"])
    assert found(both) == [("spike", country, PLACE, PLACE) for country in ("ES", "IT")]


def test_a_spike_is_measured_by_the_series_own_scale(table):
    table["ES"] *= np.exp(np.random.default_rng(2).normal(0, 0.1, len(DAYS)).cumsum())
    assert found(scaled(table, [1.4])) == []


def test_a_quote_after_a_gap_is_judged_too_and_a_lone_one_in_it_more_leniently(table):
    table.iloc[PLACE - 20 : PLACE, 0] = np.nan
    assert found(scaled(table, [0.6])) == [("spike", "ES", PLACE, PLACE)]
    table.iloc[PLACE + 1 : PLACE + 20, 0] = np.nan
    assert found(scaled(table, [0.6])) == []


@pytest.mark.parametrize("place", [0, len(DAYS) - 1])
@pytest.mark.parametrize(("factor", "kind"), [(1.5, "unconfirmed"), (10, "spike")])
def test_a_quote_at_either_end_is_wrong_only_if_it_is_gross(table, place, factor, kind):
    assert found(scaled(table, [factor], place)) == [(kind, "ES", place, place)]


def test_yields_may_pass_through_zero(table):
    yields = (table - table.median()) / 10
    assert found(yields, "yield") == []
    yields.iloc[PLACE, 0] += 60
    assert found(yields, "yield") == [("spike", "ES", PLACE, PLACE)]


@pytest.mark.parametrize(
    "spreads", [[], [5], [5, 500], [0, -1, 0], [np.nan] * 3, [7] * 40], ids=str
)
def test_a_series_with_nothing_to_compare_has_no_spike(spreads):
    assert found(pd.DataFrame({"ES": spreads}, DAYS[: len(spreads)], dtype=float)) == []


@pytest.mark.parametrize("factors", [[5], [5, 5]], ids=len)
def test_a_real_move_under_a_spike_still_counts(table, factors):
    crash = scaled(table, [1.4] * (len(DAYS) - PLACE), countries=table.columns)
    crash = crash.loc[str(WINDOW.start) : str(WINDOW.last_day)]
    right, found = (
        Market.of(long(each).assign(source=""), [*table], WINDOW).change_correlations()
        for each in (crash, scaled(crash, factors))
    )
    assert (found - right).abs().max().max() < 0.1


def test_only_the_calibrated_method_leaves_a_spike_out(table):
    table = table.loc[str(WINDOW.start) : str(WINDOW.last_day)]
    wrong = scaled(table, [0.6])
    right, market = (
        Market.of(long(each).assign(source=""), [*table], WINDOW) for each in (table, wrong)
    )
    assert (market.change_correlations() - right.change_correlations()).abs().max().max() < 0.02
    assert market.level_correlations().to_numpy() == pytest.approx(wrong.corr().to_numpy())
