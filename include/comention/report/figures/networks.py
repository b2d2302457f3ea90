"""A network as a ring of countries, and a crowded one also as a grid."""

from collections.abc import Collection, Mapping

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from comention.report.figures.canvas import WIDTH, blank, panel
from comention.report.layout import Place, chord
from comention.report.palette import BAND, FAINT, INK, MARKET, NEWS
from comention.wording import one_line

Pairs = Collection[tuple[str, str]]

CROWDED = 100  # links, from which a ring is too dense to follow each one
_RADIUS = 118  # points, like the sizes below; leaves room for the names on a phone
_NAME_SIZE = 9.5
_SMALLEST_NAME = 7
_PLACES_THAT_FIT = 66  # more countries make the figure larger
_UNLINKED = "#76808b"
_CURVE = [Path.MOVETO, Path.CURVE4, Path.CURVE4, Path.CURVE4]


def ring_figure(
    places: Mapping[str, Place], names: Mapping[str, str], links: Pairs, colour: str, shared: Pairs
) -> Figure:
    """Draw countries on a ring and links as curves, the ``shared`` ones thick and black.

    Each link and name has its countries as CSS classes, by which the page highlights them.
    """
    radius = _RADIUS * max(1, len(places) / _PLACES_THAT_FIT)
    half = radius + WIDTH / 2 - _RADIUS
    figure = blank(2 * half, 2 * half)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-half, half), ylim=(-half, half))
    axes.set_axis_off()
    width, opacity = (1, 0.9) if len(links) < CROWDED else (0.45, 0.6)
    for a, b in sorted(links):
        curve = Path([(x * radius, y * radius) for x, y in chord(places[a], places[b])], _CURVE)
        link = PathPatch(curve, fill=False, ec=colour, lw=width, alpha=opacity, clip_on=False)
        if (a, b) in shared:
            link.set(ec=INK, lw=1.7, alpha=1, zorder=2)
        axes.add_artist(link).set_gid(f"link c-{a} c-{b}")

    linked = {code for pair in links for code in pair}
    axes.scatter(
        [place.x * radius for place in places.values()],
        [place.y * radius for place in places.values()],
        s=[26 if code in linked else 7 for code in places],
        c=[colour if code in linked else BAND for code in places],
        linewidths=0,
        zorder=3,
    )
    for code, place in places.items():
        room = (half - 5) / max(abs(place.x), abs(place.y)) - radius - 7
        text, size = _fitted(names[code], code, room)
        leftwards = place.x < 0
        axes.text(
            place.x * (radius + 6),
            place.y * (radius + 6),
            text,
            size=size,
            color=INK if code in linked else _UNLINKED,
            rotation=place.degrees + 180 * leftwards,
            rotation_mode="anchor",
            ha="right" if leftwards else "left",
            va="center_baseline",
            gid=f"name c-{code}",
        )
    return figure


def _fitted(name: str, code: str, room: float) -> tuple[str, float]:
    """The name at a size that fits, or the code where that would be too small to read."""
    name, font = one_line(name), FontProperties(size=_NAME_SIZE)
    width = text_to_path.get_text_width_height_descent(name, font, ismath=False)[0]
    size = _NAME_SIZE * min(1, room / width)
    return (name, round(size, 1)) if size >= _SMALLEST_NAME else (code, _NAME_SIZE)


def grid_figure(order: list[str], names: Mapping[str, str], news: Pairs, market: Pairs) -> Figure:
    """Draw both networks with one square for each pair, so that no link hides another."""
    linked = {code for pair in (*news, *market) for code in pair}
    order = [code for code in order if code in linked]
    step, margin, count = 12, 84, len(order)
    figure = blank(margin + step * count + 12, margin + step * count + 12)
    axes = panel(figure, margin, step * count, left=margin, right=12)
    axes.set(xlim=(-0.5, count - 0.5), ylim=(count - 0.5, -0.5))
    axes.set_axis_off()
    edges = [n - 0.5 for n in range(count + 1)]
    lines = [[(at, -0.5), (at, edges[-1])] for at in edges]
    lines += [[(y, x) for x, y in line] for line in lines]
    axes.add_collection(LineCollection(lines, colors=FAINT, linewidths=0.6, clip_on=False))
    _mark(axes, order, set(market) - set(news), "s", MARKET, 72)
    _mark(axes, order, set(news) - set(market), "o", NEWS, 60)
    _mark(axes, order, set(news) & set(market), "D", INK, 50)
    for position, code in enumerate(order):
        text, size = _fitted(names[code], code, margin - 10)
        axes.text(-0.8, position, text, size=size, ha="right", va="center_baseline")
        upright = axes.text(position, -0.8, text, size=size, va="center_baseline")
        upright.set(rotation=90, rotation_mode="anchor")
    return figure


def _mark(axes: Axes, order: list[str], pairs: Pairs, shape: str, colour: str, size: int) -> None:
    a, b = ([order.index(pair[end]) for pair in sorted(pairs)] for end in (0, 1))
    axes.scatter(
        a + b, b + a, s=size, marker=shape, c=colour, linewidths=0, zorder=3, clip_on=False
    )
