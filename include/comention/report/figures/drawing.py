"""A figure as a list of shapes, saved as SVG and as PNG with the same bytes every time.

Sizes are in points from the top left, and a figure is 360 wide: on a phone, one point is about one
pixel. Writing the shapes directly takes a fraction of the time that matplotlib needs.
"""

import io
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from html import escape
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from comention.report.layout import Point
from comention.report.palette import INK, MUTED, PAPER, VARIABLES

WIDTH = 360
FONT_SIZE = 10.5
FONTS = ("Arial", "Liberation Sans", "DejaVu Sans")
BASELINE = 0.35  # how far the baseline lies below the middle of the text, in font sizes

_FONT_FILES = ("Arial.ttf", "arial.ttf", "LiberationSans-Regular.ttf")
_PIXELS_PER_POINT = 2.5
_SMOOTHING = 2  # supersampling factor, because Pillow does not antialias shapes
_CURVE_STEPS = np.linspace(0, 1, 33)[:, None]
_BEZIER = _CURVE_STEPS ** [0, 1, 2, 3] * (1 - _CURVE_STEPS) ** [3, 2, 1, 0] * [1, 3, 3, 1]
_COLOUR = re.compile(rf'(fill|stroke)="({"|".join(VARIABLES)})"')


class Line(NamedTuple):
    """A line through points. If it is ``curved``, the four points define a cubic Bézier curve."""

    points: Sequence[Point]
    colour: str
    width: float
    dashes: tuple[float, float] | None = None  # the lengths of a dash and of a gap
    opacity: float = 1
    curved: bool = False
    classes: str = ""


class Area(NamedTuple):
    points: Sequence[Point]
    colour: str
    opacity: float = 1


class Dots(NamedTuple):
    points: Sequence[Point]
    colour: str
    radius: float


class Text(NamedTuple):
    """One line of text, vertically centred on ``at`` and rotated anticlockwise about that point."""

    at: Point
    text: str
    colour: str = INK
    anchor: Literal["start", "middle", "end"] = "start"
    size: float = FONT_SIZE
    degrees: float = 0
    classes: str = ""


Shape = Line | Area | Dots | Text


@dataclass
class Drawing:
    """A list of shapes, in the order in which they are painted."""

    height: float
    width: float = WIDTH
    shapes: list[Shape] = field(default_factory=list)

    def add(self, *shapes: Shape) -> None:
        self.shapes += shapes


@dataclass(frozen=True)
class Picture:
    """A figure as SVG and as PNG, with alternative text for readers who cannot see it."""

    description: str
    svg: str
    png: bytes

    @property
    def inline(self) -> str:
        """The SVG for embedding in a page. It takes its colours from the page's CSS variables."""
        return _COLOUR.sub(
            lambda found: f'style="{found[1]}:var({VARIABLES[found[2]]},{found[2]})"', self.svg
        )


def picture_of(drawing: Drawing, description: str, *, synthetic: bool) -> Picture:
    """Render a drawing as SVG and as PNG."""
    if synthetic:
        drawing.add(Text((drawing.width - 2, drawing.height - 5), "synthetic", MUTED, "end", 7))
    return Picture(description, _svg(drawing), compact_png(_paint(drawing)))


def transparent_png(drawing: Drawing) -> bytes:
    """Render a drawing with a transparent background, since a mail may be read in a dark theme."""
    png = io.BytesIO()
    _paint(drawing, transparent=True).save(png, "png")
    return png.getvalue()


def rectangle(left: float, top: float, right: float, bottom: float) -> list[Point]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


@lru_cache(maxsize=1024)
def text_width(text: str, size: float = FONT_SIZE) -> float:
    """Return the width of a text in points."""
    return _font(100).getlength(text) * size / 100


def _svg(drawing: Drawing) -> str:
    width, height = _number(drawing.width), _number(drawing.height)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt"'
        f' viewBox="0 0 {width} {height}" font-family="{", ".join(FONTS)}, sans-serif"'
        f' stroke-linejoin="round"><rect width="100%" height="100%" fill="{PAPER}"/>'
        f"{''.join(map(_element, drawing.shapes))}</svg>"
    )


def _element(shape: Shape) -> str:
    if isinstance(shape, Text):
        turn = f" rotate({_number(-shape.degrees)})" if shape.degrees else ""
        text = (
            f'<text transform="translate({_pairs([shape.at])}){turn}"'
            f' y="{_number(BASELINE * shape.size)}" font-size="{shape.size}"'
            f' text-anchor="{shape.anchor}" fill="{shape.colour}">{escape(shape.text)}</text>'
        )
        # The tab index lets a tap select it.
        group = f'<g tabindex="-1" class="{escape(shape.classes)}">{text}</g>'
        return group if shape.classes else text
    if isinstance(shape, Dots):
        circles = (
            f'<circle cx="{_number(x)}" cy="{_number(y)}" r="{shape.radius}"/>'
            for x, y in shape.points
        )
        return f'<g fill="{shape.colour}">{"".join(circles)}</g>'
    opacity = f' opacity="{shape.opacity}"' if shape.opacity < 1 else ""
    if isinstance(shape, Area):
        return f'<path d="M{_pairs(shape.points)}z" fill="{shape.colour}"{opacity}/>'
    dashes = f' stroke-dasharray="{_pairs([shape.dashes])}"' if shape.dashes else ""
    path = (
        f'<path d="M{_pairs(shape.points[:1])}{"C" if shape.curved else "L"}'
        f'{_pairs(shape.points[1:])}" fill="none" stroke="{shape.colour}"'
        f' stroke-width="{shape.width}"{dashes}{opacity}/>'
    )
    return f'<g class="{escape(shape.classes)}">{path}</g>' if shape.classes else path


def _number(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")


def _pairs(points: Sequence[Point]) -> str:
    return " ".join(f"{_number(x)} {_number(y)}" for x, y in points)


def _paint(drawing: Drawing, *, transparent: bool = False) -> Image.Image:
    zoom = _PIXELS_PER_POINT * _SMOOTHING
    size = round(drawing.width * zoom), round(drawing.height * zoom)
    image = Image.new("RGBA", size) if transparent else Image.new("RGB", size, PAPER)
    tint = _with_alpha if transparent else _blended_with_white
    pen = ImageDraw.Draw(image)
    for shape in drawing.shapes:
        if isinstance(shape, Dots):
            for x, y in shape.points:
                pen.circle((x * zoom, y * zoom), shape.radius * zoom - 0.5, shape.colour)
        elif isinstance(shape, Area):
            pen.polygon([(x * zoom, y * zoom) for x, y in shape.points], tint(shape))
        elif isinstance(shape, Line):
            colour, width = tint(shape), round(shape.width * zoom)
            for stroke in _strokes(shape):
                points = [(round(x * zoom), round(y * zoom)) for x, y in stroke]
                pen.line(points, colour, width)
                for joint in points[1:-1]:
                    pen.circle(joint, width / 2 - 1, colour)
    image = image.reduce(_SMOOTHING)
    for shape in drawing.shapes:
        if isinstance(shape, Text):
            mask, (across, down) = _text_mask(shape.text, shape.size, shape.anchor, shape.degrees)
            x, y = (_PIXELS_PER_POINT * value for value in shape.at)
            corner = round(x + across), round(y + down)
            if transparent:  # pasting would darken the letters' edges
                letters = Image.new("RGBA", mask.size, shape.colour)
                letters.putalpha(mask)
                image.alpha_composite(letters, corner)
            else:
                image.paste(shape.colour, corner, mask)
    return image


def _blended_with_white(shape: Line | Area) -> tuple[int, ...]:
    levels = ImageColor.getrgb(shape.colour)
    return tuple(round(255 - (255 - level) * shape.opacity) for level in levels)


def _with_alpha(shape: Line | Area) -> tuple[int, ...]:
    return *ImageColor.getrgb(shape.colour), round(255 * shape.opacity)


def _strokes(line: Line) -> Iterator[Sequence[Point]]:
    """Yield the unbroken pieces of a line."""
    points = (_BEZIER @ np.array(line.points)).tolist() if line.curved else line.points
    if not line.dashes:
        yield points
        return
    along = np.cumsum([0, *(math.dist(a, b) for a, b in pairwise(points))])
    steps = np.arange(0, along[-1], sum(line.dashes))[:, None] + np.linspace(0, line.dashes[0], 3)
    xs, ys = (np.interp(steps, along, values) for values in zip(*points, strict=True))
    yield from np.dstack((xs, ys)).tolist()


@lru_cache(maxsize=1024)  # all ring charts of a report have the same names at the same angles
def _text_mask(text: str, size: float, anchor: str, degrees: float) -> tuple[Image.Image, Point]:
    """Return a text's pixel mask, and the offset in pixels from its anchor to the mask's corner."""
    size *= _PIXELS_PER_POINT
    length = _font(size).getlength(text)
    mask = Image.new("L", (math.ceil(length) + 4, 2 * math.ceil(0.75 * size)))
    baseline = mask.height / 2 + round(BASELINE * size)
    ImageDraw.Draw(mask).text((2, baseline), text, 255, _font(size), "ls")
    if degrees:
        mask = mask.rotate(degrees, Image.Resampling.BICUBIC, expand=True)
    to_middle, angle = (
        {"start": 0.5, "middle": 0, "end": -0.5}[anchor] * length,
        math.radians(degrees),
    )
    x, y = to_middle * math.cos(angle), -to_middle * math.sin(angle)
    return mask, (x - mask.width / 2, y - mask.height / 2)


@lru_cache(maxsize=64)
def _font(size: float) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(_font_file(), size, layout_engine=ImageFont.Layout.BASIC)


@cache
def _font_file() -> str:
    """Find Arial or Liberation Sans, or else matplotlib's font (without importing matplotlib)."""
    for name in _FONT_FILES:
        with suppress(OSError):
            return str(ImageFont.truetype(name).path)
    package = find_spec("matplotlib")
    assert package and package.origin
    return str(Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf")


def compact_png(image: Image.Image) -> bytes:
    """Encode a PNG with a palette of 96 colours, which makes the file a third of the size."""
    reduced = image.quantize(96, Image.Quantize.FASTOCTREE)
    # Fast octree is five times as fast as the other methods, but turns white off-white.
    reduced.putpalette([255 if level > 250 else level for level in reduced.getpalette() or ()])
    png = io.BytesIO()
    reduced.save(png, "png", compress_level=4)
    return png.getvalue()
