"""What all DAGs share: retries, failure mail, and the way from a task to a job.

Jobs are imported inside tasks, so that parsing a DAG stays quick.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from typing import TYPE_CHECKING, Any

from airflow.sdk import Connection, Context, get_current_context
from airflow.sdk.exceptions import AirflowFailException, AirflowNotFoundException

from comention.errors import InputError, SettingsError
from comention.home import Home

if TYPE_CHECKING:
    from comention.jobs.workspace import Workspace
    from comention.settings.mail import MailSettings


@contextmanager
def workspace() -> Iterator["Workspace"]:
    """Open the home for a task. Bad input fails the task at once: a retry would not mend it."""
    from comention.jobs.workspace import Workspace

    try:
        _refuse_unknown_parameters()
        with Workspace.open() as opened:
            yield opened
    except (InputError, SettingsError) as error:
        raise AirflowFailException(str(error)) from None


def _refuse_unknown_parameters() -> None:
    # Airflow accepts them silently, and a misspelt threshold would go unnoticed.
    context = get_current_context()
    known = set(context["task"].params)
    if unknown := set(context["dag_run"].conf or ()) - known:
        raise InputError(f"Unknown parameters {sorted(unknown)}. This DAG takes {sorted(known)}.")


def run_is(run_type: str) -> bool:
    """Tell whether this run is of a type: ``scheduled``, ``backfill`` or ``manual``."""
    return bool(get_current_context()["dag_run"].run_type == run_type)


def day_in_period(period_before: Callable[[date], date]) -> date:
    """Return the first day of the run's period. A manual run without one takes the last period."""
    run = get_current_context()["dag_run"]
    start = run.data_interval_start
    return start.date() if start else period_before(run.run_after.date())


def mail_settings(settings: "MailSettings") -> "MailSettings":
    """Return the ``[mail]`` settings, with the server of ``smtp_default`` if that exists."""
    try:
        server = Connection.get("smtp_default")
    except AirflowNotFoundException:
        return settings
    extra = server.extra_dejson

    def disabled(name: str) -> bool:
        return str(extra.get(f"disable_{name}")).lower() == "true"

    security = "tls" if not disabled("ssl") else "none" if disabled("tls") else "starttls"
    fields = {
        "host": server.host or settings.host,
        "port": server.port or {"tls": 465, "starttls": 587, "none": 25}[security],
        "security": security,
        "username": server.login or "",
        "password": server.password or "",
        "sender": extra.get("from_email") or settings.sender,
    }
    return settings.model_validate(dict(settings) | fields)


def report_failure(context: Context) -> None:
    """Mail the operator that a task has failed on its last try."""
    from comention.jobs.mail.alerts import report_failure
    from comention.jobs.workspace import settings_of

    home, task = Home.default(), context["ti"]
    name = f"{task.dag_id}.{task.task_id}"
    cause = context.get("exception") or "See the task's log in Airflow."
    body = f"The task {name} of run {task.run_id} has failed for good.\n\n{cause}"
    report_failure(home, name, body, datetime.now(UTC), mail_settings(settings_of(home).mail))


def dag_defaults(*, time_limit: timedelta) -> dict[str, Any]:
    """Return the arguments that every DAG shares. ``time_limit`` is for one try of a task."""
    return {
        "start_date": datetime(1980, 1, 1, tzinfo=UTC),  # no backfill may start before this
        "catchup": False,
        "max_active_runs": 1,
        "tags": ["comention"],
        "default_args": {
            "owner": "comention",
            "retries": 4,  # the last comes after 20 minutes or more
            "retry_delay": timedelta(seconds=15),
            "retry_exponential_backoff": 4,
            "execution_timeout": time_limit,
            "on_failure_callback": report_failure,
        },
    }
