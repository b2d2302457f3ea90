import numpy as np
import pandas as pd

from comention.networks import analyse
from comention.networks.changes import changed_links, lagged_precision
from comention.windows import Window
from tests.networks.trials import random_walks
from tests.support.sample import frames


def links(*rows):
    columns = ["a", "b", "n_b", "in_news", "correlation", "in_cds"]
    return pd.DataFrame(rows, columns=columns).assign(method="calibrated", n_a=50, z=1.0)


def test_only_pairs_that_both_windows_can_measure_are_judged():
    before = links(
        ("DE", "FR", 50, True, 0.1, False),
        ("ES", "IT", 50, True, 0.9, True),
        ("GR", "PT", 50, False, 0.9, True),
        ("EE", "LV", 50, True, 0.1, False),
        ("BR", "CL", 50, True, 0.9, True),
    )
    after = links(
        ("DE", "FR", 50, False, 0.9, True),
        ("ES", "IT", 50, True, 0.9, True),
        ("GR", "PT", 50, True, np.nan, False),  # its quotes failed
        ("EE", "LV", 2, False, 0.1, False),  # too seldom in the news
        ("JP", "KR", 50, True, 0.9, True),
    )
    assert changed_links(before, after, min_days=3).iloc[:, 1:].to_numpy().tolist() == [
        ["cds", "DE", "FR", "appeared"],
        ["cds", "ES", "IT", "persisted"],
        ["news", "DE", "FR", "vanished"],
        ["news", "ES", "IT", "persisted"],
        ["news", "GR", "PT", "appeared"],
    ]
    assert changed_links(before[:0], after, min_days=3).empty


def test_news_that_leads_agrees_with_the_later_market_only():
    mentions, quotes = frames()
    march = Window.parse("2024-03")
    noise = random_walks(set(quotes["country"]), march, np.random.default_rng(1))
    quotes = pd.concat([noise, quotes.query("date >= '2024-04'")])
    early, late = (analyse(mentions, quotes, w, permutations=1).links for w in (march, "2024-06"))
    assert lagged_precision(early, late, "calibrated", seed=0)["precision_p"] < 0.001
    assert lagged_precision(late, early, "calibrated", seed=0)["precision_p"] > 0.05
