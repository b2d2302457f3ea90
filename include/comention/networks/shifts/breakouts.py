"""Pairs that are suddenly named together: their last week against the half year before it."""

import logging
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from itertools import combinations
from typing import NamedTuple

import networkx as nx
import numpy as np

from comention.networks.counting import Counts, Occurrences
from comention.networks.shifts.timeline import FRESH_AFTER_DAYS, Rise, Timeline

log = logging.getLogger(__name__)

# Strict enough that two years of news with shuffled dates raise nothing: see docs/explanation/changes.md.
WEEK_DAYS, BASELINE_DAYS, QUIET_DAYS = 7, 180, 30
_LEAST_DOCUMENTS, _LEAST_DAYS, _LEAST_LIFT, _LARGEST_P = 5, 2, 3, 1e-6
MAX_COUNTRIES = 6  # a document with more is a round-up
_HISTORY_DAYS = 56  # the week included
_LEAST_DAYS_WITH_NEWS = 20  # in the baseline: four working weeks
_SHARED_DOCUMENTS = 1 / 3  # of the smaller of two pairs, make them one event
_LIFT_OF_A_CENTRE = 2

_Subject = tuple[str, ...]  # the codes of a pair, or of one country
_Test = Callable[[range, range, Counts], Rise]  # of a baseline, a week and some subjects


class _Figures(NamedTuple):
    """The last fields of a breakout, and of a surge."""

    documents: int
    expected: float
    log_p: float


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
    test = partial(timeline.rise, far_tail=True)
    for day, (a, b), figures in sudden_rises(timeline, test, first, last):
        yield Breakout(day, a, b, *figures)


def sudden_rises(
    timeline: Timeline, test: _Test, first: date, last: date
) -> Iterator[tuple[date, _Subject, _Figures]]:
    """Find the pairs or countries that stand out on a day, and did so on none of the 30 before.

    ``test`` is one of the timeline's. They come by day, and the strongest first.
    """

    @cache
    def standing_out(day: int) -> dict[_Subject, _Figures]:
        return _standing_out(timeline, test, day)

    for number in range(first.toordinal(), last.toordinal() + 1):
        day = date.fromordinal(number)
        for subject, figures in standing_out(number).items():
            if any(subject in standing_out(number - back) for back in range(1, QUIET_DAYS + 1)):
                log.debug("%s: %s stands out, but did so lately too.", day, "-".join(subject))
            else:
                yield day, subject, figures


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
    return occurrences.rows(occurrences.sizes <= MAX_COUNTRIES)


def _standing_out(timeline: Timeline, test: _Test, day: int) -> dict[_Subject, _Figures]:
    baseline, week = _periods(day)
    if not has_history((baseline.start + np.flatnonzero(timeline.volume(baseline))).tolist(), day):
        log.debug("%s has too little news before it to be judged.", date.fromordinal(day))
        return {}
    daily = timeline.daily(week)
    documents, days = daily.sum(axis=0), (daily > 0).sum(axis=0)
    tested = np.flatnonzero((documents >= _LEAST_DOCUMENTS) & (days >= _LEAST_DAYS))
    if not len(tested):
        return {}
    rise = test(baseline, week, tested)
    log_p = rise.discounted_log_p
    passed = np.flatnonzero((rise.lift >= _LEAST_LIFT) & (log_p < np.log(_LARGEST_P)))
    return {
        tuple(timeline.subjects.iloc[tested[row]]): _Figures(
            int(documents[tested[row]]), float(rise.expected[row]), float(log_p[row])
        )
        for row in sorted(passed, key=lambda row: log_p[row])
    }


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
