"""Which pairs and countries grew or faded in a window: its last month against its first two."""

import numpy as np
import pandas as pd

from comention.networks.counting import Counts, Floats, Occurrences
from comention.networks.shifts.country_news import MEASURES, CountryNews
from comention.networks.shifts.timeline import Timeline
from comention.networks.significance import benjamini_hochberg
from comention.settings.analysis import AnalysisSettings
from comention.windows import Window

_TEST_COLUMNS = {
    "change": "str",
    **dict.fromkeys(["n_before", "n_after", "documents_before", "documents_after"], "int64"),
    "expected": "float64",
    "days": "int64",
    "log_p": "float64",
    "q_value": "float64",
}
_COLUMNS = {"a": "str", "b": "str", **_TEST_COLUMNS}
_ENTITY_COLUMNS = {"entity": "str", "measure": "str", **_TEST_COLUMNS}
_MIN_DOCUMENTS = 5  # fewer cannot pass, and would only dilute the false discovery rate


def no_shifts() -> pd.DataFrame:
    """Return the empty table for a window in which no pair could be tested."""
    return pd.DataFrame(columns=list(_COLUMNS)).astype(_COLUMNS)


def shifts(occurrences: Occurrences, window: Window, settings: AnalysisSettings) -> pd.DataFrame:
    """Test each pair's share of the last month's documents against that of the first two months.

    A pair ``grew`` or ``faded`` if the two-sided test passes at ``false_discovery_rate``, its count
    differs from the expected count by a factor of at least ``min_lift``, and it occurs on at least
    ``min_days`` days of the period with the larger share. Any other pair is ``steady``.

    As for links, ``log_p`` ranks the pairs, and only ``q_value`` discounts repeated stories. Long
    lists are not tested: they are added to both the counts and ``expected``. A weekly window cannot
    be split, so its table is empty.
    """
    if window.weekly:
        return no_shifts()
    timeline = Timeline(occurrences.without_long_lists, window.day_numbers)
    if (table := _tested(timeline, window)).empty:
        return no_shifts()
    parts = [occurrences.during(part.day_numbers) for part in window.parts()]
    lists = [occurrences.long_lists.during(part.day_numbers) for part in window.parts()]
    table = _with_totals(table, [each.together(table) for each in lists], parts)
    return _classified(table, settings, _COLUMNS)


def no_entity_shifts() -> pd.DataFrame:
    """Return the empty table for a window in which no country could be tested."""
    return pd.DataFrame(columns=list(_ENTITY_COLUMNS)).astype(_ENTITY_COLUMNS)


def entity_shifts(news: CountryNews, window: Window, settings: AnalysisSettings) -> pd.DataFrame:
    """Test each country's attention and stress as ``shifts`` tests a pair.

    The tests of both measures are one family, to which ``false_discovery_rate`` applies. Only a
    window of three months has rows.
    """
    if not window.monthly:
        return no_entity_shifts()
    periods, tables = [part.day_numbers for part in window.parts()], []
    for measure in MEASURES:
        every = news.taking_part(measure)
        is_list = every.occurrences.is_long_list
        stories, lists = every.rows(~is_list), every.rows(is_list)
        timeline = Timeline(stories.occurrences, window.day_numbers, stories.counted(measure))
        if not (table := _tested(timeline, window)).empty:
            listed = [lists.during(days).totals(measure)[table.index] for days in periods]
            parts = [every.marked.during(days) for days in periods]
            tables.append(_with_totals(table, listed, parts).assign(measure=measure))
    return (
        _classified(pd.concat(tables), settings, _ENTITY_COLUMNS) if tables else no_entity_shifts()
    )


def _tested(timeline: Timeline, window: Window) -> pd.DataFrame:
    """Test the timeline's frequent subjects for a rise and a fall, keeping the subjects' index."""
    before, after = (part.day_numbers for part in window.parts())
    daily = [timeline.daily(part) for part in (before, after)]
    n_before, n_after = (counts.sum(axis=0) for counts in daily)
    frequent = np.flatnonzero(n_before + n_after >= _MIN_DOCUMENTS)
    if not len(frequent) or not timeline.comparable(before, after):
        return pd.DataFrame()
    rise, fall = timeline.rise(before, after, frequent), timeline.rise(after, before, frequent)
    rose = rise.log_p <= fall.log_p
    days_before, days_after = ((counts[:, frequent] > 0).sum(axis=0) for counts in daily)
    min_expected, observed = timeline.least_expected(before, after, frequent), n_after[frequent]
    return timeline.subjects.iloc[frequent].assign(
        rose=rose,
        lift=np.where(rose, rise.lift, fall.lift),
        n_before=n_before[frequent],
        n_after=observed,
        # Without a change, the count lies between two estimates. Report the one nearer to the
        # observed count, because a change has to pass that one.
        expected=np.where(
            observed - min_expected < rise.expected - observed, min_expected, rise.expected
        ),
        days=np.where(rose, days_after, days_before),
        log_p=_two_sided(rise.log_p, fall.log_p),
        discounted_log_p=_two_sided(rise.discounted_log_p, fall.discounted_log_p),
    )


def _with_totals(
    table: pd.DataFrame, listed: list[Counts], parts: list[Occurrences]
) -> pd.DataFrame:
    """Add the long lists to the counts, and add the document totals of the window's two parts."""
    return table.assign(
        n_before=table["n_before"] + listed[0],
        n_after=table["n_after"] + listed[1],
        expected=table["expected"] + listed[1],
        documents_before=parts[0].documents,
        documents_after=parts[1].documents,
    )


def _classified(
    table: pd.DataFrame, settings: AnalysisSettings, columns: dict[str, str]
) -> pd.DataFrame:
    """Label each tested subject as grew, faded or steady, and keep these columns."""
    q_value = benjamini_hochberg(table["discounted_log_p"].to_numpy(), len(table))
    changed = (
        (q_value <= settings.false_discovery_rate)
        & (table["days"].to_numpy() >= settings.min_days)
        & (table["lift"].to_numpy() >= settings.min_lift)
    )
    change = np.select([~changed, table["rose"]], ["steady", "grew"], "faded")
    table = table.assign(change=change, q_value=q_value)
    return table[list(columns)].astype(columns).reset_index(drop=True)


def _two_sided(one: Floats, other: Floats) -> Floats:
    return np.asarray((np.minimum(one, other) + np.log(2)).clip(max=0))
