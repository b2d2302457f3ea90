"""The brief, and the commands and methods around it, on the sample's crisis and on small homes."""

import json
from dataclasses import replace
from datetime import date, timedelta

import pytest
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup

from comention import InputError, open_home
from comention.home import Home
from comention.jobs.corpus.annotate import annotate
from comention.jobs.monitor.brief import brief
from comention.jobs.workspace import Workspace
from comention.sample import crisis
from comention.windows import Window
from tests.support.articles import article, store
from tests.support.browser import browser_page
from tests.support.mentions import add_news
from tests.support.sample import WORLD, fill

OCTOBER = Window.parse("2012-10-01..2012-10-31")
NEWEST = WORLD.days[-1]
HOSTILE = '<script>alert(1)</script> "Portugal" \x1b[31m fears a default on its debt'


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    home = Home(tmp_path_factory.mktemp("brief"))
    home.sample_marker.touch()
    with Workspace.open(home) as ws:
        fill(ws, since=NEWEST - timedelta(weeks=12))
    return open_home(home.root)


@pytest.fixture
def command(sample, comention, monkeypatch):
    monkeypatch.setenv("COMENTION_HOME", str(sample.path))
    return comention


def test_the_brief_tells_the_planted_crisis(command):
    found = json.loads(command("brief", "vietnam", "--json").stdout)
    before = found["previous"]
    assert (found["entity"], found["to"]) == (crisis.COUNTRY, str(NEWEST))
    assert (found["from"], before["to"]) == tuple(str(NEWEST - timedelta(n)) for n in (29, 30))
    assert found["stress"] > 5 * before["stress"]
    assert found["attention"] > before["attention"]
    assert found["quote"] > 1.3 * before["quote"]
    assert found["tone"] < 0
    planted = {kind: str(day) for kind, day in crisis.planted_events(WORLD).items()}
    assert {event["kind"]: event["date"] for event in found["events"]} == planted
    assert found["stories"][0]["entities"][0] == crisis.COUNTRY
    assert "imf" in [each["entity"] for each in found["names"]]


def test_its_figures_are_those_of_the_series(sample):
    found = sample.brief("VN", window=(week := Window.of_week(NEWEST))).as_json()
    row = sample.series("week", entities="VN", window=week).iloc[0]
    for name in ("documents", "all_documents", "attention", "tone", "stress", "quote"):
        assert found[name] == row[name] != 0, name


@pytest.mark.thorough
@pytest.mark.parametrize("examined", [2000, 20])
def test_a_partners_count_is_that_of_why_also_if_a_sample_chose_it(sample, monkeypatch, examined):
    monkeypatch.setattr("comention.jobs.corpus.names._EXAMINED", examined)
    june = "2024-06-01..2024-06-30"
    partners = sample.brief("ES", window=june).partners
    assert partners[0].documents == sample.why("ES", partners[0].entity, window=june).documents
    assert partners[0].documents > partners[-1].documents


@pytest.mark.thorough
def test_the_commands_and_the_front_door_agree(sample, command):
    stories = json.loads(command("stories", "--limit", 3, "--json").stdout)
    assert [each["headline"] for each in stories] == list(sample.stories(limit=3)["headline"])
    assert stories[0]["entities"][0] == crisis.COUNTRY
    events = json.loads(command("events", "--entity", "Vietnam", "--json").stdout)
    assert [each["kind"] for each in events] == list(sample.events("VN")["kind"]) != []
    surges = json.loads(command("surges", "--json").stdout)
    found = [(each["entity"], each["measure"]) for each in surges]
    assert found == list(sample.surges()[["entity", "measure"]].itertuples(index=False, name=None))
    assert (crisis.COUNTRY, "stress") in found


@pytest.mark.thorough
def test_each_command_has_a_plain_text(sample, command):
    found = sample.brief("VN")
    headline, passage = found.stories[0].headline, found.events[0].passage
    assert headline in command("stories").stdout
    assert passage in command("events").stdout
    assert " VN " in command("surges").stdout
    assert all(part in command("brief", "VN").stdout for part in (headline, passage, "CDS spread"))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["Atlantis"], "No entity has the id or the name 'Atlantis'"),
        (["VN", "--window", "2024-06", "--to", "2024-06-01"], "either --window, or --from"),
        (["VN", "--out", "vn.pdf"], "name it vn.html"),
    ],
)
def test_a_mistake_is_named(command, arguments, cause):
    assert cause in command("brief", *arguments, fails=True).stderr


def test_an_empty_home_gives_empty_answers(ws):
    home = open_home()
    found = home.brief("Tuvalu")
    assert (found.name, found.cautions) == ("Tuvalu", ["No news of this period is stored."])
    assert found.as_json()["attention"] is None
    assert "There is none in this period." in found.as_html()
    assert all(
        frame.empty for frame in (home.stories(), home.events(), home.surges(), home.series())
    )
    with pytest.raises(InputError, match="not by 'year'"):
        home.series("year")


def test_imported_mentions_give_attention_and_partners_and_say_so(workspace):
    add_news(workspace, date(2012, 9, 1), date(2012, 10, 31))
    found = brief(workspace, "Spain", OCTOBER)
    values = found.as_json()
    assert [values[name] for name in ("documents", "attention", "stress", "quote")] == [
        31,
        1,
        None,
        None,
    ]
    assert values["partners"] == [
        {"entity": "IT", "name": "Italy", "documents": 31, "kind": "country"}
    ]
    assert values["previous"]["documents"] == 30
    assert "31 articles give attention alone." in str(found)


def test_a_feeds_words_stay_text_and_a_summary_is_called_weaker(ws):
    draft = article("one", "Portugal's bond yields rose as investors sold its debt.", HOSTILE)
    store(ws, replace(draft, url="javascript:alert(1)"))
    annotate(ws)
    found = brief(ws, "PT", OCTOBER)
    page = BeautifulSoup(found.as_html(), "lxml")
    assert "<script>alert(1)</script>" in page.select_one(".headline").text
    assert not page.select("script, main a, header a")
    assert "\x1b" not in str(found)
    assert [each[:22] for each in found.cautions] == [
        "These figures rest on ",
        "Most of its articles (",
    ]


def test_no_key_in_an_articles_address_is_shown(ws):
    draft = article("one", "Peru's bond yields rose as investors sold its debt.", "Fitch cuts Peru")
    store(ws, replace(draft, url="https://ann:hunter2@wire.example/one?token=abc123"))
    annotate(ws)
    found = brief(ws, "PE", OCTOBER).as_json()
    assert found["stories"][0]["url"] == found["events"][0]["url"] == "https://wire.example/one"
    assert "abc123" not in json.dumps(found)


@pytest.mark.thorough
@pytest.mark.parametrize("width", [390, 1280])
def test_the_page_stands_alone_fits_and_is_accessible(command, tmp_path, width):
    command("brief", "VN", "--out", file := tmp_path / "vn.html")
    asked = []
    with browser_page(width) as page:
        page.on("request", lambda request: asked.append(request.url))
        page.goto(file.as_uri())
        page.locator("summary").first.click()
        assert page.locator("details[open] a").first.is_visible()
        assert page.locator("svg").count() == 3
        assert page.locator("svg").first.locator(".event").count() == len(
            crisis.planted_events(WORLD)
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert [fault["id"] for fault in Axe().run(page).response["violations"]] == []
    assert asked == [file.as_uri()]
