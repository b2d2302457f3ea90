"""Airflow's Backfill form and the buttons of Set up, in Chromium under the real scheduler."""

from datetime import date
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from comention.home import Home
from comention.jobs.results.compute import compute
from comention.jobs.results.forget import forget
from comention.jobs.results.history import records_of
from comention.jobs.results.outdated import outdated_results
from comention.jobs.workspace import Workspace
from comention.windows import Window
from tests.support.airflow import launched
from tests.support.browser import browser_page, click_tab, log_in, open_explorer
from tests.support.mailbox import Mailbox
from tests.support.mentions import add_news
from tests.support.mirror import Mirror
from tests.support.servers import wait_for

pytestmark = [pytest.mark.scheduler, pytest.mark.xdist_group("operating")]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """An Airflow whose only scheduled DAG that is on has run, and then has got a month of news."""
    (home := Home(tmp_path_factory.mktemp("operating"))).create()
    home.settings_file.write_text("[fetch]\nallow_private = true\n")
    with Mirror() as mirror:
        variables = mirror.environment()  # of sources that are down from here on
    variables["AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION"] = "true"
    expect.set_options(timeout=120_000)
    with (
        Mailbox() as box,
        launched(home, **variables, **box.environment()) as (airflow, _),
        browser_page() as page,
        Workspace.open(home) as ws,
    ):
        airflow.api.unpause("networks_monthly")
        log_in(page, airflow)
        airflow.finish("networks_monthly")
        add_news(ws, date(2012, 10, 1), date(2012, 10, 31))
        yield SimpleNamespace(airflow=airflow, page=page, ws=ws, mailbox=box)


def backfill_with_mail(site, month, *, override):
    page, before = site.page, len(site.airflow.api.runs("networks_monthly"))
    page.goto(f"{site.airflow.api.address}/dags/networks_monthly")
    page.get_by_role("button", name="Trigger").first.click()
    form = page.get_by_role("dialog").first
    form.get_by_text("Backfill", exact=True).click()
    for number, day in enumerate(("01", "20")):
        (picker := page.get_by_test_id("datetime-input").nth(number)).click()
        (field := page.locator("input[placeholder^=YYYY]:visible")).fill(f"{month}/{day}")
        picker.click()
        expect(field).to_have_count(0)
    expect(form).to_contain_text("1 run will be triggered")
    expect(form.get_by_text("in a backfill, also tick “Override parameters”")).to_be_visible()
    form.locator("[name=element_mail] ~ [data-part=control]").click()
    expect(form.locator("[name=element_mail]")).to_be_checked()
    if override:
        form.get_by_text("Override parameters on existing runs", exact=True).click()
    form.get_by_role("button", name="Run Backfill").click()
    wait_for(lambda: len(site.airflow.api.runs("networks_monthly")) > before, "the backfill")
    site.airflow.finish("networks_monthly")
    wait_for(lambda: not unfinished_backfills(site), "the backfill's end", 120, 1)


def unfinished_backfills(site):
    listed = site.airflow.api.call("GET", "/backfills?dag_id=networks_monthly")["backfills"]
    return [each for each in listed if not each["completed_at"]]


def set_up(page, section):
    explorer = open_explorer(page)
    click_tab(page, "Set up")
    explorer.get_by_label("Set up").get_by_role("link", name=section).click()
    expect(explorer.get_by_role("heading", name=section, level=1)).to_be_visible()
    return explorer


def test_a_fetch_says_that_it_waits_for_a_failing_source(site):
    site.airflow.api.unpause("sources_daily")
    site.airflow.finish("sources_daily")
    explorer = set_up(site.page, "Public sources")
    explorer.get_by_role("button", name="Turn on embi").click()

    def retries():
        return any(task["state"] == "up_for_retry" for task in site.airflow.tasks("sources_daily"))

    explorer.get_by_role("button", name="Fetch", exact=True).wait_for()
    wait_for(retries, "a retry", 300, 0.5)
    explorer.get_by_role("button", name="Fetch", exact=True).click()
    expect(explorer.locator(".progress")).to_contain_text("1 later run waits")
    expect(explorer.locator(".progress")).to_contain_text("embi failed, and will be tried again at")
    explorer.get_by_role("link", name="First steps").click()
    expect(explorer.get_by_role("heading", name="Get quotes")).to_contain_text("in progress")
    expect(explorer.get_by_role("button", name="Make the report")).to_have_count(0)
    site.airflow.pause("sources_daily")


def test_added_feeds_share_one_queued_run(site):
    explorer = set_up(site.page, "Feeds")
    for number in (1, 2, 3):
        content = f"http://127.0.0.1:9/{number}.xml".encode()
        file = {"name": f"{number}.txt", "mimeType": "text/plain", "buffer": content}
        explorer.get_by_label("OPML, CSV").set_input_files(file)
        explorer.get_by_role("button", name="Upload the list").click()
        expect(explorer.get_by_role("status")).to_contain_text(f"Added 1 feed from {number}.txt")
    assert len(site.airflow.api.runs("news_hourly")) == 1


def test_computing_what_is_due_empties_the_list_of_health(site):
    for label in ("2012-W41", "2012-11", "2012-12"):
        compute(site.ws, Window.parse(label))
    for label in ("2012-11", "2012-12"):
        forget(site.ws, Window.parse(label))
    add_news(site.ws, date(2012, 10, 9), date(2012, 10, 9), ("DE", "FR"))
    explorer = open_explorer(site.page)
    click_tab(site.page, "Health")
    explorer.get_by_role("button", name="Compute what is due").first.click()
    expect(explorer.get_by_role("status")).to_contain_text("computing 2012-10 and 2012-W41")
    site.airflow.finish("compute_due")
    assert {record.name for record in records_of(site.ws)} == {"2012-10", "2012-W41"}
    assert outdated_results(site.ws) == []
    assert (site.ws.home.reports / "2012-W41" / "index.html").exists()


def test_the_backfill_form_says_what_mail_needs_and_then_it_is_sent(site):
    backfill_with_mail(site, "2012/10", override=False)
    logs = (site.ws.home.airflow / "logs").glob("*=networks_monthly/*backfill*/*=mail/*.log")
    assert "This backfill came without parameters" in next(logs).read_text()
    assert site.mailbox.messages == []
    backfill_with_mail(site, "2012/11", override=True)
    assert len(site.mailbox.messages) == 1
