"""Which pairs grew or faded within a window: its last month tested against its first two."""

import numpy as np
import pandas as pd

from comention.networks.counting import Floats, Occurrences
from comention.networks.shifts.timeline import Timeline
from comention.networks.significance import benjamini_hochberg
from comention.settings.analysis import AnalysisSettings
from comention.windows import Window

_COLUMNS = {
    **dict.fromkeys(["a", "b", "change"], "str"),
    **dict.fromkeys(["n_before", "n_after", "documents_before", "documents_after"], "int64"),
    "expected": "float64",
    "days": "int64",
    "log_p": "float64",
    "q_value": "float64",
}
_LEAST_DOCUMENTS = 5  # fewer cannot pass, and would only dilute the false discovery rate


def no_shifts() -> pd.DataFrame:
    """Give the table of a window in which nothing could be tested."""
    return pd.DataFrame(columns=list(_COLUMNS)).astype(_COLUMNS)


def shifts(occurrences: Occurrences, window: Window, settings: AnalysisSettings) -> pd.DataFrame:
    """Test each pair's share of the last month's documents against that of the first two months.

    A pair ``grew`` or ``faded`` if the two-sided test passes at ``false_discovery_rate``, its
    count is off by ``min_lift``, and the part with the larger share has it on ``min_days``. Any
    other is ``steady``. As for links, ``log_p`` ranks the pairs, and only ``q_value`` discounts
    repeats. Long lists take no part: they add to the counts and to ``expected`` alike. A week has
    no parts, and so no rows.
    """
    if window.weekly:
        return no_shifts()
    before, after = (part.day_numbers for part in window.parts())
    timeline = Timeline(occurrences.without_long_lists, window.day_numbers)
    daily = [timeline.daily(part) for part in (before, after)]
    n_before, n_after = (counts.sum(axis=0) for counts in daily)
    pairs = np.flatnonzero(n_before + n_after >= _LEAST_DOCUMENTS)
    if not len(pairs) or not timeline.comparable(before, after):
        return no_shifts()
    rise, fall = timeline.rise(before, after, pairs), timeline.rise(after, before, pairs)
    rose = rise.log_p <= fall.log_p
    discounted = _two_sided(rise.discounted_log_p, fall.discounted_log_p)
    q_value = benjamini_hochberg(discounted, len(pairs))
    days_before, days_after = ((counts[:, pairs] > 0).sum(axis=0) for counts in daily)
    days = np.where(rose, days_after, days_before)
    changed = (
        (q_value <= settings.false_discovery_rate)
        & (days >= settings.min_days)
        & (np.where(rose, rise.lift, fall.lift) >= settings.min_lift)
    )
    least, observed = timeline.least_expected(before, after, pairs), n_after[pairs]
    # Of the two counts that no change would give, the nearer one is what a change must beat.
    expected = np.where(observed - least < rise.expected - observed, least, rise.expected)
    table, lists = timeline.pairs.iloc[pairs], occurrences.long_lists
    listed_before, listed_after = (lists.during(at).together(table) for at in (before, after))
    table = table.assign(
        change=np.select([~changed, rose], ["steady", "grew"], "faded"),
        n_before=n_before[pairs] + listed_before,
        n_after=observed + listed_after,
        documents_before=occurrences.during(before).documents,
        documents_after=occurrences.during(after).documents,
        expected=expected + listed_after,
        days=days,
        log_p=_two_sided(rise.log_p, fall.log_p),
        q_value=q_value,
    )
    return table.astype(_COLUMNS).reset_index(drop=True)


def _two_sided(one: Floats, other: Floats) -> Floats:
    return np.asarray((np.minimum(one, other) + np.log(2)).clip(max=0))
