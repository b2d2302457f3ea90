"""Ranking the pairs, and deciding which of them are links."""

import pandas as pd

from comention.networks.counting import Occurrences
from comention.networks.significance import calibrated_scores, paper_scores
from comention.settings.analysis import AnalysisSettings

METHODS = ("calibrated", "paper")
LINK_COLUMNS = [
    *("a", "b", "n_a", "n_b", "n_ab", "expected", "z", "log_p", "q_value", "correlation"),
    *("in_news", "in_cds", "days", "only_language"),
]


def score_pairs(occurrences: Occurrences, method: str, *, every_pair: bool = True) -> pd.DataFrame:
    """Count the pairs and test them against the method's null."""
    pairs = occurrences.pairs(every_pair=every_pair)
    if method == "paper":
        return paper_scores(pairs, occurrences.documents)
    return calibrated_scores(pairs, occurrences)


def is_news_link(pairs: pd.DataFrame, method: str, settings: AnalysisSettings) -> "pd.Series[bool]":
    """Tell which scored pairs pass the method's thresholds."""
    if method == "paper":
        return pairs["z"] > settings.z_threshold
    return (
        (pairs["q_value"] <= settings.false_discovery_rate)
        & (pairs["days"] >= settings.min_days)
        & (pairs["n_ab"] >= settings.min_lift * pairs["expected"])
    )


def mark_links(pairs: pd.DataFrame, method: str, settings: AnalysisSettings) -> pd.DataFrame:
    """Set ``in_news`` and ``in_cds`` of one method's pairs."""
    in_news = is_news_link(pairs, method, settings)
    if method == "paper":
        in_cds = pairs["correlation"] > settings.correlation_threshold
        return pairs.assign(in_news=in_news, in_cds=in_cds)
    as_many = (in_news & pairs["correlation"].notna()).sum()
    strongest = most_correlated_first(pairs).index[:as_many]
    return pairs.assign(in_news=in_news, in_cds=pairs.index.isin(strongest))


def strongest_first(pairs: pd.DataFrame, method: str) -> pd.DataFrame:
    """Sort pairs by their evidence in the news. Equal ones go by ``a``, then ``b``."""
    if method == "paper":
        return pairs.sort_values(["z", "a", "b"], ascending=[False, True, True])
    return pairs.sort_values(["log_p", "a", "b"])


def most_correlated_first(pairs: pd.DataFrame) -> pd.DataFrame:
    """Sort pairs by their correlation. Equal ones go by ``a``, then ``b``."""
    return pairs.sort_values(["correlation", "a", "b"], ascending=[False, True, True])
