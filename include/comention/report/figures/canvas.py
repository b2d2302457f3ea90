"""What all figures share: colours, sizes, and saving to the same bytes every time.

Sizes are in points, and a figure is 360 wide: on a phone, one point is about one pixel.
"""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from comention.report.palette import FAINT, INK, MUTED

WIDTH = 360
_STYLE: dict[str, Any] = {
    "font.sans-serif": ["Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": 10.5,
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
    "axes.titlesize": 10.5,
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


@dataclass(frozen=True)
class Picture:
    """A figure in both formats, with a description for readers who cannot see it."""

    description: str
    svg: str
    png: bytes


def render(draw: Callable[[], Figure], description: str, *, synthetic: bool) -> Picture:
    """Call ``draw`` in the report's style, and save its figure as SVG and as PNG."""
    # From the defaults, so that a user's matplotlibrc changes nothing.
    with matplotlib.style.context(["default", _STYLE | {"svg.hashsalt": description}]):
        figure = draw()
        if synthetic:
            figure.text(0.995, 0.005, "synthetic", color=MUTED, size=7, ha="right", va="bottom")
        return Picture(description, _svg(figure), _png(figure))


def _png(figure: Figure) -> bytes:
    """Save with a palette of 96 colours, which makes the file a third of the size."""
    figure.set_dpi(180)
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    reduced = image.quantize(96, Image.Quantize.FASTOCTREE)
    # This method is five times as fast as the others, but averages white with its neighbours.
    reduced.putpalette([255 if level > 250 else level for level in reduced.getpalette() or ()])
    png = io.BytesIO()
    reduced.save(png, "png")
    return png.getvalue()


def _svg(figure: Figure) -> str:
    """Save for use inside a page: no prologue, no global style, no ids that could collide."""
    stream = io.StringIO()
    figure.savefig(
        stream, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
    )
    svg = stream.getvalue()
    svg = svg[svg.index("<svg") :].replace('<g id="', '<g class="')
    svg = svg.replace('<g class="name ', '<g tabindex="-1" class="name ')  # lets a tap select it
    svg = re.sub(r"<style.*?</style>", "", svg, flags=re.DOTALL)
    return re.sub(r"\s+", " ", re.sub(r"(?<=\d\.\d\d)\d{4}\b", "", svg))


def blank(height: float, width: float = WIDTH) -> Figure:
    """Make an empty figure of this size in points."""
    return Figure(figsize=(width / 72, height / 72))


def panel(
    figure: Figure, top: float, height: float, *, left: float = 42, right: float = 16
) -> Axes:
    """Axes at a fixed place, which is much quicker than a layout engine."""
    wide, high = figure.get_size_inches() * 72
    bottom = high - top - height
    return figure.add_axes((left / wide, bottom / high, 1 - (left + right) / wide, height / high))
