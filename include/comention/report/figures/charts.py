"""The report's charts."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count, groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from comention.networks.counting import Counts
from comention.report.figures.canvas import as_figure
from comention.report.figures.drawing import Area, Dots, Drawing, Line, Text, rectangle, text_width
from comention.report.layout import Point
from comention.report.palette import BAND, FAINT, INK, MUTED, NEWS, PAPER
from comention.thresholds import VERDICT_K
from comention.windows import Window

_DASHED = (3, 2)
_DOTTED = (0.9, 1.5)
_MARGIN = 0.05  # padding above and below the values, as a share of their range
_LEGEND_SIZE = 10


class _Axis(NamedTuple):
    low: float
    high: float
    logarithmic: bool = False

    def share(self, value: float) -> float:
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def ticks(self, most: int = 6, smallest_step: float = 1) -> list[float]:
        """Choose round tick values that divide the axis into at most ``most`` steps.

        A logarithmic axis gets powers of ten, and also their doubles and fivefolds if it is short.

        >>> _Axis(-2.5, 8.9).ticks(4), _Axis(0.7, 30, logarithmic=True).ticks()
        ([0, 5], [1, 2, 5, 10, 20])
        """
        if self.logarithmic:
            factors = (1,) if self.high > 60 * self.low else (1, 2, 5)
            values = (n * 10**power for power in range(len(f"{self.high:.0f}")) for n in factors)
            return [value for value in values if self.low <= value <= self.high]
        steps = (smallest_step * n * 10**power for power in count() for n in (1, 2, 5))
        step = next(step for step in steps if step * most >= self.high - self.low)
        return [n * step for n in range(math.ceil(self.low / step), int(self.high / step) + 1)]


def _short(number: float) -> str:
    if number >= 1e6:
        return f"{number / 1e6:g}M"
    return f"{number / 1e3:g}k" if number >= 1e4 else f"{number:,.0f}".replace("-", "−")


@dataclass
class _Panel:
    """A pair of axes at a fixed position in a drawing."""

    drawing: Drawing
    top: float
    height: float
    x: _Axis
    y: _Axis
    left: float = 42
    right: float = 16

    def at(self, x: float, y: float, right: float = 0, down: float = 0) -> Point:
        """Convert data coordinates to a position, offset by ``right`` and ``down`` points."""
        across = self.x.share(x) * (self.drawing.width - self.left - self.right)
        return self.left + across + right, self.top + (1 - self.y.share(y)) * self.height + down

    def points(self, xs: Iterable[float], ys: Iterable[float]) -> list[Point]:
        return [self.at(x, y) for x, y in zip(xs, ys, strict=True)]

    def box(self, left: float, low: float, right: float, high: float) -> list[Point]:
        return rectangle(*self.at(left, high), *self.at(right, low))

    def title(self, text: str, above: float = 10) -> None:
        self.drawing.add(Text((self.left, self.top - above), text))

    def grid(self, ticks: Iterable[float], label: Callable[[float], str] = _short) -> None:
        for tick in ticks:
            self.drawing.add(
                Line([self.at(self.x.low, tick), self.at(self.x.high, tick)], FAINT, 0.6),
                Text(self.at(self.x.low, tick, right=-3.5), label(tick), MUTED, "end"),
            )

    def x_axis(self, labels: Mapping[float, str], title: str = "", size: float = 10.5) -> None:
        low = self.y.low
        self.drawing.add(Line([self.at(self.x.low, low), self.at(self.x.high, low)], MUTED, 0.6))
        for tick, label in labels.items():
            self.drawing.add(
                Line([self.at(tick, low), self.at(tick, low, down=3.5)], MUTED, 0.8),
                Text(self.at(tick, low, down=11.5), label, MUTED, "middle", size),
            )
        if title:
            middle = (self.left + self.drawing.width - self.right) / 2
            self.drawing.add(Text((middle, self.top + self.height + 26), title, MUTED, "middle"))

    def plot(self, xs: Iterable[float], ys: Iterable[float], style: Line) -> None:
        """Draw a line with gaps at missing values. An isolated value is drawn as a dot."""
        for known, run in groupby(self.points(xs, ys), lambda point: math.isfinite(point[1])):
            if known and len(points := list(run)) > 1:
                self.drawing.add(style._replace(points=points))
            elif known:
                self.drawing.add(Dots(points, style.colour, 1.5 * style.width))


def _numbered(ticks: Iterable[float]) -> dict[float, str]:
    return {tick: _short(tick) for tick in ticks}


def precision_chart(precision: pd.DataFrame, verdict: int = VERDICT_K) -> Drawing:
    """Draw one method's precision at k, with its z-score below, as in the paper."""
    rows = precision.dropna(subset=["precision"])
    k, observed, z = (rows[name].to_numpy(float) for name in ("k", "precision", "precision_z"))
    regional, low, high = (
        rows[f"precision_chance_{name}"].to_numpy(float)
        for name in ("within_regions", "low", "high")
    )
    drawing, x = Drawing(318), _Axis(0, max(k.max(), verdict + 5))
    highest = np.nanmax([*observed, *regional, *high, 0.05])
    share = _Panel(drawing, 42, 125, x, _Axis(0, min(1.02, highest * (1 + _MARGIN))))
    share.title("Share of the news’ top k that is in the market’s top k", above=32)
    share.grid(share.y.ticks(5, 0.01), "{:.0%}".format)
    if (known := np.isfinite(low + high)).any():
        band = share.points(k[known], low[known]) + share.points(k[known], high[known])[::-1]
        drawing.add(Area(band, BAND))
    keys = {"observed": Line((), NEWS, 1.8)}
    if np.isfinite(regional).any():
        keys["geography alone"] = Line((), INK, 1, _DASHED)
        share.plot(k, regional, keys["geography alone"])
    share.plot(k, observed, keys["observed"])
    _legend(drawing, (share.left, 28), keys | {"chance (95%)": Line((), BAND, 7)})

    scores = [-2, 2, *z[np.isfinite(z)]]
    margin = _MARGIN * (max(scores) - min(scores))
    score = _Panel(drawing, 215, 62, x, _Axis(min(scores) - margin, max(scores) + margin))
    score.title("z-score: standard deviations above chance")
    score.grid(score.y.ticks(4))
    drawing.add(Area(score.box(x.low, -2, x.high, 2), BAND))
    score.plot(k, z, Line((), NEWS, 1.4))
    share.x_axis(_numbered(x.ticks(8)))
    score.x_axis(_numbered(x.ticks(8)), f"k, the number of pairs (dotted: {verdict}, the verdict)")
    for panel in (share, score):
        panel.plot([verdict] * 2, [panel.y.low, panel.y.high], Line((), MUTED, 0.9, _DOTTED))
    return drawing


def _legend(drawing: Drawing, start: Point, keys: Mapping[str, Line]) -> None:
    x, y = start
    for label, style in keys.items():
        key = style._replace(points=[(x, y), (x + 15, y)])
        drawing.add(key, Text((x + 20, y), label, size=_LEGEND_SIZE))
        x += 31 + text_width(label, _LEGEND_SIZE)


def history_chart(
    windows: Sequence[Window], counts: Mapping[str, Mapping[Window, int]], partial: set[Window]
) -> Drawing:
    """Draw a bar chart by window for each overlap. A missing value is a dash, not a zero."""
    drawing, x = Drawing(76 * len(counts) + 26), _Axis(-0.9, max(len(windows), 6) - 0.1)
    ticks = range(len(windows) - 1, -1, -math.ceil(len(windows) / 5))
    labels: dict[float, str] = {position: windows[position].label for position in ticks}
    for row, (title, values) in enumerate(counts.items()):
        y = _Axis(0, 1.35 * max([1, *values.values()]))
        panel = _Panel(drawing, 20 + 76 * row, 48, x, y, left=14, right=14)
        panel.title(title)
        for position, window in enumerate(windows):
            if value := values.get(window):
                colour = NEWS if window == windows[-1] else BAND
                bar = panel.box(position - 0.35, 0, position + 0.35, value)
                outline = Line([bar[-1], *bar[:-1]], colour, 1.2)
                drawing.add(Area(bar, PAPER if window in partial else colour), outline)
            label = "–" if value is None else str(value)
            drawing.add(Text(panel.at(position, value or 0, down=-6), label, INK, "middle", 9))
        panel.x_axis(labels if row == len(counts) - 1 else {}, size=9.5)
    return drawing


def sizes_chart(rows: pd.DataFrame, title: str, label: str, exponent: float | None) -> Drawing:
    """Plot the number of documents of each size, and the exponential fit if there is one."""
    sizes, counts = rows["value"].to_numpy(), rows["count"].to_numpy()
    panel = _dots(sizes, counts, _Axis(1, sizes.max() + 1), title, label)
    if exponent is not None:
        along = np.linspace(sizes.min(), sizes.max(), 500)
        fitted = counts.sum() * (1 - math.exp(exponent)) * np.exp(exponent * (along - 2))
        if len(inside := np.flatnonzero((panel.y.low <= fitted) & (fitted <= panel.y.high))):
            ends = inside[[0, -1]]  # the fit is a straight line on a log scale
            panel.plot(along[ends], fitted[ends], Line((), INK, 1, _DASHED))
    return panel.drawing


def tail_chart(rows: pd.DataFrame, title: str, label: str) -> Drawing:
    """Plot how many items have at least each value. Unlike a histogram, this needs no bins."""
    values, counts = rows["value"].to_numpy(), rows["count"].to_numpy()
    x = _Axis(values.min() / 1.3, max(values.max(), 3 * values.min()) * 1.3, logarithmic=True)
    return _dots(values, counts[::-1].cumsum()[::-1], x, title, label).drawing


def _dots(values: Counts, counts: Counts, x: _Axis, title: str, label: str) -> _Panel:
    y = _Axis(0.7, 2 * max(counts.max(), 2), logarithmic=True)
    panel = _Panel(Drawing(210, 290), 22, 146, x, y)
    panel.title(title)
    panel.grid(y.ticks())
    panel.x_axis(_numbered(x.ticks()), label)
    panel.drawing.add(Dots(panel.points(values.tolist(), counts.tolist()), NEWS, 1.8))
    return panel


def articles_chart(window: Window, articles: Mapping[date, int]) -> Drawing:
    """Draw the number of articles on each day, and mark the days without any."""
    days = [window.start + timedelta(days=n) for n in range(window.days)]
    counts = [articles.get(day, 0) for day in days]
    drawing, y = Drawing(160), _Axis(0, max(1, *counts) * (1 + _MARGIN))
    panel = _Panel(drawing, 22, 108, _Axis(0, window.days), y, right=22)
    panel.title("Articles a day")
    panel.grid(y.ticks())
    stairs = [panel.at(n + side, value) for n, value in enumerate(counts) for side in (0, 1)]
    drawing.add(Area([panel.at(0, 0), *stairs, panel.at(window.days, 0)], NEWS, 0.8))
    if silent := [panel.at(n + 0.5, 0) for n, value in enumerate(counts) if not value]:
        key = drawing.width - panel.right - text_width("no news", _LEGEND_SIZE)
        drawing.add(Text((key, 12), "no news", size=_LEGEND_SIZE))
        for across, down in (*silent, (key - 6, 12)):
            drawing.add(Line([(across, down - 3), (across, down + 3)], INK, 1))
    ticks = [n for n, day in enumerate(days) if day.day in (1, 15)]
    if not window.monthly:
        ticks = list(range(0, window.days, math.ceil(window.days / 5)))
    year = " %y" if window.days > 300 else ""
    panel.x_axis({n + 0.5: f"{days[n].day} {days[n]:%b{year}}" for n in ticks})
    return drawing


precision_figure = as_figure(precision_chart)
history_figure = as_figure(history_chart)
sizes_figure = as_figure(sizes_chart)
tail_figure = as_figure(tail_chart)
articles_figure = as_figure(articles_chart)
