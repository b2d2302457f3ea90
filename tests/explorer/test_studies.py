"""A study in the explorer: set up in its forms, and shown on its pages."""

import io
import json
from urllib.parse import urlsplit
from zipfile import ZipFile

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from comention.jobs.corpus.annotate import annotate
from comention.jobs.results.compute import compute
from comention.jobs.results.history import records_of_all_studies
from comention.jobs.results.report import publish
from comention.jobs.studies import in_study
from comention.jobs.workspace import Workspace
from comention.sample import market
from tests.support.browser import browser_page
from tests.support.explorer import READING, said, served, text
from tests.support.sample import WORLD, fill_banks

PAGES = (*READING, "entity/brevanta", "link/brevanta/zorlenta", "articles?entity=brevanta")


@pytest.fixture
def banks(ws):
    own = fill_banks(ws, since=WORLD.window.shift(-1).start)
    for window in (WORLD.window.shift(-1), WORLD.window):
        compute(own, window)
    publish(own, WORLD.window)
    return own


def in_banks(path):
    return f"{path}{'&' if '?' in path else '?'}study=banks"


def study(name):
    with Workspace.open() as ws:
        return in_study(ws, name)


@pytest.mark.thorough
def test_the_pages_show_a_study_and_their_links_stay_in_it(banks, get, client):
    assert "Brevanta Bank" in text(get(in_banks("networks")).select_one("#links"))
    assert "Zorlenta Bank" in text(get(in_banks("entity/brevanta")).main)
    found = {}
    for path in PAGES:
        for link in get(in_banks(path)).select("a[href^='/comention/']"):
            parts = urlsplit(link["href"]).path.split("/")
            found.setdefault((path, parts[2]), link["href"])
    for href in set(found.values()):
        assert client.get(href).status_code == 200, href
    outside = {kind for (_, kind), href in found.items() if "study=banks" not in href}
    assert outside <= {"reports", "setup"}
    assert "There is no study" in text(get("networks?study=<b>", 400).main)


@pytest.mark.thorough
def test_a_panel_is_downloaded_with_its_description(banks, client, get):
    answer = client.get("/comention/panel?study=banks&format=stata&from=2024-05-03&to=")
    with ZipFile(io.BytesIO(answer.content)) as files:
        table, about = (files.read(name) for name in files.namelist())
    months = pd.read_stata(io.BytesIO(table))["date"].dt.month
    assert (months == 5).sum() == (months == 6).sum() == 45
    assert json.loads(about)["from"] == "2024-05-01"
    assert "a download may have" in text(get("panel?by=week&from=2000-01-01", 400).main)


def test_a_study_is_added_changed_and_removed(ws, get, post, host):
    ws.home.settings_file.write_text("# Ask Ann\n[analysis]\nmin_days = 4\n")
    form = {"name": "Brokers", "entities": "JPM\r\nGoldman\r\nMS", "mail_to": "desk@example.org"}
    assert "Morgan Stanley" in text(post("studies", "check", **form).select_one("#checked"))
    wrong = post("studies", "save", 400, **form | {"entities": "JPM\nGoldmann Sachs"})
    assert "did you mean 'Goldman Sachs'" in said(wrong)
    assert "Added the study brokers, of 3 firms" in said(post("studies", "save", **form))
    assert "already" in said(post("studies", "save", 400, **form))
    post("studies", "save", changing="brokers", min_days="2", seen_min_days="")
    settings = study("brokers").settings
    assert (settings.analysis.min_days, settings.mail.to) == (2, ["desk@example.org"])

    compute(study("brokers"), WORLD.window)
    assert "Removed the study brokers" in said(post("studies", "remove", named="brokers"))
    assert ws.home.settings_file.read_text().strip() == "# Ask Ann\n[analysis]\nmin_days = 4"
    assert records_of_all_studies(ws) == []


def test_a_reader_changes_no_study(ws, client, post):
    client.headers["authorization"] = "viewer"
    post("studies", "save", 403, name="banks", entities="bank")
    assert not ws.home.settings_file.exists()


def test_a_missing_firm_is_added_and_can_then_be_a_member(ws, post):
    firm = {"firm_name": 'Acme "Savings" <b>', "firm_class": "bank", "firm_seat": "Ireland"}
    post("studies", "add firm", **firm, firm_ticker="acmx")
    assert "is already a name of" in said(post("studies", "add firm", 400, **firm))
    post("studies", "save", name="irish", entities="ACMX\nBank of Ireland")
    [acme, _] = study("irish").study.members
    assert "taken out of irish" in said(post("studies", "remove firm", firm=acme))
    assert annotate(ws).annotated == 0


@pytest.mark.thorough
def test_quotes_are_uploaded_and_a_window_is_started_for_a_study(banks, post, press, host):
    file = market.write_bank_quotes(WORLD, banks.home.root)
    preview = post("prices", "preview", file=(file.name, file.read_bytes()), study="banks")
    assert "of 10 firms" in text(preview.select_one("#preview"))
    assert "nothing has changed" in said(press(preview, "store"))
    post("windows", "recompute", window=WORLD.window.label, study="banks")
    assert host.started[-1][1]["study"] == "banks"


@pytest.mark.thorough
@pytest.mark.parametrize("width", [390, 1280])
def test_a_study_is_chosen_by_clicking_and_its_pages_are_accessible(banks, width):
    faults = {}
    with served() as address, browser_page(width) as page:
        page.set_extra_http_headers({"authorization": "operator"})
        page.on("pageerror", lambda error: faults.setdefault("script", error))
        page.goto(f"{address}countries")
        page.get_by_label("Study").select_option("banks")
        expect(page.locator("main")).to_contain_text("Brevanta Bank")
        page.get_by_role("link", name="Networks").click()
        page.reload()
        expect(page.locator("#links")).to_contain_text("Zorlenta Bank")
        page.get_by_role("link", name="Reports").click()
        with page.expect_download() as download:
            page.get_by_role("button", name="Download").click()
        assert download.value.suggested_filename == "banks-pairs-by-month.zip"
        for path in (*PAGES, "setup/studies", "setup/studies?change=banks", "setup/windows"):
            assert page.goto(address + in_banks(path)).status == 200, path
            found = [fault["id"] for fault in Axe().run(page).response["violations"]]
            if page.evaluate("document.documentElement.scrollWidth") > width:
                found.append("wider than the screen")
            faults |= {path: found} if found else {}
    assert faults == {}
