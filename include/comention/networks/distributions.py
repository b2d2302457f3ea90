"""The paper's descriptive statistics."""

import math

import numpy as np
import pandas as pd

from comention.networks.counting import Counts, Occurrences


def distributions(occurrences: Occurrences, pairs: pd.DataFrame) -> pd.DataFrame:
    """Make histograms of the documents' sizes, the entities' totals and the pairs' counts."""
    samples = {
        "co_occurrences": _histogram(pairs.loc[pairs["n_ab"] > 0, "n_ab"].to_numpy(int)),
        "entities_per_document": _histogram(occurrences.sizes, occurrences.weights),
        "occurrences": _histogram(occurrences.totals),
    }
    tables = [pd.DataFrame({"distribution": name, **columns}) for name, columns in samples.items()]
    return pd.concat(tables, ignore_index=True)


def _histogram(values: Counts, weights: Counts | None = None) -> dict[str, Counts]:
    counts = np.bincount(values, weights).astype(np.int64)
    return {"value": np.flatnonzero(counts), "count": counts[counts > 0]}


def exponential_fit(sizes: Counts, documents: Counts | None = None) -> tuple[float, float]:
    """Fit P(size) ~ exp(x size) to the sizes from 2 on, and return x and its standard error.

    This is the maximum likelihood estimate. It is undefined when no size is over 2. ``documents``
    says how many documents each of the ``sizes`` stands for; by default one.

    >>> round(exponential_fit(np.array([2, 2, 2, 3, 3, 6]))[0], 3)
    -0.693
    """
    if not (sizes > 2).any():
        return math.nan, math.nan
    count = len(sizes) if documents is None else int(documents.sum())
    excess = float(np.average(sizes, weights=documents)) - 2
    return math.log(excess / (1 + excess)), (count * excess * (1 + excess)) ** -0.5
