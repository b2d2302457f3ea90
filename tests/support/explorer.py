"""The explorer without an Airflow around it. A user's name is their role."""

import threading
from contextlib import contextmanager

import uvicorn
from fastapi import FastAPI, HTTPException, Request

from comention.explorer.access import Run
from comention.explorer.app import create_app
from tests.support.servers import free_port, wait_for

READING = (
    "",
    "countries",
    "networks",
    "changes",
    "compare",
    "entities",
    "search?text=debt",
    "downloads",
    "health",
)
SETUP = tuple(
    f"setup{name}"
    for name in (
        "",
        "/sources",
        "/feeds",
        "/archives",
        "/prices",
        "/studies",
        "/settings",
        "/windows",
        "/log",
    )
)


class Roles:
    """A ``Host`` that notes the runs which it is asked for."""

    secret = "not a real one"

    def __init__(self):
        self.started = []
        self.unfinished = []

    def name(self, user):
        return user

    def may_read(self, user):
        return user != "nobody"

    def may_start(self, user, dag_id):
        return user.startswith("operator")

    def start(self, user, dag_id, parameters):
        self.started.append((dag_id, parameters))
        return Run(dag_id, f"manual {len(self.started)}")

    def unfinished_runs(self, user, dag_id):
        return [run for run in self.unfinished if run.dag_id == dag_id]

    def mail(self, settings):
        return settings


def login(request: Request):
    if "authorization" not in request.headers:
        raise HTTPException(401)
    return request.headers["authorization"]


def mounted(host):
    airflow = FastAPI()
    airflow.mount("/comention", create_app(login, host))
    return airflow


@contextmanager
def served():
    """The explorer's address on loopback."""
    config = uvicorn.Config(mounted(Roles()), port=free_port(), log_level="warning")
    server = uvicorn.Server(config)
    (thread := threading.Thread(target=server.run, daemon=True)).start()
    wait_for(lambda: server.started, "the explorer")
    try:
        yield f"http://127.0.0.1:{config.port}/comention/"
    finally:
        server.should_exit = True
        thread.join()


def text(element):
    return " ".join(element.get_text().split())


def said(page):
    return text(page.select_one("[role=alert], [role=status]"))
