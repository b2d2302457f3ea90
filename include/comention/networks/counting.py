"""Which entities count in which documents, and how often they meet."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

Counts = NDArray[np.int64]
Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Occurrences:
    """A matrix of ones, documents by entities. The entities are in alphabetical order."""

    matrix: sparse.csr_array
    entities: pd.Index
    days: Counts  # each document's day, as a number from 0

    @classmethod
    def of(cls, mentions: pd.DataFrame, min_mentions: int) -> Self:
        """Entities count from ``min_mentions`` on. Rows that repeat one are added up."""
        rows, documents = pd.factorize(mentions["document"])
        columns, names = pd.factorize(mentions["entity"])
        entities = pd.Index(names.astype(str))
        position = entities.argsort().argsort().astype(np.int32)
        matrix = sparse.csr_array(
            (mentions["mentions"].to_numpy(), (rows.astype(np.int32), position[columns])),
            shape=(len(documents), len(entities)),
        )
        day_of_row, dates = pd.factorize(mentions["date"].to_numpy("datetime64[D]").view(np.int64))
        # A document that was given several dates belongs to the first, whatever the rows' order.
        days = np.full(len(documents), len(dates))
        np.minimum.at(days, rows, dates.argsort().argsort()[day_of_row])
        return cls((matrix >= min_mentions).astype(np.int32), entities.sort_values(), days)

    def among(self, universe: Collection[str]) -> Self:
        """The documents in which two of ``universe`` count, and the entities that are in one."""
        wanted = self.entities.isin(list(universe))
        kept = np.flatnonzero(self.matrix @ wanted.astype(np.int32) >= 2)
        matrix = self.matrix[kept]
        present = np.flatnonzero(wanted & (matrix.sum(axis=0) > 0))
        return type(self)(matrix[:, present], self.entities[present], self.days[kept])

    @property
    def documents(self) -> int:
        return len(self.days)

    @property
    def sizes(self) -> Counts:
        """The number of entities in each document."""
        return np.diff(self.matrix.indptr).astype(np.int64)

    @property
    def totals(self) -> Counts:
        """The number of documents of each entity."""
        return np.bincount(self.matrix.indices, minlength=len(self.entities))

    def pairs(self, *, every_pair: bool = True) -> pd.DataFrame:
        """``a, b, n_a, n_b, n_ab, days`` for every pair, or only for those that meet."""
        count = len(self.entities)
        slots, slot_names = pd.factorize(
            np.repeat(self.days, self.sizes) * count + self.matrix.indices
        )
        # With a column for each entity and day, one product counts documents and days alike.
        by_day = sparse.csr_array(
            (self.matrix.data, slots, self.matrix.indptr), shape=(self.documents, len(slot_names))
        )
        met = (by_day.T @ self.matrix).tocoo()
        first = slot_names[met.row] % max(count, 1)
        upper = first < met.col
        keys = first[upper] * count + met.col[upper]
        listed = np.flatnonzero(~np.tri(count, dtype=bool)) if every_pair else np.unique(keys)
        row = np.searchsorted(listed, keys)
        a, b = np.divmod(listed, max(count, 1))
        totals = self.totals
        return pd.DataFrame(
            {
                "a": self.entities[a],
                "b": self.entities[b],
                "n_a": totals[a],
                "n_b": totals[b],
                "n_ab": np.bincount(row, met.data[upper], len(listed)).astype(np.int64),
                "days": np.bincount(row, minlength=len(listed)),
            }
        )
