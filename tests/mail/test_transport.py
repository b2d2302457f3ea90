"""How a message reaches a mail server: waits, broken lines, logins and headers."""

import json
import re
import socket
import threading
import time
from contextlib import contextmanager
from email.header import decode_header, make_header
from email.utils import getaddresses
from urllib.parse import parse_qs

import pytest
from pydantic import SecretStr

from comention.jobs.mail.delivery import deliver, deliver_unrecorded
from comention.jobs.workspace import Workspace
from comention.report.mail import smtp
from comention.report.mail.message import plain_message
from comention.report.mail.smtp import MailError
from comention.settings.mail import MailSettings
from tests.support.mailbox import Mailbox
from tests.support.sites import Reply, Site


def send(mail):
    with Workspace.open() as ws:
        return deliver(ws, plain_message("Subject", "Body"), mail.to, "once", mail)


@contextmanager
def scripted_server(*answers, greet_after=0):
    """Greets, gives one of the answers to each line, and hangs up at the line after those."""
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def talk():
            line, _ = listener.accept()
            with line, line.makefile("rb") as heard:
                time.sleep(greet_after)
                for answer in ("220 Hello", *answers):
                    line.sendall(answer.encode() + b"\r\n")
                    heard.readline()

        threading.Thread(target=talk, daemon=True).start()
        yield MailSettings(
            to=["analyst@example.org"], host="127.0.0.1", port=listener.getsockname()[1]
        )


def test_a_line_that_drops_before_the_message_is_simply_tried_again():
    with scripted_server("250 Hi", "250 OK", "250 OK") as mail, pytest.raises(MailError):
        send(mail)
    with Mailbox() as box:
        assert send(box.settings())
    assert len(box.messages) == 1


@pytest.mark.thorough
def test_the_greeting_may_take_longer_than_the_connection(monkeypatch):
    monkeypatch.setattr(smtp, "_CONNECT_SECONDS", 0.5)
    with scripted_server("250 Hi", "550 Heard", greet_after=1) as mail:
        pytest.raises(MailError, send, mail).match("550 Heard")


def test_a_login_without_a_password_uses_an_open_relay():
    with Mailbox() as box:
        assert send(box.settings(username="ann"))


def test_an_error_names_the_connection_that_is_in_force():
    with Mailbox() as box:
        mail = box.settings().with_connection("smtp_default", {"security": "tls"})
        error = pytest.raises(MailError, send, mail)
    error.match("SSL and TLS options and port of Airflow's connection smtp_default")
    assert "mail.security" not in str(error.value)


def test_a_refused_recipient_is_named_without_the_database_too():
    with Mailbox() as box, pytest.raises(MailError, match=r"bob@example\.org: 550"):
        box.unknown = {"bob@example.org"}
        to = ["ann@example.org", "bob@example.org"]
        deliver_unrecorded(plain_message("Subject", "Body"), to, box.settings())
    assert box.recipients == [["ann@example.org"]]


def test_a_domain_keeps_its_sharp_s():
    assert MailSettings(to=["a@straße.example"]).to == ["a@xn--strae-oqa.example"]


@pytest.mark.parametrize("word", ["Risk", "Länderrisiko", "風險"])
def test_a_long_name_with_commas_stays_one_recipient(word):
    name = ", ".join([f"{word} desk"] * 12)
    with Mailbox() as box:
        send(box.settings(to=[f'"{name}" <a@example.org>', "b@example.org"]))
    written = dict(box.messages[0].raw_items())["To"]
    assert all(len(word) <= 75 for word in re.findall(r"=\?\S+", written))
    found = getaddresses([" ".join(written.split())])
    assert [address for _, address in found] == ["a@example.org", "b@example.org"]
    assert str(make_header(decode_header(found[0][0]))) == name


@pytest.fixture
def token_url():
    right = {
        "grant_type": ["client_credentials"],
        "client_id": ["app"],
        "client_secret": ["s3cret&"],
        "scope": ["https://outlook.office365.com/.default"],
    }

    def answer(request):
        if parse_qs(site.visits[-1].body.decode()) == right:
            return json.dumps({"access_token": "t0ken"})
        return Reply(json.dumps({"error": "invalid_client", "error_description": "Expired."}), 401)

    with Site() as site:
        site["/token"] = answer
        yield f"{site.url}/token"


def test_oauth2_logs_in_with_client_credentials(token_url):
    with Mailbox("starttls", ("ann@example.org", "")) as box:
        mail = box.settings(token_url=token_url, client_id="app", client_secret="s3cret&")
        wrong = mail.model_copy(update={"client_secret": SecretStr("other")})
        pytest.raises(MailError, send, wrong).match(
            r"401.*invalid_client: Expired.*mail\.client_secret"
        )
        pytest.raises(MailError, send, mail).match(r"refused the login.*mail\.scope")
        box.token = "t0ken"
        assert send(mail)
    assert len(box.messages) == 1
