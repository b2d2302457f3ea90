"""A country's attention, tone and stress over time, from its totals by source and day.

Sources favour their own regions, so a plain share would move whenever a source is added, removed or
grows. Each source therefore has a *leaning* towards the country: how much more it covers the
country than other sources do on the same days. A day's count for the country is divided by all of
that day's documents, each weighted by its source's leaning.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Counts = NDArray[np.int64]
Floats = NDArray[np.float64]

# ``stress_share`` is shrunk towards a prior of this many documents, with this share of stress.
PRIOR_DOCUMENTS = 10
PRIOR_STRESS_SHARE = 0.05
# A figure that is based on fewer documents than this is flagged.
FEW_DOCUMENTS = 10

_PRIOR_COUNT = 0.5  # keeps the leaning of a source with hardly any documents near 1
_MAX_ROUNDS = 300
_TOLERANCE = 1e-3  # fitting stops when no leaning changes by this share in one round
_PRESENCE_POWER = 4  # keeps a recently added source from changing past figures much


class Totals(NamedTuple):
    """Counts of one entity's documents, or of all documents, with a row for each source and day.

    Attributes:
        source: A number for each source.
        judged: The documents that could be checked for stress.
        from_titles: The judged documents that have only a title with a summary or with themes.
        toned: The documents that have a tone.
        tone: The sum of their tones.
    """

    source: Counts
    day: Counts
    documents: Counts
    judged: Counts
    stress: Counts
    from_titles: Counts
    toned: Counts
    tone: Floats


@dataclass(frozen=True, slots=True)
class Figures:
    """An entity's news figures for one period. A figure is None if no document supports it.

    Attributes:
        all_documents: The number of all documents in the period, whichever entities they name.
        attention: ``documents`` as a share of all documents, weighted by source.
        tone: The mean tone of the sentences about the entity, from -1 to 1.
        stress: ``stress_documents`` as a share of all documents, weighted by source.
        stress_share: ``stress_documents`` as a share of the entity's own documents, shrunk towards
            a fixed prior.
        few_documents: Whether the figures are based on fewer than ``FEW_DOCUMENTS`` documents.
        judged_documents: The entity's documents that could be checked for stress.
        from_titles: The judged documents that have only a title with a summary or with themes.
    """

    documents: int
    all_documents: int
    attention: float | None
    tone: float | None
    stress_documents: int | None
    stress: float | None
    stress_share: float | None
    few_documents: bool
    judged_documents: int
    from_titles: int


class Measurer:
    """A calculator of any entity's figures for some periods, which are ranges of day numbers.

    ``history`` covers all documents of all dates. The leanings are fitted to it, so that no figure
    depends on which periods are requested. ``selected`` covers the documents to count, which are
    fewer if a topic is chosen.
    """

    def __init__(self, history: Totals, selected: Totals, periods: list[range]) -> None:
        self._starts, self._stops = np.array([(each.start, each.stop) for each in periods]).T
        self._days = range(self._starts.min(), self._stops.max())
        self._sources = int(history.source.max(initial=0)) + 1
        self._all = _SourceMix(history, history.documents, self._sources)
        self._all_judged = _SourceMix(history, history.judged, self._sources)
        self._documents, self._judged = (
            self._by_source_and_day(selected, counts)
            for counts in (selected.documents, selected.judged)
        )

    def figures(self, history: Totals, own: Totals) -> list[Figures]:
        """Return an entity's figures for each period.

        ``history`` has the totals of all its documents, and ``own`` those of the selected ones.
        """

        def weighted(base: sparse.csr_array, mix: _SourceMix, counts: Counts | Floats) -> Floats:
            return self._sums(mix.leanings(history, counts) @ base)

        def own_weighted(exposure: str, counts: Counts | Floats) -> Floats:
            mix = _SourceMix(history, getattr(history, exposure), self._sources)
            return weighted(self._by_source_and_day(own, getattr(own, exposure)), mix, counts)

        documents, judged, stress, from_titles, toned, tone = (
            self._sums(self._by_day(own, column)) for column in own[2:]
        )
        everything, all_judged = (
            self._sums(base.sum(axis=0)) for base in (self._documents, self._judged)
        )
        attention = _ratio(documents, weighted(self._documents, self._all, history.documents))
        stress_level = _ratio(stress, weighted(self._judged, self._all_judged, history.stress))
        # A tone is weighted as a share from 0 to 1, in which 0.5 is neutral.
        tone_share = _ratio(
            (toned + tone) / 2, own_weighted("toned", (history.toned + history.tone) / 2)
        )
        share = _ratio(
            stress + PRIOR_DOCUMENTS * PRIOR_STRESS_SHARE,
            own_weighted("judged", history.stress) + PRIOR_DOCUMENTS,
        )
        stress_unknown = (judged == 0) & (documents > 0) | (all_judged == 0) & (everything > 0)
        # For example, a company.
        stress_unknown |= history.documents.any() and not history.judged.any()
        columns = (
            _integers(documents),
            _integers(everything),
            _floats_or_none(attention),
            _floats_or_none(2 * tone_share - 1),
            [
                None if no else count
                for no, count in zip(stress_unknown, _integers(stress), strict=True)
            ],
            _floats_or_none(np.where(stress_unknown, np.nan, stress_level)),
            _floats_or_none(np.where(stress_unknown | (everything == 0), np.nan, share)),
            (np.where(judged > 0, judged, documents) < FEW_DOCUMENTS).tolist(),
            _integers(judged),
            _integers(from_titles),
        )
        return list(map(Figures, *columns))

    def _rows(self, totals: Totals) -> NDArray[np.bool_]:
        return (totals.day >= self._days.start) & (totals.day < self._days.stop)

    def _by_source_and_day(self, totals: Totals, values: Counts | Floats) -> sparse.csr_array:
        rows = self._rows(totals)
        places = totals.source[rows], totals.day[rows] - self._days.start
        return sparse.csr_array((values[rows], places), (self._sources, len(self._days)), float)

    def _by_day(self, totals: Totals, values: Counts | Floats) -> Floats:
        rows = self._rows(totals)
        return np.bincount(
            totals.day[rows] - self._days.start, values[rows], len(self._days)
        ).astype(float)

    def _sums(self, by_day: Floats) -> Floats:
        running = np.concatenate([[0], by_day.cumsum()])
        sums = running[self._stops - self._days.start] - running[self._starts - self._days.start]
        return np.asarray(sums)


class _SourceMix:
    """The number of documents of each source on every day, which is the denominator of a share."""

    def __init__(self, totals: Totals, documents: Counts, sources: int) -> None:
        some = documents > 0
        source, day, self._sources = totals.source[some], totals.day[some], sources
        self._mixed = len(source) > 0 and source.min() < source.max()
        if not self._mixed:
            return
        self._first_day = day.min()
        shape = sources, day.max() - self._first_day + 1
        self._base = sparse.csr_array(
            (documents[some], (source, day - self._first_day)), shape, float
        )
        self._base_by_day = self._base.T.tocsr()
        first, last = np.full(sources, day.max()), np.full(sources, day.min())
        np.minimum.at(first, source, day)
        np.maximum.at(last, source, day)
        self._era = _eras(first, last)
        presence = (last - first + 1.0).clip(min=0)
        self._weights = self._base.sum(axis=1) * presence**_PRESENCE_POWER

    def leanings(self, totals: Totals, counts: Counts | Floats) -> Floats:
        """Fit ``count = day's level * source's leaning * documents``, and return the leanings.

        This is a Poisson model with an effect for each day and each source, fitted by updating
        the two alternately. The leanings are scaled to a weighted mean of 1, in which large and
        long-lived sources weigh most.
        """
        leaning = np.ones(self._sources)
        if not self._mixed or not (some := counts > 0).any():
            return leaning
        days = totals.day[some] - self._first_day
        by_day = np.bincount(days, counts[some], self._base.shape[1])
        by_source = np.bincount(totals.source[some], counts[some], self._sources) + _PRIOR_COUNT
        for _ in range(_MAX_ROUNDS):
            level = by_day / np.maximum(self._base_by_day @ leaning, 1e-12)
            leaning, before = by_source / (self._base @ level + _PRIOR_COUNT), leaning
            if np.abs(leaning / before - 1).max() < _TOLERANCE:
                break
        weights, weighted = (np.bincount(self._era, self._weights * x) for x in (1, leaning))
        scale = np.divide(weights, weighted, np.ones(len(weights)), where=weighted > 0)
        return np.asarray(leaning * scale[self._era])


def _eras(first: Counts, last: Counts) -> Counts:
    """Return each source's era: the number of its group of sources with overlapping days.

    Sources of different eras cannot be compared.

    >>> _eras(np.array([1, 40, 5]), np.array([10, 50, 30])).tolist()
    [0, 1, 0]
    """
    order = first.argsort(kind="stable")
    begins_anew = first[order][1:] > np.maximum.accumulate(last[order])[:-1]
    era = np.empty(len(first), np.int64)
    era[order] = np.concatenate([[0], begins_anew.cumsum()])
    return era


def _ratio(part: Floats, whole: Floats) -> Floats:
    """Divide, clipping the result to between 0 and 1. A zero denominator gives NaN."""
    shares: Floats = np.divide(part, whole, np.full(len(part), np.nan), where=whole > 1e-9)
    return shares.clip(0, 1)


def _integers(counts: Floats) -> list[int]:
    return list(counts.round().astype(np.int64).tolist())


def _floats_or_none(values: Floats) -> list[float | None]:
    # Rounding hides the last digits, which depend on the order of a sum.
    return [None if value != value else value for value in (values.round(8) + 0.0).tolist()]
