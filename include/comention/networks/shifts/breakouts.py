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

# These thresholds are strict enough that two years of news with shuffled dates give no breakout.
# See docs/explanation/changes.md.
WEEK_DAYS = 7
BASELINE_DAYS = 180
QUIET_DAYS = 30
_MIN_DOCUMENTS = 5
_MIN_DAYS = 2
_MIN_LIFT = 3
_MAX_P = 1e-6
MAX_COUNTRIES = 6  # a document with more is a round-up
_MIN_HISTORY_DAYS = 56  # including the tested week
_MIN_DAYS_WITH_NEWS = 20  # in the baseline: four working weeks
# Two pairs are one event if they share this fraction of the smaller pair's documents.
_MIN_SHARED_FRACTION = 1 / 3
_MIN_SHARED_COUNTRY_LIFT = 2

_Subject = tuple[str, ...]  # the codes of a pair, or of one country
_Test = Callable[[range, range, Counts], Rise]  # takes a baseline, a week and subject indices


class _Figures(NamedTuple):
    """The test statistics, which are the last three fields of a breakout and of a surge."""

    documents: int
    expected: float
    log_p: float


@dataclass(frozen=True)
class Breakout:
    """A pair that broke out in the week that ends with ``date``.

    Attributes:
        documents: The number of the week's documents that name both, excluding round-ups.
        expected: The expected number, given the pair's earlier share in each source.
        log_p: The natural logarithm of the p-value, with repeated stories discounted.
    """

    date: date
    a: str
    b: str
    documents: int
    expected: float
    log_p: float


def week_start(day: date) -> date:
    """Return the first day of the seven-day period that ends on ``day``."""
    return date.fromordinal(_periods(day.toordinal())[1].start)


def days_needed(first: date, last: date) -> range:
    """Return the ordinals of the days whose news is needed to test ``first`` to ``last``."""
    baseline, _ = _periods(first.toordinal() - QUIET_DAYS)
    return range(baseline.start - FRESH_AFTER_DAYS, last.toordinal() + 1)


def has_history(days_with_news: Sequence[int], day: int) -> bool:
    """Return whether there is enough earlier news to test a day.

    The day's baseline must have news on at least 20 days, and the first of them must be at least
    eight weeks back. ``days_with_news`` holds sorted ordinals.
    """
    baseline, week = _periods(day)
    start, stop = (bisect_left(days_with_news, each) for each in (baseline.start, baseline.stop))
    enough = stop - start >= _MIN_DAYS_WITH_NEWS
    return enough and week.stop - days_with_news[start] >= _MIN_HISTORY_DAYS


def find_breakouts(occurrences: Occurrences, first: date, last: date) -> Iterator[Breakout]:
    """Find each day's breakouts from the news up to that day, sorted by day, strongest first.

    A pair stands out if its share of the week's documents is at least three times its usual share,
    it has at least five documents on at least two days, and p < 1e-6. It breaks out if it stood out
    on none of the 30 days before. ``occurrences`` should cover ``days_needed``.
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

    ``test`` is the timeline's ``rise`` or ``surge``. Yield ``(day, entity codes, statistics)``,
    sorted by day, strongest first.
    """

    @cache
    def standing_out(day: int) -> dict[_Subject, _Figures]:
        return _significant_rises(timeline, test, day)

    for number in range(first.toordinal(), last.toordinal() + 1):
        day = date.fromordinal(number)
        for subject, figures in standing_out(number).items():
            if any(subject in standing_out(number - back) for back in range(1, QUIET_DAYS + 1)):
                log.debug("%s: %s stands out, but also did recently.", day, "-".join(subject))
            else:
                yield day, subject, figures


def group_events(breakouts: list[Breakout], occurrences: Occurrences) -> list[list[Breakout]]:
    """Group the breakouts by event. Groups and pairs keep the order in which they are given.

    Two pairs belong to one event if they share a country, and either they share many documents or
    that country's own share of the news has at least doubled. So two unrelated stories about the
    United States stay separate.
    """
    occurrences = _without_round_ups(occurrences)
    events: nx.Graph[int] = nx.empty_graph(len(breakouts))
    for (first, one), (second, other) in combinations(enumerate(breakouts), 2):
        if _same_event(one, other, occurrences):
            events.add_edge(first, second)
    groups = sorted(map(sorted, nx.connected_components(events)))
    return [[breakouts[member] for member in group] for group in groups]


def _periods(day: int) -> tuple[range, range]:
    """Return the baseline and the tested week of a day, as ranges of ordinals."""
    week = range(day + 1 - WEEK_DAYS, day + 1)
    return range(week.start - BASELINE_DAYS, week.start), week


def _without_round_ups(occurrences: Occurrences) -> Occurrences:
    return occurrences.rows(occurrences.sizes <= MAX_COUNTRIES)


def _significant_rises(timeline: Timeline, test: _Test, day: int) -> dict[_Subject, _Figures]:
    baseline, week = _periods(day)
    if not has_history((baseline.start + np.flatnonzero(timeline.volume(baseline))).tolist(), day):
        log.debug("%s has too little earlier news to be tested.", date.fromordinal(day))
        return {}
    daily = timeline.daily(week)
    documents, days = daily.sum(axis=0), (daily > 0).sum(axis=0)
    tested = np.flatnonzero((documents >= _MIN_DOCUMENTS) & (days >= _MIN_DAYS))
    if not len(tested):
        return {}
    rise = test(baseline, week, tested)
    log_p = rise.discounted_log_p
    passed = np.flatnonzero((rise.lift >= _MIN_LIFT) & (log_p < np.log(_MAX_P)))
    return {
        tuple(timeline.subjects.iloc[tested[row]]): _Figures(
            int(documents[tested[row]]), float(rise.expected[row]), float(log_p[row])
        )
        for row in sorted(passed, key=lambda row: log_p[row])
    }


def _same_event(one: Breakout, other: Breakout, occurrences: Occurrences) -> bool:
    countries = {one.a, one.b, other.a, other.b}
    if len(countries) > 3:
        return False
    baseline, week = map(occurrences.during, _periods(max(one.date, other.date).toordinal()))
    columns = occurrences.entities.isin(list(countries))
    with_all = week.weights[week.matrix @ columns.astype(int) == len(countries)].sum()
    if with_all >= _MIN_SHARED_FRACTION * min(one.documents, other.documents):
        return True
    centre = occurrences.entities.isin(list({one.a, one.b} & {other.a, other.b}))
    now, usual = (news.totals[centre].sum() / max(news.documents, 1) for news in (week, baseline))
    return bool(now >= _MIN_SHARED_COUNTRY_LIFT * usual)
