"""The report's pictures: their shapes, both formats, and their colours inside a page."""

import io
import subprocess
import sys
from datetime import date

import lxml.etree
import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageColor, ImageFont

from comention.report.figures import charts, drawing, networks
from comention.report.figures.canvas import render
from comention.report.figures.drawing import Area, Dots, Drawing, Text, picture_of, rectangle
from comention.report.layout import ring
from comention.report.palette import INK, NEWS, VARIABLES
from comention.windows import Window

WINDOW = Window.parse("2020-03")
NAMES = {"ES": "Spain", "GR": "<b> & $x$", "IT": "Italy"}
TIES = [("ES", "GR"), ("ES", "IT")]
SIZES = pd.DataFrame({"value": [2, 3, 9], "count": [400, 30, 1]})


def precision(observed, z):
    chance = {"low": 0.0, "high": 0.3, "within_regions": None}
    columns = {"k": range(1, len(z) + 1), "precision": observed, "precision_z": z}
    return pd.DataFrame(columns | {f"precision_chance_{name}": chance[name] for name in chance})


CHARTS = {
    "ring": (networks, ring(NAMES, {}), NAMES, TIES, NEWS, TIES[:1]),
    "grid": (networks, list(NAMES), NAMES, TIES, [TIES[0], ("GR", "IT")]),
    "precision": (charts, precision([1, 0.5, 0.4, 0.3], [3, None, 1, -4])),
    "history": (charts, [WINDOW.shift(-1), WINDOW], {"Links": {WINDOW: 3}}, {WINDOW}),
    "sizes": (charts, SIZES, "Sizes", "n", -2.0),
    "tail": (charts, SIZES, "Tail", "n"),
    "articles": (charts, WINDOW, {date(2020, 2, 3): 12_000}),
}


def saved(shapes):
    return picture_of(shapes, "A test.", synthetic=False)


def chart(name):
    module, *arguments = CHARTS[name]
    return getattr(module, f"{name}_chart")(*arguments)


def pixels(picture):
    return np.array(Image.open(io.BytesIO(picture.png)).convert("RGB")).astype(int)


@pytest.mark.parametrize("name", CHARTS)
def test_a_chart_stays_inside_its_picture_and_is_the_same_every_time(name):
    shapes = chart(name)
    for shape in shapes.shapes:
        for x, y in [shape.at] if isinstance(shape, Text) else shape.points:
            assert 0 <= x <= shapes.width
            assert 0 <= y <= shapes.height
    assert saved(shapes) == saved(chart(name))


@pytest.mark.parametrize("name", CHARTS)
def test_matplotlib_paints_the_same_picture(name):
    module, *arguments = CHARTS[name]
    draw = getattr(module, f"{name}_figure")
    pictures = saved(chart(name)), render(lambda: draw(*arguments), "A test.", synthetic=False)
    ours, theirs = (
        np.array(Image.open(io.BytesIO(each.png)).convert("L").resize((30, 30)), int)
        for each in pictures
    )
    assert ours.min() < 240
    assert abs(ours - theirs).max() < 25


def test_a_value_lies_where_its_axes_say():
    shapes = charts.tail_chart(pd.DataFrame({"value": [1, 10], "count": [90, 10]}), "", "").shapes
    (dots,) = (shape for shape in shapes if isinstance(shape, Dots))
    texts = [shape for shape in shapes if isinstance(shape, Text)]
    x = {text.text: text.at[0] for text in texts if text.anchor == "middle"}
    y = {text.text: text.at[1] for text in texts if text.anchor == "end"}
    assert dots.points == [(x["1"], y["100"]), (x["10"], y["10"])]


def test_a_single_precision_without_a_z_score_is_a_dot():
    shapes = charts.precision_chart(precision([0.0], [None])).shapes
    assert [len(shape.points) for shape in shapes if isinstance(shape, Dots)] == [1]


def test_the_file_has_plain_colours_and_the_page_has_variables():
    picture = saved(chart("ring"))
    assert "var(" not in picture.svg
    assert NAMES["GR"] in lxml.etree.fromstring(picture.svg).xpath("//text()")
    page = lxml.etree.fromstring(picture.inline)
    assert not set(page.xpath("//@fill | //@stroke")) & set(VARIABLES)
    assert page.xpath("//*[@class='link c-ES c-GR']/*/@style") == [f"stroke:var(--ink,{INK})"]


def test_a_png_is_white_with_its_shapes_in_their_colours():
    image = pixels(saved(Drawing(40, 40, [Area(rectangle(20, 0, 40, 20), NEWS)])))
    assert image.shape == (100, 100, 3)
    assert image[75, 25].tolist() == [255] * 3
    assert abs(image[25, 75] - ImageColor.getrgb(NEWS)).max() < 4


def test_a_system_without_arial_has_a_font_too(monkeypatch):
    monkeypatch.setattr(drawing, "_FONT_FILES", ("no-such-font.ttf",))
    assert ImageFont.truetype(drawing._font_file.__wrapped__()).getname()[0] == "DejaVu Sans"


@pytest.mark.thorough
def test_the_pictures_do_not_import_matplotlib():
    code = "import sys, comention.report.pictures; print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
