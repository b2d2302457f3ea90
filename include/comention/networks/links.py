"""Ranking the pairs, and deciding which of them are links."""

import numpy as np
import pandas as pd

from comention.networks.counting import Floats, Occurrences, positions
from comention.networks.null_model import StratifiedNull
from comention.networks.significance import calibrated_scores, paper_scores
from comention.settings.analysis import AnalysisSettings

METHODS = ("calibrated", "paper")
LINK_COLUMNS = [
    *("a", "b", "n_a", "n_b", "n_ab", "expected", "z", "log_p", "q_value", "correlation"),
    *("in_news", "in_cds", "days", "only_language"),
]


def score_pairs(
    occurrences: Occurrences,
    method: str,
    *,
    every_pair: bool = True,
    firms: frozenset[str] = frozenset(),
) -> pd.DataFrame:
    """Count the pairs and test them against the method's null model.

    ``firms`` are the entities that are not countries. The calibrated null model draws firms and
    countries separately.
    """
    if method == "paper":
        return paper_scores(occurrences.pairs(every_pair=every_pair), occurrences.documents)
    stories = occurrences.without_long_lists.without_absent()
    pairs = stories.pairs(every_pair=every_pair)
    if stories is occurrences:
        return calibrated_scores(pairs, stories, firms)
    lists = occurrences.long_lists.pairs(every_pair=every_pair)
    # A pair that co-occurs only in long lists still has an expected count under the null model.
    known = lists[lists["a"].isin(stories.entities) & lists["b"].isin(stories.entities)]
    pairs = pd.concat([pairs, known.assign(n_ab=0, days=0)])
    pairs = pairs.drop_duplicates(["a", "b"], ignore_index=True)
    return _with_long_lists(calibrated_scores(pairs, stories, firms), lists, occurrences)


def expected_counts(
    pairs: pd.DataFrame, occurrences: Occurrences, firms: frozenset[str] = frozenset()
) -> Floats:
    """Return the calibrated ``expected`` count of these pairs ``a, b``, without testing them.

    The count is 0 for a pair with an entity that is in no document.
    """
    expected = np.zeros(len(pairs))
    stories = occurrences.without_long_lists.without_absent()
    if stories.documents:
        a, b = positions(pairs, stories.entities)
        known = (a >= 0) & (b >= 0)
        expected[known] = StratifiedNull.fit(stories, firms).expected(a[known], b[known])
    if occurrences.is_long_list.any():
        known = np.minimum(*positions(pairs, occurrences.entities)) >= 0
        expected[known] += occurrences.long_lists.together(pairs[known])
    return expected


def _with_long_lists(
    scored: pd.DataFrame, lists: pd.DataFrame, occurrences: Occurrences
) -> pd.DataFrame:
    """Add the long lists to the observed and expected counts, leaving the tests unchanged."""
    listed = lists[["a", "b"]].assign(in_lists=lists["n_ab"])
    pairs = scored.merge(listed, "outer", on=["a", "b"], sort=True)
    pairs = pairs.fillna(dict.fromkeys(["in_lists", "n_ab", "days", "expected", "log_p"], 0))
    a, b = positions(pairs, occurrences.entities)
    return pairs.assign(
        n_a=occurrences.totals[a],
        n_b=occurrences.totals[b],
        n_ab=(pairs["n_ab"] + pairs["in_lists"]).astype(int),
        days=pairs["days"].astype(int),
        expected=pairs["expected"] + pairs["in_lists"],
        q_value=pairs["q_value"].fillna(1),
    ).drop(columns="in_lists")


def is_news_link(pairs: pd.DataFrame, method: str, settings: AnalysisSettings) -> "pd.Series[bool]":
    """Return whether each scored pair passes the method's thresholds."""
    if method == "paper":
        return pairs["z"] > settings.z_threshold
    # Long lists add the same amount to n_ab and to expected, which would dilute the ratio of the
    # two. They affect neither the excess nor z = excess / sqrt(mean), where mean is the expected
    # count without them. So lift = 1 + excess / mean = 1 + z² / excess.
    excess = pairs["n_ab"] - pairs["expected"]
    lift = 1 + (pairs["z"] ** 2 / excess).fillna(0)
    return (
        (pairs["q_value"] <= settings.false_discovery_rate)
        & (pairs["days"] >= settings.min_days)
        & (lift >= settings.min_lift)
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
    """Sort pairs by the strength of their news evidence, and then by ``a`` and ``b``."""
    if method == "paper":
        return pairs.sort_values(["z", "a", "b"], ascending=[False, True, True])
    return pairs.sort_values(["log_p", "a", "b"])


def most_correlated_first(pairs: pd.DataFrame) -> pd.DataFrame:
    """Sort pairs by descending correlation, and then by ``a`` and ``b``."""
    return pairs.sort_values(["correlation", "a", "b"], ascending=[False, True, True])
