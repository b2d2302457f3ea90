"""The report of the reference data for 2012-10, as files and in a browser."""

import email
import email.policy
import json
import tomllib

import lxml.html
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from comention.report import palette
from comention.settings import Settings
from comention.settings.analysis import AnalysisSettings

pytestmark = pytest.mark.xdist_group("reference")  # which is then built once

# For each figure: its texts that leave it or touch another. Turned texts are compared as turned.
CROWDING = """() => [...document.querySelectorAll('svg')].flatMap(svg => {
  const box = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll('text')].map(text => {
    const {x, y, width, height} = text.getBBox(), matrix = text.getScreenCTM();
    const [top, bottom] = [y + 0.15 * height, y + 0.85 * height];  // less the line's spacing
    const corners = [[x, top], [x + width, top], [x + width, bottom], [x, bottom]];
    const at = corners.map(corner => new DOMPoint(...corner).matrixTransform(matrix));
    return {name: text.textContent, at};
  });
  const apart = (a, b) => [0, 1].some(n => {
    const along = p => p.x * (a[n + 1].x - a[n].x) + p.y * (a[n + 1].y - a[n].y);
    const [u, v] = [a.map(along), b.map(along)];
    return Math.max(...u) <= Math.min(...v) || Math.max(...v) <= Math.min(...u);
  });
  const outside = p => p.x < box.left || p.x > box.right || p.y < box.top || p.y > box.bottom;
  return texts.flatMap((a, n) => [
    ...(a.at.some(outside) ? [`${a.name} is cut off`] : []),
    ...texts.slice(0, n).filter(b => !apart(a.at, b.at) && !apart(b.at, a.at))
      .map(b => `${a.name} overlaps ${b.name}`),
  ]);
})"""

# Full protanopia, deuteranopia and tritanopia on linear RGB (Machado, Oliveira, Fernandes 2009).
DICHROMATS = [
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
]


@pytest.fixture
def folder(reference):
    return reference.home.reports / "2012-10"


@pytest.fixture
def page(folder):
    return lxml.html.parse(folder / "index.html").getroot()


def test_the_summary_and_the_networks_hold_the_reference_values(folder):
    paper = json.loads((folder / "summary.json").read_text())["methods"]["paper"]
    names = ("documents", "news_links", "cds_links", "shared_links", "precision")
    assert [paper[name] for name in names] == [930, 6, 321, 3, 0.16]
    graphml = nx.read_graphml(folder / "networks-paper.graphml")
    for graph in (graphml, nx.read_gexf(folder / "networks-paper.gexf")):
        assert (len(graph), graph.number_of_edges()) == (51, 6 + 321 - 3)
        assert graph.nodes["ES"]["label"] == "Spain"
        link = graph.edges["ES", "IT"]
        assert (link["n_ab"], link["in_news"], link["in_cds"]) == (106, False, True)
        assert link["z"] == pytest.approx(11.689992)
    history = pd.read_csv(folder / "history.csv").set_index(["window", "method"])
    assert history.loc[("2012-07", "paper"), "core_members"] == "CL HU"


def test_a_tie_shows_both_spreads_as_the_file_has_them(folder, page, data):
    quotes = pd.read_csv(data / "cds" / "cds_5y.csv.gz").set_index(["country", "date"])["spread_bp"]
    first, last = quotes["ES", "2012-08-01"], quotes["ES", "2012-10-31"]
    ties = pd.read_csv(folder / "ties.csv").set_index("name")
    assert ties.loc["Spain–Italy", "a_spread_bp"] == last
    assert ties.loc["Spain–Italy", "a_change_bp"] == pytest.approx(last - first)
    shown = page.get_element_by_id("ties").find_class("tie")
    cards = {card.findtext("h3").strip(): card.text_content() for card in shown}
    assert set(cards) == set(ties.query("seen_in != 'neither'").index)
    assert any(
        "No counted article names both. Their quotes corr" in card for card in cards.values()
    )
    assert f"{last:.0f} bp−{first - last:.0f} bp" in cards["Spain–Italy"]
    # Greece's quotes are frozen, so the market can neither confirm nor deny its ties.
    assert "frozen since 23 Feb 2012" in cards["Spain–Greece"]
    assert ties.loc["Spain–Greece", "seen_in"] == "unquoted"


def test_the_page_has_its_sections_and_lists_every_file(folder, page):
    order = "findings movers events countries networks agreement changes ties distributions"
    assert page.xpath("//section/@id") == [*order.split(), "health", "settings"]
    assert len(set(ids := page.xpath("//@id"))) == len(ids)
    listed = set(page.xpath("//section[@id='settings']//a/@href"))
    assert listed | {"index.html"} == {file.name for file in folder.glob("[!.]*")}
    figures = {file.stem for file in folder.glob("*.svg")}
    assert figures == {file.stem for file in folder.glob("*.png")}
    assert len(figures) == len(page.xpath("//div[@role='img']/svg")) == 13
    assert Image.open(folder / "market-paper.png").convert("RGB").getpixel((0, 0)) == (255,) * 3


def test_the_settings_shown_are_those_of_the_result(folder, page):
    shown = Settings.model_validate(tomllib.loads(page.findtext(".//pre")))
    used = json.loads((folder / "summary.json").read_text())["settings"]
    assert shown.analysis == AnalysisSettings(**used)


def test_the_mail_suits_mail_clients(folder):
    message = email.message_from_bytes(
        (folder / "report.eml").read_bytes(), policy=email.policy.default
    )
    assert message["Subject"].endswith(" in October")
    html = message.get_body(("html",)).get_content()
    tree = lxml.html.fromstring(html)
    assert len(html.encode()) < 100_000
    assert not tree.xpath("//script | //svg | //link")
    images = {part["Content-ID"] for part in message.walk() if part.get_content_subtype() == "png"}
    assert {f"<{source[4:]}>" for source in tree.xpath("//img/@src")} == images != set()
    attached = {
        part.get_filename(): part.get_payload(decode=True) for part in message.iter_attachments()
    }
    assert b"Do news and market agree?" in attached["2012-10-report.html"]
    assert attached["2012-10-ties.csv"] == (folder / "ties.csv").read_bytes()
    assert len(message.as_bytes()) - len(next(message.iter_attachments()).as_bytes()) < 300_000


@pytest.mark.parametrize("width", [390, 1280])
def test_nothing_overlaps_or_is_cut_off(browser, folder, width):
    tab, requests, messages = browser.new_page(viewport={"width": width, "height": 900}), [], []
    tab.on("request", lambda request: requests.append(request.url))
    tab.on("console", lambda message: messages.append(message.text))
    tab.goto((folder / "index.html").as_uri())
    tab.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    assert tab.evaluate(CROWDING) == []
    assert tab.evaluate("document.documentElement.scrollWidth") <= width
    assert (requests, messages) == ([tab.url], [])


def test_choosing_a_name_leaves_only_its_links(browser, folder):
    tab = browser.new_page(has_touch=True)
    tab.goto((folder / "index.html").as_uri())
    tab.get_by_text("By the paper’s method").tap()
    market = tab.locator(".rings figure").last
    lit = "links => links.filter(link => getComputedStyle(link).opacity == 1).length"
    assert market.locator(".link").evaluate_all(lit) == 321
    market.locator(".name.c-ES").tap()
    links = pd.read_csv(folder / "links.csv").query("method == 'paper' and in_cds")
    assert market.locator(".link").evaluate_all(lit) == len(links.query("a == 'ES' or b == 'ES'"))


@pytest.mark.parametrize("vision", DICHROMATS)
def test_the_colours_differ_for_colour_blind_readers(vision):
    colours = np.array([to_rgb(c) for c in (palette.NEWS, palette.MARKET, palette.INK, "white")])
    seen = (colours**2.2 @ np.transpose(vision)).clip(0, 1) ** (1 / 2.2)
    distances = np.linalg.norm(seen[:, None] - seen, axis=2)
    assert distances[np.triu_indices(len(colours), 1)].min() > 0.45


def test_a_reader_sees_at_most_2500_words_without_unfolding(browser, folder):
    tab = browser.new_page()
    tab.goto((folder / "index.html").as_uri())
    assert 1000 < len(tab.inner_text("body").split()) <= 2500
