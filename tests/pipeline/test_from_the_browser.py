"""From an empty home to a mailed report in Chromium, with no command after Airflow's start."""

from datetime import UTC, datetime
from itertools import islice

import pytest
from playwright.sync_api import expect

from comention.sample import market, newsroom
from comention.sample.stories import stories
from comention.sample.world import World
from tests.support.airflow import launched
from tests.support.browser import browser_page, log_in, open_explorer
from tests.support.mailbox import Mailbox
from tests.support.sample import write_documents

pytestmark = [pytest.mark.scheduler, pytest.mark.xdist_group("browser")]


def write_workbook(world, file):
    import pandas as pd

    quotes = pd.DataFrame(market.quotes(world), columns=["Date", "country", "spread"])
    wide = quotes.pivot(index="Date", columns="country", values="spread")
    wide.rename(columns="{} CDS USD SR 5Y".format).to_excel(file)


def test_an_analyst_needs_no_shell(home, tmp_path):
    world = World(datetime.now(UTC).date())
    news = [story for story in stories(world) if story.published.date() >= world.window.start]
    write_workbook(world, workbook := tmp_path / "vendor.xlsx")
    archive = write_documents(islice(news, 1, None, 2), tmp_path)
    (mistake := tmp_path / "mistake.csv").write_text(
        "document,date,entity,mentions\n1,2012-06-05,ES,2\n"
    )
    home.create()
    home.settings_file.write_text("[fetch]\nallow_private = true  # our own\ndelay_seconds = 0\n")
    expect.set_options(timeout=240_000)
    with Mailbox() as mailbox, newsroom.serve(news[::2]) as feeds, browser_page() as page:
        server = {k: v for k, v in mailbox.environment().items() if not k.endswith("__TO")}
        with launched(home, **server) as (airflow, _):
            airflow.pause("networks_weekly")
            airflow.finish("networks_monthly")  # so that the one mail is that which is asked for
            log_in(page, airflow)
            explorer = open_explorer(page)
            expect(explorer.get_by_role("heading", name="First steps")).to_be_visible()

            def section(name):
                explorer.get_by_label("Set up").get_by_role("link", name=name).click()
                expect(explorer.get_by_role("heading", name=name, level=1)).to_be_visible()

            def press(button, outcome):
                explorer.get_by_role("button", name=button, exact=True).click()
                expect(explorer.locator("main")).to_contain_text(outcome)

            section("Feeds")
            explorer.get_by_label("Addresses of feeds").fill("\n".join(feeds))
            press("Add", f"Added {len(feeds)} feeds")
            section("Archives")
            explorer.get_by_label("File", exact=True).set_input_files(archive)
            press("Upload and import", "started importing")
            airflow.finish("import_upload")
            explorer.get_by_label("File", exact=True).set_input_files(mistake)
            explorer.get_by_text("Options").click()
            explorer.get_by_label("The file holds").select_option("mentions")
            press("Upload and import", "Uploaded mistake.csv")
            airflow.finish("import_upload")
            page.reload()
            explorer.get_by_label("Undo import 2", exact=True).click()
            explorer.get_by_role("button", name="Yes, undo import 2").click()
            expect(explorer.locator("main")).to_contain_text("Started undoing import 2")
            airflow.finish("undo_import")
            page.reload()
            expect(explorer.locator("main")).to_contain_text("Import 2 of mistake.csv is undone.")
            expect(explorer.locator("#imports .row")).to_have_count(1)
            section("Quotes")
            explorer.get_by_label("File", exact=True).set_input_files(workbook)
            press("Upload and read", "not stored yet")
            press("Store these quotes", "Stored vendor.xlsx")
            section("Studies")
            explorer.get_by_label("Name", exact=True).fill("south")
            explorer.get_by_label("Entities").fill("Spain\nItaly\nBankia")
            press("Save the study", "Added the study south, of 3 entities")
            page.reload()
            explorer.get_by_role("link", name="Change south").click()
            expect(explorer.get_by_role("heading", name="Change south")).to_be_visible()
            explorer.get_by_label("Entities").fill("Spain\nItaly")
            press("Save the study", "Changed the study south, of 2 countries")
            explorer.get_by_label("Remove south", exact=True).click()
            press("Yes, remove south", "Removed the study south")
            section("Settings")
            explorer.get_by_label("The monthly report").fill("desk@example.org")
            press("Save the recipients", "Set mail.to")
            page.reload()  # Airflow's address holds the explorer's
            expect(explorer.get_by_label("The monthly report")).to_have_value("desk@example.org")
            for dag_id in ("news_hourly", "import_upload"):
                airflow.finish(dag_id)

            section("Windows")
            explorer.get_by_label("Window", exact=True).fill(world.window.label)
            explorer.get_by_label("Mail the report").check()
            press("Compute", "to be mailed")
            explorer.get_by_role("link", name="Follow the run").click()
            airflow.finish("recompute_window")
            page.reload()
            # The grid loads sooner, and its link of that name leads to the task without a run.
            of_the_run = page.locator('a[href*="/runs/"]')
            page.get_by_role("link", name="publish", exact=True).and_(of_the_run).last.click()
            page.get_by_role("link", name="Details").click()
            page.get_by_role("link", name="Report", exact=True).click()
            page.wait_for_url("**/index.html")
            headline = page.get_by_role("heading", level=1).inner_text()
            [run] = airflow.api.runs("recompute_window")
            assets = airflow.api.call("GET", "/assets/events")["asset_events"]

    [message] = mailbox.messages
    assert headline.strip() in message["Subject"]
    assert (mailbox.recipients, run["triggering_user_name"]) == ([["desk@example.org"]], "admin")
    assert {event["source_dag_id"] for event in assets} >= {"import_upload", "recompute_window"}
    assert "# our own" in home.settings_file.read_text()
