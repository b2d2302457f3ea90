"""The press of each language: its share of the news, and the ties that only it shows."""

from collections import Counter

import numpy as np
import pandas as pd
from scipy import special

from comention.networks.counting import Flags, Floats, Occurrences, positions
from comention.networks.null_model import StratifiedNull
from comention.networks.significance import log_poisson_tail

UNKNOWN_LANGUAGE = "unknown"  # of imported mentions
_LEVEL_OF_EXCESS, _LEVEL_OF_SILENCE = 0.01, 0.05
_LEAST_LIFT_ELSEWHERE = 2  # beside strong ties, the null expects a little too few of other pairs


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
    """Name the language for each link that only one language's press shows.

    That press names the pair more often than its own null gives, and the others together do not
    name it twice as often as theirs, although they have enough news for their silence to be no
    chance.
    """
    found = pd.Series(index=links.index, dtype="str")
    if links.empty or len(language_counts(occurrences)) < 2:
        return found
    in_lists, occurrences = occurrences.long_lists.together(links), occurrences.without_long_lists
    of_origin = np.array([origin.language or UNKNOWN_LANGUAGE for origin in occurrences.origins])
    n_ab, expected = (links[name].to_numpy(float) - in_lists for name in ("n_ab", "expected"))
    for language in language_counts(occurrences).keys() - {UNKNOWN_LANGUAGE}:
        press = occurrences.rows((of_origin == language)[occurrences.origin_of])
        own = press.together(links).astype(float)
        own_mean = StratifiedNull.fit(press, firms).expected(*positions(links, press.entities))
        others_share = 1 - press.documents / occurrences.documents
        silent = special.bdtr(n_ab - own, n_ab.astype(int), others_share) < _LEVEL_OF_SILENCE
        others, others_mean = n_ab - own, expected - own_mean
        elsewhere = _exceeds(others, others_mean) & (others >= _LEAST_LIFT_ELSEWHERE * others_mean)
        found[_exceeds(own, own_mean) & silent & ~elsewhere] = language
    return found


def _exceeds(count: Floats, mean: Floats) -> Flags:
    return np.asarray(log_poisson_tail(count, mean) < np.log(_LEVEL_OF_EXCESS))
