"""The null model that keeps each document's size and, on average, each entity's total.

The model is fitted within each stratum, and a pair's expected count is the sum over the strata.

A document of size s is a set D of s entities, drawn by conditional Poisson sampling:

    P(D) = product(w_i for i in D) / e_s(w)

Here w holds the entities' weights, and e_s is the elementary symmetric polynomial of degree s. The
computation uses logarithms, because an entity that is in every document has an infinite weight,
which the fit can only approach.

If there are both firms and countries, a document keeps its number of each, and the two sets are
drawn independently. Otherwise all banks would seem tied, because articles about banks name banks.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from comention.networks.counting import Counts, Flags, Floats, Occurrences
from comention.networks.strata import strata_of

_TOLERANCE = 1e-9  # relative to each entity's total
_MAX_STEPS = 200
_MAX_STEP_SIZE = 3.0  # the largest change of a log weight in one step
# Most small strata have an infinite weight, so each further digit of accuracy costs two more steps.
# They get a looser tolerance.
_SMALL_STRATUM = 100  # documents
_TOLERANCE_IF_SMALL = 1e-3


@dataclass(frozen=True)
class SizeKeepingNull:
    """The fitted null model. Entities with equal totals have equal weights, and share a row.

    >>> null = SizeKeepingNull.fit(totals=np.array([2, 2, 2]), sizes=np.array([2, 2, 2]))
    >>> null.expected(np.array([2]), np.array([2])).round(6).tolist()
    [1.0]
    """

    totals: Counts  # the distinct totals, in ascending order
    fitted_totals: Floats
    together: Floats  # documents expected to hold two entities of these totals
    # An entity's probability of being in a document, by document size (rows) and total (columns).
    inclusion: Floats = field(default_factory=lambda: np.empty((0, 0)), kw_only=True)

    @classmethod
    def fit(
        cls,
        totals: Counts,
        sizes: Counts,
        documents: Counts | None = None,
        tolerance: float = _TOLERANCE,
    ) -> Self:
        """Fit the weights to the entities' totals and the documents' sizes.

        ``documents`` gives the number of documents for each entry of ``sizes``; the default is 1.
        The fit is maximum likelihood by Newton's method, which needs about 5 steps, or 30 if a
        weight is infinite.
        """
        distinct, members = np.unique(totals, return_counts=True)
        by_size = np.bincount(sizes, documents).astype(np.int64)
        model = _Model(np.log(distinct / (by_size.sum() + 1 - distinct)), members, by_size)
        for _ in range(_MAX_STEPS):
            if model.error(distinct) < tolerance or not (better := _improved(model, distinct)):
                break
            model = better
        return cls(distinct, model.totals, model.together(), inclusion=model.inclusion)

    def expected(self, n_a: Counts, n_b: Counts) -> Floats:
        """Return the expected co-occurrence count of two entities with these totals."""
        return self.together[np.searchsorted(self.totals, n_a), np.searchsorted(self.totals, n_b)]

    def meetings(self, totals: Counts, factors: Floats) -> Floats:
        """Return, for each entity a, the sum of expected(a, b) * factors[b] over all b != a."""
        rows = np.searchsorted(self.totals, totals)
        with_everyone = self.together @ np.bincount(rows, factors)
        return np.asarray(with_everyone[rows] - self.together[rows, rows] * factors)


class _Model:
    """The null model at given log weights, each of which is shared by ``members`` entities."""

    def __init__(self, log_weights: Floats, members: Counts, documents_by_size: Counts) -> None:
        self.log_weights, self.members, self.by_size = log_weights, members, documents_by_size
        self.sizes = np.flatnonzero(documents_by_size)
        self.documents = documents_by_size[self.sizes]
        self.inclusion = _inclusion(log_weights, members, self.sizes)
        self.totals: Floats = self.documents @ self.inclusion

    def error(self, totals: Counts) -> float:
        return float(np.linalg.norm(self.totals / totals - 1))

    def together(self) -> Floats:
        """Compute each pair's expected count by Aires' (1999) identity.

        For weights w_a != w_b and expected totals n_a and n_b:

            E[n_ab] = (w_b * n_a - w_a * n_b) / (w_b - w_a)
        """
        gap = self.log_weights[None, :] - self.log_weights[:, None]
        lighter = np.where(gap > 0, self.totals[:, None], self.totals[None, :])
        heavier = np.where(gap > 0, self.totals[None, :], self.totals[:, None])
        together = np.zeros_like(gap)
        np.divide(
            lighter - np.exp(-abs(gap)) * heavier, -np.expm1(-abs(gap)), together, where=gap != 0
        )
        # The identity is undefined for equal weights. Such pairs share what remains of an entity's
        # expected co-occurrences after all its other pairs.
        meetings = (self.documents * (self.sizes - 1)) @ self.inclusion
        left = (meetings - together @ self.members) / np.maximum(self.members - 1, 1)
        np.fill_diagonal(together, left)
        return together.clip(min=0)

    def sensitivity(self) -> Floats:
        """Return the Jacobian of the totals by the log weights, which is the totals' covariance."""
        together = self.together()
        independent = (self.inclusion.T * self.documents) @ self.inclusion
        own = np.diag(self.totals - together.diagonal())
        return np.asarray((together - independent) * self.members + own)


def _improved(model: _Model, totals: Counts) -> _Model | None:
    """Return the model after one damped Newton step, or None if no step reduces the error."""
    # A common factor of all weights changes nothing, so the system is singular.
    relative = model.sensitivity() / totals[:, None]
    step = np.linalg.lstsq(relative, 1 - model.totals / totals, rcond=1e-13)[0]
    step /= max(1, abs(step).max() / _MAX_STEP_SIZE)
    for halvings in range(20):
        tried = _Model(model.log_weights + step / 2**halvings, model.members, model.by_size)
        if tried.error(totals) < model.error(totals):
            return tried
    return None


def _inclusion(log_weights: Floats, members: Counts, sizes: Counts) -> Floats:
    """Return the inclusion probability for each document size s and each weight w.

    P(included) = w * e_(s-1)(all other weights) / e_s(all weights)
    """
    everyone = np.repeat(log_weights, members)
    before = _log_polynomials(everyone, sizes.max())
    after = _log_polynomials(everyone[::-1], sizes.max())
    first = np.cumsum(members) - members
    left, right = before[:, first], after[:, len(everyone) - 1 - first]
    others = [np.logaddexp.reduce(left[:size] + right[:size][::-1]) for size in sizes]
    return np.asarray(np.exp(log_weights + np.array(others) - before[sizes, -1:]))


def _log_polynomials(log_weights: Floats, degree: int) -> Floats:
    """Return a table whose entry [s, n] is log e_s(w_1, ..., w_n)."""
    table = np.full((degree + 1, len(log_weights) + 1), -np.inf)
    table[0] = 0
    for size in range(1, degree + 1):
        table[size, 1:] = np.logaddexp.accumulate(log_weights + table[size - 1, :-1])
    return table


class Stratum(NamedTuple):
    """One stratum: its entities' positions, their totals within it, and its fitted null model."""

    entities: Counts
    totals: Counts
    null: SizeKeepingNull


class Across(NamedTuple):
    """The expected counts of the pairs that consist of a firm and a country.

    Attributes:
        is_firm: Whether each entity is a firm.
        means: A symmetric matrix over all entities, which is zero for two entities of one kind.
    """

    is_firm: Flags
    means: Floats


@dataclass(frozen=True)
class StratifiedNull:
    """The null models of all strata, over ``count`` entities.

    If there are both firms and countries, each kind has its own strata, and ``across`` holds the
    expected counts of the mixed pairs.
    """

    strata: Sequence[Stratum]
    count: int
    across: Across | None = None

    @classmethod
    def fit(cls, occurrences: Occurrences, firms: Collection[str] = ()) -> Self:
        """Fit a null model to each stratum. ``firms`` are the entities that are not countries."""
        of_row, count = strata_of(occurrences), len(occurrences.entities)
        is_firm = occurrences.entities.isin(list(firms))
        if is_firm.all() or not is_firm.any():
            return cls(list(_fit_strata(occurrences, of_row).values()), count)
        kinds = [_only(occurrences, kind) for kind in (is_firm, ~is_firm)]
        fitted = [_fit_strata(kind, of_row) for kind in kinds]
        across = Across(is_firm, _means_across(kinds, fitted, of_row))
        return cls([each for strata in fitted for each in strata.values()], count, across)

    def expected(self, a: Counts, b: Counts) -> Floats:
        """Return the expected co-occurrence counts of the entities at these positions."""
        means = self.across.means[a, b] if self.across else np.zeros(len(a))
        for stratum in self.strata:
            totals = np.zeros(self.count, np.int64)
            totals[stratum.entities] = stratum.totals
            n_a, n_b = totals[a], totals[b]
            both = np.flatnonzero(n_a * n_b)
            means[both] += stratum.null.expected(n_a[both], n_b[both])
        return means

    def meetings(self, factors: Floats) -> Floats:
        """For each entity a, sum expected(a, b) * factors[b] over the other b of a's kind."""
        sums = np.zeros(self.count)
        for entities, totals, null in self.strata:
            sums[entities] += null.meetings(totals, factors[entities])
        return sums


def _fit_strata(occurrences: Occurrences, of_row: Counts) -> dict[int, Stratum]:
    """Fit the null model of each stratum that names any entity, keyed by stratum number."""
    count = int(of_row.max()) + 1
    totals = occurrences.totals_by(of_row, count).sorted_indices()  # for repeatable sums
    sizes = sparse.csr_array((occurrences.weights, (of_row, occurrences.sizes)))

    @cache  # among thousands of small sites, many have the same totals and sizes
    def fitted(*margins: tuple[int, ...]) -> SizeKeepingNull:
        own_totals, own_sizes, documents = map(np.array, margins)
        if count > 1 and documents.sum() < _SMALL_STRATUM:
            return SizeKeepingNull.fit(own_totals, own_sizes, documents, _TOLERANCE_IF_SMALL)
        return SizeKeepingNull.fit(own_totals, own_sizes, documents)

    strata = {}
    for number, ((entities, own), (size, documents)) in enumerate(
        zip(_rows(totals), _rows(sizes), strict=True)
    ):
        if len(own):
            margins = np.sort(own), size[size > 0], documents[size > 0]
            null = fitted(*(tuple(each.tolist()) for each in margins))
            strata[number] = Stratum(entities, own, null)
    return strata


def _only(occurrences: Occurrences, kind: Flags) -> Occurrences:
    """Keep only the mentions of one kind of entity. All rows and entities stay listed."""
    matrix = occurrences.matrix.copy()
    matrix.data *= kind[matrix.indices]
    matrix.eliminate_zeros()
    return replace(occurrences, matrix=matrix)


def _means_across(
    kinds: list[Occurrences], fitted: list[dict[int, Stratum]], of_row: Counts
) -> Floats:
    """Compute the expected count of each pair of a firm and a country.

    It is the sum over the documents of P(firm is included) * P(country is included).
    """
    firms, countries = kinds
    shape = firms.sizes.max() + 1, countries.sizes.max() + 1
    cells = of_row, np.ravel_multi_index((firms.sizes, countries.sizes), shape)
    by_sizes = _rows(sparse.csr_array((firms.weights, cells)))
    means = np.zeros((len(firms.entities),) * 2)
    for number in sorted(fitted[0].keys() & fitted[1].keys()):
        # The documents by their number of firms and of countries, for the numbers that occur.
        documents = np.bincount(*by_sizes[number], shape[0] * shape[1]).reshape(shape)
        documents = documents[1:, 1:][documents[1:].any(axis=1)][:, documents[:, 1:].any(axis=0)]
        one, other = (strata[number] for strata in fitted)
        of_firm, of_country = (
            null.inclusion[:, null.totals.searchsorted(totals)] for _, totals, null in (one, other)
        )
        means[np.ix_(one.entities, other.entities)] += of_firm.T @ documents @ of_country
    return means + means.T


def _rows(table: sparse.csr_array) -> list[tuple[Counts, Counts]]:
    """List each row's columns and values."""
    spans = (slice(*span) for span in pairwise(table.indptr))
    return [(table.indices[span], table.data[span]) for span in spans]
