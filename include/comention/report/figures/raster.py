"""A chart over time as a PNG file, since mail programs show no SVG."""

import io
import re
from functools import cache
from itertools import pairwise

from PIL import Image, ImageDraw, ImageFont

from comention.report.figures.lines import BOTTOM, LEFT, RIGHT, TOP, Chart
from comention.report.wording import day_and_month

# The ground is transparent, and these colours can be read on a light one and on a dark one.
_COLOURS = {"news": "#2b8cc9", "market": "#d47a14"}
_GREY = "#7b8590"
_FAINT = "#80899333"
_SCALE = 2  # for sharp screens
_SMOOTHING = 2  # it is drawn so many times as large, since Pillow's lines are jagged
_STEP = re.compile(r"([ML])(-?[\d.]+) (-?[\d.]+)")

FULL_SIZE = 420, 170
SMALL_SIZE = 84, 34
_FULL_TOP = 22
_FULL_BOTTOM = 134
_SMALL_MARGIN = 4


def chart_png(chart: Chart, colour: str, *, small: bool = False) -> bytes:
    """Draw a chart with its labels, or ``small`` with its line, high, low and events only."""
    width, height = SMALL_SIZE if small else FULL_SIZE
    zoom, ink = _SCALE * _SMOOTHING, _COLOURS[colour]
    image = Image.new("RGBA", (width * zoom, height * zoom), f"{_GREY}00")
    draw = ImageDraw.Draw(image)
    left, right = (_SMALL_MARGIN, width - _SMALL_MARGIN) if small else (LEFT, RIGHT)
    top, bottom = (_SMALL_MARGIN, height - _SMALL_MARGIN) if small else (_FULL_TOP, _FULL_BOTTOM)

    def at(x: float, y: float, down: float = 0) -> tuple[float, float]:
        across = left + (x - LEFT) * (right - left) / (RIGHT - LEFT)
        return zoom * across, zoom * (top + (y - TOP) * (bottom - top) / (BOTTOM - TOP) + down)

    def write(place: tuple[float, float], text: str, anchor: str, fill: str = _GREY) -> None:
        if not small:
            # Pillow's own font has no true minus, and no dash.
            plain = text.translate({0x2212: "-", 0x2013: "-", 0xA0: " "})
            draw.text(place, plain, fill, _font(14 * zoom), anchor, stroke_width=1)

    if chart.current:
        draw.rectangle((at(chart.current, TOP), at(RIGHT, BOTTOM)), _FAINT)
    for level in chart.levels[:: len(chart.levels) - 1]:
        write(at(LEFT - 6, level.y), level.text, "rm")
        if not small:
            draw.line((at(LEFT, level.y), at(RIGHT, level.y)), _FAINT, zoom)
    for mark in chart.marks:
        draw.line((at(mark.x, TOP), at(mark.x, BOTTOM)), _GREY, zoom // 2)
    for label, path, _ in chart.lines:
        steps = [(kind, at(float(x), float(y))) for kind, x, y in _STEP.findall(path)]
        if label == "live":
            for (_, start), (kind, end) in pairwise(steps):
                if kind == "L":
                    draw.line((start, end), ink, round(1.6 * zoom))
        dot = zoom * (0.8 if small or label == "live" else 1.6)
        for _, point in steps:
            draw.circle(point, dot, _GREY if label.startswith("frozen") else ink)
    for place, extreme in enumerate(chart.extremes):
        draw.circle(at(extreme.x, extreme.y), zoom * (2.5 if small else 4), ink)
        x = min(max(extreme.x, LEFT + 18), RIGHT - 12)
        write(at(x, extreme.y, 18 if place else -7), extreme.text, "ms", ink)
    write(at(LEFT, BOTTOM, 32), day_and_month(chart.first), "ls")
    write(at(RIGHT, BOTTOM, 32), day_and_month(chart.last), "rs")
    png = io.BytesIO()
    image.reduce(_SMOOTHING).save(png, "png")
    return png.getvalue()


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)
