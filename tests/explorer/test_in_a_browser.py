"""Every page in Chromium: axe-core's rules, the keyboard, and a phone's width."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.support.browser import browser_page
from tests.support.explorer import READING, SETUP, served

pytestmark = [pytest.mark.thorough, pytest.mark.xdist_group("explorer")]

PAGES = (
    *READING,
    "link/ES/IT",
    "country/UA",
    "entity/imf",
    "country/VN",
    "article/2",
    "articles?entity=VN",
    "?window=2024-13",
    *SETUP,
)
# Each control that is shown must take the focus and be in the order of Tab. The links of a ring
# or of the map are left out of it, since a table below has them all.
OUT_OF_REACH = """[...document
  .querySelectorAll("a[href], button, input, select, textarea, summary")]
  .filter((each) => each.checkVisibility() && !each.matches(".tie, .map-tie, .map-marker"))
  .filter((each) => (each.focus(), document.activeElement !== each || each.tabIndex < 0))
  .map((each) => each.outerHTML)"""


@pytest.mark.parametrize(("width", "theme"), [(390, "dark"), (1280, "light")])
def test_every_page_is_accessible(filled, monkeypatch, width, theme):
    monkeypatch.setenv("COMENTION_HOME", str(filled.root))
    faults = {}
    with served() as address, browser_page(width) as page:
        page.set_extra_http_headers({"authorization": "operator"})
        page.emulate_media(color_scheme=theme)
        page.on("pageerror", lambda error: faults.setdefault("script", error))
        page.goto(f"{address}country/VN")
        further = [
            page.locator(f"#{part} .entry a").first.get_attribute("href")
            for part in ("events", "stories")
        ]
        for path in (*PAGES, *(each.removeprefix("/comention/") for each in further)):
            assert page.goto(address + path).status == (400 if "2024-13" in path else 200), path
            page.evaluate(
                "document.querySelectorAll('details').forEach((each) => each.open = true)"
            )
            found = [
                (fault["id"], fault["nodes"][0]["html"])
                for fault in Axe().run(page).response["violations"]
            ]
            found += page.evaluate(OUT_OF_REACH)
            if page.evaluate("document.documentElement.scrollWidth") > width:
                found.append("wider than the screen")
            faults |= {path: found} if found else {}
        ground = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert faults == {}
    assert (int(ground[4:].partition(",")[0]) < 50) == (theme == "dark")
