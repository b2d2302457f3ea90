"""A study gets what the countries get, and leaves theirs alone."""

import json
import re
from datetime import UTC, date, datetime

import lxml.html
import pytest

import comention
from comention.errors import ComentionError, InputError
from comention.jobs.mail.reports import send_report, send_waiting_messages
from comention.jobs.monitor.brief import brief
from comention.jobs.monitor.series import series_rows
from comention.jobs.monitor.stories import stories
from comention.jobs.results.compute import compute
from comention.jobs.results.forget import forget, forget_study
from comention.jobs.results.history import records_of, records_of_all_studies
from comention.jobs.results.outdated import outdated_results
from comention.jobs.results.report import publish
from comention.jobs.results.schedule import all_due, windows_due
from comention.jobs.results.why import why
from comention.jobs.status import status
from comention.jobs.studies import in_study
from comention.report.why.passages import Passage
from comention.windows import Window
from tests.studies.conftest import BANKS, SETTINGS
from tests.support.mailbox import Mailbox

WINDOW = Window.parse("2024-06")
TODAY = date(2024, 7, 3)


def news_links(result):
    links = result.links.query("method == 'calibrated' and in_news")
    return set(zip(links["a"], links["b"], strict=True))


def test_a_study_has_networks_and_tested_change_beside_the_countries(open_with):
    ws = open_with()
    result = compute(in_study(ws, "lenders"), WINDOW)
    assert news_links(result) == {("aldwick", "corvane"), ("dunlarry", "gorsedale")}
    grown = result.tested_changes.query("change == 'grew'")
    assert grown[["a", "b"]].to_numpy().tolist() == [["dunlarry", "gorsedale"]]
    rose = result.entity_changes.query("measure == 'stress' and change == 'grew'")
    assert list(rose["entity"]) == ["dunlarry"]
    assert records_of(ws, None) == []
    assert set(compute(ws, WINDOW).nodes["entity"]) == {"ES", "IT", "IE", "FR", "DE", "PT"}
    assert compute(ws, WINDOW, kind="mutual").record.documents == result.record.documents
    assert [each.kind for each in records_of(ws, None)] == ["country", "mutual"]
    with pytest.raises(InputError, match="either --kind or --study"):
        compute(in_study(ws, "lenders"), WINDOW, kind="mutual")


def test_stories_briefs_and_reasons_are_about_the_members(open_with):
    own = in_study(open_with(), "lenders")
    found = stories(own, WINDOW.recent)
    assert found[0].entities[0] == "dunlarry"
    assert "bailout" in found[0].headline
    assert {code for story in found for code in story.entities} <= BANKS.keys()
    page = brief(own, "dunlarry bank", WINDOW.recent)
    assert page.partners[0].entity == "gorsedale"
    assert page.now.figures.stress_documents >= 30
    assert "rating action" not in page.as_html()
    reasons = why(own, "Aldwick", "Corvane", WINDOW)
    assert "Aldwick Bank and Corvane Bank" in " ".join(each.text for each in reasons.passages)


def test_a_studys_own_rules_count_its_series_and_leave_the_countries_theirs(open_with):
    ws = open_with(
        '[studies.strict]\nentities = ["ES", "PT"]\nmin_mentions = 3\nshort_texts = false'
    )

    def documents(of):
        return sum(row[2] for row in series_rows(of, "month", WINDOW, entities=["ES"]))

    usual = documents(ws)
    # Only an article whose title names Spain has a third mention.
    in_titles = comention.open_home().table("documents")["title"].str.startswith("Spain").sum()
    assert documents(in_study(ws, "strict")) == in_titles < usual == documents(ws)


@pytest.mark.thorough
def test_the_report_speaks_of_firms_and_a_mixed_one_of_their_countries(open_with):
    ws = open_with("[mail]\nbase_url = 'https://airflow.example'")
    file = publish(in_study(ws, "lenders"), WINDOW)
    assert file.parent.name == "lenders_2024-06"
    page = lxml.html.parse(file)
    words = " ".join(page.xpath("//main//text()")).lower()
    assert "countr" not in re.sub(r"countries\.csv|home countr|based in one country", "", words)
    assert "Corvane Bank" in page.xpath("string(//section[@id='watch'])")
    assert all("study=lenders" in a for a in page.xpath("//a/@href[contains(., '/comention/')]"))
    assert json.loads((file.parent / "summary.json").read_text())["study"] == "lenders"

    mixed = lxml.html.parse(publish(in_study(ws, "exposure"), WINDOW))
    [row] = mixed.xpath("//section[@id='sovereigns']//tr[td]")
    country, at_home, from_elsewhere = (cell.text_content().strip() for cell in row)
    assert (country, at_home, from_elsewhere[:13]) == ("Portugal", "–", "Fallowby Bank")
    index = lxml.html.parse(ws.home.reports / "index.html")
    assert index.xpath("//h2/text()") == ["The study exposure", "The study lenders"]

    # The settings that a report prints give the same result again.
    printed = open_with(studies=page.xpath("string(//pre[@id='toml'])"))
    assert outdated_results(printed) == []
    assert in_study(printed, "lenders").study == in_study(ws, "lenders").study


@pytest.mark.thorough
def test_a_report_waits_for_its_server_and_reaches_only_its_own_readers_once(open_with):
    ws = open_with('[mail]\nto = ["all@example.org"]')
    own = in_study(ws, "lenders")
    with Mailbox() as box:
        mail = box.settings().model_copy(update={"to": ["all@example.org"]})
        box.stop()
        with pytest.raises(ComentionError):
            send_report(own, WINDOW, occasion="monthly", mail=mail)
        box.start()
        send_waiting_messages(ws, datetime.now(UTC), mail)
        assert not send_report(own, WINDOW, occasion="monthly", mail=mail)
        assert send_report(ws, WINDOW, occasion="monthly", mail=mail)
    assert box.recipients == [["desk@example.org"], ["all@example.org"]]
    assert box.messages[0]["Subject"].startswith("comention lenders 2024-06")


@pytest.mark.thorough
def test_each_study_is_due_outdated_and_forgotten_by_itself(open_with):
    ws = open_with()
    own = in_study(ws, "lenders")
    for each in (ws, own):
        compute(each, WINDOW)
    ws = open_with(studies=SETTINGS.replace('["mutual"]', '["Aldwick", "Corvane"]'))
    assert [(old.record.name, old.reason) for old in outdated_results(ws)] == [
        ("lenders_2024-06", "its entities have changed")
    ]
    remedies = [each.remedy for each in status(ws, datetime.now(UTC)).advice]
    assert any(each.startswith("comention compute WINDOW --study lenders") for each in remedies)

    def due():
        return {each.study for each in all_due(ws, TODAY) if each.window == WINDOW}

    assert due() == {None, "lenders", "exposure"}
    forget(in_study(ws, "lenders"), WINDOW)
    assert due() == {None, "exposure"}
    assert WINDOW not in windows_due(in_study(ws, "lenders"), WINDOW.shift(1), catch_up=True)
    compute(own, WINDOW)
    forget(ws, WINDOW)
    assert [each.name for each in records_of_all_studies(ws)] == ["lenders_2024-06"]

    ws = open_with(studies="")
    assert "studies.undefined.lenders" in {
        each.topic for each in status(ws, datetime.now(UTC)).advice
    }
    assert forget_study(ws, "lenders") == 1
    assert records_of_all_studies(ws) == []


@pytest.mark.thorough
def test_the_commands_and_the_front_door_take_a_study(open_with, request):
    open_with('[studies.exporters]\nentities = ["mutual"]\ntopic = "trade"\n[studies.broken]')
    run, home = request.getfixturevalue("comention"), comention.open_home()
    [row, _] = json.loads(run("compute", "2024-06", "--study", "Lenders", "--json").stdout)
    assert row["documents"] == home.compute("2024-06", study="lenders")["documents"][0]
    assert 0 < home.compute("2024-06", study="exporters")["documents"][0] < row["documents"]
    listed = {each["study"]: each for each in json.loads(run("studies", "list", "--json").stdout)}
    assert (listed["lenders"]["members"], listed["lenders"]["mistake"]) == (8, None)
    assert "entities" in listed["broken"]["mistake"]
    assert dict(home.members("lenders")[["entity", "seat"]].to_numpy()) == {
        code: seat for code, (_, seat) in BANKS.items()
    }
    assert set(home.series(window="2024-06", study="lenders")["entity"]) == BANKS.keys()


def test_a_country_within_a_banks_name_is_quoted_once():
    text, names = "Cyprus Popular Bank fell.", ((0, 6), (0, 19))
    passage = Passage(text, "", None, datetime.now(UTC), "", "en", 1, names)
    assert passage.pieces == [("Cyprus Popular Bank", True), (" fell.", False)]
