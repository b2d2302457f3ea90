"""All selected documents, with the countries that count in them and those that show stress."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from comention.networks.counting import Counts, Flags, Occurrences, Origin

ATTENTION = "attention"
STRESS = "stress"
MEASURES = (ATTENTION, STRESS)

# What a document says of a country that counts in it.
NAMED = 1
STRESSED = 2


@dataclass(frozen=True)
class CountryNews:
    """The documents against which a country's attention and stress are tested.

    Attributes:
        marked: Unlike other occurrences, it also has the documents with one country or none, and
            its matrix holds ``NAMED`` or ``STRESSED`` in place of each one.
        judged: For each of its origins, whether the documents were read for stress. Imported
            mentions never are. An origin with documents of both kinds is listed twice.
    """

    marked: Occurrences
    judged: Flags

    def rows(self, chosen: Flags) -> Self:
        """Keep these rows only."""
        return replace(self, marked=self.marked.rows(chosen))

    def during(self, days: range) -> Self:
        """Keep the documents of these days only."""
        return replace(self, marked=self.marked.during(days))

    @property
    def occurrences(self) -> Occurrences:
        """All documents, with a one for each country that counts."""
        return replace(self.marked, matrix=self.marked.matrix.sign())

    def in_pairs(self, countries: Collection[str]) -> Occurrences:
        """Keep these countries, and the documents in which two or more of them count."""
        some = self.rows(self.marked.sizes >= 2).occurrences.among(countries).without_absent()
        used = sorted({some.origins[number] for number in np.unique(some.origin_of)})
        places = {origin: place for place, origin in enumerate(used)}
        origin_of = np.array([places.get(each, 0) for each in some.origins], np.int32)
        return replace(
            some, origin_of=origin_of[some.origin_of], origins=used or [Origin()]
        ).merged()

    def taking_part(self, measure: str) -> Self:
        """Keep the documents that a measure is a share of: for stress, only the judged ones."""
        return self if measure == ATTENTION else self.rows(self.judged[self.marked.origin_of])

    def counted(self, measure: str) -> sparse.csr_array:
        """Give a matrix with a one where a row counts towards a country's measure."""
        matrix = self.marked.matrix
        return matrix.sign() if measure == ATTENTION else (matrix == STRESSED).astype(np.int32)

    def totals(self, measure: str) -> Counts:
        """Count each country's documents, or those of them with stress."""
        return np.asarray(self.marked.weights @ self.counted(measure), np.int64)
