"""The world map: where its markers go, and what a reader is told."""

from importlib.resources import files
from itertools import combinations
from random import Random

import lxml.html
import pytest
from axe_playwright_python.sync_playwright import Axe

from comention.explorer.geography import country_points, project
from comention.explorer.geography.space import Shape
from comention.explorer.rendering import _TEMPLATES
from comention.explorer.worldmap import Arc, Marker, stress_level, world_map
from comention.ontology import load_ontology
from tests.support.browser import browser_page

SMALL = ["CY", "SI", "MT", "LB", "SG"]
NEIGHBOURS = ["US", "DE", "IT", "GR", "TR", "IL", "SY", "AT", "HR", "MY", "ID", "CN", "BR"]


def marker(code, documents=10, stressed=0, share=0.02, **more):
    name = load_ontology().entities[code].name
    return Marker(code, name, documents, stressed, share, f"/country/{code}", **more)


def week():
    return [marker(code, 90, 20, 0.2) for code in NEIGHBOURS] + [marker(code, 1) for code in SMALL]


def crowd(seed, count=150):
    chance = Random(seed)
    codes = chance.sample(sorted(country_points()), count)
    shares = [None, 0.05, 0.05, 0.1, 0.1, 0.1, 0.2, 0.6]
    return [
        marker(code, 5000 // rank if seed % 2 else 5000, 1, chance.choice(shares))
        for rank, code in enumerate(codes, 1)
    ]


def drawn(markers, arcs=()):
    template = _TEMPLATES.from_string('{% import "map.html" as world %}{{ world.draw(map) }}')
    return template.render(map=world_map(markers, arcs))


def test_every_country_but_antarctica_has_a_point():
    assert set(load_ontology().regions) - set(country_points()) == {"AQ"}


@pytest.mark.parametrize(
    ("code", "longitude", "latitude"),
    [("CY", 33, 35), ("US", -99, 39), ("FR", 2.5, 46.5), ("RU", 37.6, 55.8), ("FJ", 178, -18)],
)
def test_a_point_lies_in_its_country(code, longitude, latitude):
    assert abs(country_points()[code] - project(longitude, latitude)) < 20


@pytest.mark.parametrize(
    ("stressed", "share", "level"),
    [(None, None, None), (0, 0.045, 0), (1, 0.01, 1), (3, 0.15, 2), (9, 0.49, 3), (9, 0.5, 4)],
)
def test_the_classes_of_stress_are_fixed(stressed, share, level):
    assert stress_level(marker("ES", 20, stressed, share)) == level


@pytest.mark.parametrize("seed", range(4))
def test_in_a_crowd_each_country_is_drawn_once_and_nothing_is_covered(seed):
    markers = crowd(seed)
    for layout in world_map(markers, []).layouts:
        codes = [spot.marker.code for panel in layout.panels for spot in panel.spots]
        assert sorted(codes) == sorted(each.code for each in markers)
        for panel in layout.panels:
            spots = [*panel.spots, *panel.dots]
            for a, b in combinations(spots, 2):
                assert abs(a.centre - b.centre) > a.target_radius + b.target_radius
            boxes = [spot.label.box for spot in spots if spot.label]
            assert not any(a.touches(b) for a, b in combinations(boxes, 2))
            circles = [Shape(spot.centre, spot.radius) for spot in spots]
            assert not any(box.touches(circle) for box in boxes for circle in circles)


def test_the_order_of_the_markers_changes_nothing():
    assert drawn(week()) == drawn(week()[::-1])


def test_the_most_stressed_and_the_largest_are_named_and_few_take_the_focus():
    calm = [each._replace(stress_documents=0) for each in crowd(1) if each.code not in ("CY", "JP")]
    page = lxml.html.fromstring(drawn([*calm, marker("CY", 9, 9, 0.5), marker("JP", 9000)]))
    for layout in page.xpath("div"):
        assert {"Cyprus", "Japan"} <= set(layout.xpath(".//text[@class='name']/text()"))
        assert len(layout.xpath(".//a[not(@tabindex)]")) < 25


def test_links_say_their_figures_and_names_stay_text():
    markers = [marker("CY", 1200, 800, 0.66, watched=True), marker("DE", 1)]
    markers += [marker("US", 7, None, None)._replace(name="<b>")]
    arcs = [Arc("CY", "DE", 4, "/link/CY/DE"), Arc("CY", "US", 1, "/link/CY/US")]
    for layout in lxml.html.fromstring(drawn(markers, arcs)).xpath("div"):
        assert {link.get("href"): link.findtext("title") for link in layout.iter("a")} == {
            "/country/CY": "Cyprus: 1,200 articles, 800 with stress, stress share 66%,"
            " on the watch list",
            "/country/DE": "Germany: 1 article, none with stress",
            "/country/US": "<b>: 7 articles, stress could not be read",
            "/link/CY/DE": "Cyprus – Germany: 4 articles",
            "/link/CY/US": "Cyprus – <b>: 1 article",
        }


def test_a_country_without_a_point_is_listed_below():
    own = Marker("atlantis", "Atlantis", 3, 0, 0.04, "/country/atlantis")
    for others in ([], [marker("GR")]):
        page = lxml.html.fromstring(drawn([own, *others], [Arc("GR", "atlantis", 2, "/link")]))
        assert page.xpath("p/a/text()") == ["Atlantis"]
        assert not page.xpath("//a[@href='/link']")


@pytest.mark.thorough
def test_small_countries_can_be_tapped_on_any_screen():
    sheets = "report/templates/monitor", "explorer/assets/explorer", "explorer/assets/map"
    style = "".join((files("comention") / f"{name}.css").read_text() for name in sheets)
    with browser_page() as page:
        page.set_content(
            f"<!doctype html><html lang=en><title>Map</title><style>{style}</style><main><h1>Map"
            f"</h1><div class=card>{drawn(week(), [Arc('CY', 'GR', 5, '/link')])}</div></main>"
        )
        for width, theme in [(390, "light"), (390, "dark"), (768, "light"), (1280, "dark")]:
            page.set_viewport_size({"width": width, "height": 900})
            page.emulate_media(color_scheme=theme)
            for code in SMALL:
                target = page.locator(f"[data-code={code}]:visible .target")
                assert target.bounding_box()["width"] >= 24, (code, width)
            assert page.evaluate("document.documentElement.scrollWidth") == width
            assert Axe().run(page).response["violations"] == []
