"""Mounts the explorer in Airflow's navigation, behind Airflow's login and roles."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache
from typing import TYPE_CHECKING, Any

from airflow.plugins_manager import AirflowPlugin

from comention.errors import ComentionError, InputError
from comention.hosting import WINDOW_FORMAT
from comention.windows import Window

if TYPE_CHECKING:
    from starlette.types import ASGIApp, Receive, Scope, Send

    from comention.explorer.access import Run, UnfinishedRun
    from comention.settings.mail import MailSettings


class _Airflow:
    """The explorer's ``Host``. Every task loads the plugins too, so it imports late."""

    def __init__(self) -> None:
        from airflow.configuration import conf

        self.secret = conf.get_mandatory_value("api", "secret_key")

    def name(self, user: Any) -> str:
        return str(user.get_name())

    def may_read(self, user: Any) -> bool:
        return self._may(user, "GET", "networks_monthly")

    def may_start(self, user: Any, dag_id: str) -> bool:
        return self._may(user, "POST", dag_id)

    def _may(self, user: Any, method: Any, dag_id: str) -> bool:
        from airflow.api_fastapi.app import get_auth_manager
        from airflow.api_fastapi.auth.managers.models.resource_details import (
            DagAccessEntity,
            DagDetails,
        )
        from airflow.models import DagModel

        dag = DagDetails(id=dag_id, team_name=DagModel.get_team_name(dag_id))
        return get_auth_manager().is_authorized_dag(
            method=method, access_entity=DagAccessEntity.RUN, details=dag, user=user
        )

    def start(self, user: Any, dag_id: str, parameters: Mapping[str, object]) -> "Run":
        from sqlalchemy.exc import OperationalError

        try:
            return self._trigger(user, dag_id, parameters)
        except OperationalError:
            raise ComentionError("Airflow's database is busy or down. Try again.") from None

    def _trigger(self, user: Any, dag_id: str, parameters: Mapping[str, object]) -> "Run":
        from airflow.api.common.trigger_dag import trigger_dag
        from airflow.exceptions import DagNotFound
        from airflow.models import DagModel
        from airflow.utils.session import create_session
        from airflow.utils.types import DagRunTriggeredByType

        from comention.explorer.access import Run

        with create_session(scoped=False) as session:
            try:
                run = trigger_dag(
                    dag_id,
                    triggered_by=DagRunTriggeredByType.UI,
                    triggering_user_name=self.name(user),
                    conf=dict(parameters),
                    session=session,
                )
            except DagNotFound:
                raise ComentionError(f"Airflow has not loaded the DAG {dag_id}.") from None
            dag = DagModel.get_current(dag_id, session=session)
            assert run and dag
            return Run(dag_id, run.run_id, dag.is_paused)

    def unfinished_runs(self, user: Any, dag_id: str) -> list["UnfinishedRun"]:
        from airflow.models import DagModel, DagRun, TaskInstance
        from airflow.utils.session import create_session
        from airflow.utils.state import State
        from sqlalchemy import or_, select

        from comention.explorer.access import UnfinishedRun

        if not self._may(user, "GET", dag_id):
            return []
        unfinished = DagRun.dag_id == dag_id, DagRun.state.in_(State.unfinished_dr_states)
        is_open = or_(TaskInstance.state.is_(None), TaskInstance.state.not_in(State.finished))
        with create_session(scoped=False) as session:
            dag = DagModel.get_current(dag_id, session=session)
            open_tasks, retries = defaultdict(set), defaultdict[str, dict[str, datetime]](dict)
            tasks = select(TaskInstance).join(TaskInstance.dag_run).where(*unfinished, is_open)
            for task in session.scalars(tasks):
                open_tasks[task.run_id].add(task.task_id)
                if task.state == State.UP_FOR_RETRY:
                    retries[task.run_id][_subject(task, session)] = _next_try(task, session)
            runs = [
                UnfinishedRun(
                    dag_id,
                    run.run_id,
                    started=run.state == State.RUNNING,
                    paused=bool(dag and dag.is_paused),
                    backfill=run.backfill_id is not None,
                    parameters=run.conf or {},
                    open_tasks=frozenset(open_tasks[run.run_id]),
                    retries=retries[run.run_id],
                )
                for run in session.scalars(select(DagRun).where(*unfinished).order_by(DagRun.id))
            ]
        return sorted(runs, key=lambda run: (not run.started, run.backfill))

    def mail(self, settings: "MailSettings") -> "MailSettings":
        from airflow.models import Connection
        from airflow.sdk.exceptions import AirflowNotFoundException

        from comention.settings.mail import (
            CONNECTION_ID,
            connection_fields,
            with_smtp_connection,
        )

        try:
            server = Connection.get_connection_from_secrets(CONNECTION_ID)
        except AirflowNotFoundException:
            return settings
        return with_smtp_connection(settings, connection_fields(server))


def _subject(task: Any, session: Any) -> str:
    """Name the source or the window that a task works on, or else the task."""
    from airflow.models.renderedtifields import RenderedTaskInstanceFields

    rendered = RenderedTaskInstanceFields.get_templated_fields(task, session=session)
    arguments = (rendered or {}).get("op_kwargs")
    name = (arguments.get("name") or arguments.get("window")) if type(arguments) is dict else None
    return str(name or f"the task {task.task_id}")


def _next_try(task: Any, session: Any) -> datetime:
    """Ask Airflow when it will try a failed task again. For that it needs the task's definition."""
    from airflow.models.dagbag import DBDagBag

    dag = DBDagBag().get_dag_for_run(task.dag_run, session=session)
    if not (dag and dag.has_task(task.task_id)):
        return datetime.now(UTC)
    task.task = dag.get_task(task.task_id)
    moment: datetime = task.next_retry_datetime()
    return moment.astimezone(UTC)


@cache
def _explorer() -> "ASGIApp":
    from airflow.api_fastapi.core_api.security import get_user

    from comention.explorer.app import create_app

    return create_app(login=get_user, host=_Airflow())


async def _serve(scope: "Scope", receive: "Receive", send: "Send") -> None:
    await _explorer()(scope, receive, send)  # built on its first request


def _take_turns_on_sqlite(app: "ASGIApp") -> "ASGIApp":
    from airflow.configuration import conf

    from comention.cli.launcher.one_writer import OneWriter

    if conf.get_mandatory_value("database", "sql_alchemy_conn").startswith("sqlite"):
        return OneWriter(app, ("/api/v2/", "/execution/"))
    return app


class Explorer(AirflowPlugin):
    name = "comention"
    fastapi_root_middlewares = [
        {"name": "one writer on SQLite", "middleware": _take_turns_on_sqlite}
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
        """Let the form of ``recompute_window`` refuse a wrong window in words, before any run."""
        from jsonschema import FormatChecker

        FormatChecker.checkers[WINDOW_FORMAT] = (_has_begun, InputError)


def _has_begun(label: object) -> bool:
    return not isinstance(label, str) or Window.parse(label).start <= datetime.now(UTC).date()
