"""Each language's share of the news, and the links that appear in only one language."""

from collections import Counter

import numpy as np
import pandas as pd
from scipy import special

from comention.networks.counting import Flags, Floats, Occurrences, positions
from comention.networks.null_model import StratifiedNull
from comention.networks.significance import log_poisson_tail

UNKNOWN_LANGUAGE = "unknown"  # of imported mentions
_EXCESS_P = 0.01  # significance level for more co-occurrences than the null model expects
_SHORTFALL_P = 0.05  # significance level for too few co-occurrences in the other languages
# Where there are strong ties, the null model slightly underestimates the counts of other pairs.
_MIN_LIFT_ELSEWHERE = 2


def language_counts(occurrences: Occurrences) -> dict[str, int]:
    """Count the documents of each language, the largest first."""
    counts: Counter[str] = Counter()
    by_origin = np.bincount(occurrences.origin_of, occurrences.weights, len(occurrences.origins))
    for origin, documents in zip(occurrences.origins, by_origin, strict=True):
        counts[origin.language or UNKNOWN_LANGUAGE] += int(documents)
    return dict(sorted((+counts).items(), key=lambda item: (-item[1], item[0])))


def only_language(
    links: pd.DataFrame, occurrences: Occurrences, firms: frozenset[str] = frozenset()
) -> "pd.Series[str]":
    """Return, for each link that appears in the news of only one language, that language.

    Three conditions must hold. The news in that language names the pair significantly more often
    than its own null model expects. The other languages have significantly fewer of the pair's
    documents than their share of the news implies. And the other languages together do not show a
    significant excess of their own with observed >= 2 * expected.
    """
    found = pd.Series(index=links.index, dtype="str")
    if links.empty or len(language_counts(occurrences)) < 2:
        return found
    in_lists, occurrences = occurrences.long_lists.together(links), occurrences.without_long_lists
    of_origin = np.array([origin.language or UNKNOWN_LANGUAGE for origin in occurrences.origins])
    n_ab, expected = (links[name].to_numpy(float) - in_lists for name in ("n_ab", "expected"))
    for language in language_counts(occurrences).keys() - {UNKNOWN_LANGUAGE}:
        in_language = occurrences.rows((of_origin == language)[occurrences.origin_of])
        own = in_language.together(links).astype(float)
        own_mean = StratifiedNull.fit(in_language, firms).expected(
            *positions(links, in_language.entities)
        )
        others_share = 1 - in_language.documents / occurrences.documents
        too_few = special.bdtr(n_ab - own, n_ab.astype(int), others_share) < _SHORTFALL_P
        others, others_mean = n_ab - own, expected - own_mean
        elsewhere = _exceeds(others, others_mean) & (others >= _MIN_LIFT_ELSEWHERE * others_mean)
        found[_exceeds(own, own_mean) & too_few & ~elsewhere] = language
    return found


def _exceeds(count: Floats, mean: Floats) -> Flags:
    return np.asarray(log_poisson_tail(count, mean) < np.log(_EXCESS_P))
