"""The geometry of a small line chart over time. A template draws it as SVG."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

LEFT, RIGHT, TOP, BOTTOM = 52, 408, 10, 160  # the plot area, in a picture that is 420 wide
_LABEL_WIDTH = 36


class Line(NamedTuple):
    label: str
    points: Sequence[tuple[date, float | None]]
    longest_step: timedelta  # points further apart are not joined


class Dot(NamedTuple):
    x: float
    y: float
    text: str


@dataclass(frozen=True)
class Chart:
    lines: list[tuple[str, str, list[Dot]]]  # label, SVG path, points
    levels: list[Dot]
    first: date
    last: date
    current: float | None
    marks: Sequence[Dot] = ()  # numbered event markers; close markers share one label
    extremes: Sequence[Dot] = ()  # the high and then the low


def chart(
    lines: Sequence[Line],
    *,
    span: tuple[date, date] | None = None,
    from_zero: bool = False,
    current: date | None = None,
    marks: Sequence[date] = (),
    extremes: Sequence[tuple[date, float, str]] = (),
) -> Chart | None:
    """Lay out a line chart, or return None if it has no points. ``marks`` must be sorted."""
    known = [[(day, value) for day, value in line.points if value is not None] for line in lines]
    if not (everything := [point for points in known for point in points]):
        return None
    days, values = zip(*everything, strict=True)
    first, last = span or (min(days), max(days))
    levels = round_levels(0 if from_zero else min(values), max(values))

    def x(day: date) -> float:
        share = (day - first) / (last - first) if last > first else 0.5
        return round(LEFT + share * (RIGHT - LEFT), 1)

    def y(value: float) -> float:
        return round(BOTTOM - (value - levels[0]) / (levels[-1] - levels[0]) * (BOTTOM - TOP), 1)

    drawn = []
    for line, points in zip(lines, known, strict=True):
        path, before = "", date.min
        for day, value in points:
            path += f"{'L' if day - before <= line.longest_step else 'M'}{x(day)} {y(value)}"
            before = day
        dots = [Dot(x(day), y(value), f"{day}: {value:,.1f}") for day, value in points]
        drawn.append((line.label, path, dots))
    return Chart(
        drawn,
        [Dot(LEFT, y(level), f"{level:,.10g}") for level in levels],
        first,
        last,
        x(current) if current and first <= current <= last else None,
        _numbered([x(day) for day in marks]),
        [Dot(x(day), y(value), label) for day, value, label in extremes],
    )


def _numbered(places: Sequence[float]) -> list[Dot]:
    """Number markers from 1. Markers too close for separate labels share one, such as "2–4".

    >>> [mark.text for mark in _numbered([60, 200, 205, 210])]
    ['1', '2–4', '', '']
    """
    marks, first = [], 0
    while first < len(places):
        stop = bisect_left(places, places[first] + _LABEL_WIDTH)
        label = f"{first + 1}–{stop}" if stop > first + 1 else str(stop)
        marks += [Dot(x, TOP, "" if n else label) for n, x in enumerate(places[first:stop])]
        first = stop
    return marks


def round_levels(least: float, most: float) -> list[float]:
    """Return a few evenly spaced round values that enclose a range, for the grid lines.

    >>> round_levels(283, 571), round_levels(7, 7)
    ([200, 300, 400, 500, 600], [6, 7, 8])
    """
    if least == most:
        return [round(least) + offset for offset in (-1, 0, 1)] if least else [0, 1]
    unit = 10 ** math.floor(math.log10((most - least) / 4))
    step = next(unit * n for n in (1, 2, 5, 10) if unit * n * 4 >= most - least)
    return [n * step for n in range(math.floor(least / step), math.ceil(most / step) + 1)]
