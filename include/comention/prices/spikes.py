"""Detects spikes: wrong quotes that leave their series' level and return at once.

One such quote gives two daily changes that dwarf all others, and so determines every correlation of
its country. A real jump differs in one of three ways: it lasts, it comes in a turbulent period, or
other countries share it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comention.prices.flags import SPIKE, UNCONFIRMED, Flag
from comention.prices.instruments import CDS, instrument_named

# Distances between quotes are differences of their logarithms.
_MIN_DISTANCE = 0.15
_MIN_DISTANCE_AT_AN_END = 0.25  # higher, since no return to the old level can confirm the error
# No market triples for a day or two, so such a move is a spike whatever the other evidence.
GROSS_DISTANCE = math.log(3)
_MAX_QUOTES = 3  # in one spike; a gross one may last a week
_MAX_GROSS_QUOTES = 5

# A series' usual move is this quantile of its daily moves, over this many quotes on each side.
_USUAL_QUANTILE = 0.8
_QUOTES_EACH_SIDE = 30
_MIN_MOVES = 5
_TIMES_USUAL = 6
# Another country shares a spike if it moves by a multiple in this range.
_SHARED_MOVE_RANGE = (0.5, 2)
# Yields and bond spreads pass through zero, so below this level their distances are linear.
_LINEAR_BELOW_BP = 50

_Floats = NDArray[np.float64]


class _Run(NamedTuple):
    """The quotes in ``start:end``, and their distance from the neighbouring quotes."""

    start: int
    end: int
    distance: float


def find_spikes(source: str, table: pd.DataFrame, instrument: str = CDS) -> list[Flag]:
    """Flag probably wrong quotes in a table with a row for each day and a column for each country.

    The days must be ascending. A ``spike`` is treated as an error. A series' first or newest quote
    has only one neighbour, so a large move there is merely ``unconfirmed``, unless it exceeds
    ``GROSS_DISTANCE``.

    >>> days = pd.bdate_range("2026-10-01", periods=22)
    >>> table = pd.DataFrame({"UY": [70, 71] * 5 + [41] + [70, 71] * 5 + [99]}, days)
    >>> [(flag.kind, str(flag.first_day)) for flag in find_spikes("embi", table)]
    [('spike', '2026-10-15'), ('unconfirmed', '2026-10-30')]
    """
    spreads = table.to_numpy(float)
    if instrument_named(instrument).signed:
        levels = np.arcsinh(spreads / _LINEAR_BELOW_BP)
    else:
        levels = np.log(np.where(spreads > 0, spreads, np.nan))
    days = table.index.to_numpy().astype("datetime64[D]")
    flags = []
    for column, country in enumerate(table.columns):
        rows = np.flatnonzero(np.isfinite(levels[:, column]))
        for run in _outlying_runs(levels[rows, column], days[rows]):
            inside, beside = rows[run.start : run.end], rows[_beside(run, len(rows))]
            gross = run.distance > GROSS_DISTANCE
            if gross or not _is_shared(levels, column, inside, beside):
                kind = SPIKE if gross or len(beside) == 2 else UNCONFIRMED
                detail = _describe(kind, spreads[inside, column], spreads[beside, column], run)
                first, last = days[inside[[0, -1]]].tolist()
                flags.append(Flag(str(country), source, first, last, kind, detail, instrument))
    return sorted(flags)


def _outlying_runs(levels: _Floats, days: NDArray[np.datetime64]) -> Iterator[_Run]:
    """Yield the runs that are far from their neighbours, relative to the series' usual moves."""
    if len(levels) < 3 or np.abs(np.diff(levels)).max() <= _MIN_DISTANCE:
        return
    weekdays = np.maximum(np.busday_count(days[:-1], days[1:]), 1)
    moves = np.abs(np.diff(levels)) / np.sqrt(weekdays)
    taken = np.zeros(len(levels), dtype=bool)
    # Test the longest and largest first, so that they do not inflate the usual move for the others.
    returning = sorted(
        _returning_runs(levels), key=lambda run: (run.start - run.end, -run.distance)
    )
    for run in (*returning, *_runs_at_the_ends(levels)):
        start, end, distance = run
        if taken[max(start - 1, 0) : end + 1].any() or not _is_outlier(levels, run):
            continue
        before, after = moves[: max(start - 1, 0)], moves[end:]
        others = np.concatenate([before[-_QUOTES_EACH_SIDE:], after[:_QUOTES_EACH_SIDE]])
        others, limit = others[~np.isnan(others)], GROSS_DISTANCE
        if len(others) >= _MIN_MOVES:
            usual = np.quantile(others, _USUAL_QUANTILE) * math.sqrt(end - start)
            limit = min(limit, _TIMES_USUAL * usual)
        # A spread moves further over a gap, so the nearer neighbour says more.
        nearest = min(weekdays[step] for step in (start - 1, end - 1) if 0 <= step < len(weekdays))
        if distance > limit * math.sqrt(nearest):
            taken[start:end] = True
            moves[max(start - 1, 0) : end] = np.nan
            yield run


def _returning_runs(levels: _Floats) -> Iterator[_Run]:
    """Yield the runs that are further from both neighbours than those are from each other."""
    for length in range(1, min(_MAX_GROSS_QUOTES, len(levels) - 2) + 1):
        windows = np.lib.stride_tricks.sliding_window_view(levels, length + 2)
        before, inside, after = windows[:, :1], windows[:, 1:-1], windows[:, -1:]
        distances = np.minimum(np.abs(inside - before), np.abs(inside - after)).min(axis=1)
        least = _MIN_DISTANCE * math.sqrt(length) if length <= _MAX_QUOTES else GROSS_DISTANCE
        for place in np.flatnonzero(distances > np.maximum(least, np.abs(after - before)[:, 0])):
            yield _Run(int(place) + 1, int(place) + 1 + length, float(distances[place]))


def _runs_at_the_ends(levels: _Floats) -> Iterator[_Run]:
    """Yield the first and the newest quote if they are outliers, or more quotes if extreme."""
    count = len(levels)
    for length in range(min(_MAX_QUOTES, (count - 1) // 2), 0, -1):
        for start, neighbour in ((0, length), (count - length, count - length - 1)):
            distance = float(np.abs(levels[start : start + length] - levels[neighbour]).min())
            if distance > (_MIN_DISTANCE_AT_AN_END if length == 1 else GROSS_DISTANCE):
                yield _Run(start, start + length, distance)


def _beside(run: _Run, count: int) -> list[int]:
    return [place for place in (run.start - 1, run.end) if 0 <= place < count]


def _is_outlier(levels: _Floats, run: _Run) -> bool:
    """Return whether a run is further from the local median than its nearer neighbour is.

    This distinguishes a wrong run from a correct run between two wrong ones.
    """
    reach = 2 * _MAX_GROSS_QUOTES
    around = np.median(levels[max(run.start - reach, 0) : run.end + reach])
    own, beside = levels[run.start : run.end], levels[_beside(run, len(levels))]
    return bool(np.abs(own - around).min() > np.abs(beside - around).min())


def _is_shared(
    levels: _Floats, column: int, inside: NDArray[np.int_], beside: NDArray[np.int_]
) -> bool:
    """Return whether another country made a similar move on those days, and also returned."""
    moves = levels[inside][:, None, :] - levels[beside][None, :, :]
    parts = np.delete(moves / moves[:, :, [column]], column, axis=2)
    least, most = _SHARED_MOVE_RANGE
    return bool(((least <= parts) & (parts <= most)).all(axis=(0, 1)).any())


def _describe(kind: str, inside: _Floats, beside: _Floats, run: _Run) -> str:
    own = ", ".join(f"{spread:.7g}" for spread in inside)
    if len(beside) == 2:
        found = f"{own} bp between {beside[0]:.7g} and {beside[1]:.7g}"
    else:
        found = f"{own} bp {'after' if run.start else 'before'} {beside[0]:.7g}"
    if kind == SPIKE:
        return f"{found} is probably wrong, so charts and the calibrated network leave it out"
    return f"{found} is confirmed by no other quote, so the calibrated network leaves it out"
