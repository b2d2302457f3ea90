"""The strata within which documents are compared: in general, one stratum for each source.

Sources favour their own regions. If all sources were pooled, the countries that one source favours
would seem tied to each other, and a source that appears or disappears would look like a change in
the news. So every calibrated test is made within strata. Only the smallest sources are pooled.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from comention.networks.counting import Counts, Flags, Floats, Occurrences

# With fewer documents, a source's regional bias cannot be distinguished from real ties.
_MIN_DOCUMENTS = 3
_POOLED_DOCUMENTS_PER_SITE = 4  # too few to cause a change or a breakout by themselves

_GDELT = "gdelt"  # the tagger's name


@dataclass(frozen=True)
class Sources:
    """The sources of some documents.

    Attributes:
        of_row: The source of each row of the occurrences.
        pools: For each source, a number for its language and tagger.
        crawled: For each source, whether it was found by a crawler rather than chosen by a user.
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
        """Return the share of each source's documents that a test of change puts in its pool.

        A small source is pooled entirely. A crawled site is pooled with the weight of at most four
        documents. So it counts as a change when many previously inactive sites report on a pair,
        but not when one new site does.
        """
        of_a_site = np.minimum(1, _POOLED_DOCUMENTS_PER_SITE / np.maximum(documents, 1))
        return np.where(documents < _MIN_DOCUMENTS, 1, self.crawled * of_a_site)


def strata_of(occurrences: Occurrences) -> Counts:
    """Return the stratum number of each row.

    Each source is a stratum, except that sources with too few documents share one:

    >>> mentions = pd.DataFrame({"document": range(15), "entity": [["A", "B"]] * 15, "mentions": 1})
    >>> mentions["source"] = ["wire"] * 6 + ["example.org"] * 6 + ["one", "one", "two"]
    >>> mentions["date"] = pd.Timestamp("2012-10-01")
    >>> strata_of(Occurrences.of(mentions.explode("entity"), 1)).tolist()
    [2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 0, 0, 0]
    """
    sources = Sources.of(occurrences)
    documents = np.bincount(sources.of_row, occurrences.weights, len(sources.pools))
    if sources.crawled.any():
        # For a crawled site, count distinct sets of entities. Repeating one or two stories reveals
        # no more about the site's regional bias.
        sets = sparse.csr_array((occurrences.weights, (sources.of_row, occurrences.set_of)))
        different = np.bincount(sets.tocoo().row, minlength=len(documents))
        documents = np.where(sources.crawled, different, documents)
    own = len(sources.pools) + np.arange(len(sources.pools))
    strata = np.where(documents < _MIN_DOCUMENTS, sources.pools, own)
    return np.unique(strata, return_inverse=True)[1][sources.of_row]
