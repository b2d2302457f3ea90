"""Airflow's own SQLite under several writers, as when a user clicks while tasks run."""

import asyncio
import json
import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
import requests
from starlette.responses import Response

from comention.cli.launcher import config
from comention.cli.launcher.one_writer import OneWriter
from tests.support.airflow import launched


@contextmanager
def another_writer(file):
    """Holds the write lock for half of the time."""
    done = threading.Event()

    def write():
        with closing(sqlite3.connect(file, timeout=60)) as db:
            while not done.wait(0.02):
                with db:
                    db.execute("UPDATE slot_pool SET description = random()")
                    time.sleep(0.02)

    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(write)
        try:
            yield
        finally:
            done.set()
            writing.result()


@pytest.mark.scheduler
def test_backfills_and_clicks_succeed_at_the_first_try_whoever_else_writes(home):
    with launched(home, AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION="true") as (airflow, launcher):
        session = requests.Session()  # not the launcher's client, which would try again
        session.trust_env = False
        login = {"username": "admin", "password": airflow.password}
        token = session.post(f"{airflow.api.address}/auth/token", json=login).json()["access_token"]
        session.headers.update({"Authorization": f"Bearer {token}", "Connection": "close"})

        def status(method, path, **body):
            address = f"{airflow.api.address}/api/v2{path}"
            return session.request(method, address, json=body, timeout=120).status_code

        def click(number):
            return status(
                "POST", "/dags/news_hourly/dagRuns", logical_date=None, dag_run_id=f"click_{number}"
            )

        with another_writer(home.airflow / "airflow.db"):
            period = {"from_date": "2025-01-01T00:00:00Z", "to_date": "2025-01-30T23:00:00Z"}
            assert status("POST", "/backfills", dag_id="breakouts_daily", **period) == 200
        assert len(airflow.api.runs("breakouts_daily")) == 30

        with ThreadPoolExecutor(4) as pool:
            assert set(pool.map(click, range(40))) == {200}

            with closing(sqlite3.connect(home.airflow / "airflow.db", timeout=60)) as db, db:
                db.execute("BEGIN IMMEDIATE")
                waiting = pool.submit(click, 40)
                time.sleep(7)  # SQLite's default timeout is 5 seconds
            assert waiting.result() == 200
        assert launcher.poll() is None
        for log in home.airflow.glob("*.log"):
            assert "database is locked" not in log.read_text(), log.name


# In a process of its own, since importing Airflow changes logging and more.
TIMEOUTS = """
import asyncio
from airflow.utils.session import create_session, create_session_async
from sqlalchemy import text

async def in_async_session(query):
    async with create_session_async() as session:
        value = await session.scalar(query)
    await session.bind.dispose()
    return value

query = text("PRAGMA busy_timeout")
with create_session() as session:
    print([session.scalar(query), asyncio.run(in_async_session(query))])
"""


@pytest.mark.thorough
def test_both_of_airflows_engines_wait_a_minute_for_the_lock(home):
    command, environment = [sys.executable, "-c", TIMEOUTS], config.environment(home, 1)
    output = subprocess.check_output(command, env=environment, timeout=120)
    assert json.loads(output.splitlines()[-1]) == [60_000, 60_000]


def request(app, method, path, sent):
    async def receive():
        await sent.wait()
        return {"type": "http.request"}

    async def send(message):
        pass

    scope = {"type": "http", "method": method, "path": f"/airflow{path}", "root_path": "/airflow"}
    return asyncio.create_task(app(scope, receive, send))


@pytest.mark.parametrize(
    ("method", "path", "has_sent", "holds_up"),
    [
        ("POST", "/api/v2/backfills", True, True),
        ("POST", "/api/v2/backfills", False, False),
        ("GET", "/api/v2/backfills", True, False),
        ("POST", "/comention/prices", True, False),
    ],
)
def test_only_a_whole_write_to_airflow_holds_up_the_next(method, path, has_sent, holds_up):
    async def scene():
        served, finish, sent = [], asyncio.Event(), asyncio.Event()

        async def airflow(scope, receive, send):
            served.append(scope["method"])
            await finish.wait()
            await Response()(scope, receive, send)

        app = OneWriter(airflow, ["/api/v2/"])
        sent.set()
        first = request(app, method, path, sent if has_sent else finish)
        second = request(app, "PATCH", "/api/v2/dags/news_hourly", sent)
        for _ in range(50):
            await asyncio.sleep(0)
        assert ("PATCH" not in served) == holds_up
        finish.set()
        await asyncio.gather(first, second)
        assert sorted(served) == sorted([method, "PATCH"])

    with ThreadPoolExecutor(1) as pool:  # the browser tests keep a loop in this thread
        pool.submit(asyncio.run, scene()).result()
