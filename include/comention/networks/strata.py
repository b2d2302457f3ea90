"""Which documents are compared with each other: those of one source.

Sources favour their own regions. Taken together, the favourites of one source would seem tied to
each other, and a source that comes or goes would seem a change in the news. So every calibrated
test is made within strata: each source is one, and the smallest are pooled.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from comention.networks.counting import Counts, Flags, Floats, Occurrences

# With fewer documents, a source's favourites cannot be told from its ties.
_LEAST_DOCUMENTS = 3
_WEIGHT_OF_A_SITE = 4  # documents: too few for a change or a breakout by themselves

_GDELT = "gdelt"  # as a tagger


@dataclass(frozen=True)
class Sources:
    """The sources of some documents.

    Attributes:
        of_row: The source of each row of the occurrences.
        pools: For each source, a number for its language and tagger.
        crawled: For each source, whether a crawler has found it, and no user chose it.
    """

    of_row: Counts
    pools: Counts
    crawled: Flags

    @classmethod
    def of(cls, occurrences: Occurrences) -> Self:
        """Find the sources, numbered by name so that the order of import changes nothing."""
        origins = occurrences.origins
        sources = {origin: number for number, origin in enumerate(sorted(set(origins)))}
        of_origin = np.array([sources[origin] for origin in origins], np.int32)
        pools = pd.factorize(pd.Series([(each.language, each.tagger) for each in sources]))[0]
        crawled = np.array([each.tagger == _GDELT for each in sources])
        return cls(of_origin[occurrences.origin_of], pools, crawled)

    def pooled_shares(self, documents: Floats) -> Floats:
        """Give the share of each source's documents that a test of change takes into its pool.

        A small source is pooled whole, and a crawled site with the weight of four documents: when
        many sites that were silent take up a pair, that is news, but one new site is none.
        """
        of_a_site = np.minimum(1, _WEIGHT_OF_A_SITE / np.maximum(documents, 1))
        return np.where(documents < _LEAST_DOCUMENTS, 1, self.crawled * of_a_site)


def strata_of(occurrences: Occurrences) -> Counts:
    """Give each row its stratum.

    Each source is one, and the two that have too few documents share one:

    >>> mentions = pd.DataFrame({"document": range(15), "entity": [["A", "B"]] * 15, "mentions": 1})
    >>> mentions["source"] = ["wire"] * 6 + ["example.org"] * 6 + ["one", "one", "two"]
    >>> mentions["date"] = pd.Timestamp("2012-10-01")
    >>> strata_of(Occurrences.of(mentions.explode("entity"), 1)).tolist()
    [2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 0, 0, 0]
    """
    sources = Sources.of(occurrences)
    documents = np.bincount(sources.of_row, occurrences.weights, len(sources.pools))
    if sources.crawled.any():
        # A crawled site that tells the same one or two stories shows no more of its favourites.
        sets = sparse.csr_array((occurrences.weights, (sources.of_row, occurrences.set_of)))
        different = np.bincount(sets.tocoo().row, minlength=len(documents))
        documents = np.where(sources.crawled, different, documents)
    own = len(sources.pools) + np.arange(len(sources.pools))
    strata = np.where(documents < _LEAST_DOCUMENTS, sources.pools, own)
    return np.unique(strata, return_inverse=True)[1][sources.of_row]
