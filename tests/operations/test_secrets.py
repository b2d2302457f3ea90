"""No secret reaches an output, a log, a report, a mail or a page.

``pipeline/test_failures.py`` plants the same secrets under Airflow, and reads the tasks' logs.
"""

import logging
from datetime import timedelta

import pytest
from click.testing import CliRunner
from fastapi.testclient import TestClient

from comention.cli.main import cli
from comention.errors import ComentionError
from comention.explorer.app import create_app
from comention.jobs.mail.alerts import report_failure
from comention.jobs.mail.breakouts import post_breakouts
from comention.jobs.mail.chat import post_day_to_chat
from comention.jobs.operations.watch import call_heartbeat, check_health
from comention.jobs.prices.unattended import import_url_sources
from comention.jobs.results.breakouts import raise_breakouts
from comention.jobs.workspace import Workspace
from comention.windows import Window
from tests.operations.planted import BREAKOUT_DAY, SENT_TO_SERVERS, Refusing, leaks, plant, secret
from tests.support.servers import free_port


def output_of(*arguments, fails=False, **variables):
    done = CliRunner().invoke(cli, list(map(str, arguments)), env=variables)
    assert isinstance(done.exception, ComentionError | SystemExit | None), done.exception
    assert bool(done.exit_code) == fails, (arguments, done.output, done.exception)
    return f"{done.output} {done.exception}"


def failures_of_commands(server):
    """Yield what the commands say when a secret in an argument or a variable does not work."""
    for kind in ("documents", "mentions", "prices"):
        address = f"http://ann:{secret(kind)}@{server}/a.csv?key={secret(f'{kind}-key')}"
        yield output_of("import", kind, address, fails=True)
    database = f"postgresql://ann:p@{secret('database')}@127.0.0.1:{free_port()}/news"
    yield output_of("db", "copy", database, fails=True)
    for variables in (
        {"COMENTION_DATABASE_URL": database},
        {"COMENTION_DATABASE_URL": f"{database}?password={secret('database-query')}"},
        {"COMENTION_DATABASE_URL": f"mysql://ann:{secret('other-database')}@{server}"},
        {"COMENTION_MAIL__PASSWORD": secret("mail")},
        {
            "COMENTION_MAIL__TOKEN_URL": f"http://{server}",
            "COMENTION_MAIL__CLIENT_SECRET": secret("oauth"),
        },
        {"COMENTION_PRICES__SECRETS": f"{{'not': '{secret('json')}'}}"},
        {"COMENTION_HOOKS__HEARTBEAT": f"htp://{server}/{secret('mistyped')}"},
        {"COMENTION_HOOKS__CHAT": f"{server}/{secret('mistyped-chat')}"},
    ):
        yield output_of("mail", "test", fails=True, **variables)
        yield output_of("doctor", fails=True, **variables)


def failures_of_jobs(now):
    with Workspace.open() as ws:
        assert not call_heartbeat(ws)
        assert raise_breakouts(ws, BREAKOUT_DAY, catch_up=True)
        for job in (import_url_sources, post_breakouts, post_day_to_chat):
            with pytest.raises(ComentionError) as failure:
                job(ws, BREAKOUT_DAY)
            report_failure(ws.home, job.__name__, str(failure.value), now, ws.settings.mail)
        check_health(ws, now + timedelta(days=2), ws.settings.mail)


def pages():
    app = create_app(lambda: None)
    with TestClient(app) as client:
        for path, methods in app.openapi()["paths"].items():
            if "get" in methods and "{" not in path:
                yield client.get(path).text


@pytest.mark.parametrize("listening", [True, False], ids=["refused", "unreachable"])
def test_no_secret_is_shown(ws, box, now, caplog, monkeypatch, listening):
    monkeypatch.setattr("comention.jobs.prices.unattended._RETRY_SECONDS", (0, 0))
    monkeypatch.setattr("comention.jobs.sources.sync._RETRY_SECONDS", 0)
    caplog.set_level(logging.DEBUG, "comention")
    caplog.set_level(logging.DEBUG, "urllib3")
    caplog.set_level(logging.DEBUG, "apprise")
    with Refusing() as site:
        server = site.name if listening else f"127.0.0.1:{free_port()}"
        plant(ws, server, "")
        shown = [
            output_of("fetch"),
            output_of("hooks", "test", fails=True),
            output_of("sources", "check", fails=True),
            output_of("sync", "embi", "ice", fails=True),
            *failures_of_commands(server),
        ]
        failures_of_jobs(now)
        assert not listening or site.never_sent(SENT_TO_SERVERS) == []
    shown.append(output_of("report", Window.of_month(BREAKOUT_DAY), "--send"))
    for command in (["status"], ["feeds", "list"], ["sources", "list"]):
        shown += [output_of(*command), output_of(*command, "--json")]
    files = [*ws.home.reports.rglob("*.*"), *ws.home.state.iterdir()]
    kinds = {
        "outputs": shown,
        "logs": [caplog.text],
        "files": [file.read_text(errors="replace") for file in files],
        "mails": [message.as_string() for message in box.messages],
        "pages": list(pages()),
    }
    for kind, texts in kinds.items():
        assert server in "".join(texts).replace("=\n", ""), f"the {kind} tell of no failure"
        assert leaks("\n".join(texts)) == [], kind
