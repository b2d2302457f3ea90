"""The null for firms and countries together."""

import numpy as np
import pandas as pd
import pytest

from comention.networks.counting import Occurrences
from comention.networks.links import mark_links, score_pairs
from comention.settings.analysis import AnalysisSettings

FIRMS, COUNTRIES = [f"firm{n}" for n in range(20)], [f"C{n}" for n in range(20)]


def news(seed, planted=()):
    """Articles that are mostly about firms or about countries, with no tie but the planted."""
    chance, weights = np.random.default_rng(seed), 1 / np.arange(2, 22)
    shapes = [(2, 0), (3, 0), (0, 2), (0, 4), (1, 1), (2, 1)]
    documents = [
        [
            code
            for codes, size in zip((FIRMS, COUNTRIES), shapes[number % 6], strict=True)
            for code in chance.choice(codes, size, False, weights / weights.sum())
        ]
        for number in range(4000)
    ] + [list(pair) for pair in planted for _ in range(25)]
    days = pd.date_range("2024-04-01", periods=90)
    return pd.DataFrame(
        [(n, days[n % 90], code) for n, codes in enumerate(documents) for code in codes],
        columns=["document", "date", "entity"],
    )


def links(mentions, firms):
    pairs = score_pairs(
        Occurrences.of(mentions.assign(mentions=1), 1), "calibrated", firms=frozenset(firms)
    )
    return mark_links(pairs.assign(correlation=np.nan), "calibrated", AnalysisSettings())


def linked(table):
    return set(zip(*(table[table["in_news"]][end] for end in "ab"), strict=True))


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(3))
def test_only_the_planted_ties_are_found(seed):
    planted = {("C3", "firm7"), ("C12", "firm2"), ("firm11", "firm9")}
    assert linked(links(news(seed), FIRMS)) == set()
    found = linked(links(news(seed, planted), FIRMS))
    assert planted <= found and len(found - planted) <= 1


def test_one_null_for_both_kinds_would_tie_firms_to_firms():
    assert len(linked(links(news(0), ()))) > 20


def test_the_null_keeps_the_meetings_within_and_between_the_kinds():
    table = links(news(0), FIRMS)
    sums = table.groupby(table[["a", "b"]].isin(FIRMS).sum(axis=1))[["n_ab", "expected"]].sum()
    assert sums["expected"].to_numpy() == pytest.approx(sums["n_ab"].to_numpy())
