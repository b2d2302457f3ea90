"""Changing a home in the browser: who may, and what each form does."""

import json
import time
from dataclasses import fields

import pytest

from comention.advice import Action, Advice
from comention.cli.prices import import_prices
from comention.explorer.access import Visitor
from comention.jobs.archives.uploads import import_upload
from comention.jobs.results.compute import compute
from comention.jobs.workspace import Workspace, settings_of
from comention.prices.layouts.options import Options
from comention.windows import Window
from tests.support.explorer import SETUP, said, text
from tests.support.gdelt import Files
from tests.support.mailbox import Mailbox
from tests.support.mirror import Mirror
from tests.support.sites import Site, item, rss
from tests.support.snapshot import exported

MARKUP = "<img src=x onerror=alert(1)>"
MENTIONS = "document,date,entity,mentions\n1,2012-10-05,ES,2\n1,2012-10-05,IT,2\n"
FORMS = [path for path in SETUP if path not in ("setup", "setup/log")]


def uploads(home):
    return [file.name for file in (home.root / "uploads").glob("*/*")]


def test_an_empty_home_opens_on_the_first_steps(get):
    assert [text(step.h2) for step in get("").select(".steps li")] == [
        *("Get news", "Get quotes", "Say who gets the mail", "Make the first report")
    ]


@pytest.mark.thorough
@pytest.mark.parametrize("path", FORMS)
def test_changing_needs_the_role_and_the_users_own_token(client, get, host, path):
    def status(user, token):
        sent = {"do": "nothing", "token": token}
        return client.post(
            f"/comention/{path}", data=sent, headers={"authorization": user}
        ).status_code

    own, viewers = (Visitor(user, host).token() for user in ("operator", "viewer"))
    stale = Visitor("operator", host).token(int(time.time()) - 8 * 86_400)
    assert status("operator", own) == 400  # let in, and told that there is no such action
    assert {status("operator", token) for token in ("", "é.1", viewers, stale)} == {403}
    assert {status("operator 2", own), status("viewer", viewers), status("nobody", own)} == {403}
    client.headers["authorization"] = "viewer"
    assert get(path).select("[name=token], form[method=post] > fieldset:not([disabled])") == []
    client.headers["authorization"] = "nobody"
    get(path, status=403)


def test_settings_keep_their_comments_and_each_change_is_logged(post, get, home):
    home.settings_file.write_text('# Ask Ann first\n[mail]\nhost = "relay"  # ours\n')
    post("settings", "recipients", to='a@example.org, "Desk, Risk" <b@example.org>\r\n', host="x")
    post("settings", "analysis", watch="Türkiye; it", language=["en", "de"])
    settings = settings_of(home)
    assert settings.mail.to == ["a@example.org", '"Desk, Risk" <b@example.org>']
    assert (settings.analysis.watch, settings.analysis.languages) == (["TR", "IT"], ["de", "en"])
    assert '# Ask Ann first\n[mail]\nhost = "relay"  # ours' in home.settings_file.read_text()
    assert "operatorSet analysis.watch to TR, IT." in text(get("setup/log").select_one(".card p"))


@pytest.mark.parametrize(
    ("do", "values", "cause"),
    [
        ("recipients", {"to": MARKUP}, "is not one address"),
        ("recipients", {"alerts_to": "a@example.org"}, "set by COMENTION_MAIL__ALERTS_TO"),
        ("analysis", {"watch": MARKUP, "language": "en"}, "There is no country"),
        ("analysis", {"language": "../xx"}, "Tick at least one"),
        ("test mail", {}, "Cannot mail through"),
    ],
)
def test_a_wrong_setting_is_named_and_changes_nothing(post, home, monkeypatch, do, values, cause):
    monkeypatch.setenv("COMENTION_MAIL__ALERTS_TO", "ops@example.org")
    with Mailbox() as box:
        monkeypatch.setenv("COMENTION_MAIL__HOST", "127.0.0.1")
        monkeypatch.setenv("COMENTION_MAIL__PORT", str(box.port))
    assert cause in said(post("settings", do, 400, **{"alerts_to": "ops@example.org"} | values))
    assert not home.settings_file.exists()


def test_a_test_mail_arrives(post, monkeypatch):
    with Mailbox() as box:
        for name, value in box.environment().items():
            monkeypatch.setenv(name, value)
        assert "accepted a test mail" in said(post("settings", "test mail"))
    assert len(box.messages) == 1


def test_a_test_message_reaches_the_chat_and_the_page_shows_no_address(post, get, monkeypatch):
    assert "No channel is set up" in text(get("setup/settings"))
    with Site() as site:
        monkeypatch.setenv("COMENTION_HOOKS__CHAT", f"json://{site.name}/a-secret-room")
        assert "answered HTTP 404" in said(post("settings", "test hooks", 400))
        site["/a-secret-room"] = "ok"
        page = post("settings", "test hooks")
    assert "accepted the test message" in said(page) and len(site.visits) == 2
    assert "go to 1 chat channel." in text(page) and "a-secret-room" not in str(page)


@pytest.mark.thorough
def test_a_feed_is_tried_added_paused_and_removed(post, press, get, home, host):
    with Site() as site:
        site["/rss.xml"] = rss(item("/a", MARKUP)).replace("The Feed", "&amp;lt;script&amp;gt;")
        address = f"http://ann:hunter22@{site.name}/rss.xml"
        assert "private" in said(post("feeds", "add", 400, addresses=address))
        assert "private" in said(post("feeds", "try", addresses=address))
        assert site.visits == []
        home.settings_file.write_text("[fetch]\nallow_private = true\ndelay_seconds = 0\n")
        assert "has 1 entry" in said(post("feeds", "try", addresses=address))
        assert get("setup/feeds").select(".row") == []
        page = post("feeds", "add", addresses=address)
    assert "Added 1 feed" in said(page) and "hunter22" not in str(page)
    assert page.select_one("[role=status] a")["href"] == "/dags/news_hourly/runs/manual%201"
    assert host.started == [("news_hourly", {})]
    assert text((page := press(page, "pause")).select_one(".row .tag")) == "paused"
    assert text(press(page, "resume").select_one(".row .tag")) == "new"
    assert press(page, "remove").select(".row") == []
    assert "has been removed" in said(post("feeds", "remove", 400, feed=1))


def test_a_list_is_uploaded_and_no_address_is_read_as_a_path(post, home):
    home.settings_file.write_text("[fetch]\nallow_private = true\n")
    listed = f'url,title\nhttp://127.0.0.1:9/rss.xml,"{MARKUP}"\n'
    (file := home.root / "list.csv").write_text(listed)
    post("feeds", "add", 400, addresses=str(file))
    assert MARKUP in text(
        post("feeds", "add list", file=(f"{MARKUP}.csv", listed)).select_one(".row")
    )
    assert "unverified" in said(post("feeds", "add starter", language="de"))


def test_quotes_are_previewed_stored_and_undone(post, press, home, either_database):
    quotes = f"date,price,{MARKUP}\n2012-06-05,310.5,{MARKUP}\n2012-06-06,312,\n"
    page = post("prices", "preview", 400, file=(f"../{MARKUP}.csv", quotes))
    assert "the option “Country”" in said(page) and str(home.root) not in str(page)
    upload = {"upload": page.select_one("[name=upload]")["value"], "column": "price"}
    page = post("prices", "preview", country="Spain", **upload)
    assert text(page.select_one("#preview tbody tr")).startswith("ES312.02")
    seen = {field["name"]: field["value"] for field in page.select("[name^=seen_]")}
    assert "options have changed" in said(post("prices", "store", country="IT", **upload, **seen))
    with Workspace.open() as ws:
        assert exported(ws, "prices") == []
        page = post("prices", "store", country="Spain", **upload, **seen)
        assert f"Stored {MARKUP}.csv: 2 quotes of 1 country" in said(page)
        assert (len(exported(ws, "prices")), uploads(home)) == (2, [])
        press(page, "undo")
        assert exported(ws, "prices") == []
    assert "Upload it again" in said(post("prices", "preview", 400, upload="../.."))


def test_the_form_has_every_option_of_the_command(get):
    offered = {field["name"] for field in get("setup/prices").select("#options [name]")}
    assert offered == {field.name for field in fields(Options)}
    assert offered == {option.name for option in import_prices.params} - {"files", "dry_run"}


def test_an_archive_is_checked_at_once_and_imported_by_a_run(post, get, home, host):
    row = {"Link": "https://paper.example/1", "published": "2012-10-05", "Inhalt": "Spain borrows."}
    file = (f"{MARKUP}.jsonl", json.dumps(row))
    refusal = said(post("archives", "upload", 400, file=file))
    assert f"{MARKUP}.jsonl" in refusal and str(home.root) not in refusal
    assert (uploads(home), host.started) == ([], [])
    post("archives", "upload", file=file, columns="text=Inhalt, url=Link")
    post("archives", "upload", file=("counts.csv", MENTIONS), kind="mentions")
    with Workspace.open() as ws:
        for _, parameters in host.started:
            import_upload(ws, "operator", "run", **parameters)
        assert (len(exported(ws, "documents")), uploads(home)) == (2, [])
    assert f"Imported {MARKUP}.jsonl: 1 new document" in text(get("setup/archives"))


def test_an_upload_past_the_limit_is_refused(post, home):
    home.settings_file.write_text("[browser]\nupload_megabytes = 1\n")
    assert "may have 1 MB" in said(
        post("archives", "upload", 400, file=("big.csv", "x" * 3_000_000))
    )
    assert uploads(home) == []


def test_sources_are_checked_turned_on_and_off(post, home, host, monkeypatch):
    with Mirror(gdelt=Files(rows=5).zip) as mirror:
        for name, value in mirror.environment().items():
            monkeypatch.setenv(name, value)
        assert "It works." in said(post("sources", "check", source="gdelt"))
    assert "No source is on" in said(post("sources", "fetch", 400))
    post("sources", "on")
    post("sources", "off", source="dtcc")
    assert settings_of(home).sources.enabled == ["gdelt", "embi"]
    post("sources", "fetch", first_day="2024-01-01")
    assert host.started == [("sources_daily", {}), ("sources_daily", {"first_day": "2024-01-01"})]


@pytest.mark.thorough
def test_a_window_is_recomputed_refused_in_words_or_forgotten(post, press, get, host):
    post("archives", "upload", file=("counts.csv", MENTIONS), kind="mentions")
    with Workspace.open() as ws:
        import_upload(ws, "operator", "run", **host.started.pop()[1])
        compute(ws, Window.parse("2012-10"))
    for values, cause in [
        ({"window": "2199-05"}, "not begun"),
        ({"window": "2021-10"}, "has no news. The news runs from 2012-10-05"),
        ({"window": "2012-13"}, "no month 13"),
        ({"window": "2012-10", "min_days": "0"}, "Minimum days"),
        ({"window": "2012-10", "mail": "yes"}, "Nobody gets the report"),
    ]:
        assert cause in said(post("windows", "recompute", 400, **values))
    post("windows", "recompute", window="2012-10", min_lift="1.5")
    assert host.started == [
        ("recompute_window", {"window": "2012-10", "mail": False, "min_lift": 1.5})
    ]
    assert press(get("setup/windows"), "forget").select(".row") == []
    assert get("networks").select(".steps")


def test_health_opens_despite_a_wrong_setting_and_offers_buttons(get, home):
    home.create()
    home.settings_file.write_text("[fetch]\ndelay = 3\n")
    rows = {
        text(row.p): [text(b) for b in row.select(".button")]
        for row in get("health").select("#advice .row")
    }
    assert any("delay" in problem for problem in rows)
    assert {"Feeds", "Quotes", "Settings"} <= {
        label for labels in rows.values() for label in labels
    }


def test_healths_buttons_follow_the_actions_and_not_the_words(get, monkeypatch):
    findings = [
        Advice("Reworded.", "Ask a colleague", actions=Action),
        Advice("Only words.", "comention feeds add starter"),
    ]
    monkeypatch.setattr("comention.jobs.status.notices", lambda settings: findings)
    *_, reworded, only_words = get("health").select("#advice .row")
    assert len({text(button) for button in reworded.select(".button")}) == len(Action)
    posted = [button["value"] for button in reworded.select("[name=do]")]
    assert posted == ["poll", "reextract", "catch up"]
    for link in reworded.select("a.button"):
        assert get(link["href"].partition("/comention/")[2]).h1
    assert only_words.select(".button") == []
