"""The paper's descriptive statistics, and the effect of long lists on the paper method."""

import math

import numpy as np
import pandas as pd

from comention.networks.counting import Counts, Occurrences, positions
from comention.networks.links import is_news_link, strongest_first
from comention.networks.significance import paper_scores
from comention.settings.analysis import AnalysisSettings
from comention.thresholds import VERDICT_K


def distributions(occurrences: Occurrences, pairs: pd.DataFrame) -> pd.DataFrame:
    """Make histograms of the documents' sizes, the entities' totals and the pairs' counts."""
    samples = {
        "co_occurrences": _histogram(pairs.loc[pairs["n_ab"] > 0, "n_ab"].to_numpy(int)),
        "entities_per_document": _histogram(occurrences.sizes, occurrences.weights),
        "occurrences": _histogram(occurrences.totals),
    }
    tables = [pd.DataFrame({"distribution": name, **columns}) for name, columns in samples.items()]
    return pd.concat(tables, ignore_index=True)


def effect_of_long_lists(
    occurrences: Occurrences, links: pd.DataFrame, settings: AnalysisSettings
) -> pd.DataFrame:
    """Score the paper method's ``links`` again without the long lists, and count the differences.

    The rows have the same columns as ``distributions``, and docs/reference/results.md defines
    them. The table is empty if there is no long list.
    """
    lists, rows = occurrences.long_lists, []
    if lists.documents:
        a, b = positions(links, lists.entities)
        in_lists = {"n_a": lists.totals[a], "n_b": lists.totals[b], "n_ab": lists.together(links)}
        fewer = links.assign(**{name: links[name] - count for name, count in in_lists.items()})
        without = paper_scores(fewer, occurrences.documents - lists.documents)
        ranked = ["z", "correlation"] if links["correlation"].notna().any() else ["z"]
        top, top_without = (
            set(strongest_first(pairs.dropna(subset=ranked), "paper").index[:VERDICT_K])
            for pairs in (links, without)
        )
        flipped = links["in_news"] != is_news_link(without, "paper", settings)
        rows = [
            ("long_lists", lists.sizes.min(), lists.documents),
            ("links_changed_by_long_lists", links["in_news"].sum(), flipped.sum()),
            ("top_pairs_changed_by_long_lists", len(top), len(top - top_without)),
        ]
    table = pd.DataFrame(rows, columns=["distribution", "value", "count"])
    return table.astype({"distribution": str, "value": int, "count": int})


def _histogram(values: Counts, weights: Counts | None = None) -> dict[str, Counts]:
    counts = np.bincount(values, weights).astype(np.int64)
    return {"value": np.flatnonzero(counts), "count": counts[counts > 0]}


def exponential_fit(sizes: Counts, documents: Counts | None = None) -> tuple[float, float]:
    """Fit P(size) ∝ exp(x * size) for size >= 2, and return x and its standard error.

    The maximum likelihood estimate is x = log(m / (1 + m)), where m = mean size - 2. It is
    undefined if no size is over 2. ``documents`` gives the number of documents for each entry of
    ``sizes``; the default is 1.

    >>> round(exponential_fit(np.array([2, 2, 2, 3, 3, 6]))[0], 3)
    -0.693
    """
    if not (sizes > 2).any():
        return math.nan, math.nan
    count = len(sizes) if documents is None else int(documents.sum())
    excess = float(np.average(sizes, weights=documents)) - 2
    return math.log(excess / (1 + excess)), (count * excess * (1 + excess)) ** -0.5
