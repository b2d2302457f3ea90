import json
import re

import pytest
from bs4 import BeautifulSoup
from fastapi import FastAPI, HTTPException, Request
from fastapi.testclient import TestClient

from comention.explorer import details, downloads, overview, records
from comention.explorer.app import create_app
from comention.home import Home
from comention.jobs.archives.documents import import_documents
from comention.jobs.results.compute import compute
from comention.jobs.workspace import Workspace
from comention.windows import Window
from tests.support.sample import WORLD, fill

pytestmark = pytest.mark.xdist_group("explorer")

HOSTILE = '=1+1 <script>alert("Spain")</script>\n<img src=x onerror=alert(1)> zugzwang'


def login(request: Request):
    if "authorization" not in request.headers:
        raise HTTPException(401)


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    home = Home(tmp_path_factory.mktemp("explorer"))
    home.sample_marker.touch()
    with Workspace.open(home) as ws:
        hostile = {"url": "javascript:alert(1)", "published": "2024-06-30", "source": HOSTILE}
        hostile |= {"title": HOSTILE, "text": f"The Spanish treasury wrote {HOSTILE} to its banks."}
        (file := home.root / "hostile.jsonl").write_text(json.dumps(hostile))
        import_documents(ws, file)
        fill(ws)
        for label in ("2020-01", "2024-05", "2024-06", "2024-W23"):
            compute(ws, Window.parse(label))
    (home.reports / "2024-06").mkdir()
    for name in ("index.html", "links.csv", ".report-files"):
        (home.reports / "2024-06" / name).write_text(name)
    (home.reports / "leak").symlink_to(home.root)
    return home


@pytest.fixture
def client():
    airflow = FastAPI()
    airflow.mount("/comention", create_app(login))
    return TestClient(airflow, headers={"authorization": "yes"})


@pytest.fixture
def read(client, filled, monkeypatch):
    monkeypatch.setenv("COMENTION_HOME", str(filled.root))

    def read(path, status=200):
        response = client.get(path if path.startswith("/") else f"/comention/{path}")
        assert response.status_code == status, response.text
        return BeautifulSoup(response.text, "lxml")

    return read


def text(element):
    return " ".join(element.get_text().split())


def test_every_route_asks_for_the_login(client):
    del client.headers["authorization"]
    routes = [r for module in (overview, details, records, downloads) for r in module.router.routes]
    paths = {"/comention" + re.sub("{.*?}", "explorer.js", route.path) for route in routes}
    assert len(paths) == 8
    assert {client.get(path).status_code for path in paths} == {401}
    assert {client.get(f"/comention/{path}").status_code for path in ("docs", "openapi.json")} == {
        404
    }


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
    page = read("")
    assert "synthetic" in text(page.select_one(".banner"))
    assert text(page.select_one("#period")) == "2024-04-01 to 2024-06-30"
    drawn = {tuple(tie["data-countries"].split()) for tie in page.select("#news .tie")}
    assert len(drawn & WORLD.planted_ties(WORLD.window)) >= max(20, len(drawn) - 2)
    assert page.select_one("[aria-label='Earlier window']")["href"] == "?window=2024-05"
    assert not page.select_one("[aria-label='Later window']").has_attr("href")


def test_thresholds_move_the_links_and_follow_the_reader(read):
    usual, loose = read("?method=paper"), read("?method=paper&z_threshold=2")
    assert len(loose.select("#news .tie")) > len(usual.select("#news .tie"))
    assert "z_threshold = 2." in text(loose.select_one("#period"))
    assert loose.select_one(".tie")["href"].endswith("?method=paper&z_threshold=2")


def test_a_link_has_its_history_spreads_and_the_articles_that_were_counted(read):
    page = read("link/it/es")
    assert text(page.h1) == "Spain and Italy"
    rows = [[text(cell) for cell in row.select("td")] for row in page.select("#history tbody tr")]
    assert [row[0] for row in rows] == ["2024-06", "2024-05"]
    assert [len(chart.select("circle")) for chart in page.select(".chart.market")] == [65, 65]
    articles = page.select("article")
    while older := page.find("a", string="Older ›"):
        page = read(f"link/it/es{older['href']}")
        articles += page.select("article")
    assert len(articles) == int(rows[0][2])
    assert {text(mark) for article in articles for mark in article.select("mark")} == {
        *("Spain", "Spanish", "Italy", "Italian")
    }


def test_a_country_has_its_links(read):
    links = [text(link) for link in read("country/HU").select("#links a")]
    assert {"Czechia – Hungary", "Hungary – Poland"} <= set(links)
    assert all("Hungary" in link for link in links)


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
    assert article.select("script, img, a") == []
    typed = read('search?text="><b>bold')
    assert (typed.select_one("input[name=text]")["value"], typed.b) == ('"><b>bold', None)


def test_health_names_the_frozen_series(read):
    assert re.search(r"UA.*frozen at", text(read("health")))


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
