"""Which entities count in which documents, and how often they meet."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

Counts = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Occurrences:
    """A matrix of ones, documents by entities, with two entities or more in each document.

    The entities are in alphabetical order. The documents are in the order of their days, which
    keeps the products below in the processor's cache.
    """

    matrix: sparse.csr_array
    entities: pd.Index
    days: Counts  # each document's day, as a number from 0

    @classmethod
    def of(cls, mentions: pd.DataFrame, min_mentions: int) -> Self:
        """Count the entities that a document mentions ``min_mentions`` times or more.

        Rows that repeat a document's entity are added up.
        """
        rows = _numbered(mentions["document"].to_numpy())
        columns, names = pd.factorize(mentions["entity"])
        entities = pd.Index(names.astype(str))
        position = entities.argsort().argsort().astype(np.int32)
        shape = rows.max(initial=-1) + 1, len(entities)
        counts = sparse.csr_array(
            (mentions["mentions"].to_numpy(), (rows, position[columns])), shape
        )
        matrix = (counts >= min_mentions).astype(np.int32)
        # A document that was given several dates belongs to the first, whatever the rows' order.
        days = np.full(shape[0], np.iinfo(np.int32).max, np.int32)
        np.minimum.at(
            days, rows, _numbered(mentions["date"].to_numpy("datetime64[D]").view(np.int64))
        )
        kept = np.flatnonzero(np.diff(matrix.indptr) >= 2)
        kept = kept[days[kept].argsort(kind="stable")]
        return cls(matrix[kept], entities.sort_values(), days[kept])._without_absent()

    def among(self, universe: Collection[str]) -> Self:
        """Keep these entities only, and the documents that still have two of them."""
        wanted = np.flatnonzero(self.entities.isin(list(universe)))
        if len(wanted) == len(self.entities):
            return self
        matrix = self.matrix[:, wanted]
        kept = np.flatnonzero(np.diff(matrix.indptr) >= 2)
        return type(self)(matrix[kept], self.entities[wanted], self.days[kept])._without_absent()

    def _without_absent(self) -> Self:
        present = np.flatnonzero(self.totals)
        if len(present) == len(self.entities):
            return self
        return type(self)(self.matrix[:, present], self.entities[present], self.days)

    @property
    def documents(self) -> int:
        """The number of documents."""
        return len(self.days)

    @cached_property
    def sizes(self) -> Counts:
        """The number of entities in each document."""
        return np.asarray(np.diff(self.matrix.indptr), np.int64)

    @cached_property
    def totals(self) -> Counts:
        """The number of documents of each entity."""
        return np.bincount(self.matrix.indices, minlength=len(self.entities))

    def pairs(self, *, every_pair: bool = True) -> pd.DataFrame:
        """Count ``a, b, n_a, n_b, n_ab, days`` for every pair, or only for those that meet."""
        count = len(self.entities)
        a, b, documents = self.daily_meetings(self.matrix)
        keys = a * count + b
        listed = np.flatnonzero(~np.tri(count, dtype=bool)) if every_pair else np.unique(keys)
        row = np.searchsorted(listed, keys)
        a, b = np.divmod(listed, max(count, 1))
        return pd.DataFrame(
            {
                "a": self.entities[a],
                "b": self.entities[b],
                "n_a": self.totals[a],
                "n_b": self.totals[b],
                "n_ab": np.bincount(row, documents, len(listed)).astype(np.int64),
                "days": np.bincount(row, minlength=len(listed)),
            }
        )

    def daily_meetings(self, values: sparse.csr_array) -> tuple[Counts, Counts, Floats]:
        """Sum the documents' ``values`` for each day and pair that meets on it: a, b, sum."""
        met = (self._by_day_and_entity @ values).tocoo()
        a = met.row.astype(np.int64) % max(len(self.entities), 1)
        upper = a < met.col
        return a[upper], met.col[upper], met.data[upper]

    @cached_property
    def _by_day_and_entity(self) -> sparse.csr_array:
        """The documents of each entity on each day."""
        count, matrix = len(self.entities), self.matrix
        slots = np.repeat(self.days * count, self.sizes) + matrix.indices
        shape = self.documents, (self.days.max(initial=0) + 1) * count
        return sparse.csr_array((matrix.data, slots, matrix.indptr), shape).T.tocsr()


def positions(pairs: pd.DataFrame, entities: pd.Index) -> list[Counts]:
    """Look up each pair's ``a``, and each pair's ``b``, among the entities."""
    return [entities.get_indexer(pd.Index(pairs[end])) for end in "ab"]


def _numbered(labels: NDArray[Any]) -> Counts:
    """Replace labels by small numbers, which keep the order of integer labels."""
    if labels.dtype.kind != "i" or not len(labels):
        return pd.factorize(labels)[0].astype(np.int32)
    if int(labels.max()) - int(labels.min()) < 4 * len(labels):  # ten times as fast as hashing
        return np.asarray(np.subtract(labels, labels.min(), dtype=np.int64), np.int32)
    return pd.factorize(labels, sort=True)[0].astype(np.int32)
