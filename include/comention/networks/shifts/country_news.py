"""The selected documents, with the countries that occur in each and whether they show stress."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from comention.networks.counting import Counts, Flags, Occurrences, Origin

ATTENTION = "attention"
STRESS = "stress"
MEASURES = (ATTENTION, STRESS)

# The values of the matrix: the document names the country, or also ties it to debt trouble.
NAMED = 1
STRESSED = 2


@dataclass(frozen=True)
class CountryNews:
    """The documents against which a country's attention and stress are tested.

    Attributes:
        marked: Unlike other ``Occurrences``, this includes the documents with one country or none,
            and its matrix holds ``NAMED`` or ``STRESSED`` instead of 1.
        judged: For each origin, whether its documents were checked for stress. Imported mentions
            never are. An origin with documents of both kinds is listed twice.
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
        """All documents, as a binary matrix with 1 for each country that occurs."""
        return replace(self.marked, matrix=self.marked.matrix.sign())

    def in_pairs(self, countries: Collection[str]) -> Occurrences:
        """Keep these countries, and the documents in which two or more of them occur."""
        some = self.rows(self.marked.sizes >= 2).occurrences.among(countries).without_absent()
        used = sorted({some.origins[number] for number in np.unique(some.origin_of)})
        places = {origin: place for place, origin in enumerate(used)}
        origin_of = np.array([places.get(each, 0) for each in some.origins], np.int32)
        return replace(
            some, origin_of=origin_of[some.origin_of], origins=used or [Origin()]
        ).merged()

    def taking_part(self, measure: str) -> Self:
        """Keep a measure's denominator: all documents, or for stress those checked for stress."""
        return self if measure == ATTENTION else self.rows(self.judged[self.marked.origin_of])

    def counted(self, measure: str) -> sparse.csr_array:
        """Return a binary matrix with 1 where a row counts towards a country's measure."""
        matrix = self.marked.matrix
        return matrix.sign() if measure == ATTENTION else (matrix == STRESSED).astype(np.int32)

    def totals(self, measure: str) -> Counts:
        """Count each country's documents, or for the measure ``stress`` only those with stress."""
        return np.asarray(self.marked.weights @ self.counted(measure), np.int64)
