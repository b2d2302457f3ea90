import socket
from contextlib import ExitStack
from dataclasses import replace

import pytest
from sqlalchemy import select

from comention.jobs.feeds.fetch import fetch
from comention.jobs.feeds.subscriptions import add_feeds
from comention.store.feeds.subscriptions import feed_health
from comention.store.tables import metadata
from tests.support.sites import Site


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """A test that would look up any outside name fails instead."""
    look_up = socket.getaddrinfo

    def guarded(host, *arguments, **options):
        assert host in ("localhost", "::1") or host.startswith("127."), f"looked up {host}"
        return look_up(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture(autouse=True)
def no_delay(home, monkeypatch):
    monkeypatch.setenv("COMENTION_FETCH__DELAY_SECONDS", "0")


@pytest.fixture
def new_site():
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(Site(*arguments, **options))


@pytest.fixture
def site(new_site):
    return new_site()


class Reader:
    """A workspace, with short ways to fetch and to see what was stored."""

    def __init__(self, ws):
        self.ws = ws

    def set(self, section="fetch", **values):
        changed = getattr(self.ws.settings, section).model_copy(update=values)
        self.ws = replace(self.ws, settings=self.ws.settings.model_copy(update={section: changed}))

    def add(self, *targets):
        return add_feeds(self.ws, map(str, targets))

    def fetch(self, *new_feeds, everything=True, **options):
        self.add(*new_feeds)
        return fetch(self.ws, everything=everything, **{"workers": 1} | options)

    def rows(self, name):
        table = metadata.tables[name]
        with self.ws.db.read() as connection:
            return connection.execute(select(table).order_by(*table.primary_key)).all()

    def change(self, name, **values):
        with self.ws.db.write() as connection:
            connection.execute(metadata.tables[name].update().values(**values))

    def documents(self):
        """By the last part of their addresses."""
        return {row.url.rpartition("/")[2]: row for row in self.rows("documents")}

    def statuses(self):
        return {name: row.status for name, row in self.documents().items()}

    def texts(self):
        texts = {row.document: row.text.partition("\n\n")[2] for row in self.rows("texts")}
        return {name: texts[row.id] for name, row in self.documents().items() if row.id in texts}

    def feeds(self, now=None):
        with self.ws.db.read() as connection:
            return feed_health(connection, now)


@pytest.fixture
def reader(no_delay, ws):
    """On SQLite, for what has nothing to do with the database."""
    return Reader(ws)


@pytest.fixture
def either_reader(no_delay, workspace):
    return Reader(workspace)
