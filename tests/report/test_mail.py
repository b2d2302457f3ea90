import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from pydantic import ValidationError

from comention.errors import SettingsError
from comention.jobs.archives.documents import import_documents
from comention.jobs.feeds.subscriptions import add_feeds
from comention.jobs.mail.alerts import alert, check_news_arriving, report_failure
from comention.jobs.mail.delivery import deliver
from comention.report.mail.message import plain_message
from comention.report.mail.smtp import MailError
from comention.settings.mail import MailSettings
from tests.support.mailbox import Mailbox

LOGIN = ("ann", "secret")


@pytest.fixture
def box():
    with Mailbox() as mailbox:
        yield mailbox


def send(ws, mail, occasion="once"):
    return deliver(ws, plain_message("Zürich", ".\nbody"), mail.to, occasion, mail)


@pytest.mark.parametrize("login", [None, LOGIN, ("ann", "pässwörd")])
@pytest.mark.parametrize("security", ["none", "starttls", "tls"])
def test_every_security_mode_delivers(ws, security, login):
    with Mailbox(security, login) as box:
        assert send(ws, box.settings(to=['"Müller, Ann" <ann@bücher.example>']))
    (message,) = box.messages
    assert box.recipients == [["ann@xn--bcher-kva.example"]]
    assert message["To"].addresses[0].display_name == "Müller, Ann"
    assert (message["Subject"], message.get_content()) == ("Zürich", ".\nbody\n")
    assert message["Message-ID"] and message["Date"]


@pytest.mark.parametrize(
    ("server", "settings", "cause"),
    [
        ({"security": "tls"}, {"ca_file": ""}, "certificate is not trusted"),
        ({"security": "starttls"}, {"ca_file": ""}, "certificate is not trusted"),
        ({"security": "tls", "certified": "other.example"}, {}, "mismatch"),
        ({"security": "starttls", "certified": "other.example"}, {}, "mismatch"),
        ({"security": "none"}, {"security": "starttls"}, "STARTTLS extension not supported"),
        ({"security": "none"}, {"security": "tls"}, "does not speak TLS"),
        ({"security": "starttls"}, {"security": "none"}, "Must issue a STARTTLS"),
        ({"security": "tls", "login": LOGIN}, {"password": "wrong"}, "refused the login"),
        ({"security": "tls", "login": LOGIN}, {"password": "wröng"}, "refused the login"),
        ({"security": "tls", "login": LOGIN}, {"username": ""}, "Authentication required"),
    ],
)
def test_a_wrong_setting_sends_nothing_and_is_named(ws, server, settings, cause):
    with Mailbox(**server) as box, pytest.raises(MailError, match=cause):
        send(ws, box.settings(**settings))
    assert not box.messages


def test_a_missing_authority_file_is_named(ws, box, tmp_path):
    with pytest.raises(SettingsError, match=r"mail\.ca_file.*No such file"):
        send(ws, box.settings(security="tls", ca_file=str(tmp_path / "absent.pem")))


@pytest.mark.parametrize(
    "address", ["ann", "a@example.org, b@example.org", "A\nBcc: <a@example.org>", "<a@example.org"]
)
def test_what_is_not_one_address_is_refused(address):
    with pytest.raises(ValidationError, match="not one address"):
        MailSettings(to=[address])


def test_retries_send_once_for_each_occasion(workspace, box):
    with ThreadPoolExecutor(3) as pool:
        sent = list(pool.map(send, [workspace] * 3, [box.settings()] * 3))
    assert (sorted(sent), len(box.messages)) == ([False, False, True], 1)
    assert send(workspace, box.settings(), "another")
    assert len(box.messages) == 2


def test_a_retry_sends_what_certainly_did_not_arrive(workspace, box):
    mail = box.settings(to=["ann@example.org", "bob@example.org"])
    box.stop()
    with pytest.raises(MailError, match=f"127.0.0.1:{box.port}: Connection refused"):
        send(workspace, mail)
    box.start()
    box.answer = "451 Try later"
    with pytest.raises(MailError, match="451 Try later"):
        send(workspace, mail)
    box.answer, box.unknown = "250 OK", {"bob@example.org"}
    with pytest.raises(MailError, match=r"bob@example\.org: 550"):
        send(workspace, mail)
    box.unknown = set()
    assert send(workspace, mail)
    assert box.recipients == [["ann@example.org"], ["bob@example.org"]]


def test_a_mail_whose_answer_was_lost_is_not_sent_again(workspace, box):
    box.answer = None
    with pytest.raises(MailError, match="closed"):
        send(workspace, box.settings())
    box.answer = "250 OK"
    with pytest.raises(MailError, match="may have arrived"):
        send(workspace, box.settings())
    assert len(box.messages) == 1


def test_alerts_are_optional_and_sent_once(ws, box):
    assert not alert(ws, "failed", "A task failed", "Why", mail=box.settings())
    mail = box.settings(alerts_to=["ops@example.org"])
    box.stop()
    assert not alert(ws, "failed", "A task failed", "Why", mail=mail)
    box.start()
    assert [alert(ws, "failed", "A task failed", "Why", mail=mail) for _ in "ab"] == [True, False]
    assert box.recipients == [["ops@example.org"]]


def test_a_failure_is_mailed_even_when_it_is_the_databases(home, box):
    now, mail = datetime.now(UTC), box.settings(alerts_to=["ops@example.org"])
    for _ in range(2):
        report_failure(home, "news_hourly.fetch", "Why", now, mail)
    assert len(box.messages) == 1
    home.database_file.write_text("not a database")
    report_failure(home, "news_hourly.annotate", "It is not a database.", now, mail)
    assert box.messages[1]["Subject"] == "comention: news_hourly.annotate failed"


@pytest.mark.parametrize("subject", ["a\r\nBcc: b@example.org", "=?utf-8?q?a=0D=0ABcc=3A_b?="])
def test_a_subject_stays_one_header(ws, box, subject):
    alert(ws, "failed", subject, "\x00\ud800", mail=box.settings(alerts_to=["ops@example.org"]))
    (message,) = box.messages
    assert "Bcc" in message["Subject"] and "Bcc" not in message


def test_each_silence_of_the_feeds_is_mailed_once(workspace, box, tmp_path):
    mail, now = box.settings(alerts_to=["ops@example.org"]), datetime.now(UTC)
    add_feeds(workspace, ["http://127.0.0.1/feed.xml"])
    assert check_news_arriving(workspace, now + timedelta(days=9), mail=mail)  # none ever came
    text = "The central bank kept its interest rate unchanged, and said that prices are stable."
    article = {"url": "https://example.org/a", "published": "2012-10-01", "text": text}
    (tmp_path / "news.jsonl").write_text(json.dumps(article))
    import_documents(workspace, tmp_path / "news.jsonl", workers=1)
    checks = [now + timedelta(hours=hours) for hours in (23, 25, 26)]
    assert [check_news_arriving(workspace, at, mail=mail) for at in checks] == [True, False, False]
    assert [message["Subject"] for message in box.messages] == ["comention: the news has stopped"]


@pytest.mark.thorough
def test_the_command_tries_the_settings(comention, monkeypatch):
    assert "nobody to mail" in comention("mail", "test", fails=True).stderr
    with Mailbox("starttls", LOGIN) as box:
        for name, value in box.environment().items():
            monkeypatch.setenv(name, value)
        assert "analyst@example.org" in comention("mail", "test").stdout
    assert [message["Subject"] for message in box.messages] == ["comention: test mail"]


@pytest.mark.thorough
def test_the_test_mail_also_reaches_those_who_get_only_breakouts(comention, monkeypatch):
    with Mailbox() as box:
        for name, value in box.environment(to="", breakouts_to="desk@example.org").items():
            monkeypatch.setenv(name, value)
        comention("mail", "test")
    assert [message["To"] for message in box.messages] == ["desk@example.org"]
