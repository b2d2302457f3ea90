from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from comention.networks.counting import Occurrences
from comention.networks.null_model import SizeKeepingNull
from tests.networks.trials import mentions_of

corpora = st.lists(st.sets(st.sampled_from("ABCDEFGH"), min_size=2), min_size=1, max_size=30)


def occurrences(documents):
    return Occurrences.of(mentions_of(documents), min_mentions=1)


def assert_margins_hold(totals, sizes):
    null = SizeKeepingNull.fit(totals, sizes)
    assert null.fitted_totals == pytest.approx(null.totals, rel=1e-6)
    a, b = np.triu_indices(len(totals), 1)
    expected = null.expected(totals[a], totals[b])
    assert expected.sum() == pytest.approx((sizes * (sizes - 1) / 2).sum(), rel=1e-6)
    assert (expected <= np.minimum(totals[a], totals[b]) * (1 + 1e-5)).all()


@given(corpora)
def test_the_fitted_null_reproduces_every_total(documents):
    found = occurrences(documents)
    assert_margins_hold(found.totals, found.sizes)


def test_the_mean_is_that_of_listing_every_possible_document():
    found = occurrences(["AB", "AB", "AC", "BD", "ABC", "ADE", "BCE", "ABCD", "CE", "AE", "DE"])
    sets = {
        size: np.array([np.isin(range(5), chosen) for chosen in combinations(range(5), size)])
        for size in set(found.sizes)
    }

    def together(log_weights):
        chances = {size: np.exp(holds @ log_weights) for size, holds in sets.items()}
        return sum(sets[s].T * chances[s] / chances[s].sum() @ sets[s] for s in found.sizes)

    solved = optimize.least_squares(lambda w: together(w).diagonal() - found.totals, np.zeros(5))
    a, b = np.triu_indices(5, 1)
    null = SizeKeepingNull.fit(found.totals, found.sizes)
    assert len(set(found.totals)) < 5, "equal weights take another formula"
    assert null.expected(found.totals[a], found.totals[b]) == pytest.approx(
        together(solved.x)[a, b], rel=1e-6
    )


def test_an_entity_in_every_document_is_expected_wherever_another_is():
    found = occurrences(["AB", "AB", "AC", "ACD", "ABD", "AE"])
    null = SizeKeepingNull.fit(found.totals, found.sizes)
    assert null.expected(found.totals[[0] * 4], found.totals[1:]) == pytest.approx(found.totals[1:])


def draw(documents, attention, chance):
    holds = chance.random((documents, len(attention))) < attention
    holds = holds[holds.sum(axis=1) >= 2]
    return holds[:, holds.any(axis=0)]


@pytest.mark.parametrize(
    "attention",
    [
        pytest.param(np.linspace(0.9, 1, 60), id="documents that name most countries"),
        pytest.param(np.r_[1, 1, 0.999, np.geomspace(0.3, 0.001, 57)], id="some in every document"),
        pytest.param(np.geomspace(0.2, 0.0002, 3000), id="thousands of entities"),
    ],
)
def test_the_fit_is_stable(attention):
    holds = draw(300, attention, np.random.default_rng(1))
    assert_margins_hold(holds.sum(axis=0), holds.sum(axis=1))


def test_the_fit_is_stable_at_the_papers_volume():
    holds = draw(3000, np.r_[1, np.geomspace(0.4, 0.001, 59)], np.random.default_rng(1))
    totals, sizes = holds.sum(axis=0) * 700, holds.sum(axis=1).repeat(700)
    # Nearly equal totals, an entity seen once, and a list of all.
    totals = np.r_[totals + 1, 1]
    totals[[5, 6]] = totals[[5, 6]].sum() // 2 + np.array([-1, 1])
    assert_margins_hold(totals, np.r_[sizes, 61])
