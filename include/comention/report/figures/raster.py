"""Renders a time series chart as PNG, because mail clients do not display SVG."""

import re

from comention.report.figures import drawing
from comention.report.figures.drawing import Area, Dots, Drawing, Text, rectangle
from comention.report.figures.lines import BOTTOM, LEFT, RIGHT, TOP, Chart
from comention.report.layout import Point
from comention.report.wording import day_and_month

_FULL_SIZE = 420, 170
SMALL_SIZE = 84, 34

# The background is transparent, so these colours must be legible on both light and dark.
_COLOURS = {"news": "#2b8cc9", "market": "#d47a14"}
_GREY = "#7b8590"
_FAINT = 0.18  # the opacity of the shading over the current period
_FONT_SIZE = 14
_FULL_FRAME = LEFT, 22, RIGHT, 134  # left, top, right and bottom
_SMALL_FRAME = 4, 4, 80, 30
_NUMBER = re.compile(r"-?[\d.]+")


def chart_png(chart: Chart, colour: str, *, small: bool = False) -> bytes:
    """Draw a chart as PNG. A ``small`` chart has no labels: only its line, high, low and events."""
    width, height = SMALL_SIZE if small else _FULL_SIZE
    left, top, right, bottom = _SMALL_FRAME if small else _FULL_FRAME
    picture, ink = Drawing(height, width), _COLOURS[colour]

    def at(x: float, y: float, down: float = 0) -> Point:
        across = left + (x - LEFT) * (right - left) / (RIGHT - LEFT)
        return across, top + (y - TOP) * (bottom - top) / (BOTTOM - TOP) + down

    if chart.current:
        picture.add(Area(rectangle(*at(chart.current, TOP), right, bottom), _GREY, _FAINT))
    for mark in chart.marks:
        picture.add(drawing.Line([at(mark.x, TOP), at(mark.x, BOTTOM)], _GREY, 0.5))
    for label, path, dots in chart.lines:
        radius = 0.8 if small or label == "live" else 1.6
        shade = _GREY if label.startswith("frozen") else ink
        picture.add(Dots([at(dot.x, dot.y) for dot in dots], shade, radius))
        for stretch in path.split("M")[1:] if label == "live" else ():
            numbers = list(map(float, _NUMBER.findall(stretch)))
            picture.add(drawing.Line(list(map(at, numbers[::2], numbers[1::2])), ink, 1.6))
    picture.add(Dots([at(dot.x, dot.y) for dot in chart.extremes], ink, 2.5 if small else 4))
    if not small:
        for level in chart.levels[:: len(chart.levels) - 1]:
            picture.add(Text(at(LEFT - 6, level.y), level.text, _GREY, "end", _FONT_SIZE))
        for extreme, down in zip(chart.extremes, (-12, 13), strict=False):
            place = at(min(max(extreme.x, LEFT + 18), RIGHT - 12), extreme.y, down)
            picture.add(Text(place, extreme.text, ink, "middle", _FONT_SIZE))
        picture.add(
            Text((left, height - 8), day_and_month(chart.first), _GREY, "start", _FONT_SIZE),
            Text((right, height - 8), day_and_month(chart.last), _GREY, "end", _FONT_SIZE),
        )
    return drawing.transparent_png(picture)
