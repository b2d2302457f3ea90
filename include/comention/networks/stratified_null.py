"""The size-keeping null, fitted within each stratum. A pair's mean is the sum over the strata."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from comention.networks.counting import Counts, Floats, Occurrences
from comention.networks.null_model import SizeKeepingNull
from comention.networks.strata import strata_of

# Most small strata have an infinite weight, and each further digit of it costs two steps.
_SMALL_STRATUM, _TOLERANCE_IF_SMALL = 100, 1e-3


class Stratum(NamedTuple):
    """One stratum's entities, by their positions, with their totals in it and its fitted null."""

    entities: Counts
    totals: Counts
    null: SizeKeepingNull


@dataclass(frozen=True)
class StratifiedNull:
    """The nulls of all strata, among ``count`` entities."""

    strata: list[Stratum]
    count: int

    @classmethod
    def fit(cls, occurrences: Occurrences) -> Self:
        """Fit a null to each stratum's own totals and sizes."""
        of_row = strata_of(occurrences)
        count = int(of_row.max()) + 1
        totals = occurrences.totals_by(of_row, count)
        sizes = sparse.csr_array((occurrences.weights, (of_row, occurrences.sizes)))

        @cache  # among thousands of small sites, many have the same totals and sizes
        def fitted(*margins: tuple[int, ...]) -> SizeKeepingNull:
            own_totals, own_sizes, documents = map(np.array, margins)
            if count > 1 and documents.sum() < _SMALL_STRATUM:
                return SizeKeepingNull.fit(own_totals, own_sizes, documents, _TOLERANCE_IF_SMALL)
            return SizeKeepingNull.fit(own_totals, own_sizes, documents)

        strata = []
        for (entities, own), by_size in zip(_rows(totals), _rows(sizes), strict=True):
            if len(own):
                margins = (tuple(each.tolist()) for each in (np.sort(own), *by_size))
                strata.append(Stratum(entities, own, fitted(*margins)))
        return cls(strata, len(occurrences.entities))

    def expected(self, a: Counts, b: Counts) -> Floats:
        """The mean number of documents that hold both, for the entities at these positions."""
        means = np.zeros(len(a))
        for stratum in self.strata:
            totals = np.zeros(self.count, np.int64)
            totals[stratum.entities] = stratum.totals
            n_a, n_b = totals[a], totals[b]
            both = np.flatnonzero(n_a * n_b)
            means[both] += stratum.null.expected(n_a[both], n_b[both])
        return means

    def meetings(self, factors: Floats) -> Floats:
        """For each entity, the sum of its means with all others, each times the other's factor."""
        members, together, with_itself = self._blocks
        return np.asarray(members @ (together @ (factors @ members)) - with_itself * factors)

    @cached_property
    def _blocks(self) -> tuple[sparse.csr_array, sparse.csr_array, Floats]:
        """All nulls' means as one matrix, the entities' rows in it, and each entity's diagonal."""
        together = sparse.block_diag([each.null.together for each in self.strata], format="csr")
        starts = np.cumsum([0, *(len(each.null.totals) for each in self.strata)])
        rows = [np.searchsorted(each.null.totals, each.totals) for each in self.strata]
        entities = np.concatenate([each.entities for each in self.strata])
        places = np.concatenate([start + own for start, own in zip(starts, rows, strict=False)])
        shape = self.count, starts[-1]
        members = sparse.csr_array((np.ones(len(places)), (entities, places)), shape)
        return members, sparse.csr_array(together), members @ together.diagonal()


def _rows(table: sparse.csr_array) -> list[tuple[Counts, Counts]]:
    """List each row's columns and values."""
    spans = (slice(*span) for span in pairwise(table.indptr))
    return [(table.indices[span], table.data[span]) for span in spans]
