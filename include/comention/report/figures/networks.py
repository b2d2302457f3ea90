"""Draws a network as a ring of countries, and a crowded network also as a grid."""

from collections.abc import Collection, Mapping

from comention.report.figures.canvas import as_figure
from comention.report.figures.drawing import (
    WIDTH,
    Area,
    Dots,
    Drawing,
    Line,
    Text,
    rectangle,
    text_width,
)
from comention.report.layout import Place, Point, chord
from comention.report.palette import BAND, FAINT, INK, MARKET, NEWS
from comention.wording import one_line

Pairs = Collection[tuple[str, str]]

CROWDED = 100  # with this many links or more, a ring is too dense to follow each link
_RADIUS = 118  # in points, like the sizes below; leaves room for the names on a phone
_NAME_SIZE = 9.5
_MIN_NAME_SIZE = 7
_PLACES_THAT_FIT = 66  # more countries make the figure larger
_UNLINKED_COLOUR = "#76808b"  # legible in both the light and the dark theme


def ring_chart(
    places: Mapping[str, Place], names: Mapping[str, str], links: Pairs, colour: str, shared: Pairs
) -> Drawing:
    """Draw countries on a ring and links as curves, with ``shared`` links thick and black.

    Each link and name has its countries as CSS classes, which the page uses for highlighting.
    """
    radius = _RADIUS * max(1, len(places) / _PLACES_THAT_FIT)
    half = radius + WIDTH / 2 - _RADIUS
    drawing = Drawing(2 * half, 2 * half)

    def at(point: Point, distance: float = radius) -> Point:
        return half + point[0] * distance, half - point[1] * distance

    width, opacity = (1, 0.9) if len(links) < CROWDED else (0.45, 0.6)
    for is_shared, a, b in sorted((pair in shared, *pair) for pair in links):
        curve = [at(point) for point in chord(places[a], places[b])]
        link = Line(curve, INK, 1.7) if is_shared else Line(curve, colour, width, opacity=opacity)
        drawing.add(link._replace(curved=True, classes=f"link c-{a} c-{b}"))

    linked = {code for pair in links for code in pair}
    drawing.add(
        Dots([at(place[:2]) for code, place in places.items() if code not in linked], BAND, 1.3),
        Dots([at(place[:2]) for code, place in places.items() if code in linked], colour, 2.55),
    )
    for code, place in places.items():
        room = (half - 5) / max(abs(place.x), abs(place.y)) - radius - 7
        text, size = _fitted(names[code], code, room)
        leftwards = place.x < 0
        name = Text(
            at(place[:2], radius + 6),
            text,
            colour=INK if code in linked else _UNLINKED_COLOUR,
            anchor="end" if leftwards else "start",
            size=size,
            degrees=place.degrees + 180 * leftwards,
            classes=f"name c-{code}",
        )
        drawing.add(name)
    return drawing


def _fitted(name: str, code: str, room: float) -> tuple[str, float]:
    """Return a label and a font size that fit into ``room``.

    If the name would be too small to read, use the country's code, or else truncate the name.
    """
    name = one_line(name)
    size = _NAME_SIZE * room / max(room, text_width(name, _NAME_SIZE))
    if size >= _MIN_NAME_SIZE:
        return name, round(size, 1)
    if len(code) == 2 and code.isupper():
        return code, _NAME_SIZE
    return name[: int(len(name) * size / _MIN_NAME_SIZE) - 1].rstrip() + "…", _MIN_NAME_SIZE


def grid_chart(order: list[str], names: Mapping[str, str], news: Pairs, market: Pairs) -> Drawing:
    """Draw both networks with one square for each pair, so that no link hides another."""
    linked = {code for pair in (*news, *market) for code in pair}
    order = [code for code in order if code in linked]
    step, margin = 12, 84
    end = margin + step * len(order)
    drawing = Drawing(end + 12, end + 12)
    for edge in range(margin, end + 1, step):
        drawing.add(Line([(edge, margin), (edge, end)], FAINT, 0.6))
        drawing.add(Line([(margin, edge), (end, edge)], FAINT, 0.6))
    middles = {code: margin + step * (position + 0.5) for position, code in enumerate(order)}

    def cells(pairs: Pairs) -> list[Point]:
        one_way = [(middles[a], middles[b]) for a, b in sorted(pairs)]
        return one_way + [(y, x) for x, y in one_way]

    for x, y in cells(set(market) - set(news)):
        drawing.add(Area(rectangle(x - 4.2, y - 4.2, x + 4.2, y + 4.2), MARKET))
    drawing.add(Dots(cells(set(news) - set(market)), NEWS, 3.9))
    for x, y in cells(set(news) & set(market)):
        drawing.add(Area([(x - 5, y), (x, y - 5), (x + 5, y), (x, y + 5)], INK))
    for code, middle in middles.items():
        text, size = _fitted(names[code], code, margin - 10)
        drawing.add(Text((margin - 3.6, middle), text, anchor="end", size=size))
        drawing.add(Text((middle, margin - 3.6), text, size=size, degrees=90))
    return drawing


ring_figure = as_figure(ring_chart)
grid_figure = as_figure(grid_chart)
