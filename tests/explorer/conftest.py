import json
from datetime import date

import pytest
from bs4 import BeautifulSoup
from fastapi.testclient import TestClient

from comention.home import Home
from comention.jobs.archives.documents import import_documents
from comention.jobs.feeds.subscriptions import add_feeds
from comention.jobs.results.breakouts import raise_breakouts
from comention.jobs.results.compute import compute
from comention.jobs.workspace import Workspace
from comention.windows import Window
from tests.support.explorer import Roles, mounted
from tests.support.sample import fill

HOSTILE = '=1+1 <script>alert("Spain")</script>\n<img src=x onerror=alert(1)> zugzwang'


@pytest.fixture(scope="session")
def filled(tmp_path_factory):
    """The sample, with some windows. Tests only read it."""
    home = Home(tmp_path_factory.mktemp("explorer"))
    home.sample_marker.touch()
    with Workspace.open(home) as ws:
        hostile = {"url": "javascript:alert(1)", "published": "2024-06-30", "source": HOSTILE}
        hostile |= {"title": HOSTILE, "text": f"The Spanish treasury wrote {HOSTILE} to its banks."}
        named = {"url": "https://paper.example/1", "published": "2024-06-20", "title": "Loans"}
        named["text"] = "The IMF and Deutsche Bank lent to Spain, and Christine Lagarde agreed."
        (file := home.root / "more.jsonl").write_text("\n".join(map(json.dumps, [hostile, named])))
        import_documents(ws, file)
        fill(ws)
        add_feeds(ws, ["https://ann:hunter22@paper.example/rss.xml"])
        for label in ("2020-01", "2024-05", "2024-06", "2024-W23", "2025-06"):
            compute(ws, Window.parse(label))
        for day in range(1, 31, 6):
            raise_breakouts(ws, date(2024, 6, day), catch_up=True)
    (home.reports / "2024-06").mkdir()
    for name in ("index.html", "links.csv", ".report-files"):
        (home.reports / "2024-06" / name).write_text(name)
    (home.reports / "leak").symlink_to(home.root)
    return home


@pytest.fixture
def host():
    return Roles()


@pytest.fixture
def client(host):
    return TestClient(mounted(host), headers={"authorization": "operator"})


@pytest.fixture
def get(client):
    def get(path, status=200):
        response = client.get(path if path.startswith("/") else f"/comention/{path}")
        assert response.status_code == status, response.text
        return BeautifulSoup(response.text, "lxml")

    return get


@pytest.fixture
def read(get, filled, monkeypatch):
    monkeypatch.setenv("COMENTION_HOME", str(filled.root))
    return get


@pytest.fixture
def post(client, get):
    token = get("setup/settings").select_one("[name=token]")["value"]

    def post(page, do, status=200, file=None, **values):
        sent = {"token": token, "do": do, **values}
        response = client.post(f"/comention/setup/{page}", data=sent, files=file and {"file": file})
        assert response.status_code == status, response.text
        answer = BeautifulSoup(response.text, "lxml")
        assert answer.select("main img, main script") == []
        return answer

    return post


@pytest.fixture
def press(client):
    """Submit the form of a button as a browser would, with the fields that the page gave it."""

    def press(page, do):
        form = page.select_one(f"button[value='{do}']").find_parent("form")
        sent = {field["name"]: field.get("value", "") for field in form.select("input")}
        response = client.post(form["action"], data=sent | {"do": do})
        assert response.status_code == 200, response.text
        return BeautifulSoup(response.text, "lxml")

    return press
