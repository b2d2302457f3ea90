"""The first page, and the pages of countries, stories and events, on an invented month."""

import csv
import io
import re
from urllib.parse import urlsplit

import pytest
from bs4 import BeautifulSoup

from comention import open_home
from comention.jobs.corpus.annotate import annotate
from comention.jobs.results.compute import compute
from comention.jobs.results.report import publish
from comention.report import wording
from tests.support import month
from tests.support.articles import article, store
from tests.support.browser import browser_page
from tests.support.explorer import served

PORTUGAL = f"country/PT?window={month.MONTH}"


@pytest.fixture
def october(ws):
    month.fill(ws)
    ws.home.settings_file.write_text('[analysis]\nwatch = ["SI"]\n')
    return ws


@pytest.fixture
def much_news(monkeypatch):
    monkeypatch.setattr("comention.explorer.waiting.MAX_DOCUMENTS", 10)


def text(element):
    return " ".join(element.get_text().split())


def test_the_first_page_names_the_newest_day_and_needs_no_window(october, get):
    page = get("")
    assert text(page.h1) == "Monday, 29 October 2012"
    assert "23 Oct 2012 to 29 Oct 2012" in text(page.select_one("#period"))
    assert "Slovenia No coverage. CDS spread" in text(page.select_one("#watch"))
    earlier = get("?to=2012-10-16")
    assert text(earlier.select_one(".headline")).startswith("Portugal ")
    assert "Portugal: Downgrade by Fitch to BB" in text(earlier.select_one("#events"))
    assert "Portugal: Surge of stress" in text(earlier.select_one("#surges"))
    assert text(earlier.select("#ties tr")[1]) == "Angola – Portugal7"
    assert earlier.select("#world svg a[href*='country/PT']")


@pytest.mark.thorough
def test_a_countrys_figures_are_the_same_everywhere(workspace, get):
    month.fill(workspace)
    home, folder = open_home(), publish(workspace, month.WINDOW).parent
    series = home.series("month", entities="PT", window=month.MONTH).iloc[0]
    brief = home.brief("PT", window=month.MONTH)
    rows = csv.DictReader(io.StringIO((folder / "countries.csv").read_text("utf-8-sig")))
    sheet = next(row for row in rows if row["country"] == "PT")
    for name in ("documents", "attention", "stress", "stress_share", "tone", "quote"):
        assert series[name] == brief.as_json()[name] == float(sheet[name]) != 0, name
    assert (series["documents"], series["quote"]) == (month.CRISIS + 2, 700)

    written = [wording.share(series[name]) for name in ("attention", "stress")]
    written += [wording.signed(series["tone"]), "700 bp"]
    for page in (get(PORTUGAL), BeautifulSoup(brief.as_html(), "lxml")):
        assert [text(each) for each in page.select(".figures b")] == written
    report = BeautifulSoup((folder / "index.html").read_bytes(), "lxml")
    for page in (report, get(f"countries?window={month.MONTH}")):
        cells = [text(cell) for cell in page.select("[data-country=PT] td") if text(cell)]
        assert cells == [str(series["documents"]), *written[:3], "700", "+300 (+75%)"]


@pytest.mark.thorough
@pytest.mark.parametrize(
    "path", ["?to=2012-10-16", PORTUGAL, f"{PORTUGAL}&topic=sovereign", "countries", "entities"]
)
def test_every_count_leads_to_so_many_articles(october, get, path):
    counts = {
        (link["href"], int(found[1]))
        for link in get(path).select("main a[href]")
        if (found := re.fullmatch(r"(\d+)( articles?)?", text(link)))
    }
    assert counts
    for address, count in sorted(counts):
        heading = text(get(urlsplit(address)._replace(fragment="").geturl()).select_one("main"))
        assert re.search(rf"(?<![\d,]){count} articles?\b", heading), address


@pytest.mark.thorough
def test_a_country_leads_to_its_top_story_and_that_to_the_article(october, get):
    story = get(get(PORTUGAL).select_one(".headline a")["href"])
    assert f"Its {month.CRISIS} articles" in text(story.select_one("#articles h2"))
    assert len(story.select("#articles article")) == month.CRISIS
    stored = get(story.find("a", string="Read the article")["href"])
    assert text(stored.h1) == text(story.h1)
    steps = [get(each["href"]) for each in story.select("#steps .count a")]
    assert sum(len(each.select("#articles article")) for each in steps) == month.CRISIS


def test_a_period_and_a_topic_are_chosen_and_kept(october, get):
    page = get("country/portugal?from=2012-10-01&to=2012-10-05&topic=sovereign")
    assert text(page.select_one("#period")) == "1 Oct 2012 to 5 Oct 2012"
    week = get("country/PT" + page.find("a", string="7 days")["href"])
    assert text(week.select_one("#period")) == "29 Sep 2012 to 5 Oct 2012"
    assert text(week.select_one("option[selected]")) == "Topic: sovereign"


def test_a_country_outside_the_analysis_is_told_so(october, get):
    compute(october, month.WINDOW)
    assert "Tuvalu is not among the" in text(get("country/TV").select_one("#network"))
    assert "not among" not in text(get("country/PT").select_one("#network"))


@pytest.mark.thorough
def test_a_window_that_is_not_stored_does_not_follow_the_reader(october, get):
    compute(october, month.WINDOW)
    for link in get("search?text=bailout&window=2011-01").select("header nav a"):
        assert not get(link["href"]).select("[role=alert]")


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("?to=yesterday", 400, "'yesterday' is not a day"),
        ("?to=0001-01-02", 400, "0001"),
        ("country/PT?from=2012-10-09&to=2012-10-01", 400, "2012-10-09"),
        ("country/PT?from=1990-01-01", 400, "at most ten years"),
        ("countries?topic=gossip", 400, "There is no topic 'gossip'"),
        ("story/99999999999999999999", 404, "No story of"),
        ("event/PT?window=2012-09-01..2012-09-01", 404, "no such event of Portugal"),
    ],
)
def test_a_wrong_address_names_its_fault(october, get, path, status, cause):
    assert cause in text(get(path, status).select_one("[role=alert]"))


def test_with_much_news_a_page_comes_first_without_what_is_slow(october, get, much_news):
    first = get(PORTUGAL)
    assert text(first.select(".figures b")[-1]) == "700 bp" and not first.select(".headline")
    assert "No article" not in text(first.select_one("#stories"))
    whole = get("country/PT" + first.select_one("#unfinished a")["href"])
    assert whole.select(".headline") and not whole.select("#unfinished")
    assert get(PORTUGAL).main == whole.main  # it is remembered
    store(october, article("late", "Portugal's bond yields rose, and Portugal's shares fell."))
    annotate(october)
    assert get(PORTUGAL).select("#unfinished")


@pytest.mark.thorough
def test_the_browser_completes_such_a_page(october, much_news):
    with served() as address, browser_page() as page:
        page.set_extra_http_headers({"authorization": "operator"})
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"{address}?to=2012-10-16")
        assert page.locator(".headline").inner_text().startswith("Portugal ")
        assert not page.locator("#unfinished").count()
    assert any("whole=1" in each for each in asked)
    assert all(each.startswith(address) for each in asked)
