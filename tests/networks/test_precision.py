from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from comention.networks import analyse
from comention.networks.comparison import precision_at_k
from comention.windows import Window
from tests.networks import trials


def random_pairs(countries):
    chance = np.random.default_rng(1)
    pairs = pd.DataFrame(combinations(countries, 2), columns=["a", "b"])
    z = chance.normal(size=len(pairs))
    return pairs.assign(n_ab=1, z=z, log_p=-z, correlation=z + chance.normal(size=len(pairs)))


def precision(pairs, method, regions=None):
    return precision_at_k(pairs, method, regions=regions or {}, seed=0).set_index("k")


def test_the_papers_chance_is_hypergeometric():
    table = precision(random_pairs("ABCDEFGHIJKLMNOPQRST"), "paper")
    law, at_50 = stats.hypergeom(190, 50, 50), table.loc[50]
    assert at_50["precision_chance"] == pytest.approx(law.mean() / 50, rel=0.01)
    assert at_50["precision_z"] == pytest.approx(
        (at_50["precision"] * 50 - law.mean()) / law.std(), rel=0.03
    )
    assert at_50[["precision_chance_low", "precision_chance_high"]].tolist() == pytest.approx(
        np.array(law.interval(0.95)) / 50, abs=0.021
    )
    assert table.loc[190, "precision"] == 1
    assert np.isnan(table.loc[190, "precision_z"])
    assert table.loc[191:].isna().all(axis=None)


def test_ties_go_by_the_pairs_codes():
    pairs = random_pairs("ABC").assign(z=[1, 1, 1], correlation=[0.5, 0.9, 0.5])
    assert precision(pairs[::-1], "paper").loc[1:3, "precision"].tolist() == [0, 1, 1]


@pytest.mark.parametrize("regions", [{}, dict(zip("ABCDEF", "xyxyyx", strict=True))])
def test_the_calibrated_chance_is_that_of_every_relabelling(regions):
    pairs, k = random_pairs("ABCDEF"), 5
    pairs.loc[[pairs["z"].idxmax(), 3], "correlation"] = np.nan
    market = {frozenset((p.a, p.b)): p.correlation for p in pairs.dropna().itertuples()}
    best = set(sorted(market, key=market.get)[-k:])
    news = list(pairs.sort_values("log_p")[["a", "b"]].itertuples(index=False))
    shares = []
    for order in permutations("ABCDEF"):
        label = dict(zip("ABCDEF", order, strict=True))
        if all(regions.get(old) == regions.get(new) for old, new in label.items()):
            renamed = (frozenset((label[a], label[b])) for a, b in news)
            shares.append(len(best.intersection([p for p in renamed if p in market][:k])) / k)

    found, suffix = (
        precision(pairs, "calibrated", regions).loc[k],
        "_within_regions" * bool(regions),
    )
    assert found["precision"] == shares[0]
    assert found[f"precision_chance{suffix}"] == pytest.approx(np.mean(shares), abs=0.01)
    assert found[f"precision_p{suffix}"] == pytest.approx(
        np.mean(np.array(shares) >= shares[0]), abs=0.015
    )


def test_calibrated_precision_ends_with_the_pairs_that_meet():
    pairs = random_pairs("ABCDEF")
    pairs.loc[4:, "n_ab"] = 0
    assert precision(pairs, "calibrated")["precision"].count() == 4


@pytest.mark.thorough
def test_random_walks_seldom_agree_with_real_news(reference):
    chance, window = np.random.default_rng(1), Window.parse("2012-10")
    mentions = reference[0].query("'2012-08' <= date < '2012-11'")
    p_values = [
        trials.verdict(analyse(mentions, walks, window, permutations=200))["precision_p"]
        for walks in (
            trials.random_walks(set(mentions["entity"]), window, chance) for _ in range(12)
        )
    ]
    assert np.mean(p_values) > 0.35
    assert sum(p < 0.05 for p in p_values) <= 2
