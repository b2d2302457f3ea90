"""The tasks that the monthly, weekly and recompute DAGs share. Each works on one window."""

from typing import Any

from airflow.sdk import get_current_context, task
from airflow.sdk.exceptions import AirflowSkipException
from comention_wiring import mail_settings, run_is, workspace

from comention.windows import Window

_BY_WINDOW = "{{ task.op_kwargs['window'] }}"


def plan(window: Window) -> list[dict[str, Any]]:
    """Annotate what is waiting, then list the windows that this run computes."""
    from comention.jobs.corpus.annotate import annotate
    from comention.jobs.results.schedule import windows_due

    with workspace() as ws:
        annotate(ws, wait=True)
        due = windows_due(ws, window, catch_up=not run_is("backfill"))
    return [{"window": window.label, "overrides": values} for window, values in due.items()]


@task(map_index_template=_BY_WINDOW)
def compute(window: str, overrides: dict[str, Any]) -> str:
    """Build the news and CDS networks by both methods, compare them, and store all at once."""
    from comention.jobs.results.compute import compute

    with workspace() as ws:
        compute(ws, Window.parse(window), overrides=overrides)
    return window


@task(map_index_template=_BY_WINDOW)
def publish(window: str) -> str:
    """Write the report's folder. The returned value is its path."""
    from comention.jobs.results.report import publish

    with workspace() as ws:
        return str(publish(ws, Window.parse(window)))


def send(window: Window) -> None:
    """Mail the report if the schedule or the run's parameters ask for it, and only once."""
    from comention.jobs.mail.reports import send_report
    from comention.jobs.results.schedule import reason_not_to_mail

    context = get_current_context()
    asked = context["params"]["mail"]
    if not asked and not run_is("scheduled"):
        raise AirflowSkipException("This run was not asked to mail.")
    with workspace() as ws:
        if reason := reason_not_to_mail(ws, window, asked=asked):
            raise AirflowSkipException(reason)
        occasion = f"{context['ti'].dag_id} {context['run_id']}" if asked else "monthly"
        send_report(ws, window, occasion=occasion, mail=mail_settings(ws.settings.mail))
