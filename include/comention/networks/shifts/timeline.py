"""Whether a pair, or one country, has a larger share of the news in one period than in another.

Tested changes, breakouts and surges all rest on this one test. It is made within sources, so that
a source that comes, goes or grows changes nothing by itself, and it discounts repeated stories.
A share also rises when another story ends, so the pair must outgrow the rest of the news too.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import sparse, special

from comention.networks.counting import Counts, Floats, Occurrences
from comention.networks.strata import Sources

# A set of countries that was absent so long is rare, so its documents of one day are one story.
FRESH_AFTER_DAYS = 28
_RARE_SHARE, _COMMON_SHARE = 0.001, 0.01  # of the stories are larger than a huge, a large one
_LEAST_LARGER = 3  # so few may be one real event
_DOCUMENTS_FOR_DISPERSION = 10
_CALM_QUANTILE = 0.25  # of the countries' dispersions, below which no event has raised them
_MOVED_Z = 3  # standard deviations by which an entity's share must change to mark a story
_MIN_GAP_DAYS = 7  # so long without any news is a gap in the data, and no weekend or holiday


class Rise(NamedTuple):
    """The test of some pairs' shares in one period against their usual ones.

    Attributes:
        expected: The count if the pair grew as each source did, with or without the stories that
            came or went, whichever gives more. A new source keeps its observed count.
        lift: The count over the expected one, in the sources that take part.
        log_p: The natural logarithm of the chance of so many documents, if each were a story.
        discounted_log_p: The same with repeats discounted.
    """

    expected: Floats
    lift: Floats
    log_p: Floats
    discounted_log_p: Floats


class _Weights(NamedTuple):
    """What one document of each source adds to the sums of a test."""

    taking_part: Floats  # to the counts that are compared
    tested_share: Floats  # to the tested period's mean, if nothing changed
    growth: Floats  # in the usual period, to what is expected in the tested one
    documents: float  # all that take part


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
    """The pairs that meet in some documents, or else single entities, counted by day and source.

    ``days`` is the period that the documents were taken from, in the numbers of
    ``date.toordinal``. Every period that is compared must lie within it.

    With ``counted``, single entities are tested, and take the place of the pairs in all that
    follows. It is a matrix like that of the occurrences, with a one where a row counts for one.

    Attributes:
        subjects: What is tested: ``a, b`` of each pair, or each ``entity``.
    """

    def __init__(
        self, occurrences: Occurrences, days: range, counted: sparse.csr_array | None = None
    ) -> None:
        self._days, self._sources = days, Sources.of(occurrences)
        source = self._sources.of_row
        self._by_source = replace(occurrences, origin_of=source)  # its origins number the sources
        self.subjects, tallies = (
            _tally_pairs(occurrences, source)
            if counted is None
            else _tally_entities(self._by_source, counted)
        )
        self._tallies = tallies
        self._daily = np.zeros((len(days), len(self.subjects)), np.int32)
        np.add.at(self._daily, (tallies.days - days.start, tallies.pairs), tallies.counts)
        self._volume = np.bincount(occurrences.days - days.start, occurrences.weights, len(days))
        self._without_stories: dict[tuple[range, range], Floats] = {}  # of the last test
        self._story_days, self._story_copies = _fresh_stories(occurrences, self._after_much_news())

    @property
    def pairs(self) -> pd.DataFrame:
        """The ``subjects``, where they are pairs."""
        return self.subjects[["a", "b"]]

    def daily(self, days: range) -> Counts:
        """Count each pair's documents on each of these days, as days by pairs."""
        return self._daily[self._rows(days)]

    def volume(self, days: range) -> Floats:
        """Count all documents on each of these days."""
        return np.asarray(self._volume[self._rows(days)], float)

    def comparable(self, one: range, other: range) -> bool:
        """Tell whether any stratum has documents in both periods."""
        return bool(self._weights(one, other).taking_part.any())

    def rise(self, usual: range, tested: range, pairs: Counts, *, far_tail: bool = False) -> Rise:
        """Test whether these pairs have a larger share in the period ``tested`` than in ``usual``.

        Only strata with documents in both periods take part. Given a pair's documents in each
        source, their number in the tested period is hypergeometric if nothing changed. Counts are
        divided by the copies of the pair's stories, and its busiest day counts as its second
        busiest, since one story is no change however often it is told.
        ``far_tail`` is for judging chances as small as one in a million.
        """
        daily = self.daily(tested)[:, pairs]
        second, busiest = np.sort(np.vstack([np.zeros((2, len(pairs))), daily]), axis=0)[-2:]
        copies = self._copies(usual, tested, far_tail)[pairs]
        weights = self._weights(usual, tested)
        return self._test(usual, tested, pairs, weights, busiest - second, copies)

    def surge(self, usual: range, tested: range, entities: Counts) -> Rise:
        """Test single entities as ``rise`` does in the far tail, with another discount for repeats.

        An event brings a country several stories a day, so its uneven days are no sign of copies.
        All counts are divided by the copies that the news as a whole shows. The busiest day counts
        at most as much as the other days together, in the lift too, so that it is never enough.
        The discounted chance is a mid-p value, as that of a link is.
        """
        weights, later = self._weights(usual, tested), self._tallies.during(tested)
        daily = np.zeros((len(tested), len(self.subjects)))
        taking_part = later.counts * weights.taking_part[later.sources]
        np.add.at(daily, (later.days - tested.start, later.pairs), taking_part)
        busiest, every = daily.max(axis=0)[entities], daily.sum(axis=0)[entities]
        excess = (2 * busiest - every).clip(min=0)
        # Copies make all entities' days uneven, and events only those of some.
        of_the_calm = _quantile_of_frequent(*self._dispersion(usual), _CALM_QUANTILE)
        copies = max(self._far_tail_copies(usual), of_the_calm)
        test = self._test(usual, tested, entities, weights, excess, copies, mid_p=True)
        left = 1 - _ratio(excess, every)
        return test._replace(lift=np.where(left > 0, test.lift, 0) * left)

    def least_expected(self, usual: range, tested: range, pairs: Counts) -> Floats:
        """Give ``Rise.expected`` with whichever gives less: the count that a fall is judged by."""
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
        """Test for a rise. The discount takes off an ``excess``, and divides by the ``copies``."""
        earlier, later = self._tallies.during(usual), self._tallies.during(tested)

        def total(tallies: _Tallies, by_source: Floats) -> Floats:
            return tallies.by_pair(len(self.subjects), by_source)[pairs]

        before, now = total(earlier, weights.taking_part), total(later, weights.taking_part)
        mean = total(earlier, weights.tested_share) + total(later, weights.tested_share)
        at_usual_shares = total(earlier, weights.growth)
        judged = total(later, np.ceil(weights.taking_part))
        counted = (now - excess).clip(min=0)
        documents = np.full(len(pairs), weights.documents)
        # All strata together are taken for one urn with the same mean.
        drawn = documents * mean / np.maximum(before + now, 1)
        discounted = np.array([counted, before + counted, drawn, documents]) / copies
        with np.errstate(divide="ignore", invalid="ignore"):
            lift = np.nan_to_num(judged / at_usual_shares, nan=1, posinf=np.inf)
        return Rise(
            expected=at_usual_shares + self.daily(tested)[:, pairs].sum(axis=0) - judged,
            lift=lift,
            log_p=log_hypergeometric_tail(now, before + now, drawn, documents),
            discounted_log_p=log_hypergeometric_tail(*discounted, mid_p=mid_p),
        )

    def _days_covered(self, days: range) -> int:
        """Count the days of a period, less the gaps in the data, as at least one."""
        silences = np.diff(np.flatnonzero([1, *self.volume(days), 1])) - 1
        return max(len(days) - int(silences[silences >= _MIN_GAP_DAYS].sum()), 1)

    def _rows(self, days: range) -> slice:
        return slice(days.start - self._days.start, days.stop - self._days.start)

    def _after_much_news(self) -> Counts:
        """List the days before which an absence means something, unlike those after a gap."""
        lately = np.convolve(self._volume, [0, *[1] * FRESH_AFTER_DAYS])[: len(self._days)]
        return self._days.start + np.flatnonzero(lately >= FRESH_AFTER_DAYS / 2 * self._volume)

    def _weights(self, usual: range, tested: range, *, least: bool = False) -> _Weights:
        """Split each source between a stratum of its own and its pool, and weigh it.

        A source's growth is known only to lie between that of all its documents and that without
        the stories that came or went. This takes the larger one, or with ``least`` the smaller.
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
        whole = _ratio(now, before)
        if (usual, tested) not in self._without_stories:
            found = _growth_without_stories(parts, before, now, pace)
            self._without_stories = {(usual, tested): found, (tested, usual): 1 / found}
        # Leaving out stories may bring the growth nearer to the pace of the days, and no further.
        bounds = [whole, self._without_stories[usual, tested], np.full_like(whole, pace)]
        growth = cautious(whole, np.median(bounds, axis=0))
        pool_growth = cautious(_ratio(pool_now, pool_before), pace)
        return _Weights(
            taking_part=np.minimum(own + pooled, 1),
            tested_share=own * growth / (1 + growth) + pooled * pool_growth / (1 + pool_growth),
            growth=(own > 0) * growth + pooled * _ratio(without_own, pool_now) * pool_growth,
            documents=float((own * (1 + growth) + pooled * (1 + pool_growth)) @ before),
        )

    def _copies(self, usual: range, tested: range, far_tail: bool) -> Floats:
        """Estimate how many of each pair's documents are worth one story.

        Copies make daily counts vary that many times as much as a Poisson's. But so does a real
        burst, so a pair gets at most the copies of a huge story in the usual period, or those of
        the typical pair.
        """
        (of_usual, documents), (of_tested, _) = map(self._dispersion, (usual, tested))
        huge = _copies_of_top(self._stories(usual), _RARE_SHARE)
        most = max(huge, _quantile_of_frequent(of_usual, documents, 0.5))
        least = self._far_tail_copies(usual) if far_tail else 1.0
        return np.asarray(np.maximum(of_usual, of_tested).clip(least, most))

    def _stories(self, days: range) -> Counts:
        """List the copies of each fresh story of these days, the fewest first."""
        rows = slice(*self._story_days.searchsorted([days.start, days.stop]))
        return np.sort(self._story_copies[rows])

    def _far_tail_copies(self, days: range) -> float:
        """Give the copies by which to divide any count, where its chance is very small."""
        if not len(stories := self._stories(days)):
            return 1.0
        # Far out, chance comes from the stories with most copies, whatever this pair has had so
        # far. The ratio of these moments matches the skewness of such a sum.
        usually = stories.clip(max=_copies_of_top(stories, _COMMON_SHARE))
        return float((usually**3).sum() / (usually**2).sum())

    def _dispersion(self, days: range) -> tuple[Floats, Floats]:
        """Give each pair's variance over its mean, around a steady share, and its documents."""
        daily, volume = self.daily(days).astype(float), self.volume(days)
        shares, documents = volume / max(volume.sum(), 1), daily.sum(axis=0)
        squares = ((daily - np.outer(shares, documents)) ** 2).sum(axis=0)
        by_chance = documents * (1 - shares @ shares)
        return np.divide(squares, by_chance, np.ones(len(squares)), where=by_chance > 0), documents


def _tally_pairs(news: Occurrences, source: Counts) -> tuple[pd.DataFrame, _Tallies]:
    """List the pairs that meet, and count their documents by day and by each row's source."""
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


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(np.divide(part, whole, np.zeros(len(part)), where=whole > 0))


def _growth_without_stories(
    parts: list[Occurrences], before: Floats, now: Floats, pace: float
) -> Floats:
    """Estimate how each source grew, apart from the documents on entities whose share moved.

    The estimate goes towards the ``pace`` by two standard errors of what leaving those out changes.
    So a source with few other documents cannot pass a story off as growth.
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
    # With these priors, a source without other documents has kept the pace.
    for part, documents, prior in zip(parts, (before, now), (0.1, 0.1 * pace), strict=True):
        hits = moved[part.origin_of.repeat(part.sizes), part.matrix.indices]
        in_story = np.zeros(len(part.days), bool)
        in_story[np.arange(len(part.days)).repeat(part.sizes)[hits]] = True
        others.append(np.bincount(part.origin_of, part.weights * ~in_story, len(now)) + prior)
        variance += 1 / others[-1] - 1 / (documents + prior)
    growth, error = np.log(others[1] / others[0]), 2 * np.sqrt(variance)
    return np.asarray(np.exp(np.clip(np.log(pace), growth - error, growth + error)))


def _quantile_of_frequent(dispersion: Floats, documents: Floats, quantile: float) -> float:
    """Give a quantile of the dispersions that rest on enough documents, or 1 if none does."""
    frequent = dispersion[documents >= _DOCUMENTS_FOR_DISPERSION]
    return float(np.quantile(frequent, quantile, method="lower")) if len(frequent) else 1.0


def _copies_of_top(stories: Counts, share: float) -> float:
    """Give the copies that only this share of the sorted stories exceed."""
    larger = max(_LEAST_LARGER, round(share * len(stories)))
    return float(stories[-larger - 1]) if len(stories) > larger else 1.0


def _fresh_stories(occurrences: Occurrences, on_days: Counts) -> tuple[Counts, Counts]:
    """List the day and the documents of each story whose countries were not together lately.

    Documents of one day with such a set of countries are hardly together by chance, so they show
    how often this news tells one story.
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
    """The natural logarithm of the chance to draw ``count`` marked items or more.

    The arguments need not be whole numbers. A count that is not above its mean gives 0. With
    ``mid_p``, the chance of exactly ``count`` is halved, which is fairer to small counts.

    >>> numbers = np.array([[5.0, 1], [5, 5], [10, 10], [20, 20]])
    >>> np.exp(log_hypergeometric_tail(*numbers)).round(5).tolist()
    [0.01625, 1.0]
    """
    log_tail = np.zeros(len(count))
    above = count * total > marked * drawn * (1 + 1e-9)
    k, marked, drawn, total = (each[above] for each in (count, marked, drawn, total))
    drawn = np.maximum(drawn, k)  # the mean of several strata can fall short of one's count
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
