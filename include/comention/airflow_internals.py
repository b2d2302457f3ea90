"""Every use of a name that Airflow does not promise to keep, in the plugin, the DAGs and the store.

``tests/pipeline/test_airflow_internals.py`` reads this file. It checks each imported name, with
its attributes and keyword arguments, against the installed Airflow, and it checks that no other
file uses one. Airflow is imported inside the functions, because every task loads the plugin and
because Airflow imports this module while it is still starting.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple, NoReturn

from comention.errors import ComentionError

# The test cannot infer the class of a variable, so the attributes used on instances are listed.
INSTANCE_ATTRIBUTES = {
    "airflow.api_fastapi.auth.managers.base_auth_manager.BaseAuthManager": ["is_authorized_dag"],
    "airflow.api_fastapi.auth.managers.models.base_user.BaseUser": ["get_name"],
    "airflow.models.DagModel": ["is_paused"],
    "airflow.models.DagRun": ["backfill_id", "conf", "run_id", "state"],
    "airflow.models.TaskInstance": [
        "key",
        "next_retry_datetime",
        "run_id",
        "task",
        "task_id",
        "try_number",
    ],
    "airflow.models.dagbag.DBDagBag": ["get_dag_for_run"],
    "airflow.models.taskinstancekey.TaskInstanceKey": ["with_try_number"],
    "airflow.sdk.bases.decorator._TaskDecorator": ["operator_class"],
    "airflow.serialization.definitions.dag.SerializedDAG": ["get_task", "has_task"],
}
# Any table of Airflow's database would do: deleting no rows from it takes SQLite's write lock.
TABLE_TO_LOCK = "backfill"


class ActiveRun(NamedTuple):
    """A DAG run that is queued or running."""

    run_id: str
    started: bool
    paused: bool
    backfill: bool
    parameters: Mapping[str, Any]
    open_tasks: frozenset[str]
    retries: dict[str, datetime]  # the time of the next try, by source, window or task


# For the plugin, in the API server.


def server_option(section: str, key: str) -> str:
    """Return an option of Airflow's configuration as the API server sees it."""
    from airflow.configuration import conf

    return conf.get_mandatory_value(section, key)


def login_dependency() -> Callable[..., Any]:
    """Return the FastAPI dependency that gives the logged-in user, or refuses the request."""
    from airflow.api_fastapi.core_api.security import get_user

    return get_user


def user_name(user: Any) -> str:
    """Return the name of a user that ``login_dependency`` has given."""
    return str(user.get_name())


def may_access_runs(user: Any, method: Any, dag_id: str) -> bool:
    """Ask the auth manager whether a user may read (GET) or start (POST) a DAG's runs."""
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


def start_run(user: Any, dag_id: str, parameters: Mapping[str, object]) -> tuple[str, bool]:
    """Trigger a DAG in a user's name, and return the run's id and whether the DAG is paused."""
    from airflow.api.common.trigger_dag import trigger_dag
    from airflow.exceptions import DagNotFound
    from airflow.models import DagModel
    from airflow.utils.session import create_session
    from airflow.utils.types import DagRunTriggeredByType
    from sqlalchemy.exc import OperationalError

    try:
        with create_session(scoped=False) as session:
            run = trigger_dag(
                dag_id,
                triggered_by=DagRunTriggeredByType.UI,
                triggering_user_name=user_name(user),
                conf=dict(parameters),
                session=session,
            )
            dag = DagModel.get_current(dag_id, session=session)
            assert run and dag
            return run.run_id, dag.is_paused
    except DagNotFound:
        raise ComentionError(f"Airflow has not loaded the DAG {dag_id}.") from None
    except OperationalError:
        raise ComentionError("Airflow's database is busy or down. Try again.") from None


def active_runs(dag_id: str) -> list[ActiveRun]:
    """Read a DAG's queued and running runs from Airflow's database, oldest first."""
    from airflow.models import DagModel, DagRun, TaskInstance
    from airflow.utils.session import create_session
    from airflow.utils.state import State
    from sqlalchemy import or_, select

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
        return [
            ActiveRun(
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


def _subject(task: Any, session: Any) -> str:
    """Name the source or the window that a failed task worked on, or else the task."""
    from airflow.models.renderedtifields import RenderedTaskInstanceFields

    # In Airflow 3.4 a task that waits for a retry already has the next try's number, and that try
    # has no arguments yet. Airflow 3.3 ignores the number.
    failed_try = task.key.with_try_number(task.try_number - 1)
    rendered = RenderedTaskInstanceFields.get_templated_fields(failed_try, session=session)
    arguments = (rendered or {}).get("op_kwargs")
    name = (arguments.get("name") or arguments.get("window")) if type(arguments) is dict else None
    return str(name or f"the task {task.task_id}")


def _next_try(task: Any, session: Any) -> datetime:
    """Return when Airflow will retry a failed task, which it works out from the task's DAG."""
    from airflow.models.dagbag import DBDagBag

    dag = DBDagBag().get_dag_for_run(task.dag_run, session=session)
    if not (dag and dag.has_task(task.task_id)):
        return datetime.now(UTC)
    task.task = dag.get_task(task.task_id)
    moment: datetime = task.next_retry_datetime()
    return moment.astimezone(UTC)


def server_connection(connection_id: str) -> Any | None:
    """Return an Airflow connection as the API server sees it, or None if there is none."""
    from airflow.models import Connection
    from airflow.sdk.exceptions import AirflowNotFoundException

    try:
        return Connection.get_connection_from_secrets(connection_id)
    except AirflowNotFoundException:
        return None


# For the DAGs.


def add_link(decorated: Any, link: object, operator_name: str) -> None:
    """Give a ``@task`` function an extra link, which is a button on the task's page."""
    # Airflow reads links from the operator's class, and @task has no argument for them.
    plain = decorated.operator_class
    decorated.operator_class = type(operator_name, (plain,), {"operator_extra_links": (link,)})


def end_task_and_clear_run(dag_id: str, run_id: str) -> NoReturn:
    """End the current task successfully, and have Airflow run another DAG's run again.

    ``TriggerDagRunOperator`` raises the same exception, but would need a task of its own.
    """
    from airflow.sdk.exceptions import DagRunTriggerException

    raise DagRunTriggerException(
        trigger_dag_id=dag_id,
        dag_run_id=run_id,
        conf=None,
        reset_dag_run=True,
        skip_when_already_exists=False,
        wait_for_completion=False,
        allowed_states=[],
        failed_states=[],
        poke_interval=0,
        deferrable=False,
    )
