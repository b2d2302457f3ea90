"""A country's attention, tone and stress over time, from its totals by source and day.

Sources favour their own regions, so a source that comes, goes or grows would move a plain share.
Each source therefore has a *leaning* to the country: how much more of it the source has than the
others on the same days. A day's count is divided by its documents, each weighted by its leaning.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Counts = NDArray[np.int64]
Floats = NDArray[np.float64]

# ``stress_share`` starts from this many imagined documents, of which this share shows stress.
PRIOR_DOCUMENTS = 10
PRIOR_STRESS_SHARE = 0.05
# A figure that rests on fewer documents is marked.
FEW_DOCUMENTS = 10

_PRIOR_COUNT = 0.5  # keeps the leaning of a source with hardly any documents near 1
_MAX_ROUNDS = 300
_TOLERANCE = 1e-3  # of a leaning's change in one round
_PRESENCE_POWER = 4  # so that a source which came lately hardly changes the figures of the past


class Totals(NamedTuple):
    """One entity's documents, or all documents, with a row for each source and day.

    Attributes:
        source: A number for each source.
        judged: The documents that could be read for stress.
        from_titles: Those of the judged ones that have only a title with a summary or with themes.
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
    """An entity's news in one period. A figure is None if no document could give it.

    Attributes:
        all_documents: The period's documents, whatever they name.
        attention: ``documents`` as a share of all, weighted by source.
        tone: The mean tone of the sentences about it, from -1 to 1.
        stress: ``stress_documents`` as a share of all, weighted by source.
        stress_share: Those as a share of its own documents, shrunk towards a fixed prior.
        few_documents: Whether its figures rest on under ``FEW_DOCUMENTS``.
        judged_documents: Those of its documents that could be read for stress.
        from_titles: Those of them that were read by their title with a summary or with themes.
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
    """Works out any entity's figures for some periods, each given by its first day and its end.

    ``history`` has all documents of all time, from which the leanings come, so that no figure
    depends on the periods. ``selected`` has those that count, which a topic makes fewer.
    """

    def __init__(self, history: Totals, selected: Totals, periods: list[range]) -> None:
        self._starts, self._stops = np.array([(each.start, each.stop) for each in periods]).T
        self._days = range(self._starts.min(), self._stops.max())
        self._sources = int(history.source.max(initial=0)) + 1
        self._all = _Mix(history, history.documents, self._sources)
        self._all_judged = _Mix(history, history.judged, self._sources)
        self._documents, self._judged = (
            self._by_source_and_day(selected, counts)
            for counts in (selected.documents, selected.judged)
        )

    def figures(self, history: Totals, own: Totals) -> list[Figures]:
        """Give an entity's figures in each period, from all its totals and the selected ones."""

        def weighted(base: sparse.csr_array, mix: _Mix, counts: Counts | Floats) -> Floats:
            return self._sums(mix.leanings(history, counts) @ base)

        def own_weighted(exposure: str, counts: Counts | Floats) -> Floats:
            mix = _Mix(history, getattr(history, exposure), self._sources)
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
        warmth = _ratio(
            (toned + tone) / 2, own_weighted("toned", (history.toned + history.tone) / 2)
        )
        share = _ratio(
            stress + PRIOR_DOCUMENTS * PRIOR_STRESS_SHARE,
            own_weighted("judged", history.stress) + PRIOR_DOCUMENTS,
        )
        unread = (judged == 0) & (documents > 0) | (all_judged == 0) & (everything > 0)
        unread |= history.documents.any() and not history.judged.any()  # as for a company
        columns = (
            _whole(documents),
            _whole(everything),
            _known(attention),
            _known(2 * warmth - 1),
            [None if no else count for no, count in zip(unread, _whole(stress), strict=True)],
            _known(np.where(unread, np.nan, stress_level)),
            _known(np.where(unread | (everything == 0), np.nan, share)),
            (np.where(judged > 0, judged, documents) < FEW_DOCUMENTS).tolist(),
            _whole(judged),
            _whole(from_titles),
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


class _Mix:
    """How many documents each source had on each day of all time: the base of a share."""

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
        """Fit ``count = the day's level * the source's leaning * its documents``, in turns.

        This is a Poisson model with an effect for each day and each source. The leanings are
        scaled to a mean of 1, in which the large and long-lived sources weigh most.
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
    """Number the groups of sources whose days overlap. Sources of two groups cannot be compared.

    >>> _eras(np.array([1, 40, 5]), np.array([10, 50, 30])).tolist()
    [0, 1, 0]
    """
    order = first.argsort(kind="stable")
    begins_anew = first[order][1:] > np.maximum.accumulate(last[order])[:-1]
    era = np.empty(len(first), np.int64)
    era[order] = np.concatenate([[0], begins_anew.cumsum()])
    return era


def _ratio(part: Floats, whole: Floats) -> Floats:
    """Divide, giving NaN for nothing over nothing, and at most 1."""
    shares: Floats = np.divide(part, whole, np.full(len(part), np.nan), where=whole > 1e-9)
    return shares.clip(0, 1)


def _whole(counts: Floats) -> list[int]:
    return list(counts.round().astype(np.int64).tolist())


def _known(values: Floats) -> list[float | None]:
    # Rounding hides the last digits, which depend on the order of a sum.
    return [None if value != value else value for value in (values.round(8) + 0.0).tolist()]
