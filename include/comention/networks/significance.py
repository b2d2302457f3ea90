"""Whether two entities meet more often than by chance, by each method's null."""

import numpy as np
import pandas as pd
from scipy import special

from comention.networks.background import background_means
from comention.networks.counting import Floats, Occurrences, positions
from comention.networks.repeats import dispersion
from comention.networks.stratified_null import StratifiedNull


def paper_scores(pairs: pd.DataFrame, documents: int) -> pd.DataFrame:
    """Add the hypergeometric ``expected`` and ``z``, for which all documents are alike.

    ``z`` is undefined for an entity that is in every document.

    >>> pairs = pd.DataFrame({"n_a": [427], "n_b": [229], "n_ab": [189]})
    >>> paper_scores(pairs, 1203)["z"].round(6).tolist()
    [16.525766]
    """
    n_a, n_b = pairs["n_a"], pairs["n_b"]
    expected = n_a * n_b / documents
    variance = expected * ((documents - n_a) * (documents - n_b)) / (documents * (documents - 1))
    z = (pairs["n_ab"] - expected) / variance.where(variance > 0) ** 0.5
    return pairs.assign(expected=expected, z=z, log_p=np.nan, q_value=np.nan)


def calibrated_scores(pairs: pd.DataFrame, occurrences: Occurrences) -> pd.DataFrame:
    """Add ``expected``, ``z``, ``log_p`` and ``q_value`` under each source's own null.

    ``z`` and ``log_p`` are a Poisson's. ``q_value`` comes from the same tail with the strong
    ties taken out of the mean, with repeated stories discounted, and with half the observed count's
    own probability (Lancaster's mid-p): the whole of it would hold small counts to a stricter level
    than asked for.
    """
    if pairs.empty:
        return pairs.assign(expected=np.nan, z=np.nan, log_p=np.nan, q_value=np.nan)
    null = StratifiedNull.fit(occurrences)
    n_ab = pairs["n_ab"].to_numpy(float)
    expected = null.expected(*positions(pairs, occurrences.entities))
    copies = dispersion(occurrences, pairs)
    background = background_means(occurrences, pairs, null, copies)
    tails = [log_poisson_tail(n_ab / copies + more, background / copies) for more in (0, 1)]
    log_mid_p = np.where(n_ab > 0, np.logaddexp(*tails) - np.log(2), 0)
    entities = len(occurrences.entities)
    return pairs.assign(
        expected=expected,
        z=(n_ab - expected) / np.sqrt(np.where(expected > 0, expected, np.nan)),
        log_p=log_poisson_tail(n_ab, expected),
        q_value=benjamini_hochberg(log_mid_p, entities * (entities - 1) // 2),
    )


def log_poisson_tail(count: Floats, mean: Floats) -> Floats:
    """The natural logarithm of P(X >= count), finite however small that is.

    >>> log_poisson_tail(np.array([0, 3, 90_000]), np.array([1.0, 1.0, 40_000.0])).round(3).tolist()
    [0.0, -2.522, -22989.754]
    """
    mean = np.maximum(mean, np.finfo(float).tiny)
    tail = np.where(count > 0, special.gammainc(count, mean), 1.0)
    far = tail < 1e-280
    log_tail: Floats = np.log(tail, where=~far, out=np.empty_like(tail))
    # The tail is its first term times 1 + m/(k+1) + m²/((k+1)(k+2)) + ..., which is Kummer's M.
    k, m = count[far], mean[far]
    log_tail[far] = k * np.log(m) - m - special.gammaln(k + 1) + np.log(special.hyp1f1(1, k + 1, m))
    return log_tail


def benjamini_hochberg(log_p: Floats, tests: int) -> Floats:
    """Find the least false discovery rate at which each test passes. Unlisted ones have p = 1."""
    order = np.argsort(log_p)
    rates = np.exp(log_p[order]) * tests / np.arange(1, len(order) + 1)
    q_values = np.empty_like(log_p)
    q_values[order] = np.minimum.accumulate(rates[::-1])[::-1].clip(max=1)
    return q_values
