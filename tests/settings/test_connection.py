import json

import pytest

from comention.cli.launcher.health import mail_in_force
from comention.errors import SettingsError
from comention.settings.mail import MailSettings, with_smtp_connection

OWN = MailSettings(host="relay.example.org", port=2525, username="own", password="own password")


def test_a_connection_without_a_host_leaves_the_server():
    assert with_smtp_connection(OWN, {"host": None, "port": None, "extra": {}}) == OWN
    mail = with_smtp_connection(OWN, {"login": "ann", "password": "hers"})
    assert (mail.host, mail.port, mail.security, mail.username) == (OWN.host, 2525, "none", "ann")


def test_another_server_gets_none_of_the_files_login():
    mail = with_smtp_connection(OWN, {"host": "mx.example.org"})
    assert (mail.port, mail.security, mail.username, bool(mail.password)) == (465, "tls", "", False)
    assert "connection smtp_default" in mail.to_check("security")


def test_oauth2_comes_from_the_providers_extras():
    extra = {"auth_type": "oauth2", "client_id": "app", "client_secret": "s", "tenant_id": "t"}
    mail = with_smtp_connection(OWN, {"host": "mx.example.org", "extra": extra})
    assert mail.token_url == "https://login.microsoftonline.com/t/oauth2/v2.0/token"
    assert (mail.client_id, mail.client_secret.get_secret_value()) == ("app", "s")


@pytest.mark.parametrize("extra", [{"from_email": "nobody"}, {"auth_type": "oauth2"}])
def test_a_mistake_names_the_connection(extra):
    with pytest.raises(SettingsError, match="connection smtp_default"):
        with_smtp_connection(OWN, {"host": "mx.example.org", "extra": extra})


@pytest.mark.thorough
def test_a_command_finds_the_connection_that_tasks_would(home, monkeypatch):
    assert mail_in_force(home, OWN) == OWN
    server = {"conn_type": "smtp", "host": "127.0.0.1", "login": "ann", "password": "hers [b]" * 30}
    server["extra"] = {"disable_ssl": True}
    monkeypatch.setenv("AIRFLOW_CONN_SMTP_DEFAULT", json.dumps(server))
    mail = mail_in_force(home, OWN)
    assert (mail.host, mail.port, mail.security) == ("127.0.0.1", 587, "starttls")
    assert mail.password.get_secret_value() == server["password"]
