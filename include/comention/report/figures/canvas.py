"""matplotlib support, for programs that draw their own figures or modify one of the report's.

The report itself needs only ``drawing``, so matplotlib is not imported until it is used.
"""

import io
import math
import re
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec

from PIL import Image

from comention.report.figures.drawing import (
    BASELINE,
    FONT_SIZE,
    FONTS,
    WIDTH,
    Area,
    Dots,
    Drawing,
    Picture,
    Shape,
    Text,
    compact_png,
)
from comention.report.palette import FAINT, INK, MUTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_Arguments = ParamSpec("_Arguments")
_STYLE: dict[str, Any] = {
    "font.sans-serif": list(FONTS),
    "font.size": FONT_SIZE,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": FONT_SIZE,
    "axes.titley": 1,
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "ytick.major.size": 0,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "svg.fonttype": "none",
}


def render(draw: Callable[[], "Figure"], description: str, *, synthetic: bool) -> Picture:
    """Call ``draw`` in the report's style, and save its figure as SVG and as PNG."""
    import matplotlib.style

    # Start from the default style, so that a user's matplotlibrc has no effect.
    with matplotlib.style.context(["default", _STYLE | {"svg.hashsalt": description}]):
        figure = draw()
        if synthetic:
            figure.text(0.995, 0.005, "synthetic", color=MUTED, size=7, ha="right", va="bottom")
        return Picture(description, _svg(figure), _png(figure))


def _png(figure: "Figure") -> bytes:
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    figure.set_dpi(180)
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    return compact_png(Image.frombytes("RGBA", size, pixels).convert("RGB"))


def _svg(figure: "Figure") -> str:
    """Return SVG for embedding in a page, with no prologue, global style or clashing ids."""
    stream = io.StringIO()
    figure.savefig(
        stream, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
    )
    svg = stream.getvalue()
    svg = svg[svg.index("<svg") :].replace('<g id="', '<g class="')
    svg = svg.replace('<g class="name ', '<g tabindex="-1" class="name ')  # lets a tap select it
    svg = re.sub(r"<style.*?</style>", "", svg, flags=re.DOTALL)
    return re.sub(r"\s+", " ", re.sub(r"(?<=\d\.\d\d)\d{4}\b", "", svg))


def blank(height: float, width: float = WIDTH) -> "Figure":
    """Make an empty figure of this size in points."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width / 72, height / 72))


def panel(
    figure: "Figure", top: float, height: float, *, left: float = 42, right: float = 16
) -> "Axes":
    """Add axes at a fixed position, which is much faster than using a layout engine."""
    wide, high = figure.get_size_inches() * 72
    bottom = high - top - height
    return figure.add_axes((left / wide, bottom / high, 1 - (left + right) / wide, height / high))


def as_figure(draw: Callable[_Arguments, Drawing]) -> Callable[_Arguments, "Figure"]:
    """Wrap a function that returns a ``Drawing`` so that it returns a matplotlib figure."""

    @wraps(draw)
    def figure_of(*arguments: _Arguments.args, **named: _Arguments.kwargs) -> "Figure":
        drawing = draw(*arguments, **named)
        figure = blank(drawing.height, drawing.width)
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, drawing.width), ylim=(drawing.height, 0))
        axes.set_axis_off()
        for layer, shape in enumerate(drawing.shapes):
            _add(axes, shape, layer)
        return figure

    return figure_of


def _add(axes: "Axes", shape: Shape, layer: int) -> None:
    from matplotlib.patches import Circle, PathPatch, Polygon
    from matplotlib.path import Path

    style: dict[str, Any] = {"color": shape.colour, "zorder": layer}
    if isinstance(shape, Text):
        angle, drop = math.radians(shape.degrees), BASELINE * shape.size
        x, y = shape.at[0] + drop * math.sin(angle), shape.at[1] + drop * math.cos(angle)
        style |= {"ha": {"start": "left", "middle": "center", "end": "right"}[shape.anchor]}
        style |= {"rotation": shape.degrees, "rotation_mode": "anchor", "parse_math": False}
        axes.text(x, y, shape.text, size=shape.size, gid=shape.classes or None, **style)
    elif isinstance(shape, Dots):
        for point in shape.points:
            axes.add_artist(Circle(point, shape.radius, lw=0, **style))
    elif isinstance(shape, Area):
        axes.add_artist(Polygon(shape.points, lw=0, alpha=shape.opacity, **style))
    else:
        path = Path(shape.points, [Path.MOVETO, *[Path.CURVE4] * 3] if shape.curved else None)
        style |= {"ls": (0, shape.dashes) if shape.dashes else "-", "gid": shape.classes or None}
        axes.add_artist(PathPatch(path, fill=False, lw=shape.width, alpha=shape.opacity, **style))
