"""The report tells what changed and why, on the sample and the reference mentions."""

import email
import email.policy
import json
import re
from dataclasses import replace

import lxml.html
import pandas as pd
import pytest

from comention.jobs.archives.mentions import import_mentions
from comention.jobs.results.compute import compute
from comention.jobs.results.report import gather, publish
from comention.jobs.results.why import why
from comention.report.findings import findings, headline
from comention.report.overview import Overview
from comention.sample.world import BREAKOUT, CHANGE, ONE_STORY, ROUND_UPS
from comention.windows import Window
from tests.support import sample
from tests.support.sample import WORLD, with_analysis

pytestmark = pytest.mark.xdist_group("reference")  # which is then built once


@pytest.fixture(scope="module")
def demo(lasting_home):
    """The sample's last window, published for a reader who watches Turkey and Cuba."""
    with lasting_home() as ws:
        sample.fill(ws, since=WORLD.window.start)
        ws = with_analysis(ws, watch=["Turkey", "CU"])
        publish(ws, WORLD.window)
        yield ws


@pytest.fixture
def folder(demo):
    return demo.home.reports / WORLD.window.label


@pytest.mark.thorough
def test_the_samples_change_is_told_with_its_story(folder):
    summary = json.loads((folder / "summary.json").read_text())
    lead = next(change for change in summary["changes"] if not change["thin"])
    assert (lead["a"], lead["b"], lead["change"]) == (*CHANGE.pair, "grew")
    assert summary["headline"] == summary["stories"][0]["headline"]
    page = lxml.html.parse(folder / "index.html").getroot()
    story = " ".join(page.find_class("story")[0].text_content().split())
    assert "Ties that grew with it: Japan–South Korea" in story
    [card] = page.xpath("//section[@id='changes']//article[starts-with(h3, 'Japan–South Korea')]")
    assert "supply chain" in card.text_content()
    assert {"Japan", "South Korea"} == {
        name.removesuffix("ese").replace("Korean", "Korea")
        for name in card.xpath(".//blockquote/span/b/text()")
    }


@pytest.mark.thorough
def test_round_ups_and_one_story_are_marked_and_never_lead(folder):
    ties = pd.read_csv(folder / "ties.csv").query("seen_in != 'market'").set_index(["a", "b"])
    assert ties["thin"].dropna().to_dict() == {
        ROUND_UPS.pair: "round-ups",
        ONE_STORY.pair: "one story",
    }
    page = lxml.html.parse(folder / "index.html").getroot()
    [card] = page.xpath("//section[@id='ties']//article[h3='Philippines–Thailand']")
    assert "only in lists" in card.text_content()
    assert "Belgium–Romania" not in page.get_element_by_id("findings").text_content()


@pytest.mark.thorough
def test_a_thin_change_gives_way_to_a_smaller_solid_one(demo):
    result = compute(demo, WORLD.window)
    a, b = ONE_STORY.pair
    solid = result.changes.query("a == 'JP' and b == 'KR'")
    changes = pd.concat([solid.assign(a=a, b=b, log_p=-99.0), solid])
    content = replace(gather(demo, replace(result, changes=changes)), overview=Overview())
    assert [change.name for change in content.thin_changes] == ["Belgium–Romania"]
    assert headline(content).startswith("Japan–South Korea")
    only_thin = replace(content, tested_changes=content.thin_changes)
    assert headline(only_thin).startswith("No solid tie grew in June; ")
    assert "The only changes in June are thin" in next(findings(only_thin))


def test_the_samples_breakout_has_its_reasons(demo):
    found = why(demo, *BREAKOUT.pair, WORLD.window.shift(1))
    assert {"bailout", "depositor"} <= {theme.name for theme in found.themes}
    assert not found.thin


def test_watched_countries_come_first_with_their_figures(folder):
    countries = pd.read_csv(folder / "countries.csv").set_index("country")
    assert list(countries.index[:2]) == ["TR", "CU"]
    assert countries["share"][2:].is_monotonic_decreasing
    mentions, quotes = sample.frames(storylines=True)
    june = mentions[mentions["date"].dt.month == 6]
    turkey = countries.loc["TR"]
    named = (june["entity"] == "TR").sum() / june["document"].nunique()
    assert turkey["share"] == pytest.approx(named, rel=0.05)
    spread = quotes.query("country == 'TR'").set_index("date")["spread_bp"]
    assert turkey["change_bp"] == pytest.approx(spread["2024-06-28"] - spread["2024-05-31"])
    assert set(turkey["ties"].split()) == {"ID", "ZA"}
    assert -1 < turkey["tone"] < 1
    watched = lxml.html.parse(folder / "index.html").xpath("//section[@id='watch']//article")
    assert watched[1].text_content().split() == ["Cuba", "No", "coverage."]


@pytest.mark.parametrize(("width", "height"), [(390, 844), (1280, 800)])
def test_the_first_screen_has_the_story_and_its_passage(browser, folder, width, height):
    mail = email.message_from_bytes(
        (folder / "report.eml").read_bytes(), policy=email.policy.default
    )
    tab = browser.new_page(viewport={"width": width, "height": height})
    for html in ((folder / "index.html").read_text(), mail.get_body(("html",)).get_content()):
        tab.set_content(html)
        assert tab.locator("h1").inner_text() in mail["Subject"]
        passage = tab.locator("blockquote").first.bounding_box()
        assert passage["y"] + passage["height"] < height
        assert tab.evaluate("document.documentElement.scrollWidth") <= width


def test_no_wording_looks_ahead(folder):
    page = lxml.html.parse(folder / "index.html").getroot()
    for quoted in page.xpath("//blockquote | //style"):
        quoted.drop_tree()
    assert not re.findall(
        r"(?i)forecast|predict|early warning|\blead the\b|\bwill\b", page.text_content()
    )


@pytest.mark.thorough
def test_cyprus_leads_march_2013_in_a_home_with_one_file_a_month(ws, data, tmp_path):
    mentions = pd.read_csv(data / "news" / "mentions.csv.gz")
    for month in ("2013-01", "2013-02", "2013-03"):
        mentions[mentions["date"].str.startswith(month)].to_csv(
            tmp_path / f"{month}.csv", index=False
        )
        import_mentions(ws, tmp_path / f"{month}.csv")
    content = gather(ws, compute(ws, Window.parse("2013-03")))
    assert headline(content) == "Cyprus–Russia grew in March’s news"
    assert "Cyprus and Russia together" in next(findings(content))
