"""The test of whether a pair or a country has a larger share of the news than in another period.

Tested changes, breakouts and surges all use this test. It is made within sources, so a source that
appears, disappears or grows does not by itself cause a change. It discounts repeated stories. A
pair's share also rises when an unrelated story ends, so the pair must also grow faster than the
rest of the news.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import sparse, special

from comention.networks.counting import Counts, Floats, Occurrences
from comention.networks.strata import Sources

# A set of countries that has not occurred for this many days is rare. Its documents of one day are
# therefore taken to be copies of one story, called a fresh story.
FRESH_AFTER_DAYS = 28
_HUGE_STORY_SHARE = 0.001  # a story is huge if it is among the 0.1% with the most copies
_LARGE_STORY_SHARE = 0.01  # a story is large if it is among the 1% with the most copies
# Always skip at least this many of the largest stories, which may all come from one real event.
_MIN_TOP_STORIES = 3
_MIN_DISPERSION_DOCUMENTS = 10
# Countries' dispersions below this quantile are assumed not to be inflated by an event.
_CALM_QUANTILE = 0.25
# An entity whose share changes by this many standard deviations is taken to have a story.
_MOVED_Z = 3
_MIN_GAP_DAYS = 7  # this many days without news are a gap in the data, not a holiday


class Rise(NamedTuple):
    """The result of testing some pairs' shares in one period against their usual shares.

    Attributes:
        expected: The count if the pair had grown at the same rate as each source. A source's growth
            is measured with and without the stories that began or ended, and the larger value is
            used. A new source keeps its observed count.
        lift: Observed count / expected count, over the sources that take part in the test.
        log_p: The natural logarithm of the p-value if every document were an independent story.
        discounted_log_p: The same, with repeated stories discounted.
    """

    expected: Floats
    lift: Floats
    log_p: Floats
    discounted_log_p: Floats


class _Weights(NamedTuple):
    """The amount that one document of each source adds to each sum of a test."""

    taking_part: Floats  # added to the counts that are compared
    tested_share: Floats  # added to the tested period's mean under the null hypothesis
    growth: Floats  # added to the tested period's expected count by a usual-period document
    documents: float  # the total number of documents in the test


@dataclass(frozen=True)
class _Tallies:
    """Counts of documents by day, source and pair, in the order of the days."""

    days: Counts
    sources: Counts
    pairs: Counts
    counts: Counts

    def during(self, days: range) -> Self:
        rows = slice(*np.searchsorted(self.days, [days.start, days.stop]))
        return type(self)(*(column[rows] for column in vars(self).values()))

    def by_pair(self, count: int, source_weights: Floats) -> Floats:
        weighted = self.counts * source_weights[self.sources]
        return np.bincount(self.pairs, weighted, count).astype(float)


class Timeline:
    """The counts by day and source of co-occurring pairs, or of single entities.

    ``days`` is the period that the documents were taken from, in the numbers of
    ``date.toordinal``. Every period that is compared must lie within it.

    If ``counted`` is given, single entities are tested, and "pair" in the methods below means an
    entity. ``counted`` has the shape of the occurrence matrix, with 1 where a row counts for an
    entity.

    Attributes:
        subjects: What is tested: ``a, b`` of each pair, or each ``entity``.
    """

    def __init__(
        self, occurrences: Occurrences, days: range, counted: sparse.csr_array | None = None
    ) -> None:
        self._days, self._sources = days, Sources.of(occurrences)
        source = self._sources.of_row
        self._by_source = replace(occurrences, origin_of=source)  # origins are source numbers
        self.subjects, tallies = (
            _tally_pairs(occurrences, source)
            if counted is None
            else _tally_entities(self._by_source, counted)
        )
        self._tallies = tallies
        self._daily = np.zeros((len(days), len(self.subjects)), np.int32)
        np.add.at(self._daily, (tallies.days - days.start, tallies.pairs), tallies.counts)
        self._volume = np.bincount(occurrences.days - days.start, occurrences.weights, len(days))
        self._without_stories: dict[tuple[range, range], Floats] = {}  # cached for the last test
        self._story_days, self._story_copies = _fresh_stories(
            occurrences, self._days_with_history()
        )

    @property
    def pairs(self) -> pd.DataFrame:
        """The pairs that this timeline follows, as the columns ``a`` and ``b``."""
        return self.subjects[["a", "b"]]

    def daily(self, days: range) -> Counts:
        """Count each pair's documents on each of these days, as days by pairs."""
        return self._daily[self._rows(days)]

    def volume(self, days: range) -> Floats:
        """Count all documents on each of these days."""
        return np.asarray(self._volume[self._rows(days)], float)

    def comparable(self, one: range, other: range) -> bool:
        """Return whether any stratum has documents in both periods."""
        return bool(self._weights(one, other).taking_part.any())

    def rise(self, usual: range, tested: range, pairs: Counts, *, far_tail: bool = False) -> Rise:
        """Test whether these pairs have a larger share in the period ``tested`` than in ``usual``.

        Only strata with documents in both periods take part. Under the null hypothesis, given a
        pair's documents in each source, the number in the tested period is hypergeometric. One
        story is not a change, however often it is repeated. So the discounted test caps the pair's
        busiest day at the count of its second busiest, and divides all counts by the copies per
        story.

        Set ``far_tail`` when the p-values of interest are as small as one in a million.
        """
        daily = self.daily(tested)[:, pairs]
        second, busiest = np.sort(np.vstack([np.zeros((2, len(pairs))), daily]), axis=0)[-2:]
        copies = self._copies(usual, tested, far_tail)[pairs]
        weights = self._weights(usual, tested)
        return self._test(usual, tested, pairs, weights, busiest - second, copies)

    def surge(self, usual: range, tested: range, entities: Counts) -> Rise:
        """Test single entities like ``rise`` with ``far_tail``, but discount repeats differently.

        An event gives a country several different stories a day, so uneven daily counts do not
        indicate copies. Instead, all counts are divided by the copies per story of the news as a
        whole. The busiest day is capped at the sum of the other days, also in the lift, so that a
        single day is never enough. The discounted p-value is a mid-p value, as for a link.
        """
        weights, later = self._weights(usual, tested), self._tallies.during(tested)
        daily = np.zeros((len(tested), len(self.subjects)))
        taking_part = later.counts * weights.taking_part[later.sources]
        np.add.at(daily, (later.days - tested.start, later.pairs), taking_part)
        busiest, every = daily.max(axis=0)[entities], daily.sum(axis=0)[entities]
        excess = (2 * busiest - every).clip(min=0)
        # Copies raise the dispersion of all entities, whereas events raise that of only some.
        calm_dispersion = _quantile_of_frequent(*self._dispersion(usual), _CALM_QUANTILE)
        copies = max(self._far_tail_copies(usual), calm_dispersion)
        test = self._test(usual, tested, entities, weights, excess, copies, mid_p=True)
        left = 1 - _ratio(excess, every)
        return test._replace(lift=np.where(left > 0, test.lift, 0) * left)

    def least_expected(self, usual: range, tested: range, pairs: Counts) -> Floats:
        """Return ``Rise.expected`` for the smaller growth estimate, to compare a fall with."""
        weights, count = self._weights(usual, tested, least=True), len(self.subjects)
        at_usual_rates = self._tallies.during(usual).by_pair(count, weights.growth)
        new = self._tallies.during(tested).by_pair(count, 1 - np.ceil(weights.taking_part))
        return (at_usual_rates + new)[pairs]

    def _test(
        self,
        usual: range,
        tested: range,
        pairs: Counts,
        weights: _Weights,
        excess: Floats,
        copies: Floats | float,
        mid_p: bool = False,
    ) -> Rise:
        """Test for a rise. The discounted test subtracts ``excess`` and divides by ``copies``."""
        earlier, later = self._tallies.during(usual), self._tallies.during(tested)

        def total(tallies: _Tallies, by_source: Floats) -> Floats:
            return tallies.by_pair(len(self.subjects), by_source)[pairs]

        before, now = total(earlier, weights.taking_part), total(later, weights.taking_part)
        mean = total(earlier, weights.tested_share) + total(later, weights.tested_share)
        at_usual_shares = total(earlier, weights.growth)
        compared = total(later, np.ceil(weights.taking_part))
        counted = (now - excess).clip(min=0)
        documents = np.full(len(pairs), weights.documents)
        # Approximate the sum over the strata by one hypergeometric distribution with the same mean.
        drawn = documents * mean / np.maximum(before + now, 1)
        discounted = np.array([counted, before + counted, drawn, documents]) / copies
        with np.errstate(divide="ignore", invalid="ignore"):
            lift = np.nan_to_num(compared / at_usual_shares, nan=1, posinf=np.inf)
        return Rise(
            expected=at_usual_shares + self.daily(tested)[:, pairs].sum(axis=0) - compared,
            lift=lift,
            log_p=log_hypergeometric_tail(now, before + now, drawn, documents),
            discounted_log_p=log_hypergeometric_tail(*discounted, mid_p=mid_p),
        )

    def _days_covered(self, days: range) -> int:
        """Count the days of a period, excluding gaps in the data. The minimum is 1."""
        gaps = np.diff(np.flatnonzero([1, *self.volume(days), 1])) - 1
        return max(len(days) - int(gaps[gaps >= _MIN_GAP_DAYS].sum()), 1)

    def _rows(self, days: range) -> slice:
        return slice(days.start - self._days.start, days.stop - self._days.start)

    def _days_with_history(self) -> Counts:
        """List the days that follow enough news to recognise a fresh story.

        After a gap in the data, every set of countries would look fresh.
        """
        lately = np.convolve(self._volume, [0, *[1] * FRESH_AFTER_DAYS])[: len(self._days)]
        return self._days.start + np.flatnonzero(lately >= FRESH_AFTER_DAYS / 2 * self._volume)

    def _weights(self, usual: range, tested: range, *, least: bool = False) -> _Weights:
        """Split each source between its own stratum and its pool, and return the test's weights.

        A source's true growth lies between the growth of all its documents and the growth without
        the stories that began or ended. Use the larger value, or with ``least`` the smaller.
        """
        pools = self._sources.pools
        parts = [self._by_source.during(days) for days in (usual, tested)]
        before, now = np.array([np.bincount(p.origin_of, p.weights, len(pools)) for p in parts])

        def of_pool(documents: Floats) -> Floats:
            return np.bincount(pools, documents).astype(float)[pools]

        pooled = self._sources.pooled_shares(before + now)
        own = (1 - pooled) * (before > 0) * (now > 0)
        pool_before, pool_now = of_pool(pooled * before), of_pool(pooled * now)
        pooled = pooled * (pool_before > 0) * (pool_now > 0)
        # A source without a usual share of its own is expected to have that of its pool.
        without_own = of_pool(now * (own == 0) * (pooled > 0))
        pace = self._days_covered(tested) / self._days_covered(usual)
        cautious = np.minimum if least else np.maximum
        overall = _ratio(now, before)
        if (usual, tested) not in self._without_stories:
            found = _growth_without_stories(parts, before, now, pace)
            self._without_stories = {(usual, tested): found, (tested, usual): 1 / found}
        # Leaving out stories may move the growth towards the pace (the ratio of the periods'
        # lengths), but not beyond it.
        bounds = [overall, self._without_stories[usual, tested], np.full_like(overall, pace)]
        growth = cautious(overall, np.median(bounds, axis=0))
        pool_growth = cautious(_ratio(pool_now, pool_before), pace)
        return _Weights(
            taking_part=np.minimum(own + pooled, 1),
            tested_share=own * growth / (1 + growth) + pooled * pool_growth / (1 + pool_growth),
            growth=(own > 0) * growth + pooled * _ratio(without_own, pool_now) * pool_growth,
            documents=float((own * (1 + growth) + pooled * (1 + pool_growth)) @ before),
        )

    def _copies(self, usual: range, tested: range, far_tail: bool) -> Floats:
        """Estimate each pair's number of documents per independent story.

        With c copies per story, daily counts have variance = c * mean. A real burst also raises the
        variance, so c is capped at the copies of a huge story in the usual period, or at the median
        dispersion of the frequent pairs if that is larger.
        """
        (of_usual, documents), (of_tested, _) = map(self._dispersion, (usual, tested))
        huge = _copies_of_top(self._story_sizes(usual), _HUGE_STORY_SHARE)
        max_copies = max(huge, _quantile_of_frequent(of_usual, documents, 0.5))
        min_copies = self._far_tail_copies(usual) if far_tail else 1.0
        return np.asarray(np.maximum(of_usual, of_tested).clip(min_copies, max_copies))

    def _story_sizes(self, days: range) -> Counts:
        """List the number of copies of each fresh story of these days, in ascending order."""
        rows = slice(*self._story_days.searchsorted([days.start, days.stop]))
        return np.sort(self._story_copies[rows])

    def _far_tail_copies(self, days: range) -> float:
        """Return the copies per story by which to divide any count when p is very small."""
        if not len(stories := self._story_sizes(days)):
            return 1.0
        # The far tail is dominated by the stories with the most copies, whatever this pair's own
        # history. For copies c, dividing by sum(c³) / sum(c²) matches the skewness of the total.
        usually = stories.clip(max=_copies_of_top(stories, _LARGE_STORY_SHARE))
        return float((usually**3).sum() / (usually**2).sum())

    def _dispersion(self, days: range) -> tuple[Floats, Floats]:
        """Return each pair's daily variance / mean, given a constant share, and its documents."""
        daily, volume = self.daily(days).astype(float), self.volume(days)
        shares, documents = volume / max(volume.sum(), 1), daily.sum(axis=0)
        squares = ((daily - np.outer(shares, documents)) ** 2).sum(axis=0)
        by_chance = documents * (1 - shares @ shares)
        return np.divide(squares, by_chance, np.ones(len(squares)), where=by_chance > 0), documents


def _tally_pairs(news: Occurrences, source: Counts) -> tuple[pd.DataFrame, _Tallies]:
    """List the co-occurring pairs, and count their documents by day and source."""
    count = max(len(news.entities), 1)
    row, a, b, counts = map(np.concatenate, zip(*news.meetings(source), strict=True))
    keys = a * count + b
    met = np.bincount(keys, minlength=count * count) > 0
    a, b = np.divmod(np.flatnonzero(met), count)
    pair = (np.cumsum(met, dtype=np.int32) - 1)[keys]
    pairs = pd.DataFrame({"a": news.entities[a], "b": news.entities[b]})
    return pairs, _Tallies(news.days[row], source[row], pair, counts)


def _tally_entities(news: Occurrences, counted: sparse.csr_array) -> tuple[pd.DataFrame, _Tallies]:
    """List all entities, and count the documents marked in ``counted`` by day and origin."""
    count = len(news.origins)
    cell_of, cells = pd.factorize(news.days.astype(np.int64) * count + news.origin_of)
    totals = replace(news, matrix=counted).totals_by(cell_of, len(cells)).tocoo()
    days, origins = (each.astype(np.int32)[totals.row] for each in np.divmod(cells, count))
    return pd.DataFrame({"entity": news.entities}), _Tallies(days, origins, totals.col, totals.data)


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    return np.asarray(
        np.divide(numerator, denominator, np.zeros(len(numerator)), where=denominator > 0)
    )


def _growth_without_stories(
    parts: list[Occurrences], before: Floats, now: Floats, pace: float
) -> Floats:
    """Estimate each source's growth, excluding the documents on entities whose share changed.

    The estimate is shrunk towards ``pace``, the ratio of the periods' lengths, by up to two
    standard errors of the effect of that exclusion. So in a source with few other documents, a
    story is not mistaken for growth.
    """
    earlier, later = (part.totals_by(part.origin_of, len(now)) for part in parts)
    both = (earlier + later).tocoo()
    moved = np.zeros(both.shape, bool)  # sources by entities
    if both.nnz:
        share = _ratio(now, before + now)[both.row]
        excess = later[both.row, both.col] - both.data * share
        limit = _MOVED_Z**2 * both.data * share * (1 - share)
        in_all = np.bincount(both.col, excess) ** 2 > np.bincount(both.col, limit)
        moved[both.row, both.col] = (excess**2 > limit) | in_all[both.col]
    others, variance = [], np.zeros(len(now))
    # With these priors, a source without other documents gets growth = pace.
    for part, documents, prior in zip(parts, (before, now), (0.1, 0.1 * pace), strict=True):
        hits = moved[part.origin_of.repeat(part.sizes), part.matrix.indices]
        in_story = np.zeros(len(part.days), bool)
        in_story[np.arange(len(part.days)).repeat(part.sizes)[hits]] = True
        others.append(np.bincount(part.origin_of, part.weights * ~in_story, len(now)) + prior)
        variance += 1 / others[-1] - 1 / (documents + prior)
    growth, error = np.log(others[1] / others[0]), 2 * np.sqrt(variance)
    return np.asarray(np.exp(np.clip(np.log(pace), growth - error, growth + error)))


def _quantile_of_frequent(dispersion: Floats, documents: Floats, quantile: float) -> float:
    """Return a quantile of the dispersions that are based on enough documents, or 1 if none is."""
    frequent = dispersion[documents >= _MIN_DISPERSION_DOCUMENTS]
    return float(np.quantile(frequent, quantile, method="lower")) if len(frequent) else 1.0


def _copies_of_top(stories: Counts, share: float) -> float:
    """Return the number of copies that only ``share`` of the sorted ``stories`` exceed."""
    larger = max(_MIN_TOP_STORIES, round(share * len(stories)))
    return float(stories[-larger - 1]) if len(stories) > larger else 1.0


def _fresh_stories(occurrences: Occurrences, on_days: Counts) -> tuple[Counts, Counts]:
    """Return the days and the copy counts of the stories whose set of countries is fresh.

    A set is fresh if it has not occurred for ``FRESH_AFTER_DAYS``. Documents of one day rarely
    share such a set by chance, so they show how often this corpus repeats a story.
    """
    story = occurrences.story_of
    copies = np.bincount(story, occurrences.weights).astype(np.int64)
    days, sets = np.empty((2, len(copies)), np.int32)
    days[story], sets[story] = occurrences.days, occurrences.set_of
    order = sets.argsort(kind="stable")  # the stories are numbered in the order of their days
    previous = np.zeros(len(copies), np.int32)
    again = np.flatnonzero(np.diff(sets[order]) == 0)
    previous[order[again + 1]] = days[order[again]]
    fresh = (days - previous > FRESH_AFTER_DAYS) & np.isin(days, on_days)
    fresh[story[occurrences.sizes == 0]] = False
    return days[fresh], copies[fresh]


def log_hypergeometric_tail(
    count: Floats, marked: Floats, drawn: Floats, total: Floats, *, mid_p: bool = False
) -> Floats:
    """Return log P(X >= count), where X is the number of marked items among those drawn.

    X is hypergeometric: ``drawn`` items are taken from ``total`` items, of which ``marked`` are
    marked. The arguments need not be integers. A count that is not above its mean gives 0. With
    ``mid_p``, the tail is P(X > count) + P(X = count) / 2, which is less conservative for small
    counts.

    >>> numbers = np.array([[5.0, 1], [5, 5], [10, 10], [20, 20]])
    >>> np.exp(log_hypergeometric_tail(*numbers)).round(5).tolist()
    [0.01625, 1.0]
    """
    log_tail = np.zeros(len(count))
    above = count * total > marked * drawn * (1 + 1e-9)
    k, marked, drawn, total = (each[above] for each in (count, marked, drawn, total))
    drawn = np.maximum(drawn, k)  # with strata combined, the draws can be fewer than the count
    first = _log_choices(marked, k) + _log_choices(total - marked, drawn - k)
    first -= _log_choices(total, drawn)
    term, terms = np.ones(len(k)), np.full(len(k), 0.5 if mid_p else 1.0)
    while term.max(initial=0) > 1e-10:
        term *= (marked - k).clip(min=0) * (drawn - k).clip(min=0)
        k = k + 1
        term /= k * (total - marked - drawn + k)
        terms += term
    log_tail[above] = (first + np.log(terms)).clip(max=0)
    return log_tail


def _log_choices(n: Floats, k: Floats) -> Floats:
    return np.asarray(-np.log1p(n) - special.betaln(n - k + 1, k + 1))
