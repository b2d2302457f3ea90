"""The tasks that the DAGs of windows share, and the switch with which a run is asked to mail."""

from collections.abc import Callable
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from airflow.sdk import BaseOperatorLink, Param, get_current_context, task
from airflow.sdk.exceptions import AirflowSkipException
from comention_wiring import (
    NETWORKS,
    REPORTS,
    airflow_address,
    announce,
    mail_settings,
    run_is,
    summarise,
    workspace,
)

from comention.errors import InputError
from comention.home import Home
from comention.windows import Window, result_name
from comention.wording import counted, listed

if TYPE_CHECKING:
    from comention.jobs.workspace import Workspace


# Airflow shows this beside the task, in place of its index.
WINDOW_LABEL = "{{ window_label | default('') }}"
_AT_ONCE = 2  # tasks of a kind, which leaves Airflow's other slots to the hourly run
_ANNOTATION_LIMIT = timedelta(hours=12)
# The form drops the parameters in the browser, so no DAG can tell that the switch was on.
_BACKFILL_FORM = (
    "Airflow's Backfill form ignores the switch for mail unless “Override parameters on existing"
    " runs” is ticked too, even for new runs."
)


class ReportLink(BaseOperatorLink):
    """The button on a task's page that opens the report which it has published."""

    @property
    def name(self) -> str:
        return "Report"

    def get_link(self, operator: Any, *, ti_key: Any) -> str:
        window, topic = operator.op_kwargs["window"], operator.op_kwargs.get("topic")
        known = isinstance(window, str) and isinstance(topic, str | None)
        return _report_address(window, topic) if known else ""


def _report_address(window: str, topic: str | None) -> str:
    from comention.jobs.workspace import settings_of

    airflow = airflow_address(settings_of(Home.default(), salvage=True).mail)
    return f"{airflow}/comention/reports/{result_name(Window.parse(window), topic)}/index.html"


def _with_report_link(decorated: Any) -> Any:
    # Airflow reads links from the operator's class, and @task has no argument for them.
    plain = decorated.operator_class
    decorated.operator_class = type("Publish", (plain,), {"operator_extra_links": (ReportLink(),)})
    return decorated


def _labelled(window: Window) -> Window:
    get_current_context()["window_label"] = window.label  # type: ignore[typeddict-unknown-key]
    return window


def _compute(
    ws: "Workspace", window: Window, overrides: dict[str, Any], topic: str | None = None
) -> None:
    from comention.jobs.results.compute import compute_in_turn

    result = compute_in_turn(ws, window, overrides, topic)
    links = result.links[result.links["method"] == "calibrated"]
    news, market = (int(links[network].sum()) for network in ("in_news", "in_cds"))
    documents = int(result.record.documents)
    summarise(
        f"Computed {window} ({window.start} to {window.last_day}) from"
        f" {counted(documents, 'document')}{f' on the topic {topic}' if topic else ''}.",
        f"By the calibrated method: {counted(news, 'link')} in the news, {market:,} in the market.",
    )
    announce(
        NETWORKS, window=window.label, documents=documents, news_links=news, market_links=market
    )


@task(outlets=[NETWORKS], map_index_template=WINDOW_LABEL, max_active_tis_per_dag=_AT_ONCE)
def compute(window: str, overrides: dict[str, Any], topic: str | None = None) -> str:
    """Build the news and CDS networks by both methods, compare them, and store all at once."""
    with workspace() as ws:
        _compute(ws, _labelled(Window.parse(window)), overrides, topic)
    return window


@task(
    task_id="compute",
    multiple_outputs=False,
    outlets=[NETWORKS],
    map_index_template=WINDOW_LABEL,
    max_active_tis_per_dag=_AT_ONCE,
)
def compute_one(window: str, overrides: dict[str, Any], topic: str | None) -> dict[str, Any]:
    """Build, compare and store one window's networks, and pass on what to publish."""
    compute.function(window, overrides, topic)
    return {"window": window, "topic": topic}


@_with_report_link
@task(outlets=[REPORTS], map_index_template=WINDOW_LABEL, max_active_tis_per_dag=_AT_ONCE)
def publish(window: str, topic: str | None = None) -> str:
    """Write the report's folder. The returned value is its path."""
    from comention.jobs.results.report import publish

    with workspace() as ws:
        page = publish(ws, _labelled(Window.parse(window)), topic=topic)
        summarise(f"Published the report of {window}: {_report_address(window, topic)}")
        total = len(list(ws.home.reports.glob(f"*/{page.name}")))
        announce(REPORTS, window=window, report=_report_address(window, topic), total=total)
    return str(page)


def mail_switch(what: str, more: str = "") -> Param:
    """Make the parameter with which a manual run or a backfill is asked to send."""
    return Param(
        False,
        type="boolean",
        title=f"{what} (in a backfill, also tick “Override parameters”)",
        description=f"{_BACKFILL_FORM} {more}".strip(),
    )


def not_asked_to_send() -> str:
    """Say why a run that is not scheduled sends nothing."""
    if run_is("backfill") and not get_current_context()["dag_run"].conf:
        return f"This backfill came without parameters, and so sends nothing. {_BACKFILL_FORM}"
    return "This run was not asked to send anything."


def send(window: Window, topic: str | None = None) -> None:
    """Mail the report if the schedule or the run's parameters ask for it, and only once."""
    from comention.jobs.mail.reports import send_report
    from comention.jobs.results.schedule import reason_not_to_mail

    context = get_current_context()
    asked = context["params"]["mail"]
    if not asked and not run_is("scheduled"):
        raise AirflowSkipException(not_asked_to_send())
    with workspace() as ws:
        if asked and not ws.settings.mail.to:
            raise InputError(
                "This run was asked to mail, but nobody gets the report. Add a recipient in the"
                " explorer, under Set up, Settings, and clear this task."
            )
        if reason := reason_not_to_mail(ws, _labelled(window), asked=asked, topic=topic):
            raise AirflowSkipException(reason)
        occasion = f"{context['ti'].dag_id} {context['run_id']}" if asked else "monthly"
        mail = mail_settings(ws.settings.mail)
        if send_report(ws, window, occasion=occasion, mail=mail, topic=topic):
            summarise(f"Mailed the report of {window} to {listed(mail.to, 5)}.")
        else:
            summarise(f"The report of {window} had been mailed already.")


def scheduled_chain(own_window: Callable[[], Window]) -> Any:
    """Add a scheduled DAG's tasks, and return the one that publishes the run's own window.

    That window comes after the earlier ones, since its report compares itself with them. It does
    not need them to succeed.
    """

    @task(execution_timeout=_ANNOTATION_LIMIT, map_index_template=WINDOW_LABEL)
    def plan_windows() -> list[dict[str, Any]]:
        """Annotate what is waiting, and list the earlier windows that are missing or outdated."""
        own = _labelled(own_window())
        with workspace() as ws:
            due = _due(ws, own, catch_up=not run_is("backfill"))
            due.pop(own, None)
            earlier = listed([window.label for window in due], 12) or "none"
            summarise(f"This run's window is {own}. Earlier ones to make: {earlier}.")
        return [{"window": window.label, "overrides": values} for window, values in due.items()]

    @task(trigger_rule="none_failed_min_one_success")
    def caught_up() -> None:
        """Pass an earlier window's failure on to the run."""
        with workspace():
            summarise("Every earlier window is computed and published.")

    @task(
        task_id="compute",
        trigger_rule="all_done",
        execution_timeout=_ANNOTATION_LIMIT,
        outlets=[NETWORKS],
        map_index_template=WINDOW_LABEL,
    )
    def compute_own() -> str:
        """Build, compare and store the networks of this run's own window."""
        own = _labelled(own_window())
        with workspace() as ws:
            if own not in (due := _due(ws, own, catch_up=False)):
                raise AirflowSkipException(f"The window {own} has no news.")
            _compute(ws, own, due[own])
        return own.label

    computed = compute.override(task_id="compute_earlier").expand_kwargs(plan_windows())
    publish_earlier = publish.override(task_id="publish_earlier", trigger_rule="all_done")
    [computed, publish_earlier.expand(window=computed)] >> caught_up()
    own = compute_own()
    computed >> own
    return publish(window=own)


def annotate_waiting(ws: "Workspace") -> None:
    """Annotate the documents that wait, since they decide which windows are due."""
    from comention.jobs.corpus.annotate import annotate

    if annotated := annotate(ws, wait=True).annotated:
        summarise(f"Annotated {counted(annotated, 'document')}.")


def _due(ws: "Workspace", own: Window, *, catch_up: bool) -> dict[Window, dict[str, Any]]:
    from comention.jobs.results.schedule import windows_due

    annotate_waiting(ws)
    return windows_due(ws, own, catch_up=catch_up)
