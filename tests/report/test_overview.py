"""The report and its mail open on the month's stories and on the countries that moved."""

import base64
import json
import re
from dataclasses import replace
from datetime import date

import pytest
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup

from comention.jobs.results.compute import compute
from comention.jobs.results.report import gather
from comention.monitor.stories import Story
from comention.report.artifacts import build_files
from comention.report.findings import headline
from comention.report.overview import Overview, largest_moves, told_once
from comention.report.ties import Spread
from comention.report.why.explanation import Explanation
from tests.report.conftest import mail_in
from tests.support import month
from tests.support.sample import with_analysis

pytestmark = pytest.mark.xdist_group("month")


@pytest.fixture(scope="module")
def content(lasting_home):
    with lasting_home() as ws:
        month.fill(ws)
        countries = ["PT", "AO", "SI", "HU", "DE", "GR", "JP", "CN", "CL", "PE", "CA", "MX"]
        ws = with_analysis(ws, watch=["GR", "CU"], countries=[*countries, "IN", "KE"])
        return gather(ws, compute(ws, month.WINDOW))


@pytest.fixture(scope="module")
def files(content):
    return build_files(content)


@pytest.fixture(scope="module")
def page(files):
    return BeautifulSoup(files["index.html"], "lxml")


def text(element):
    return " ".join(element.get_text().split())


def bodies(files):
    plain, html = (mail_in(files).get_body((kind,)).get_content() for kind in ("plain", "html"))
    return " ".join(plain.split()), text(BeautifulSoup(html, "lxml").body)


@pytest.mark.thorough
def test_the_sections_come_in_the_readers_order(page):
    order = "findings movers events watch countries networks agreement changes ties distributions"
    assert [each["id"] for each in page.select("section")] == [*order.split(), "health", "settings"]


def test_the_lead_story_has_its_passage_ties_and_spread(page, files):
    lead = page.select_one(".story")
    assert re.fullmatch("Portugal .* bailout loan as depositors flee its banks", text(page.h1))
    assert mail_in(files)["Subject"].endswith(f": {text(page.h1)}")
    assert text(lead.blockquote).startswith("Portugal ")  # and not its dateline
    assert f"Ties that grew with it: Angola–Portugal ({month.CRISIS} articles" in text(lead)
    assert "CDS spread 700 bp, +300 bp (+75%)" in text(lead)
    assert text(lead.select_one(".extreme")) == "700"
    assert "1 Downgrade by Fitch to BB" in text(lead.figure) and lead.select(".chart .event")


def test_a_country_is_told_once_and_the_summary_has_the_stories_in_order(page, files):
    stories = json.loads(files["summary.json"])["stories"]
    assert [(each["entities"][0], each["documents"]) for each in stories] == [
        ("PT", month.CRISIS),
        ("HU", 3),
    ]
    assert [each["headline"] for each in stories] == [
        text(each) for each in page.select("h1, .story h3")
    ]
    assert "airline" in text(page.select(".story")[0].select("details")[-1])


def test_the_movers_are_the_large_moves_each_with_its_story_or_none(page):
    movers = {text(each.h3): text(each) for each in page.select("#movers article")}
    assert list(movers)[:3] == ["Portugal", "Slovenia", "Hungary"]
    assert not {"Germany", "Chile", "Greece"} & movers.keys()
    assert "+120 bp (+52%)" in movers["Slovenia"] and "No coverage" in movers["Slovenia"]
    assert "See the story on Portugal above" in movers["Portugal"]


def test_frozen_and_estimated_quotes_look_different_and_say_so(page):
    [greece, cuba] = page.select("#watch article")
    assert "9,000 bp, frozen since 1 Jun 2012" in text(greece)
    assert [each["class"] for each in greece.select(".curve")] == [["curve", "frozen"]]
    assert "No coverage" in text(cuba)
    hungary = page.select(".story")[1]
    assert hungary.select(".curve.estimated") and not hungary.select(".curve.live")
    assert "an estimate from public trades" in text(hungary)


def test_a_tone_from_few_articles_is_marked(page):
    tones = {
        row["data-country"]: text(row.select("td")[3]) for row in page.select("[data-country]")
    }
    assert (tones["HU"][0], tones["PT"][0]) == ("(", "−")


def test_the_mail_names_each_mover_and_gives_each_quote_once(files):
    for body in bodies(files):
        assert [body.count(f"{quote} bp, +") for quote in (700, 350, 357)] == [1, 1, 1]
        assert re.search(r"Slovenia:? 350 bp, \+120 bp \(\+52%\)\. No coverage", body)
        assert "Downgrade by Fitch to BB" in body


def test_a_headline_stays_text(page, files):
    html = BeautifulSoup(mail_in(files).get_body(("html",)).get_content(), "lxml")
    for shown in (page, html):
        assert '<script>alert("x")</script>' in text(shown.body) and not shown.script


def test_the_attached_page_leads_to_no_file_that_it_lacks(page, files):
    def relative(page):
        return [a["href"] for a in page.select("a") if not re.match("#|https?://", a["href"])]

    attached = next(mail_in(files).iter_attachments()).get_payload(decode=True)
    assert set(relative(page)) == files.keys() - {"index.html"}
    assert relative(attached := BeautifulSoup(attached, "lxml")) == []
    assert text(attached.select_one("#findings")) == text(page.select_one("#findings"))


def test_with_an_address_the_counts_lead_to_the_explorer(content):
    files = build_files(replace(content, explorer="https://risk.example/comention"))
    link = BeautifulSoup(files["index.html"], "lxml").select_one("[data-country=PT] td a")
    assert link["href"] == f"https://risk.example/comention/articles?window={month.MONTH}&entity=PT"


def test_what_faded_never_leads(content):
    [grown] = content.overview.stories[0].grown
    grown = replace(grown, why=Explanation(grown.a, grown.b))  # which is not thin
    faded = [replace(grown, change="faded")]
    without_stories = replace(content, overview=Overview(), tested_changes=[grown])
    assert headline(without_stories).startswith("Angola–Portugal grew in October")
    assert headline(replace(without_stories, tested_changes=faded)).startswith("No solid tie grew")


def test_a_large_story_on_a_told_country_is_told_too():
    def story(headline, documents, *entities):
        return Story(headline, date.min, date.min, documents, list(entities), [], [], None, [])

    stories = [story("Rates", 20, "PE"), story("Vote", 15, "PE"), story("Lima", 3, "CL", "PE")]
    stories += [story("No fallout from Peru", 4, "BO"), story("Ore", 2, "CL"), story("Tax", 2)]
    told = told_once(stories, {"PE": "Peru"}, 3)
    assert {each.story.headline: [s.documents for s in each.side_stories] for each in told} == {
        "Rates": [3, 4],
        "Vote": [],
        "Ore": [],
    }


def test_a_move_is_large_by_points_and_by_percent():
    moves = {"high": (3754, 999), "low": (18, -1), "sharp": (354, 117), "fall": (300, -80)}
    moves |= {"drift": (2000, 60), "near zero": (2, 6)}
    spreads = {name: Spread(*move, False, None) for name, move in moves.items()}
    assert largest_moves(spreads, 9) == ["high", "sharp", "fall", "near zero"]


def test_the_table_sorts_without_a_script(browser, files):
    tab = browser.new_page()
    tab.set_content(files["index.html"].decode())

    def order():
        rows = tab.locator("[data-country]").all()
        rows.sort(key=lambda row: row.bounding_box()["y"])
        return [row.get_attribute("data-country") for row in rows]

    assert order()[:2] == ["GR", "CU"]
    tab.locator(".ranked").get_by_text("Change", exact=True).click()
    assert order()[:5] == ["PT", "SI", "HU", "CL", "DE"]
    tab.get_by_label("Reverse the order").check()
    assert order()[:5] == ["DE", "CL", "HU", "SI", "PT"]


@pytest.mark.parametrize(("width", "theme"), [(390, "dark"), (1280, "light")])
def test_the_page_and_the_mail_are_accessible_in_both_themes(browser, files, width, theme):
    mail = mail_in(files)
    html = mail.get_body(("html",)).get_content()
    for part in mail.walk():
        if part["Content-ID"]:
            png = base64.b64encode(part.get_content()).decode()
            html = html.replace(f"cid:{part['Content-ID'][1:-1]}", f"data:image/png;base64,{png}")
    assert "cid:" not in html
    for shown in (files["index.html"].decode(), html):
        tab = browser.new_page(viewport={"width": width, "height": 844}, color_scheme=theme)
        tab.set_content(shown)
        tab.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        faults = {fault["id"] for fault in Axe().run(tab).response["violations"]}
        assert faults <= ({"landmark-one-main", "region"} if shown is html else set())
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
        ground = tab.evaluate("getComputedStyle(document.body).backgroundColor")
        assert (int(ground[4:].partition(",")[0]) < 50) == (theme == "dark")
    assert tab.evaluate("document.body.scrollHeight") <= 2 * 844


def test_a_page_that_would_be_too_long_folds_its_table(content, page, monkeypatch):
    monkeypatch.setattr("comention.report.artifacts._MAX_WORDS", 500)
    shortened = BeautifulSoup(build_files(content)["index.html"], "lxml")
    assert shortened.select("#countries details table") and not page.select("#countries details")
