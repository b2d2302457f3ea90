"""What all DAGs share: retries, failure mail, Assets, and opening the workspace for a task.

Jobs are imported inside tasks, so that parsing a DAG stays quick.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from typing import TYPE_CHECKING, Any

from airflow.sdk import Asset, Connection, Context, conf, get_current_context
from airflow.sdk.exceptions import (
    AirflowException,
    AirflowFailException,
    AirflowNotFoundException,
    AirflowTaskTimeout,
)
from airflow.sdk.log import mask_secret

from comention.errors import ComentionError, InputError, SettingsError
from comention.home import Home
from comention.redaction import known_secrets, redact
from comention.task_summary import summarise as summarise  # for the DAG files
from comention.task_summary import summary_at_the_end

if TYPE_CHECKING:
    from comention.jobs.operations.failures import Run
    from comention.jobs.workspace import Workspace
    from comention.settings.mail import MailSettings

log = logging.getLogger("comention.tasks")

DOCUMENTS, QUOTES, NETWORKS, REPORTS = (
    Asset(f"comention.{name}", group="comention")
    for name in ("documents", "quotes", "networks", "reports")
)


@contextmanager
def workspace(study: str | None = None, *, salvage: bool = False) -> Iterator["Workspace"]:
    """Open the home for a task, in a study if one is named, and end its log with a summary.

    Bad input fails the task at once: a retry would not fix it. ``salvage`` is for a task that
    must go on despite a mistake in the settings. Errors are raised without their causes, because
    Airflow would log a library's message, which may contain secrets.
    """
    from comention.jobs.studies import in_study
    from comention.jobs.workspace import Workspace

    try:
        _refuse_unknown_parameters()
        with summary_at_the_end(), Workspace.open(salvage=salvage) as opened:
            for secret in known_secrets():
                mask_secret(secret)
            yield in_study(opened, study)
    except (InputError, SettingsError) as error:
        raise AirflowFailException(str(error)) from None
    except ComentionError as error:
        raise error from None
    except AirflowException:
        raise
    except Exception as error:
        log.exception("The task met an error that it did not expect.")
        raise RuntimeError(redact(f"{type(error).__name__}: {error}")) from None


def _refuse_unknown_parameters() -> None:
    # Airflow accepts them silently, and a misspelt threshold would go unnoticed.
    context = get_current_context()
    known = set(context["task"].params)
    if unknown := set(context["dag_run"].conf or ()) - known:
        raise InputError(f"Unknown parameters {sorted(unknown)}. This DAG takes {sorted(known)}.")


def announce(asset: Asset, **counts: Any) -> None:
    """Attach counts to the event that this task emits for an Asset among its ``outlets``."""
    get_current_context()["outlet_events"][asset].extra = counts


def run_is(run_type: str) -> bool:
    """Return whether this run is of a type: ``scheduled``, ``backfill`` or ``manual``."""
    return bool(get_current_context()["dag_run"].run_type == run_type)


def day_in_period(period_before: Callable[[date], date]) -> date:
    """Return the first day of the run's period. A manual run without one takes the last period."""
    run = get_current_context()["dag_run"]
    start = run.data_interval_start
    return start.date() if start else period_before(run.run_after.date())


def airflow_address(mail: "MailSettings") -> str:
    """Return the address at which users reach this Airflow, without a trailing slash."""
    return (mail.base_url or conf.get("api", "base_url", fallback="") or "").rstrip("/")


def mail_settings(settings: "MailSettings") -> "MailSettings":
    """Return the ``[mail]`` settings, with the server of ``smtp_default`` if that exists."""
    from comention.settings.mail import CONNECTION_ID, connection_fields, with_smtp_connection

    try:
        server = Connection.get(CONNECTION_ID)
    except AirflowNotFoundException:
        return settings
    return with_smtp_connection(settings, connection_fields(server))


def alert_settings(settings: "MailSettings") -> "MailSettings":
    """Return the mail settings for an alert, using ``[mail]`` if ``smtp_default`` is invalid."""
    try:
        settings = mail_settings(settings)
    except SettingsError as error:
        log.warning("%s Alerts go through the server of [mail].", error)
    return settings.model_copy(update={"base_url": airflow_address(settings)})


def note_start(context: Context) -> None:
    """Record a task's start and study, so that a new failure is reported. This runs in the task."""
    from comention.jobs.operations.failures import task_started

    study = getattr(context["ti"].task, "op_kwargs", {}).get("study")
    task_started(Home.default(), _run_of(context), *_task_key(context), study)


def report_failure(context: Context) -> None:
    """Record and mail that a task has failed on its last try. This runs in the task."""
    error = context.get("exception")
    if isinstance(error, AirflowTaskTimeout):
        error = f"It did not finish within its time limit of {context['task'].execution_timeout}."
    _task_failed(_run_of(context), *_task_key(context), error)


def report_failed_run(context: Context) -> None:
    """Report failures that the tasks could not report. This runs in the DAG processor."""
    from comention.jobs.operations.failures import run_ended, unreported_failures

    if not (last := context.get("ti")):
        return  # no task has failed: a person marked the run
    home, run = Home.default(), _run_of(context)
    states = last.get_task_states(run.dag_id, run_ids=[run.run_id]).get(run.run_id, {})
    run_ended(home, run, states, _end_time(context))
    for task_id, map_index in unreported_failures(home, run, states):
        _task_failed(run, task_id, map_index, None)


def note_success(context: Context) -> None:
    """Record which failures a successful run has resolved. This runs in the DAG processor."""
    home = Home.default()
    # There is seldom a recorded failure, and the jobs are slow to import.
    if context.get("dag_run") and home.remembered("failure-*"):
        from comention.jobs.operations.failures import run_ended

        run_ended(home, _run_of(context), None, _end_time(context))


def _run_of(context: Context) -> "Run":
    from comention.jobs.operations.failures import Run

    run = context["dag_run"]
    kind = str(getattr(run.run_type, "value", run.run_type))
    return Run(run.dag_id, run.run_id, kind, run.run_after, dict(run.conf or {}))


def _task_key(context: Context) -> tuple[str, int]:
    task = context["ti"]
    return task.task_id, -1 if task.map_index is None else task.map_index


def _end_time(context: Context) -> datetime:
    return context["dag_run"].end_date or datetime.now(UTC)


def _task_failed(
    run: "Run", task_id: str, map_index: int, error: BaseException | str | None
) -> None:
    from comention.jobs.operations.failures import task_failed
    from comention.jobs.workspace import settings_of

    home = Home.default()
    mail = alert_settings(settings_of(home, salvage=True).mail)
    task_failed(home, run, task_id, map_index, error, datetime.now(UTC), mail)


def dag_defaults(*, time_limit: timedelta) -> dict[str, Any]:
    """Return the arguments that every DAG shares. ``time_limit`` is for one try of a task."""
    return {
        "start_date": datetime(1980, 1, 1, tzinfo=UTC),  # no backfill may start before this
        "catchup": False,
        "max_active_runs": 1,
        "tags": ["comention"],
        "on_failure_callback": report_failed_run,
        "on_success_callback": note_success,
        "default_args": {
            "owner": "comention",
            "retries": 4,  # the last retry comes after 15 minutes or more
            "retry_delay": timedelta(seconds=15),
            "retry_exponential_backoff": 4,
            # Airflow's back-off also counts the tries from before a task was cleared.
            "max_retry_delay": timedelta(minutes=10),
            "execution_timeout": time_limit,
            "on_execute_callback": note_start,
            "on_failure_callback": report_failure,
            "show_return_value_in_logs": False,
        },
    }
