"""Pairs that are suddenly named together: their last week against the half year before it."""

import logging
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np

from comention.networks.counting import Occurrences
from comention.networks.shifts.timeline import FRESH_AFTER_DAYS, Timeline

log = logging.getLogger(__name__)

# Strict enough that two years of news with shuffled dates raise nothing: see docs/changes.md.
WEEK_DAYS, BASELINE_DAYS, QUIET_DAYS = 7, 180, 30
_LEAST_DOCUMENTS, _LEAST_DAYS, _LEAST_LIFT, _LARGEST_P = 5, 2, 3, 1e-6
_MOST_COUNTRIES = 6  # a document with more is a round-up
_HISTORY_DAYS = 56  # the week included
_LEAST_DAYS_WITH_NEWS = 20  # in the baseline: four working weeks
_SHARED_DOCUMENTS = 1 / 3  # of the smaller of two pairs, make them one event
_LIFT_OF_A_CENTRE = 2


@dataclass(frozen=True)
class Breakout:
    """A pair that broke out in the week that ends with ``date``.

    Attributes:
        documents: Those of the week that name both, round-ups aside.
        expected: How many the sources' earlier shares would give.
        log_p: The natural logarithm of the chance of so many, with repeats discounted.
    """

    date: date
    a: str
    b: str
    documents: int
    expected: float
    log_p: float


def week_start(day: date) -> date:
    """Give the first day of the week that ends with a day."""
    return date.fromordinal(_periods(day.toordinal())[1].start)


def days_needed(first: date, last: date) -> range:
    """Give the numbers of all days on whose news the breakouts of these days depend."""
    baseline, _ = _periods(first.toordinal() - QUIET_DAYS)
    return range(baseline.start - FRESH_AFTER_DAYS, last.toordinal() + 1)


def has_history(days_with_news: Sequence[int], day: int) -> bool:
    """Tell whether a day can be judged: news began eight weeks ago, and came on 20 days since.

    The days are sorted numbers. Only those of the day's baseline count.
    """
    baseline, week = _periods(day)
    start, stop = (bisect_left(days_with_news, each) for each in (baseline.start, baseline.stop))
    enough = stop - start >= _LEAST_DAYS_WITH_NEWS
    return enough and week.stop - days_with_news[start] >= _HISTORY_DAYS


def find_breakouts(occurrences: Occurrences, first: date, last: date) -> Iterator[Breakout]:
    """Find each day's breakouts from the news up to that day, by day and the strongest first.

    A pair stands out if its share of the week's documents is three times its usual one, on five
    documents and two days, with p < 1e-6. It breaks out if it stood out on none of the 30 days
    before. ``occurrences`` should cover ``days_needed``.
    """
    days = days_needed(first, last)
    timeline = Timeline(_without_round_ups(occurrences.during(days)), days)

    @cache
    def standing_out(day: int) -> dict[tuple[str, str], Breakout]:
        return {(each.a, each.b): each for each in _standing_out(timeline, day)}

    for day in range(first.toordinal(), last.toordinal() + 1):
        for pair, found in standing_out(day).items():
            if any(pair in standing_out(day - back) for back in range(1, QUIET_DAYS + 1)):
                log.debug("%s: %s-%s stands out, but did so lately too.", found.date, *pair)
            else:
                yield found


def group_events(breakouts: list[Breakout], occurrences: Occurrences) -> list[list[Breakout]]:
    """Group the pairs of one event. Groups and pairs keep the order in which they are given.

    Two pairs belong together if they share a country, and either many of their documents or that
    country is itself far more in the news. Two stories about the United States stay apart.
    """
    occurrences = _without_round_ups(occurrences)
    events: nx.Graph[int] = nx.empty_graph(len(breakouts))
    for (first, one), (second, other) in combinations(enumerate(breakouts), 2):
        if _one_event(one, other, occurrences):
            events.add_edge(first, second)
    groups = sorted(map(sorted, nx.connected_components(events)))
    return [[breakouts[member] for member in group] for group in groups]


def _periods(day: int) -> tuple[range, range]:
    """Give the baseline and the week of a day."""
    week = range(day + 1 - WEEK_DAYS, day + 1)
    return range(week.start - BASELINE_DAYS, week.start), week


def _without_round_ups(occurrences: Occurrences) -> Occurrences:
    return occurrences.rows(occurrences.sizes <= _MOST_COUNTRIES)


def _standing_out(timeline: Timeline, day: int) -> list[Breakout]:
    baseline, week = _periods(day)
    if not has_history((baseline.start + np.flatnonzero(timeline.volume(baseline))).tolist(), day):
        log.debug("%s has too little news before it to tell a breakout.", date.fromordinal(day))
        return []
    daily = timeline.daily(week)
    documents, days = daily.sum(axis=0), (daily > 0).sum(axis=0)
    pairs = np.flatnonzero((documents >= _LEAST_DOCUMENTS) & (days >= _LEAST_DAYS))
    if not len(pairs):
        return []
    test = timeline.rise(baseline, week, pairs, far_tail=True)
    log_p = test.discounted_log_p
    passed = np.flatnonzero((test.lift >= _LEAST_LIFT) & (log_p < np.log(_LARGEST_P)))
    found = [
        Breakout(
            date.fromordinal(day),
            a=timeline.pairs["a"][pairs[row]],
            b=timeline.pairs["b"][pairs[row]],
            documents=int(documents[pairs[row]]),
            expected=float(test.expected[row]),
            log_p=float(log_p[row]),
        )
        for row in passed
    ]
    return sorted(found, key=lambda each: each.log_p)


def _one_event(one: Breakout, other: Breakout, occurrences: Occurrences) -> bool:
    countries = {one.a, one.b, other.a, other.b}
    if len(countries) > 3:
        return False
    baseline, week = map(occurrences.during, _periods(max(one.date, other.date).toordinal()))
    columns = occurrences.entities.isin(list(countries))
    with_all = week.weights[week.matrix @ columns.astype(int) == len(countries)].sum()
    if with_all >= _SHARED_DOCUMENTS * min(one.documents, other.documents):
        return True
    centre = occurrences.entities.isin(list({one.a, one.b} & {other.a, other.b}))
    now, usual = (news.totals[centre].sum() / max(news.documents, 1) for news in (week, baseline))
    return bool(now >= _LIFT_OF_A_CENTRE * usual)
