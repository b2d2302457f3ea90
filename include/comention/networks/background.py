"""How often each pair would meet if the strong ties were not in the news.

The null is fitted to totals that include the ties' own documents. So it expects too much of a
tied entity with everyone else, and too little of two entities without ties, which then look tied.
"""

import numpy as np
import pandas as pd

from comention.networks.counting import Floats, Occurrences, positions
from comention.networks.null_model import SizeKeepingNull
from comention.networks.stratified_null import StratifiedNull, Stratum

_USUAL_DEVIATIONS = 2
_TOLERANCE = 1e-4  # of each factor
_MOST_STEPS = 100


def background_means(
    occurrences: Occurrences,
    pairs: pd.DataFrame,
    null: StratifiedNull | SizeKeepingNull,
    copies: Floats,
) -> Floats:
    """Multiply the null's means by a factor for each entity, fitted to the ordinary pairs.

    This is iterative proportional fitting with Huber's weights: a pair pulls on the factors no
    harder than one that is two standard deviations and one story from its mean. Leaving out the
    significant pairs instead would fail at high volume, where the false ones are all among them.
    """
    a, b = positions(pairs, occurrences.entities)
    n_ab, totals = pairs["n_ab"].to_numpy(float), occurrences.totals
    if isinstance(null, SizeKeepingNull):  # all documents are one stratum
        null = StratifiedNull([Stratum(np.arange(len(totals)), totals, null)], len(totals))
    expected = null.expected(a, b)

    def by_entity(values: Floats) -> Floats:
        as_a, as_b = (np.bincount(end, values, len(totals)) for end in (a, b))
        return np.asarray(as_a + as_b, float)

    factors = np.ones(len(totals))
    for _ in range(_MOST_STEPS):
        means = expected * factors[a] * factors[b]
        usual = _USUAL_DEVIATIONS * np.sqrt(copies * means) + copies
        # Pairs that never meet count in full, so that they need not be listed.
        ignored = (1 - usual / np.maximum(abs(n_ab - means), usual)) * (n_ab > 0)
        seen = by_entity(n_ab * (1 - ignored))
        fitted = factors * null.meetings(factors) - by_entity(means * ignored)
        # One meeting more on each side keeps the factor of a rare entity near 1.
        step = (seen + 1) / (fitted + factors)
        factors *= np.sqrt(step)  # half the way, as the pair's other entity moves too
        if abs(step - 1).max() < _TOLERANCE:
            break
    return expected * factors[a] * factors[b]
