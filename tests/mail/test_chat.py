"""Chat services get each message once, in their own format, and news text in it stays text."""

import json
import re
import socket
from datetime import UTC, date, datetime, timedelta

import pytest
import requests
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from comention.acquire.web.chat import ChatFailed, post_markdown
from comention.errors import SettingsError
from comention.jobs.advice import gather_advice
from comention.jobs.mail.chat import post_day_to_chat
from comention.jobs.mail.daily import raise_day
from comention.jobs.mail.hooks import try_hooks
from comention.jobs.mail.reports import send_report
from comention.jobs.operations.watch import check_health
from comention.jobs.results.compute import compute
from comention.jobs.results.schedule import reason_not_to_mail
from comention.jobs.studies import in_study
from comention.jobs.workspace import Workspace, settings_of
from comention.report.chat import as_inert_text, chat_message, report_chat_message
from comention.windows import Window
from tests.support.mailbox import Mailbox
from tests.support.mentions import add_burst, add_news, add_steady_news
from tests.support.servers import free_port
from tests.support.sites import Reply, Site

DAY, WINDOW = date(2024, 6, 20), Window.parse("2024-01")
AIRFLOW = "https://airflow.example.org"
LINK = f"{AIRFLOW}/comention/reports/2024-01_trade/index.html"
HEADLINE = (
    "@channel <!here> <@U1> <users/all> <at>Ann</at> @everyone **Sell** _now_ `x` ~y~ ||z||"
    " [here](https://evil.example/a) <https://evil.example|b> www.evil.example :fire:"
    " {{DATE(2020-01-01T00:00:00Z)}}"
)
TEAMS = "https://prod-1.westeurope.logic.azure.com:443/workflows/abc1/triggers/manual/paths/invoke"


def slack_text(body):
    (attachment,) = body["attachments"]
    return f"{attachment['title']}\n{attachment['text']}"


def teams_text(body):
    (attachment,) = body["attachments"]
    card = attachment["content"]
    assert (body["type"], card["type"]) == ("message", "AdaptiveCard")
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert "entities" not in card["msteams"]  # these would be mentions
    return "\n".join(block["text"] for block in card["body"])


# The address as the service gives it, how to read a request's text, and the link's markup there.
SERVICES = {
    "Slack": ("https://hooks.slack.com/services/T1/B2/C3", slack_text, f"<{LINK}|Open the report>"),
    "Teams": (
        f"{TEAMS}?api-version=2016-06-01&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=s1",
        teams_text,
        f"[Open the report]({LINK})",
    ),
    "Google Chat": (
        "https://chat.googleapis.com/v1/spaces/AAA/messages?token=t1&key=k1",
        lambda body: re.sub(r"^\*(.*)\*\n", r"\1\n", body["text"]),  # the title is bold
        f"<{LINK}|Open the report>",
    ),
    "Discord": (
        "https://discord.com/api/webhooks/123/t1",
        lambda body: body["content"],
        f"[Open the report]({LINK})",
    ),
}


@pytest.fixture
def requests_made(monkeypatch):
    """Keep each request instead of sending it, and fail if anything opens a connection."""
    made = []

    def send(_adapter, request, **_options):
        made.append(request)
        response = requests.Response()
        response.status_code, response._content = 200, b"ok"
        return response

    def refuse(*_arguments, **_options):
        pytest.fail("A request was about to leave the machine.")

    monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", send)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)
    return made


@pytest.mark.parametrize("service", SERVICES)
def test_each_service_gets_its_own_format_with_one_link_and_no_other_markup(service, requests_made):
    address, text_of, link = SERVICES[service]
    summary = {"window": "2024-01", "synthetic": False, "cautions": []}
    summary |= {"headline": HEADLINE, "findings": [HEADLINE, "S&P cuts it to BB+."]}
    post_markdown(address, *report_chat_message(summary, LINK))

    (request,) = requests_made
    assert (request.method, request.url) == ("POST", address)
    text = text_of(json.loads(request.body))
    assert text.endswith(link)
    news = text.removesuffix(link)
    assert not re.search(r"[@<>*_`~|\[\]{}\\&]|://|evil\.example|:fire:", news)
    assert news.count("(at)channel ‹!here›") == 2 and "S＆P cuts it to BB+." in news


@settings(derandomize=True, max_examples=200)
@given(st.lists(st.text("ab1.:/@<>[]()*_`~&#;!|\\-+ \n", max_size=400), max_size=8))
def test_any_lines_give_a_short_message_whose_only_markup_is_its_link(lines):
    body = chat_message("Title", lines, "Open", LINK).body
    blocks = MarkdownIt().parse(body)
    assert {block.type for block in blocks} == {"paragraph_open", "inline", "paragraph_close"}
    inline = [token.type for block in blocks for token in block.children or ()]
    assert [kind for kind in inline if kind != "text"] == ["link_open", "link_close"]
    assert len(body) <= 1000
    assert not re.search(r"\w\.[ab]|://", body.removesuffix(f"({LINK})"))


@pytest.mark.parametrize("text", ["10.0.0.1", "1.2.example", "1.2a.org", "mailto:ann", "x.co/1"])
def test_no_address_survives(text):
    assert not re.search(r"[.:][a-z]|\.\d+\.", as_inert_text(text))


def test_figures_are_left_as_they_are():
    text = "Yields hit 7.25% at 10:30, or 1,062.9 bp: a record. They were 6.5."
    assert as_inert_text(text) == text


@pytest.fixture
def chat():
    with Site() as site:
        site["/desk-room"] = site["/board-room"] = "ok"
        yield site


def with_chat(ws, chat, *rooms, more=""):
    addresses = json.dumps([f"json://{chat.name}/{room}" for room in rooms or ["desk-room"]])
    ws.home.settings_file.write_text(
        f'[mail]\nbase_url = "{AIRFLOW}"\n[hooks]\nchat = {addresses}\n{more}'
    )
    return Workspace(ws.home, settings_of(ws.home), ws.db)


def add_breakout(ws):
    add_steady_news(ws, DAY + timedelta(days=1))
    add_burst(ws, DAY, ("CY", "RU"))
    raise_day(ws, DAY)


def hourly_run(ws, hours_later=0):
    check_health(ws, datetime.now(UTC) + timedelta(hours=hours_later), ws.settings.mail)


def unsent(ws):
    found = gather_advice(ws, datetime.now(UTC))
    return " ".join(each.as_text() for each in found if each.topic.endswith(".unsent"))


def test_a_service_that_fails_for_a_day_gets_the_message_once_and_so_does_the_other(
    workspace, chat
):
    ws = with_chat(workspace, chat, "desk-room", "board-room")
    chat["/desk-room"] = Reply("under maintenance", 503)
    add_breakout(ws)
    with pytest.raises(ChatFailed, match=r"Address 1 of hooks\.chat.*503.*under maintenance"):
        post_day_to_chat(ws, DAY)
    for hour in range(24):
        hourly_run(ws, hour)
    assert (len(chat.asked("/desk-room")), len(chat.asked("/board-room"))) == (25, 1)
    assert all(words in unsent(ws) for words in (str(DAY), "503", "comention hooks test"))

    chat["/desk-room"], chat.visits = "ok", []
    hourly_run(ws, 24)
    hourly_run(ws, 25)
    assert not post_day_to_chat(ws, DAY)
    (visit,) = chat.visits
    posted = json.loads(visit.body)
    assert (visit.path, unsent(ws)) == ("/desk-room", "")
    assert posted["title"].startswith(f"comention {DAY}: Cyprus and Russia")
    assert "named Cyprus with Russia" in posted["message"]
    assert f"{AIRFLOW}/comention/?to={DAY}" in posted["message"]


@pytest.mark.thorough
def test_an_address_that_stays_dead_is_given_up_a_week_after_the_others_were_reached(ws, chat):
    ws = with_chat(ws, chat, "gone-room", "board-room")
    add_breakout(ws)  # its task never starts
    hourly_run(ws, 6 * 24)
    assert "404" in unsent(ws)
    hourly_run(ws, 8 * 24)
    assert (unsent(ws), len(chat.asked("/board-room"))) == ("", 1)


@pytest.mark.thorough
def test_the_monthly_lead_goes_once_although_nobody_gets_mail(ws, chat):
    ws = with_chat(ws, chat, more='[studies.few]\nentities = ["ES", "PT"]')
    add_news(ws, date(2024, 1, 1), date(2024, 1, 9))
    compute(ws, WINDOW)
    assert reason_not_to_mail(ws, WINDOW, asked=True) is None
    assert "Nobody" in reason_not_to_mail(in_study(ws, "few"), WINDOW, asked=True)
    sent = [send_report(ws, WINDOW, occasion=occasion) for occasion in ("monthly", "monthly", None)]
    (visit,) = chat.visits
    headline = json.loads((ws.home.reports / "2024-01/summary.json").read_text())["headline"]
    assert sent == [True, False, False]
    assert json.loads(visit.body)["title"] == f"comention 2024-01: {as_inert_text(headline)}"
    assert f"{AIRFLOW}/comention/reports/2024-01/index.html" in json.loads(visit.body)["message"]


@pytest.mark.thorough
def test_a_chat_service_that_is_down_does_not_hold_up_the_report_s_mail(ws, chat):
    ws = with_chat(ws, chat)
    add_news(ws, date(2024, 1, 1), date(2024, 1, 9))
    chat["/desk-room"] = Reply(status=500)
    with Mailbox() as box:
        assert send_report(ws, WINDOW, occasion="monthly", mail=box.settings())
    assert len(box.messages) == 1 and "chat message of 2024-01" in unsent(ws)
    chat["/desk-room"], chat.visits = "ok", []
    assert [result.passed for result in try_hooks(ws)] == [True]
    assert (len(chat.visits), unsent(ws)) == (2, "")  # the test, and then what had waited


@pytest.mark.thorough
def test_the_command_tries_every_address_and_says_why_one_failed(ws, chat, comention):
    chat["/webhook"] = Reply('{"message": "Cannot send an empty message"}', 400)
    addresses = [
        f"json://{chat.name}/desk-room",
        f"json://127.0.0.1:{free_port()}/closed-room",
        f"{chat.url}/unknown-service",
    ]
    ws.home.settings_file.write_text(
        f'[hooks]\nchat = {json.dumps(addresses)}\nbreakouts = "{chat.url}/webhook"\n'
        f'heartbeat = "{chat.url}/ping"'
    )
    done = comention("hooks", "test", fails=True)
    accepted, closed, unknown, webhook = done.stdout.splitlines()
    assert accepted == "Address 1 of hooks.chat: JSON accepted the test message."
    assert closed == "Address 2 of hooks.chat: JSON cannot be reached: Connection refused."
    assert "Apprise knows no service" in unknown
    assert "400" in webhook and "Cannot send an empty message" in webhook
    assert "3 of 4" in done.stderr
    assert [visit.path for visit in chat.visits] == ["/desk-room", "/webhook"]
    posted = json.loads(chat.visits[1].body)
    assert (posted["test"], posted["events"], posted["breakouts"]) == (True, [], [])


def test_without_an_address_the_test_says_where_to_set_one(ws):
    with pytest.raises(SettingsError, match=r"chat or breakouts under \[hooks\]"):
        try_hooks(ws)


def test_addresses_come_from_a_variable_too_and_one_given_twice_counts_once(home, monkeypatch):
    monkeypatch.setenv("COMENTION_HOOKS__CHAT", "slack://a/b/c, discord://1/d,slack://a/b/c")
    assert list(settings_of(home).hooks.chat_addresses.values()) == [
        "slack://a/b/c",
        "discord://1/d",
    ]
    monkeypatch.setenv("COMENTION_HOOKS__CHAT", "hooks.slack.com/services/a-token")
    with pytest.raises(SettingsError, match=r"hooks\.chat\.0: it must be one address") as error:
        settings_of(home)
    assert "a-token" not in str(error.value)
