"""Quality checks on series of quotes, which are in basis points and sorted by day."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import permutations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comention.prices.flags import Flag
from comention.prices.instruments import CDS, instrument_named
from comention.wording import listed

_FROZEN_QUOTES = 10  # two weeks without a move: the vendor is carrying a quote forward
_GAP_WEEKDAYS = 6  # longer than any week of holidays
_JUMP_FACTOR = 1.5
_JUMP_BP = 10  # a move from 2 to 4 bp is rounding, not news
_JUMP_BP_SIGNED = 50  # yields pass through zero, where any move is a large factor
# Two countries' series are duplicates if they share a run with this many distinct values. Safe
# sovereigns often share a few round values by chance.
_MIN_SHARED_VALUES = 8
_SPARSE_STEPS = 4  # a series is sparse after this many consecutive steps of about a week or more
_SPARSE_WEEKDAYS = 4

_Found = Iterator[tuple[int, int, str, str]]  # first and last position, kind, detail


def frozen_for(series: pd.Series) -> NDArray[np.int_]:
    """Return how often each quote of a frozen run has been repeated so far, or 0 if it is live.

    >>> frozen_for(pd.Series([5.0] * 10 + [6.0, 6.0])).tolist()
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 0]
    """
    repeats = np.zeros(len(series), dtype=int)
    for first, last in _frozen_runs(series.to_numpy()):
        repeats[first : last + 1] = np.arange(last + 1 - first)
    return repeats


def live(series: pd.Series, instrument: str = CDS) -> NDArray[np.bool_]:
    """Return a mask of the live quotes: those that are not frozen and, for CDS, are positive."""
    possible = (series.to_numpy() > 0) | instrument_named(instrument).signed
    return np.asarray(possible & (frozen_for(series) == 0))


def with_states(series: pd.Series, instrument: str = CDS) -> pd.DataFrame:
    """Add ``live`` and ``frozen_for`` columns to a series, so that SQL can rank the sources."""
    states = {"live": live(series, instrument), "frozen_for": frozen_for(series)}
    return series.to_frame("spread_bp").assign(**states)


def find_flags(source: str, country: str, series: pd.Series, instrument: str = CDS) -> list[Flag]:
    """Flag frozen runs, gaps, jumps, non-positive quotes, weekly stretches and shifted dates."""
    days = series.index.to_numpy().astype("datetime64[D]")
    steps = np.busday_count(days[:-1], days[1:])
    odd = _odd_values(series.to_numpy(), steps, signed=instrument_named(instrument).signed)
    flags = [
        Flag(country, source, days[first].item(), days[last].item(), kind, detail)
        for first, last, kind, detail in (*odd, *_sparse(steps), *_shifted(days))
    ]
    flags += _gaps(source, country, days, steps)
    return sorted(replace(flag, instrument=instrument) for flag in flags)


def days_off(days: NDArray[np.datetime64]) -> int:
    """Return the correction for dates that are a day off, judging by their weekdays.

    It is 1 if a daily series runs from Sunday to Thursday, -1 if from Tuesday to Saturday, else 0.

    >>> days_off(np.arange("2026-10-04", "2026-10-09", dtype="datetime64[D]"))
    1
    """
    weekdays = np.bincount((days.astype(int) + 3) % 7, minlength=7)  # 1970 began on a Thursday
    usual = weekdays[1:4].min()
    for shift, extra, lacking in ((1, weekdays[6], weekdays[4]), (-1, weekdays[5], weekdays[0])):
        if usual and 2 * extra >= usual and 10 * lacking <= extra:
            return shift
    return 0


def find_twins(source: str, table: pd.DataFrame, instrument: str = CDS) -> list[Flag]:
    """Flag the periods in which two countries, the table's columns, have identical quotes."""
    days, spreads = pd.DatetimeIndex(table.index).date, table.to_numpy().T
    duplicates: defaultdict[tuple[str, date], list[tuple[date, str]]] = defaultdict(list)
    for a, own in enumerate(spreads):
        for b in (
            a + 1 + np.flatnonzero((spreads[a + 1 :] == own).sum(axis=1) >= _MIN_SHARED_VALUES)
        ):
            both = np.flatnonzero(~np.isnan(own + spreads[b]))
            for first, end in _runs(own[both] == spreads[b][both], _MIN_SHARED_VALUES):
                if len(np.unique(own[both[first:end]])) >= _MIN_SHARED_VALUES:
                    for one, other in permutations((table.columns[a], table.columns[int(b)])):
                        duplicates[one, days[both[first]]].append((days[both[end - 1]], other))
    flags = []
    for (country, start), others in duplicates.items():
        detail = f"the same quotes as {listed(sorted(other for _, other in others), 5)}, day by day"
        flags.append(Flag(country, source, start, max(others)[0], "twin", detail, instrument))
    return flags


def _shifted(days: NDArray[np.datetime64]) -> _Found:
    """Find dates that are a day off, in the entire series or between its weekend quotes."""
    weekend = np.flatnonzero(~np.is_busday(days))
    if not len(weekend):
        return
    first, last = weekend[[0, -1]].tolist()
    for start, end in ((0, len(days) - 1), (first, last)):
        if shift := days_off(days[start : end + 1]):
            found = "Sundays and no Fridays" if shift > 0 else "Saturdays and no Mondays"
            remedy = f"unless that is this market's week, undo and give --shift-days {shift}"
            yield start, end, "shifted", f"quotes on {found}: {remedy}"
            return


def _runs(marked: NDArray[np.bool_], at_least: int = 1) -> list[tuple[int, int]]:
    """Return the start and the exclusive end of each run of true values."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    return [(start, end) for start, end in edges[edges[:, 1] - edges[:, 0] >= at_least].tolist()]


def _frozen_runs(spreads: NDArray[np.float64]) -> list[tuple[int, int]]:
    return _runs(spreads[1:] == spreads[:-1], _FROZEN_QUOTES - 1)


def _odd_values(spreads: NDArray[np.float64], steps: NDArray[np.int_], *, signed: bool) -> _Found:
    for first, last in _frozen_runs(spreads):
        detail = f"frozen at {spreads[first]:.7g} bp for {last - first + 1:,} quotes"
        yield first, last, "frozen", detail
    for first, end in _runs((spreads <= 0) & (not signed)):
        yield first, end - 1, "non_positive", f"not positive ({spreads[first]:.7g} bp)"
    low, high = np.sort([spreads[:-1], spreads[1:]], axis=0)
    # After a gap, a spread may have moved further without a jump.
    allowed = _JUMP_FACTOR ** np.sqrt(np.maximum(steps / 5, 1))
    large = high - low > (_JUMP_BP_SIGNED if signed else _JUMP_BP)
    for before, last in _runs(((low > 0) | signed) & (high > low * allowed) & large):
        detail = f"jumps from {spreads[before]:.7g} to {spreads[before + 1]:.7g} bp"
        if last > before + 1:
            detail += f", and on to {spreads[last]:.7g}"
        yield before + 1, last, "jump", detail


def _sparse_runs(steps: NDArray[np.int_]) -> list[tuple[int, int]]:
    long = steps >= _SPARSE_WEEKDAYS
    if len(steps) > 1 and long.all():
        return [(0, len(steps))]
    return _runs(long, _SPARSE_STEPS)


def _sparse(steps: NDArray[np.int_]) -> _Found:
    for first, last in _sparse_runs(steps):
        step = np.median(steps[first:last])
        pace = "weekly quotes" if step <= 6 else f"a quote every {step:.0f} weekdays"
        yield first, last, "sparse", f"{pace}, too sparse for a window"


def _gaps(
    source: str, country: str, days: NDArray[np.datetime64], steps: NDArray[np.int_]
) -> Iterator[Flag]:
    gap = steps > _GAP_WEEKDAYS
    for first, last in _sparse_runs(steps):
        gap[first:last] = False
    for before in np.flatnonzero(gap):
        start, end = (days[before] + 1).item(), (days[before + 1] - 1).item()
        detail = f"a gap of {np.busday_count(start, days[before + 1]):,} weekdays"
        yield Flag(country, source, start, end, "gap", detail)
