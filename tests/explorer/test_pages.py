import re

import pytest

from comention.explorer.app import create_app
from tests.support.explorer import READING, SETUP, login
from tests.support.sample import WORLD

pytestmark = pytest.mark.xdist_group("explorer")


def text(element):
    return " ".join(element.get_text().split())


def test_every_route_asks_for_the_login_and_a_role(client):
    paths = {
        "/comention" + re.sub("{.*?}", "explorer.js", path)
        for path in create_app(login).openapi()["paths"]
    }
    assert len(paths) == 30
    client.headers["authorization"] = "nobody"
    assert {client.get(path).status_code for path in paths} == {403}
    del client.headers["authorization"]
    assert {client.get(path).status_code for path in paths} == {401}
    assert {client.get(f"/comention/{path}").status_code for path in ("docs", "openapi.json")} == {
        404
    }


@pytest.mark.thorough
@pytest.mark.parametrize(
    "path",
    [
        "reports/..%2Fhostile.jsonl",
        "reports/2024-06/%2E%2E/%2E%2E/hostile.jsonl",
        "reports/{home}/hostile.jsonl",
        "reports/leak/hostile.jsonl",
        "reports/2024-06/.report-files",
        "reports/2024-06",
        "reports/%00",
        "reports/" + "x" * 300,
        "assets/..%2Fapp.py",
    ],
)
def test_no_path_leads_outside_the_reports(read, filled, path):
    assert "Not Found" in text(read(path.format(home=filled.root), status=404))


def test_artifacts_are_listed_and_served(read):
    files = {
        text(link): link["href"] for link in read("downloads?window=2024-06").select(".files a")
    }
    assert list(files) == ["index.html", "links.csv"]
    assert text(read(files["links.csv"])) == "links.csv"


def test_the_newest_month_opens_with_its_planted_ties(read):
    page = read("networks")
    assert "synthetic" in text(page.select_one(".banner"))
    assert text(page.select_one("#period")) == "2024-04-01 to 2024-06-30"
    drawn = {tuple(tie["data-countries"].split()) for tie in page.select("#news .tie")}
    assert len(drawn & WORLD.planted_ties(WORLD.window)) >= max(20, len(drawn) - 2)
    assert page.select_one("[aria-label='Earlier window']")["href"] == "?window=2024-05"
    assert page.select_one("[aria-label='Later window']")["href"] == "?window=2025-06"  # is empty


def test_thresholds_move_the_links_and_follow_the_reader(read):
    usual, loose = read("?method=paper"), read("?method=paper&z_threshold=2")
    assert len(loose.select("#news .tie")) > len(usual.select("#news .tie"))
    assert "z_threshold = 2." in text(loose.select_one("#period"))
    assert loose.select_one(".tie")["href"].endswith("?method=paper&z_threshold=2&window=2024-06")
    recompute = read(loose.select_one("#recompute")["href"])
    assert [
        recompute.select_one(f"[name={name}]")["value"] for name in ("window", "z_threshold")
    ] == ["2024-06", "2.0"]


def test_a_link_has_its_history_spreads_and_the_articles_that_were_counted(read):
    page = read("link/it/es")
    assert text(page.h1) == "Spain and Italy"
    rows = [[text(cell) for cell in row.select("td")] for row in page.select("#history tbody tr")]
    assert [row[0] for row in rows] == ["2024-06", "2024-05"]
    assert [each["d"].count("M") for each in page.select(".chart.market .points")] == [65, 65]
    articles = page.select("article")
    while older := page.find("a", string="Older ›"):
        page = read(f"link/it/es{older['href']}")
        articles += page.select("article")
    assert len(articles) == int(rows[0][2])
    assert {text(mark) for article in articles for mark in article.select("mark")} == {
        *("Spain", "Spanish", "Italy", "Italian")
    }


def test_a_country_has_its_links(read):
    links = [text(link) for link in read("country/HU").select("#links .text a")]
    assert {"Czechia – Hungary", "Hungary – Poland"} <= set(links)
    assert all("Hungary" in link for link in links)


@pytest.mark.thorough
@pytest.mark.parametrize("window", ["2020-01", "2024-W23"])
def test_a_window_without_enough_data_says_so(read, window):
    page = read(f"?window={window}")
    assert "too little news or too few quotes" in text(page)
    assert "Too few quotes" in text(page.select_one("#market figcaption"))
    for path in ("link/ES/IT", "country/ES"):
        assert "nan" not in text(read(f"{path}?window={window}")).split()


def test_text_stays_text(read):
    page = read("search?text=zugzwang&entity=Spain")
    [article] = page.select("article")
    assert '<script>alert("Spain")</script>' in text(article.h3)
    assert article.select("script, img, a:not([href^='/comention/article/'])") == []
    typed = read('search?text="><b>bold')
    assert (typed.select_one("input[name=text]")["value"], typed.b) == ('"><b>bold', None)


def test_health_names_the_frozen_series(read):
    assert re.search(r"Ukraine ?Frozen quotes.*frozen at", text(read("health")))
    assert "frozen: the same quote repeated" in text(read("country/UA").select_one(".chart.market"))


@pytest.mark.thorough
@pytest.mark.parametrize("path", [*READING, *SETUP])
def test_no_page_shows_a_feeds_password(read, path):
    assert "hunter22" not in str(read(path))


@pytest.mark.thorough
def test_the_changes_and_a_link_say_why(read):
    page = read("changes")
    lead = page.select_one("#changes article")
    assert "grew" in text(lead.h3) and lead.select("blockquote b")
    assert page.select("#breakouts a") and len(page.select("#ties article")) == 5
    assert "The pair grew" in text(read(lead.h3.a["href"]).select_one("#why"))
    assert text(read("changes?page=2").select_one("#ties h3")) not in text(page.select_one("#ties"))


@pytest.mark.thorough
def test_two_windows_are_compared_in_the_order_of_time(read):
    def links(window):
        return {tie["data-countries"] for tie in read(f"?window={window}").select("#news .tie")}

    page, before, after = (
        read("compare?window=2024-05&with=2024-06"),
        links("2024-05"),
        links("2024-06"),
    )
    assert text(page.h1) == "From 2024-05 to 2024-06"
    for kind, expected in (("new", after - before), ("gone", before - after)):
        assert {tie["data-countries"] for tie in page.select(f".tie.{kind}")} == expected != set()


def test_companies_institutions_and_people_have_pages(read):
    links = {text(link): link["href"] for link in read("entities").select("td a")}
    assert {"Deutsche Bank", "International Monetary Fund", "Christine Lagarde"} <= links.keys()
    page = read(links["Deutsche Bank"])
    assert "Named in 1 document" in text(page) and "Spain100%" in text(page)
    assert [text(mark) for mark in page.select("article mark")] == ["Deutsche Bank"]


@pytest.mark.parametrize(
    ("words", "count"), [("zugzwang", "1 article"), ("", "More than 1,000 articles")]
)
def test_a_search_gives_its_count(read, words, count):
    assert text(read(f"search?text={words}").select_one("#articles h2")) == count


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("?window=2024-13", "is not a window"),
        ("?window=2023-01", "2023-01 is not computed"),
        ("?method=mine", "method:"),
        ("?min_days=none", "min_days:"),
        ("country/QQ", "No country has the code QQ"),
        ("link/ES/ES", "two different countries"),
    ],
)
def test_a_wrong_address_names_its_fault(read, path, cause):
    assert cause in text(read(path, status=400).select_one("[role=alert]"))


@pytest.mark.parametrize("path", ["", "search", "health", "downloads"])
def test_a_new_installation_has_pages_too(client, either_database, path):
    response = client.get(f"/comention/{path}")
    assert response.status_code == 200
    assert re.search("No window is computed|No article|no feeds|no report yet", response.text)
    assert "default-src 'self'" in response.headers["content-security-policy"]
