"""The paper's descriptive statistics."""

import math

import numpy as np
import pandas as pd

from comention.networks.counting import Counts, Occurrences


def distributions(occurrences: Occurrences, pairs: pd.DataFrame) -> pd.DataFrame:
    """Make histograms of the documents' sizes, the entities' totals and the pairs' counts."""
    samples = {
        "co_occurrences": pairs.loc[pairs["n_ab"] > 0, "n_ab"].to_numpy(),
        "entities_per_document": occurrences.sizes,
        "occurrences": occurrences.totals,
    }
    tables = []
    for name, sample in samples.items():
        value, count = np.unique(sample, return_counts=True)
        tables.append(pd.DataFrame({"distribution": name, "value": value, "count": count}))
    return pd.concat(tables, ignore_index=True)


def exponential_fit(sizes: Counts) -> tuple[float, float]:
    """Fit P(size) ~ exp(x size) to the sizes from 2 on, and return x and its standard error.

    This is the maximum likelihood estimate. It is undefined when no size is over 2.

    >>> round(exponential_fit(np.array([2, 2, 2, 3, 3, 6]))[0], 3)
    -0.693
    """
    if not (sizes > 2).any():
        return math.nan, math.nan
    excess = float(sizes.mean()) - 2
    return math.log(excess / (1 + excess)), (len(sizes) * excess * (1 + excess)) ** -0.5
