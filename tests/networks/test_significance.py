import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from comention.networks import news_links, sample_mentions, two_valued
from comention.networks.counting import Occurrences
from comention.networks.links import score_pairs
from comention.networks.significance import (
    benjamini_hochberg,
    dispersion,
    log_poisson_tail,
    paper_scores,
)
from tests.networks import trials
from tests.networks.trials import linked, mentions_of

DAYS = pd.date_range("2012-08-01", "2012-10-31")


@given(
    st.integers(4, 3_000_000).flatmap(lambda n: st.tuples(st.just(n), *[st.integers(1, n - 1)] * 2))
)
def test_z_agrees_with_the_hypergeometric_moments(counts):
    documents, n_a, n_b = counts
    pairs = pd.DataFrame({"n_a": [n_a], "n_b": [n_b], "n_ab": [min(n_a, n_b)]})
    law = stats.hypergeom(documents, n_a, n_b)
    [scored] = paper_scores(pairs, documents).itertuples()
    assert scored.expected == pytest.approx(law.mean())
    assert scored.z == pytest.approx((min(n_a, n_b) - law.mean()) / law.std())


def test_z_is_undefined_for_an_entity_in_every_document():
    links = news_links(mentions_of(["AB", "AC", "ABC"]), "paper")
    assert links["z"].isna().tolist() == [True, True, False]
    assert not links["in_news"].any()


@pytest.mark.parametrize(
    ("count", "mean"),
    [(1, 1e-9), (5, 7.0), (40, 3.0), (200, 1.0), (400, 1e-12), (1_030_000, 1e6), (1_040_000, 1e6)],
)
def test_the_tail_is_the_sum_of_its_terms_however_small(count, mean):
    terms = stats.poisson.logpmf(count + np.arange(5000), mean)
    [tail] = log_poisson_tail(np.array([count], float), np.array([mean]))
    assert tail == pytest.approx(special.logsumexp(terms), rel=1e-8)


def test_q_values_are_scipys_even_if_the_tests_of_p_1_are_not_listed():
    p = np.random.default_rng(1).random(50) ** 6
    expected = stats.false_discovery_control(np.r_[p, np.ones(30)])[:50]
    assert benjamini_hochberg(np.log(p), 80) == pytest.approx(expected)


def test_counts_follow_min_mentions_and_need_two_entities():
    rows = [
        *[(1, "2012-10-01", "A", 2), (1, "2012-10-01", "B", 1), (1, "2012-10-01", "B", 1)],
        *[(2, "2012-10-01", "A", 5), (2, "2012-10-01", "B", 2), (2, "2012-10-01", "C", 2)],
        *[(3, "2012-10-02", "B", 2), (3, "2012-10-02", "A", 2), (3, "2012-10-02", "C", 1)],
        *[(4, "2012-10-03", "C", 9), (4, "2012-10-03", "D", 1)],
    ]
    links = news_links(pd.DataFrame(rows, columns=["document", "date", "entity", "mentions"]))
    assert links[["a", "b", "n_a", "n_b", "n_ab", "days"]].to_numpy().tolist() == [
        ["A", "B", 3, 3, 3, 2],
        ["A", "C", 3, 1, 1, 1],
        ["B", "C", 3, 1, 1, 1],
    ]


def with_burst(documents, days):
    """Independent news, and so many more documents about one pair."""
    background = sample_mentions(two_valued(50, 0, 1), 2000, size=2, seed=1)
    burst = mentions_of([("X", "Y")] * documents, np.resize(DAYS[:days], documents))
    return pd.concat([background.assign(mentions=2), burst.assign(document=-1 - burst["document"])])


def test_one_article_is_a_link_for_the_paper_only():
    assert linked(news_links(with_burst(1, 1), "paper")) == {("X", "Y")}
    assert linked(news_links(with_burst(1, 1))) == set()


def test_a_link_needs_min_days():
    assert linked(news_links(with_burst(30, 2))) == set()
    assert linked(news_links(with_burst(30, 2), min_days=2)) == {("X", "Y")}
    assert linked(news_links(with_burst(30, 3))) == {("X", "Y")}


def test_at_high_volume_a_trivial_excess_is_significant_but_no_link():
    importances = two_valued(12, 0, 1)
    importances.loc[0, "importance"] = 1.2
    links = news_links(sample_mentions(importances, 200_000, size=2, seed=1))
    assert links.loc[0, "q_value"] < 1e-6
    assert linked(links) == set()


@pytest.mark.parametrize(("documents", "size"), [(2000, 2), (50_000, 2), (50_000, 3)])
def test_a_tie_that_fills_half_the_news_does_not_make_the_other_pairs_look_tied(documents, size):
    importances = two_valued(20, 0, 1)
    importances.loc[0, "importance"] = 200
    links = news_links(sample_mentions(importances, documents, size=size, seed=1))
    assert (links["n_ab"] > 1.2 * links["expected"]).sum() > 50
    assert ("E00", "E01") in linked(links)
    assert len(linked(links)) <= 2


def test_rival_ties_do_not_make_their_bystanders_look_tied():
    importances = two_valued(60, 0, 1).set_index(["a", "b"])
    ties = {("E00", "E01"), ("E02", "E03")}
    importances.loc[list(ties), "importance"] = 3000
    assert linked(news_links(sample_mentions(importances.reset_index(), 10_000, seed=1))) == ties


def test_q_values_are_the_same_if_the_pairs_that_never_meet_are_not_listed(reference):
    occurrences = Occurrences.of(reference[0], min_mentions=4)
    every, met = (score_pairs(occurrences, "calibrated", every_pair=each) for each in (True, False))
    assert len(met) < len(every)
    assert met["q_value"].tolist() == every.loc[every["n_ab"] > 0, "q_value"].tolist()


def test_log_p_is_the_poisson_tail_of_the_mean():
    links = news_links(sample_mentions(two_valued(30, 10, 20), 1500, seed=1))
    tails = stats.poisson.logsf(links["n_ab"] - 1, links["expected"])
    assert links["log_p"].to_numpy() == pytest.approx(tails, abs=1e-9)


@pytest.mark.thorough
@pytest.mark.parametrize("documents", [300, 20_000])
@pytest.mark.parametrize(("size", "lists"), [(55, 1), (25, 1), (15, 5), (10, 92), (55, 92)])
def test_long_lists_add_to_the_counts_and_change_no_test(documents, size, lists):
    news = sample_mentions(two_valued(40, 12, 60), documents, size=2, seed=1)
    named = [f"E{number:02}" for number in range(size)]
    plain, listed = (
        news_links(each).set_index(["a", "b"])
        for each in (news, trials.with_lists(news, named, DAYS[:lists]))
    )
    assert linked(listed.reset_index()) == linked(plain.reset_index()) != set()
    only_listed, listed = listed.drop(plain.index), listed.loc[plain.index]
    tests = ["z", "log_p", "q_value", "days"]
    pd.testing.assert_frame_equal(listed[tests], plain[tests])
    has_a, has_b = (plain.index.isin(named, level=end) for end in "ab")
    assert (listed["n_a"] - plain["n_a"]).tolist() == list(lists * has_a)
    for column in ("n_ab", "expected"):
        assert list(listed[column] - plain[column]) == pytest.approx(lists * has_a * has_b)
    assert (only_listed["n_ab"] == lists).all()
    # A pair that meets only in lists has the null's mean too, if both are in other documents.
    elsewhere = [{*pair} <= {*news["entity"]} for pair in only_listed.index]
    assert (only_listed["expected"] > lists).tolist() == elsewhere


@pytest.mark.parametrize(
    ("entities", "usual", "longest"),
    [(60, 2, 8), (60, 10, 30), (200, 10, 40), (10, 2, 5), (4, 2, 4)],
)
def test_what_is_a_long_list_follows_the_short_documents_and_the_entities(entities, usual, longest):
    short = [np.arange(first, first + usual) % entities for first in range(entities)]
    longer = [range(size) for size in range(usual, entities + 1)]
    found = Occurrences.of(mentions_of(short * 2 + longer + [range(entities)] * 3 * entities), 2)
    assert found.without_long_lists.sizes.max() == longest


def test_a_long_list_does_not_make_up_a_links_days():
    named = ["X", "Y", *(f"E{number:02}" for number in range(20))]
    news = with_burst(30, 2).assign(document=lambda table: table["document"] + 100)
    assert linked(news_links(trials.with_lists(news, named, DAYS[-3:]))) == set()


@pytest.mark.thorough
def test_shuffled_news_has_no_links_but_planted_ones(reference):
    chance, rounds = np.random.default_rng(1), []
    for _ in range(4):
        shuffled = trials.shuffled(reference[0], chance)
        tied, planted = trials.with_ties(shuffled, chance)
        rounds.append(
            (
                len(linked(news_links(shuffled, "paper", z_threshold=3))),
                len(linked(news_links(shuffled))),
                len(linked(news_links(trials.with_repeats(shuffled, chance)))),
                *trials.ppv_and_sensitivity(linked(news_links(tied)), planted),
            )
        )
    by_the_paper, plain, repeated, ppv, sensitivity = np.mean(rounds, axis=0)
    assert by_the_paper > 100
    assert plain <= 1
    assert repeated <= 2
    assert ppv >= 0.97
    assert sensitivity >= 0.75


def test_a_pair_whose_few_stories_were_all_copied_is_discounted_in_full():
    news = sample_mentions(two_valued(50, 0, 1), 2000, size=3, seed=1)
    news = trials.with_repeats(news, np.random.default_rng(1)).assign(mentions=2)
    copied = Occurrences.of(trials.with_lists(news, "XY", DAYS[:3].repeat(3)), 2)
    [copies] = dispersion(copied, copied.pairs().tail(1))
    assert copies == pytest.approx(3, abs=0.1)


def test_copying_every_story_adds_no_evidence():
    once = sample_mentions(two_valued(30, 10, 20), 1500, seed=1)
    copies = pd.concat(once.assign(document=once["document"] + n * 1500) for n in range(10))
    strongest = [news_links(news).nsmallest(1, "log_p").iloc[0] for news in (once, copies)]
    assert strongest[1]["log_p"] < 5 * strongest[0]["log_p"]
    assert math.log(strongest[1]["q_value"]) == pytest.approx(
        math.log(strongest[0]["q_value"]), rel=0.1
    )
