"""Results of any days and on a topic: stored beside the others, and left alone by the schedule."""

import json
from datetime import UTC, date, datetime, timedelta

import pytest
from bs4 import BeautifulSoup
from fastapi.testclient import TestClient

from comention import open_home
from comention.errors import ComentionError, InputError
from comention.jobs.results.breakouts import breakouts
from comention.jobs.results.compute import compute
from comention.jobs.results.outdated import outdated_results
from comention.jobs.results.schedule import windows_due
from comention.jobs.status import status
from comention.networks import analyse
from comention.ontology import load_ontology
from comention.store.corpus.entities import save_ontology
from comention.store.corpus.tagged import GDELT, Tagged, add_tagged
from comention.windows import Window
from tests.support.articles import article, store
from tests.support.explorer import Roles, mounted
from tests.support.mentions import add_burst, add_news, add_steady_news
from tests.support.sample import frames

JUNE, DAYS = Window.parse("2024-06"), Window.parse("2024-05-15..2024-06-15")


@pytest.fixture
def news(ws):
    """Each day of three months has a story on a bailout of Spain and Italy, and one on a merger."""
    days = [datetime(2024, 4, 1, 12, tzinfo=UTC) + timedelta(days=n) for n in range(91)]
    stories = {"rescue": {"ES": 2, "IT": 2, "bailout": 9}, "deal": {"DE": 2, "FR": 2, "merger": 9}}
    rows = [
        Tagged(f"{name} {day}", day, named, language="en")
        for day in days
        for name, named in stories.items()
    ]
    with ws.db.write(lock="documents") as connection:
        save_ontology(connection, load_ontology())
        add_tagged(connection, GDELT, rows, GDELT)
    return ws


@pytest.mark.thorough
@pytest.mark.parametrize("label", ["2024-04-01..2024-06-30", "2024-06-03..2024-06-09", DAYS.label])
def test_days_never_replace_a_month_or_a_week(news, label):
    for window in ("2024-06", "2024-W23", label):
        result = compute(news, Window.parse(window))
    assert (result.record.documents, len(result.changes)) == (2 * Window.parse(label).days, 0)
    assert set(open_home().windows()["window"]) == {"2024-06", "2024-W23", label}


def test_a_window_of_other_days_is_analysed_as_those_days(news):
    mentions, days = frames()[0], Window(date(2024, 6, 5), date(2024, 6, 12))
    own = mentions[mentions["date"].between("2024-06-05", "2024-06-11")]
    expected = (own.groupby("document").size() >= 2).sum()
    assert analyse(mentions, None, days, permutations=1).summary["documents"][0] == expected
    assert compute(news, days).links["window"][0] == "2024-06-05..2024-06-11"


@pytest.mark.thorough
def test_a_topic_is_stored_beside_the_result_without_and_is_given_only_when_asked(news, comention):
    door = open_home()
    door.compute(JUNE)
    before = comention("export", "links").stdout
    [row, _] = json.loads(comention("compute", JUNE, "--topic", "Sovereign", "--json").stdout)
    assert (row["documents"], row["topic"]) == (91, "sovereign")
    assert comention("export", "links").stdout == before
    on_topic = door.table("nodes", topic="sovereign", method="calibrated")
    assert on_topic[["kind", "entity", "topic"]].to_numpy().tolist() == [
        ["country", code, "sovereign"] for code in ("ES", "IT")
    ]
    assert len(door.overlaps()) == len(door.overlaps(topic="sovereign")) == 2
    assert len(door.table("documents", topic="sovereign")) == 91
    assert len(door.search(topic="sovereign", limit=999)) == 91
    assert door.why("DE", "FR", window=JUNE, topic="sovereign").documents == 0

    door.forget(JUNE, topic="sovereign")
    assert door.windows()["topic"].isna().tolist() == [True]
    assert "banking" in comention("compute", JUNE, "--topic", "bankng", fails=True).stderr


@pytest.mark.thorough
def test_their_reports_have_folders_of_their_own(news):
    door = open_home()
    pages = [door.report(DAYS), door.report(JUNE, topic="sovereign")]
    assert [page.parent.name for page in pages] == [DAYS.label, "2024-06_sovereign"]
    days, on_topic = (BeautifulSoup(page.read_text(), "lxml").get_text(" ") for page in pages)
    assert "15 May 2024 to 15 Jun 2024" in days
    assert "three months" not in days
    assert "91 articles on sovereign risk" in on_topic
    assert "comention compute 2024-06 --topic sovereign" in on_topic
    index = BeautifulSoup((news.home.reports / "index.html").read_text(), "lxml")
    assert [link["href"] for link in index("a")] == [f"{p.parent.name}/index.html" for p in pages]
    for attempt in (door.report, door.forget):
        with pytest.raises(ComentionError, match="topic"):
            attempt(JUNE, topic="x/../../elsewhere")


def test_the_schedule_marks_them_as_outdated_and_does_not_revise_them(news):
    compute(news, DAYS)
    compute(news, JUNE, topic="sovereign")
    add_news(news, date(2024, 6, 1), date(2024, 6, 1))
    due = windows_due(news, JUNE.shift(2), catch_up=True)
    assert DAYS not in due
    assert JUNE in due  # the month without a topic is still missing
    advice = [
        each for each in status(news, datetime.now(UTC)).advice if "recompute" in each.problem
    ]
    assert [tuple(each) for each in advice] == [
        (f"To recompute (its news have changed): {DAYS}.", "comention compute WINDOW"),
        (
            "To recompute (its news have changed): 2024-06 on sovereign.",
            "comention compute WINDOW --topic sovereign",
        ),
    ]


def test_changing_or_removing_a_topic_outdates_its_results(news):
    news.home.ontology.mkdir(exist_ok=True)
    (file := news.home.ontology / "mine.toml").write_text('[topics.deals]\nentities = ["merger"]')
    assert compute(news, JUNE, topic="deals").record.documents == 91
    assert outdated_results(news) == []
    file.write_text('[topics.deals]\nentities = ["merger", "bailout"]')
    assert [each.reason for each in outdated_results(news)] == ["its topic has changed"]
    file.unlink()
    assert [each.reason for each in outdated_results(news)] == ["its topic is no longer defined"]


@pytest.mark.thorough
def test_a_result_says_where_documents_cannot_have_a_topic(news, caplog):
    assert "some news has no topic" not in compute(news, JUNE, topic="sovereign").record.marks
    add_news(news, date(2024, 6, 1), date(2024, 6, 7))
    assert "some news has no topic" in compute(news, JUNE, topic="sovereign").record.marks
    said = "The topic could not be checked in 7 documents"
    assert said in caplog.text
    assert said in open_home().report(JUNE, topic="sovereign").read_text()


def test_breakouts_keep_to_a_topic(ws):
    day = date(2024, 6, 20)
    add_steady_news(ws, day)
    add_burst(ws, day, ("CY", "RU"))
    assert [len(breakouts(ws, day, day, topic)) for topic in (None, "trade")] == [1, 0]


@pytest.mark.thorough
def test_the_explorer_offers_them_and_keeps_the_topic_from_page_to_page(news):
    for window, topic in ((JUNE, None), (DAYS, None), (JUNE, "sovereign")):
        compute(news, window, topic=topic)
    client = TestClient(mounted(host := Roles()), headers={"authorization": "operator"})

    def get(address):
        return BeautifulSoup(client.get(address).raise_for_status().text, "lxml")

    first = get("/comention/networks")
    assert [each.text for each in first.select("[name=window] option")] == ["2024-06", DAYS.label]
    assert [each["value"] for each in first.select("[name=topic] option")] == ["", "sovereign"]
    on_topic = get("/comention/?window=2024-06&topic=sovereign")
    spain = get(on_topic.select_one("[data-country=ES]")["href"])
    assert "financial articles on sovereign risk that name Spain" in spain.text
    for chosen in (f"window={DAYS}", "topic=sovereign"):
        for path in ("changes", "compare", "link/ES/IT", "entities", "entity/bailout", "downloads"):
            assert get(f"/comention/{path}?{chosen}").h1
    assert not get(f"/comention/country/ES?window={DAYS}").select("#history")

    form = get(on_topic.select_one("#recompute")["href"])
    assert form.select_one("[name=topic] [selected]")["value"] == "sovereign"
    typed = {"do": "recompute", "window": DAYS.label, "topic": "trade"}
    client.post(
        "/comention/setup/windows",
        data=typed | {"token": form.find(attrs={"name": "token"})["value"]},
    )
    assert host.started == [
        ("recompute_window", {"window": DAYS.label, "mail": False, "topic": "trade"})
    ]


def test_days_have_no_history(news, comention):
    assert "has no history" in comention("history", "changes", DAYS, fails=True).stderr
    with pytest.raises(InputError, match="must both be months or both be weeks"):
        DAYS.through(JUNE)


@pytest.mark.thorough
def test_every_reader_warns_of_documents_that_wait_to_be_annotated(news, caplog):
    compute(news, JUNE)
    store(news, article("new", days=(date(2024, 6, 10) - date(2012, 10, 10)).days))
    door, warning = open_home(), "1 document is waiting for"
    for read in (
        lambda: door.why("ES", "IT", window=JUNE),
        lambda: door.breakouts("2024-06-20", "2024-06-20"),
        lambda: door.search(entities="ES"),
        lambda: door.table("mentions"),
        lambda: door.table("ties"),
    ):
        caplog.clear()
        read()
        assert warning in caplog.text
    client = TestClient(mounted(Roles()), headers={"authorization": "operator"})
    for path in ("country/ES", "search?entity=ES"):
        assert warning in client.get(f"/comention/{path}").text
    caplog.clear()
    door.search("village")
    door.why("ES", "IT", window="2024-05")
    assert warning not in caplog.text
