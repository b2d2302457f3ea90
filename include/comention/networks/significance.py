"""Tests of whether two entities co-occur more often than each method's null model expects."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy import special

from comention.networks.counting import Counts, Floats, Occurrences, numbered, positions
from comention.networks.null_model import SizeKeepingNull, StratifiedNull, Stratum

# These three constants control the fit in background_means.
_HUBER_DEVIATIONS = 2
_FACTOR_TOLERANCE = 1e-4
_MAX_STEPS = 100


def paper_scores(pairs: pd.DataFrame, documents: int) -> pd.DataFrame:
    """Add the paper's hypergeometric ``expected`` and ``z``, which ignore document sizes.

    With N documents:

        expected = n_a * n_b / N
        variance = expected * (N - n_a) * (N - n_b) / (N * (N - 1))
        z = (n_ab - expected) / sqrt(variance)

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


def calibrated_scores(
    pairs: pd.DataFrame, occurrences: Occurrences, firms: Collection[str] = ()
) -> pd.DataFrame:
    """Add ``expected``, ``z``, ``log_p`` and ``q_value`` under each source's own null model.

    With X ~ Poisson(expected):

        z = (n_ab - expected) / sqrt(expected)
        log_p = log P(X >= n_ab)

    ``q_value`` is the Benjamini-Hochberg adjustment of a Poisson tail with three corrections. The
    mean excludes the effect of strong ties. The count and the mean are divided by the copies per
    story. And the tail is Lancaster's mid-p, P(X > n) + P(X = n) / 2, because the ordinary tail
    would test small counts at a stricter level than requested.
    """
    if pairs.empty:
        return pairs.assign(expected=np.nan, z=np.nan, log_p=np.nan, q_value=np.nan)
    null = StratifiedNull.fit(occurrences, firms)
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
    """Return log P(X >= count) for X ~ Poisson(mean), without underflow for tiny probabilities.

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
    """Return each test's q-value: the minimum false discovery rate at which it passes.

    ``tests`` is the total number of tests. Those that are not in ``log_p`` have p = 1.
    """
    order = np.argsort(log_p)
    rates = np.exp(log_p[order]) * tests / np.arange(1, len(order) + 1)
    q_values = np.empty_like(log_p)
    q_values[order] = np.minimum.accumulate(rates[::-1])[::-1].clip(max=1)
    return q_values


def dispersion(occurrences: Occurrences, pairs: pd.DataFrame) -> Floats:
    """Estimate each pair's number of documents per independent story.

    Documents with the same entities on the same day are treated as duplicates. If every story had c
    copies, each document would have c - 1 more duplicates than expected by chance, and counts would
    have c times the Poisson variance. With excess as the mean number of such extra duplicates per
    document:

        c = 1 + max(0, min(excess of the pair, 2 * excess of the window))

    The cap is needed because a burst of news about one pair is a real tie if it lasts ``min_days``.
    The window's excess alone would be too small for the pairs that stand out by chance, because
    their stories are those with the most copies.
    """
    excess = _excess_duplicates(occurrences)
    own = occurrences.together(pairs, excess) / pairs["n_ab"].clip(lower=1).to_numpy()
    overall = excess @ occurrences.weights / occurrences.documents
    return np.asarray(1 + np.minimum(own, 2 * overall).clip(min=0))


def _excess_duplicates(occurrences: Occurrences) -> Floats:
    """Count each row's duplicates (same day and entities), minus the number expected by chance."""
    sets, days = occurrences.set_of, numbered(occurrences.days)

    def others_alike(groups: Counts) -> Floats:
        return np.asarray(np.bincount(groups, occurrences.weights)[groups] - 1, float)

    by_chance = others_alike(sets) * others_alike(days) / max(occurrences.documents - 1, 1)
    # Multiples of 2**-16 add up exactly, so the result does not depend on the documents' order.
    return np.round((others_alike(occurrences.story_of) - by_chance) * 2**16) / 2**16


def background_means(
    occurrences: Occurrences,
    pairs: pd.DataFrame,
    null: StratifiedNull | SizeKeepingNull,
    copies: Floats,
) -> Floats:
    """Scale the null model's means by a factor for each entity, fitted to the ordinary pairs.

    The null model is fitted to totals that include the documents of the ties themselves. So it
    overestimates the count of a tied entity with all others, and underestimates the count of two
    entities without ties. The corrected mean is:

        mean = expected * factor[a] * factor[b]

    The factors come from iterative proportional fitting with Huber weights. A pair's residual is
    capped at 2 * sqrt(copies * mean) + copies, which is two standard deviations plus one story.
    Leaving out the significant pairs instead would fail at high volume, where all the false links
    are significant too.

    Pairs of a firm and a country share one more factor, because ties between the two kinds make
    mixed documents more frequent, and ties within a kind make them rarer.
    """
    a, b = positions(pairs, occurrences.entities)
    n_ab, totals = pairs["n_ab"].to_numpy(float), occurrences.totals
    if isinstance(null, SizeKeepingNull):  # all documents are one stratum
        null = StratifiedNull([Stratum(np.arange(len(totals)), totals, null)], len(totals))
    expected = null.expected(a, b)

    def by_entity(values: Floats) -> Floats:
        as_a, as_b = (np.bincount(end, values, len(totals)) for end in (a, b))
        return np.asarray(as_a + as_b, float)

    factors, factor_across, across = np.ones(len(totals)), 1.0, null.across
    mixed = across.is_firm[a] != across.is_firm[b] if across else np.zeros(len(a), bool)

    def current() -> Floats:
        return expected * factors[a] * factors[b] * np.where(mixed, factor_across, 1)

    for _ in range(_MAX_STEPS):
        means = current()
        max_residual = _HUBER_DEVIATIONS * np.sqrt(copies * means) + copies
        # Pairs that never co-occur get full weight, so that they need not be listed.
        ignored = (1 - max_residual / np.maximum(abs(n_ab - means), max_residual)) * (n_ab > 0)
        observed = by_entity(n_ab * (1 - ignored))
        fitted = factors * null.meetings(factors) - by_entity(means * ignored)
        step_across = 1.0
        if across:
            with_other_kind = factor_across * factors * (across.means @ factors)
            fitted += with_other_kind
            fitted_across = with_other_kind.sum() / 2 - (means * ignored)[mixed].sum()
            observed_across = (n_ab * (1 - ignored))[mixed].sum()
            step_across = (observed_across + 1) / (fitted_across + factor_across)
        # Adding one co-occurrence to both sides keeps the factor of a rare entity near 1.
        step = (observed + 1) / (fitted + factors)
        factors *= np.sqrt(step)  # half a step, as the other entity's factor moves too
        factor_across *= np.sqrt(step_across)
        if max(abs(step - 1).max(), abs(step_across - 1)) < _FACTOR_TOLERANCE:
            break
    return current()
