"""The report's charts."""

import math
from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator, PercentFormatter

from comention.networks.counting import Counts
from comention.report.figures.canvas import blank, panel
from comention.report.palette import BAND, INK, MUTED, NEWS
from comention.thresholds import VERDICT_K
from comention.windows import Window

_DASHED = (0, (3, 2))


def precision_figure(precision: pd.DataFrame) -> Figure:
    """One method's precision at k above its z-score, as in the paper."""
    rows = precision.dropna(subset=["precision"])
    k = rows["k"]
    figure = blank(318)
    share, score = panel(figure, 42, 125), panel(figure, 215, 62)
    single = "o" if len(rows) == 1 else ""
    share.plot(k, rows["precision"], color=NEWS, lw=1.8, marker=single, label="observed", zorder=3)
    if (regional := rows["precision_chance_within_regions"]).notna().any():
        share.plot(k, regional, color=INK, lw=1, ls=_DASHED, label="geography alone")
    band = rows["precision_chance_low"], rows["precision_chance_high"]
    share.fill_between(k, *band, color=BAND, lw=0, label="chance (95%)")
    spacing = {"columnspacing": 1.1, "handlelength": 1.5, "handletextpad": 0.5}
    figure.legend(loc="upper left", bbox_to_anchor=(0.095, 0.95), ncols=3, **spacing)
    share.set_title("Share of the news’ top k that is in the market’s top k", pad=28)
    share.set_ylim(0, min(1.02, share.get_ylim()[1]))
    share.yaxis.set(
        major_locator=MaxNLocator(5, steps=[1, 2, 5]), major_formatter=PercentFormatter(1, 0)
    )
    score.plot(k, rows["precision_z"], color=NEWS, lw=1.4, marker=single)
    score.axhspan(-2, 2, color=BAND, lw=0)
    score.set_title("z-score: standard deviations above chance")
    score.set_xlabel(f"k, the number of pairs (dotted: {VERDICT_K}, the verdict)")
    score.yaxis.set_major_locator(_round_ticks(4))
    for axes in (share, score):
        axes.set_xlim(0, max(k.max(), VERDICT_K + 5))
        axes.xaxis.set_major_locator(_round_ticks(8))
        axes.axvline(VERDICT_K, color=MUTED, lw=0.9, ls=":")
    return figure


def history_figure(
    windows: Sequence[Window], counts: Mapping[str, Mapping[Window, int]], partial: set[Window]
) -> Figure:
    """A panel of bars for each overlap. A window without a value has a dash, not a zero."""
    figure = blank(76 * len(counts) + 26)
    for row, (title, values) in enumerate(counts.items()):
        axes = panel(figure, 20 + 76 * row, 48, left=14, right=14)
        for position, window in enumerate(windows):
            if value := values.get(window):
                colour = NEWS if window == windows[-1] else BAND
                fill = "white" if window in partial else colour
                axes.bar(position, value, 0.7, color=fill, ec=colour, lw=1.2)
            label = "–" if value is None else str(value)
            top = (position, value or 0)
            axes.annotate(label, top, (0, 3), textcoords="offset points", ha="center", size=9)
        axes.set(title=title, xticks=[], yticks=[], ylim=(0, 1.35 * max([1, *values.values()])))
        axes.set_xlim(-0.9, max(len(windows), 6) - 0.1)
    ticks = range(len(windows) - 1, -1, -math.ceil(len(windows) / 5))
    axes.set_xticks(ticks, [windows[position].label for position in ticks], size=9.5)
    return figure


def sizes_figure(rows: pd.DataFrame, title: str, label: str, exponent: float | None) -> Figure:
    """How many documents have each size, and the exponential fit if there is one."""
    sizes, counts = rows["value"].to_numpy(), rows["count"].to_numpy()
    figure, axes = _dots(sizes, counts, title, label)
    if exponent is not None:
        fitted = counts.sum() * (1 - math.exp(exponent)) * np.exp(exponent * (sizes - 2))
        axes.plot(sizes, fitted, color=INK, lw=1, ls=_DASHED)
    axes.set_xlim(1, sizes.max() + 1)
    axes.xaxis.set_major_locator(_round_ticks(6))
    return figure


def tail_figure(rows: pd.DataFrame, title: str, label: str) -> Figure:
    """How many reach each value. Unlike a histogram, this needs no bins."""
    values, counts = rows["value"].to_numpy(), rows["count"].to_numpy()
    figure, axes = _dots(values, counts[::-1].cumsum()[::-1], title, label)
    axes.set(xscale="log", xlim=(values.min() / 1.3, max(values.max(), 3 * values.min()) * 1.3))
    _plain_logarithms(axes.xaxis)
    return figure


def _dots(values: Counts, counts: Counts, title: str, label: str) -> tuple[Figure, Axes]:
    figure = blank(210, 290)
    axes = panel(figure, 22, 146)
    axes.plot(values, counts, "o", color=NEWS, ms=3.6, mew=0)
    axes.set(yscale="log", ylim=(0.7, 2 * max(counts.max(), 2)), title=title, xlabel=label)
    _plain_logarithms(axes.yaxis)
    return figure, axes


def _round_ticks(most: int) -> MaxNLocator:
    return MaxNLocator(most, steps=[1, 2, 5], integer=True)


def _plain_logarithms(axis: Axis) -> None:
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1,) if high > 60 * low else (1, 2, 5), numticks=9))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_short))


def _short(number: float, _position: int) -> str:
    if number >= 1e6:
        return f"{number / 1e6:g}M"
    return f"{number / 1e3:g}k" if number >= 1e4 else f"{number:,.0f}"


def articles_figure(window: Window, articles: Mapping[date, int]) -> Figure:
    """Draw the articles of each day, and mark the days without any."""
    days = [window.start + timedelta(days=n) for n in range(window.days)]
    figure = blank(160)
    axes = panel(figure, 22, 108, right=22)
    axes.stairs([articles.get(day, 0) for day in days], fill=True, color=NEWS, alpha=0.8, lw=0)
    if silent := [n + 0.5 for n, day in enumerate(days) if not articles.get(day)]:
        axes.plot(silent, [0] * len(silent), "|", color=INK, ms=6, clip_on=False, label="no news")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.96), handletextpad=0, borderpad=0)
    ticks = [n for n, day in enumerate(days) if day.day in (1, 15)]
    if not window.monthly:
        ticks = list(range(0, window.days, math.ceil(window.days / 5)))
    labels = [f"{days[n].day} {days[n]:%b}" + f" {days[n]:%y}" * (window.days > 300) for n in ticks]
    axes.set_xticks([n + 0.5 for n in ticks], labels)
    axes.set(xlim=(0, window.days), ylim=(0, None), title="Articles a day")
    axes.yaxis.set(major_locator=_round_ticks(6), major_formatter=FuncFormatter(_short))
    return figure
