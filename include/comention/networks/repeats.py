"""How much of the evidence for a pair is one story told several times."""

import numpy as np
import pandas as pd
from scipy import sparse

from comention.networks.counting import Counts, Floats, Occurrences, numbered, positions


def dispersion(occurrences: Occurrences, pairs: pd.DataFrame) -> Floats:
    """Estimate for each pair how many of its documents are worth one independent story.

    Documents of one day with the same entities are twins. If every story came in c copies, each
    document would have c - 1 more twins than chance gives it, and counts would have c times a
    Poisson's variance. A pair takes its own c, but at most that of the whole window: a burst of
    news about one pair is a tie, as long as it lasts ``min_days``.
    """
    excess = _excess_twins(occurrences)
    # Rows with one set of entities add to the same pairs, so each set is multiplied out once.
    by_set = np.bincount(occurrences.set_of, excess * occurrences.weights)
    a_row = np.empty(len(by_set), np.int64)
    a_row[occurrences.set_of] = np.arange(len(excess))
    sets = occurrences.matrix[a_row[by_set != 0]]
    sums = sets.T.tocsr() @ (sparse.diags_array(by_set[by_set != 0]) @ sets)
    a, b = positions(pairs, occurrences.entities)
    own = sums[a, b] / pairs["n_ab"].clip(lower=1).to_numpy()
    overall = excess @ occurrences.weights / occurrences.documents
    return np.asarray(1 + np.minimum(own, overall).clip(min=0))


def _excess_twins(occurrences: Occurrences) -> Floats:
    """Count the twins of each row's documents, less those that chance would give them."""
    sets, days = occurrences.set_of, numbered(occurrences.days)

    def others_alike(groups: Counts) -> Floats:
        return np.asarray(np.bincount(groups, occurrences.weights)[groups] - 1, float)

    by_chance = others_alike(sets) * others_alike(days) / max(occurrences.documents - 1, 1)
    # Sums of such fractions are exact, so the order of the documents cannot change a digit.
    return np.round((others_alike(occurrences.story_of) - by_chance) * 2**16) / 2**16
