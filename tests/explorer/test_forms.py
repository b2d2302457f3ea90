"""The pages of Set up lose nothing that was typed or found, and tell how their runs stand."""

from datetime import UTC, date, datetime

import pytest

from comention.explorer import access
from comention.jobs.archives.uploads import import_upload
from comention.jobs.results.compute import compute
from comention.jobs.results.forget import forget
from comention.jobs.workspace import Workspace, settings_of
from comention.windows import Window
from tests.support.browser import browser_page
from tests.support.explorer import said, served, text
from tests.support.mailbox import Mailbox
from tests.support.mentions import add_news

QUOTES = "date,country,spread\n2012-06-05,ES,310.5\n2012-06-06,ES,312\n"


def submit(client, page, do, **typed):
    """Press a button of Settings as a browser would, after typing into some fields."""
    form = page.select_one(f"button[value='{do}']").find_parent("form")
    sent = {field["name"]: field.text for field in form.select("textarea")}
    sent |= {each["name"]: each["value"] for each in form.select("input:not([type=checkbox])")}
    sent["language"] = [box["value"] for box in form.select("[name=language][checked]")]
    typed = {name: value for name, value in typed.items() if form.select(f"[name={name}]")}
    return client.post(form["action"], data=sent | typed | {"do": do})


@pytest.mark.thorough
@pytest.mark.parametrize("do", ["recipients", "analysis", "test mail"])
def test_every_button_of_settings_saves_the_whole_page(client, get, home, mailbox, do):
    answer = submit(client, get("setup/settings"), do, to="a@example.org", watch="Italy")
    settings = settings_of(home)
    assert (settings.mail.to, settings.analysis.watch) == (["a@example.org"], ["IT"])
    assert (answer.status_code, len(mailbox.messages)) == (200, do == "test mail")


def test_a_page_that_stood_open_does_not_undo_a_colleagues_change(client, get, home):
    stale = get("setup/settings")
    submit(client, get("setup/settings"), "analysis", watch="Italy", language=["de", "en"])
    submit(client, stale, "recipients", to="a@example.org")
    analysis = settings_of(home).analysis
    assert (analysis.watch, analysis.languages) == (["IT"], ["de", "en"])


@pytest.mark.thorough
def test_what_is_typed_outlasts_another_form_of_the_page(home):
    with served() as address, browser_page() as page:
        page.set_extra_http_headers({"authorization": "operator"})
        page.goto(f"{address}setup/feeds")
        page.get_by_label("Addresses of feeds").fill("https://paper.example/rss")
        with page.expect_navigation():
            page.get_by_role("button", name="Add that list").click()
        assert page.get_by_label("Addresses of feeds").input_value() == "https://paper.example/rss"


def test_names_and_domains_are_shown_and_saved_as_they_were_typed(client, get, home):
    pasted = "José Müller <jose@bücher.example>; Doe, Jane <jane@example.org>; JANE@example.org;"
    submit(client, get("setup/settings"), "recipients", to=pasted)
    shown = get("setup/settings").select_one("[name=to]").text
    assert shown == 'José Müller <jose@bücher.example>\n"Doe, Jane" <jane@example.org>'
    submit(client, get("setup/settings"), "recipients", to=f"{shown}\nb@example.org")
    assert "José Müller <jose@bücher.example>" in home.settings_file.read_text()
    assert "José Müller" in text(get("setup"))


@pytest.fixture
def mailbox(monkeypatch):
    with Mailbox() as box:
        for name, value in box.environment().items():
            if not name.endswith("__TO"):
                monkeypatch.setenv(name, value)
        yield box


def test_a_test_mail_says_whom_it_reached_and_whom_not(post, mailbox):
    assert said(post("settings", "test mail", 400)).endswith("under “Who gets mail”.")
    mailbox.unknown = {"gone@example.org"}
    post("settings", "recipients", to="a@example.org\ngone@example.org")
    outcome = said(post("settings", "test mail", 400))
    assert "accepted the mail for a@example.org, but refused gone@example.org: 550" in outcome


def test_storing_quotes_shows_and_logs_the_whole_summary(post, get):
    for instrument in ("", "bond-spread"):
        page = post("prices", "preview", file=("quotes.csv", QUOTES), instrument=instrument)
        seen = {field["name"]: field["value"] for field in page.select("#preview [type=hidden]")}
        page = post("prices", "store", **seen, instrument=instrument)
    warning = "another instrument. If that was a mistake, use “Undo” beside import 1."
    assert warning in said(page) and warning in text(get("setup/log"))


def test_an_upload_shows_its_warnings_and_can_be_read_again(post, get, host):
    rows = [f"https://paper.example/{n},never,Spain borrows." for n in range(30)]
    table = "\n".join(["url,published,text", "https://a.example/,2012-10-05,Italy pays.", *rows])

    def upload(**options):
        post("archives", "upload", file=("news.csv", table), **options)
        with Workspace.open() as ws:
            import_upload(ws, "operator", "run", **host.started.pop()[1])
        return text(get("setup/log").select_one(".card p"))

    first = upload()
    assert "news.csv, line 3: 'never'" in first and "line 9" not in first
    assert "the option “Read it again”" in upload()
    assert "1 already stored" in upload(again="yes")


def test_computing_what_is_due_takes_weeks_and_leaves_what_was_forgotten(post, host):
    with Workspace.open() as ws:
        add_news(ws, date(2012, 10, 8), date(2012, 10, 9))
        assert "No window is missing" in said(post("windows", "catch up", 400))
        for label in ("2012-W41", "2012-10"):
            compute(ws, Window.parse(label))
        forget(ws, Window.parse("2012-10"))
        add_news(ws, date(2012, 10, 9), date(2012, 10, 9), ("DE", "FR"))
    assert said(post("windows", "catch up")).startswith("Started computing 2012-W41.")
    assert host.started == [("compute_due", {})]


def test_added_feeds_share_the_run_that_is_queued(post, home, host):
    def add(number):
        page = post("feeds", "add list", file=("feeds.txt", f"http://127.0.0.1:9/{number}.xml"))
        return page.select_one("[role=status] a")["href"].rpartition("/")[2]

    home.settings_file.write_text("[fetch]\nallow_private = true\n")
    host.unfinished = [
        access.UnfinishedRun("news_hourly", "too-late", started=True),
        access.UnfinishedRun("news_hourly", "polls-nothing", backfill=True),
    ]
    assert add(1) == "manual%201"
    host.unfinished.append(access.UnfinishedRun("news_hourly", "queued"))
    assert (add(2), add(3), len(host.started)) == ("queued", "queued", 1)
    post("feeds", "poll")  # which asks for more than the queued run does
    assert len(host.started) == 2


def test_first_steps_wait_for_the_download(post, get, host):
    def steps():
        page = get("setup")
        tags = [text(tag) if (tag := li.select_one(".tag")) else "" for li in page.select("ol li")]
        return tags[:2], bool(page.select("button[value=recompute]"))

    post("sources", "on")
    with Workspace.open() as ws:
        add_news(ws, date(2012, 10, 8), date(2012, 10, 9))
    run = access.UnfinishedRun("sources_daily", "first", started=True)
    host.unfinished = [run._replace(open_tasks={"sync_news", "sync_quotes"})]
    assert steps() == (["in progress", "in progress"], False)
    host.unfinished = [run._replace(open_tasks={"sync_quotes"})]
    assert steps() == (["done", "in progress"], False)
    host.unfinished = [access.UnfinishedRun("import_upload", "archive")]
    assert steps() == (["in progress", ""], False)
    host.unfinished = []
    assert steps() == (["done", ""], True)


def test_a_fetch_behind_a_failing_source_says_so(post, host):
    post("sources", "on")
    retries = {"dtcc": datetime(2024, 6, 1, 3, 10, tzinfo=UTC)}
    host.unfinished = [
        access.UnfinishedRun("sources_daily", "first", started=True, retries=retries),
        access.UnfinishedRun("sources_daily", "second"),
    ]
    assert (
        "held up: dtcc failed, and will be tried again at 03:10 UTC. 1 later run waits for this one"
    ) in text(post("sources", "fetch").select_one(".progress"))
