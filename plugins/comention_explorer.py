"""Mounts the explorer in Airflow's navigation, behind Airflow's login and roles."""

from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache
from typing import TYPE_CHECKING, Any

from airflow.plugins_manager import AirflowPlugin

from comention import airflow_internals
from comention.errors import InputError
from comention.hosting import WINDOW_FORMAT
from comention.windows import Window

if TYPE_CHECKING:
    from starlette.types import ASGIApp, Receive, Scope, Send

    from comention.explorer.access import Run, UnfinishedRun
    from comention.settings.mail import MailSettings


class _Airflow:
    """The explorer's ``Host``. It imports late, because every task loads the plugins too."""

    def __init__(self) -> None:
        self.secret = airflow_internals.server_option("api", "secret_key")

    def name(self, user: Any) -> str:
        return airflow_internals.user_name(user)

    def may_read(self, user: Any) -> bool:
        return airflow_internals.may_access_runs(user, "GET", "networks_monthly")

    def may_start(self, user: Any, dag_id: str) -> bool:
        return airflow_internals.may_access_runs(user, "POST", dag_id)

    def start(self, user: Any, dag_id: str, parameters: Mapping[str, object]) -> "Run":
        from comention.explorer.access import Run

        return Run(dag_id, *airflow_internals.start_run(user, dag_id, parameters))

    def unfinished_runs(self, user: Any, dag_id: str) -> list["UnfinishedRun"]:
        from comention.explorer.access import UnfinishedRun

        if not airflow_internals.may_access_runs(user, "GET", dag_id):
            return []
        runs = airflow_internals.active_runs(dag_id)
        runs.sort(key=lambda run: (not run.started, run.backfill))
        return [UnfinishedRun(dag_id, **run._asdict()) for run in runs]

    def mail(self, settings: "MailSettings") -> "MailSettings":
        from comention.settings.mail import CONNECTION_ID, connection_fields, with_smtp_connection

        server = airflow_internals.server_connection(CONNECTION_ID)
        return with_smtp_connection(settings, connection_fields(server)) if server else settings


@cache
def _explorer() -> "ASGIApp":
    from comention.explorer.app import create_app

    return create_app(login=airflow_internals.login_dependency(), host=_Airflow())


async def _serve(scope: "Scope", receive: "Receive", send: "Send") -> None:
    await _explorer()(scope, receive, send)  # the app is built on its first request


def _queue_writes_on_sqlite(app: "ASGIApp") -> "ASGIApp":
    from comention.cli.launcher.one_writer import OneWriter

    if airflow_internals.server_option("database", "sql_alchemy_conn").startswith("sqlite"):
        return OneWriter(app, ("/api/v2/", "/execution/"))
    return app


class Explorer(AirflowPlugin):
    name = "comention"
    fastapi_root_middlewares = [
        {"name": "one writer on SQLite", "middleware": _queue_writes_on_sqlite}
    ]
    fastapi_apps = [{"name": "comention explorer", "app": _serve, "url_prefix": "/comention"}]
    external_views = [
        {
            "name": "Explorer",
            "href": "comention/",
            "url_route": "comention",
            "destination": "nav",
            "nav_top_level": True,
        }
    ]

    @classmethod
    def on_load(cls, *args: object, **kwargs: object) -> None:
        """Register the format with which the form of ``recompute_window`` validates its window."""
        from jsonschema import FormatChecker

        FormatChecker.checkers[WINDOW_FORMAT] = (_has_begun, InputError)


def _has_begun(label: object) -> bool:
    return not isinstance(label, str) or Window.parse(label).start <= datetime.now(UTC).date()
