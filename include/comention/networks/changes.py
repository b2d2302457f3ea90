"""Comparing the stored pairs of two windows."""

import numpy as np
import pandas as pd

from comention.networks.comparison import precision_at_k
from comention.thresholds import VERDICT_K

LAGGED_COLUMNS = ["precision", "precision_chance", "precision_p"]


def changed_links(before: pd.DataFrame, after: pd.DataFrame, min_days: int) -> pd.DataFrame:
    """List the links that appeared, persisted or vanished: ``method, network, a, b, change``.

    A pair is compared only if it could have been a link in both windows. Otherwise a country whose
    quotes end, or that drops out of the news, would seem to lose its ties.
    """
    tables = []
    for network in ("cds", "news"):
        was, now = (
            _linked(links, network, min_days).rename(name)
            for name, links in (("was", before), ("now", after))
        )
        both = pd.concat([was, now], axis=1, join="inner").query("was or now")
        change = np.select([~both["was"], ~both["now"]], ["appeared", "vanished"], "persisted")
        tables.append(both.assign(network=network, change=change).reset_index())
    table = pd.concat(tables)[["method", "network", "a", "b", "change"]].astype(str)
    return table.sort_values(list(table.columns), ignore_index=True)


def _linked(links: pd.DataFrame, network: str, min_days: int) -> "pd.Series[bool]":
    if network == "cds":
        measurable = links["correlation"].notna()
    else:
        enough = links[["n_a", "n_b"]].min(axis=1) >= min_days
        measurable = links["z"].notna() & (enough | (links["method"] == "paper"))
    return links[measurable].set_index(["method", "a", "b"])[f"in_{network}"]


def lagged_precision(
    news: pd.DataFrame, market: pd.DataFrame, method: str, seed: int, k: int = VERDICT_K
) -> "pd.Series[float]":
    """Compute precision at k, and its chance level, for news and market of different windows."""
    correlations = market.loc[market["method"] == method, ["a", "b", "correlation"]]
    pairs = news[news["method"] == method].drop(columns="correlation").merge(correlations, "left")
    table = precision_at_k(pairs, method, regions={}, seed=seed)
    return table.iloc[k - 1][LAGGED_COLUMNS]
