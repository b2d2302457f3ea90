"""The inbox and the URL sources."""

import json
import logging
import threading
import time
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from comention.errors import ComentionError, InputError
from comention.jobs.prices import unattended
from comention.jobs.prices.quality import quote_health
from comention.jobs.prices.unattended import import_inbox, import_url_sources
from comention.jobs.workspace import Workspace
from comention.prices import inbox
from comention.store.prices.quotes import preferred_quotes

ITALY = "date,IT\n2012-06-05,470\n"
UNNAMED = "Date,Price\n05/06/2012,2.515\n"
TUESDAY, SUNDAY = date(2012, 6, 5), date(2012, 6, 10)
SECRET = "s3cret/key"


@pytest.fixture(autouse=True)
def impatient(monkeypatch, home):
    monkeypatch.setattr(inbox, "_QUIET_SECONDS", 0.1)
    monkeypatch.setattr(unattended, "_PATIENCE_SECONDS", 0.3)
    monkeypatch.setattr(unattended, "_RETRY_SECONDS", (0, 0))
    home.create()


def stored(ws):
    with ws.db.read() as connection:
        return [(str(day), *rest) for day, *rest in preferred_quotes(connection, [])]


def test_a_refused_file_is_set_aside_after_the_good_ones_are_in(home, either_database):
    (home.inbox / "a web page.CSV").write_text(UNNAMED)
    (home.inbox / "z.csv").write_text(ITALY)
    with Workspace.open() as ws:
        with pytest.raises(InputError, match=r"--country.*\[\[prices.inbox\]\].*refused"):
            import_inbox(ws)
        assert stored(ws) == [("2012-06-05", "IT", 470, "wide")]
        assert (home.inbox / "imported" / "z.csv").read_text() == ITALY
        assert import_inbox(ws) == []
        (refused,) = quote_health(ws).refused
        assert "--country" in refused.reason

    rule = 'pattern = "A WEB*.csv"\ncountry = "TR"\ndayfirst = true\nscale = 100\nsource = "web"'
    home.settings_file.write_text(f"[[prices.inbox]]\n{rule}")
    refused.file.rename(home.inbox / refused.file.name)
    with Workspace.open() as ws:
        import_inbox(ws)
        assert stored(ws)[1] == ("2012-06-05", "TR", 251.5, "web")
    assert list((home.inbox / "refused").iterdir()) == []


@pytest.mark.thorough
def test_a_file_dropped_twice_overwrites_nothing_and_the_later_counts(home):
    with Workspace.open() as ws:
        for spread in (251, 252):
            (home.inbox / "TR.csv").write_text(f"Date,Price\n2012-06-05,{spread}\n")
            import_inbox(ws)
        assert stored(ws) == [("2012-06-05", "TR", 252, "single")]
    assert len(list(home.inbox.glob("imported/**/TR.csv"))) == 2


def test_files_that_are_not_complete_wait(home):
    for name in ("a.csv.part", "~$a.xlsx", ".DS_Store"):
        (home.inbox / name).write_text(ITALY)
    with Workspace.open() as ws:
        with (home.inbox / "stalled.csv").open("w") as copy:
            print("date,IT\n2012-06-05,47", end="", file=copy, flush=True)
            assert import_inbox(ws) == []
            print("0", file=copy)
        import_inbox(ws)
        assert stored(ws) == [("2012-06-05", "IT", 470, "wide")]


@pytest.mark.thorough
def test_a_file_that_keeps_growing_waits(home, monkeypatch):
    file, sleep = home.inbox / "growing.csv", time.sleep
    file.write_text(ITALY)

    def grow_meanwhile(seconds):
        sleep(seconds)
        file.write_text(file.read_text() + "\n")

    monkeypatch.setattr(inbox, "_QUIET_SECONDS", 0.5)
    monkeypatch.setattr(time, "sleep", grow_meanwhile)
    assert inbox.ready_files(home.inbox, 0.6) == ([], [file])


@pytest.fixture
def vendor(home, monkeypatch):
    """A server that gives its ``answers`` in turn, set up as a URL source with a secret."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append((self.path, self.headers["X-Key"]))
            status, body = server.answers.pop(0)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.answers = [], []
        home.settings_file.write_text(
            f'[[prices.urls]]\nurl = "http://127.0.0.1:{server.server_port}'
            '/{key}/{date:%Y%m%d}-{key}.csv?key={key}"\n'
            'source = "api"\nheaders = { X-Key = "Bearer {key}" }'
        )
        monkeypatch.setenv("COMENTION_PRICES__SECRETS", json.dumps({"key": SECRET}))
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_a_url_source_is_retried_and_its_secret_stays_out_of_logs_and_store(vendor, home, caplog):
    caplog.set_level(logging.INFO)
    vendor.answers += [(503, ""), (200, "country,spread\nIT,470\n")]
    with Workspace.open() as ws:
        import_url_sources(ws, TUESDAY)
        assert stored(ws) == [("2012-06-05", "IT", 470, "api")]
        assert "s3cret" not in repr(ws.settings)
    key = "s3cret%2Fkey"
    assert vendor.asked == [(f"/{key}/20120605-{key}.csv?key={key}", f"Bearer {SECRET}")] * 2
    assert "20120605-***.csv: 1 quote" in caplog.text
    assert "s3cret" not in caplog.text
    assert not any(b"s3cret" in file.read_bytes() for file in home.root.glob("comention.db*"))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("day", "answers", "error"),
    [
        (TUESDAY, [(500, "")] * 3, ComentionError),
        (TUESDAY, [(404, "")], ComentionError),
        (TUESDAY, [(401, "")], InputError),
        (TUESDAY, [(200, "<html>Log in</html>")], InputError),
        (TUESDAY, [(200, "error: your key has expired")], InputError),
        (TUESDAY, [(200, "date,country,spread\n")], None),
        (SUNDAY, [(404, "")], None),
    ],
)
def test_only_a_failure_that_may_pass_invites_a_retry(vendor, day, answers, error):
    vendor.answers += answers
    with Workspace.open() as ws:
        if error is None:
            assert import_url_sources(ws, day) == []
            return
        with pytest.raises(ComentionError) as raised:
            import_url_sources(ws, day)
    assert (raised.type, vendor.answers) == (error, [])
    assert "s3cret" not in str(raised.value)
    assert raised.value.__context__ is None
