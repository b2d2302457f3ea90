"""The tasks shared by the DAGs that compute windows, and the parameter that asks a run to mail."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from airflow.sdk import BaseOperatorLink, Param, get_current_context, task, task_group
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

from comention.airflow_internals import add_link
from comention.errors import ComentionError, InputError
from comention.home import Home
from comention.windows import Window, result_name
from comention.wording import counted, listed

if TYPE_CHECKING:
    from comention.jobs.workspace import Workspace

log = logging.getLogger("comention.tasks")

# Airflow shows this beside the task, in place of its index.
WINDOW_LABEL = "{{ window_label | default('') }}"
# This label is known before the task starts, so it appears even if the study cannot be opened.
_STUDY_LABEL = "{{ ti.task.op_kwargs.study | truncate(60) }}"
# The limit for each task, which leaves Airflow's other slots to the hourly run.
_MAX_PARALLEL = 2
_ANNOTATION_LIMIT = timedelta(hours=12)
# The form drops the parameters in the browser, so no DAG can detect that the switch was on.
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
        window, topic, study = map(operator.op_kwargs.get, ("window", "topic", "study"))
        known = isinstance(window, str) and all(isinstance(v, str | None) for v in (topic, study))
        return _report_address(window, topic, study) if known else ""


def _report_address(window: str, topic: str | None, study: str | None) -> str:
    from comention.jobs.workspace import settings_of

    airflow = airflow_address(settings_of(Home.default(), salvage=True).mail)
    folder = result_name(Window.parse(window), topic, study)
    return f"{airflow}/comention/reports/{folder}/index.html"


def _with_report_link(decorated: Any) -> Any:
    add_link(decorated, ReportLink(), "Publish")
    return decorated


def _label_task(window: Window, study: str | None = None) -> Window:
    label = result_name(window, None, study)
    get_current_context()["window_label"] = label  # type: ignore[typeddict-unknown-key]
    return window


def _result_title(ws: "Workspace", window: Window) -> str:
    return f"{window} for the study {ws.study.name}" if ws.study.name else window.label


def _event_fields(ws: "Workspace", window: Window) -> dict[str, str]:
    """Return the fields that identify a result on an Asset's event."""
    return {"window": window.label} | ({"study": ws.study.name} if ws.study.name else {})


def _compute(
    ws: "Workspace", window: Window, overrides: dict[str, Any], topic: str | None = None
) -> None:
    from comention.jobs.results.compute import compute_in_turn

    result = compute_in_turn(ws, window, overrides, topic)
    links = result.links[result.links["method"] == "calibrated"]
    news, market = (int(links[network].sum()) for network in ("in_news", "in_cds"))
    documents = int(result.record.documents)
    summarise(
        f"Computed {_result_title(ws, window)} ({window.start} to {window.last_day}) from"
        f" {counted(documents, 'document')}{f' on the topic {topic}' if topic else ''}.",
        f"By the calibrated method: {counted(news, 'link')} in the news, {market:,} in the market.",
    )
    announce(
        NETWORKS,
        **_event_fields(ws, window),
        documents=documents,
        news_links=news,
        market_links=market,
    )


def _compute_own(ws: "Workspace", own: Window) -> None:
    if own not in (due := _due_windows(ws, own, catch_up=False)):
        raise AirflowSkipException(f"The window {own} has no news.")
    _compute(ws, own, due[own])


def _publish(ws: "Workspace", window: Window, topic: str | None = None) -> str:
    from comention.jobs.results.report import publish

    page = publish(ws, window, topic=topic)
    address = _report_address(window.label, topic, ws.study.name)
    summarise(f"Published the report of {_result_title(ws, window)}: {address}")
    total = len(list(ws.home.reports.glob(f"*/{page.name}")))
    announce(REPORTS, **_event_fields(ws, window), report=address, total=total)
    return str(page)


@task(outlets=[NETWORKS], map_index_template=WINDOW_LABEL, max_active_tis_per_dag=_MAX_PARALLEL)
def compute(
    window: str, overrides: dict[str, Any], topic: str | None = None, study: str | None = None
) -> str:
    """Build the news and CDS networks by both methods, compare them, and store all at once."""
    with workspace(study) as ws:
        _compute(ws, _label_task(Window.parse(window), study), overrides, topic)
    return window


@task(
    task_id="compute",
    multiple_outputs=False,
    outlets=[NETWORKS],
    map_index_template=WINDOW_LABEL,
    max_active_tis_per_dag=_MAX_PARALLEL,
)
def compute_one(
    window: str, overrides: dict[str, Any], topic: str | None, study: str | None = None
) -> dict[str, Any]:
    """Build, compare and store one window's networks, and pass on what to publish."""
    with workspace(study) as ws:
        _compute(ws, _label_task(Window.parse(window), study), overrides, topic)
    return {"window": window, "topic": topic, "study": study}


@_with_report_link
@task(outlets=[REPORTS], map_index_template=WINDOW_LABEL, max_active_tis_per_dag=_MAX_PARALLEL)
def publish(window: str, topic: str | None = None, study: str | None = None) -> str:
    """Write the report's folder, and return the path of its page."""
    with workspace(study) as ws:
        return _publish(ws, _label_task(Window.parse(window), study), topic)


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


def send(
    window: Window,
    topic: str | None = None,
    study: str | None = None,
    *,
    needs_readers: bool = True,
) -> None:
    """Mail the report if the schedule or the run's parameters ask for it, and only once.

    A run that was asked to mail fails if there is no recipient, unless ``needs_readers`` is off.
    """
    from comention.jobs.mail.reports import send_report
    from comention.jobs.results.schedule import reason_not_to_mail

    context = get_current_context()
    asked = context["params"]["mail"]
    if not asked and not run_is("scheduled"):
        raise AirflowSkipException(not_asked_to_send())
    with workspace(study) as ws:
        if asked and needs_readers and not (ws.settings.mail.to or ws.settings.hooks.chat):
            page = "Studies" if study else "Settings"
            raise InputError(
                "This run was asked to mail, but nobody gets the report. Add a recipient in the"
                f" explorer, under Set up, {page}, and clear this task."
            )
        if reason := reason_not_to_mail(ws, _label_task(window, study), asked=asked, topic=topic):
            raise AirflowSkipException(reason)
        occasion = f"{context['ti'].dag_id} {context['run_id']}" if asked else "monthly"
        mail = mail_settings(ws.settings.mail)
        airflow, title = airflow_address(mail), _result_title(ws, window)
        sent = send_report(ws, window, occasion=occasion, mail=mail, topic=topic, airflow=airflow)
        if not mail.to:
            outcome = "was posted to chat" if sent else "is in the chat already, or in the outbox"
            summarise(f"The lead of {title} {outcome}. Nobody gets the report by mail.")
        elif sent:
            summarise(f"Mailed the report of {title} to {listed(mail.to, 5)}.")
        else:
            summarise(f"The report of {title} had been mailed already.")


def scheduled_chain(own_window: Callable[[], Window], *, with_studies: bool = False) -> Any:
    """Add a scheduled DAG's tasks, and return the one that publishes the run's own window.

    That window is computed after the earlier windows, even if they fail, because its report is
    compared with them. The studies' tasks run beside the countries' tasks, and send their own mail.
    """

    @task(execution_timeout=_ANNOTATION_LIMIT, map_index_template=WINDOW_LABEL)
    def plan_windows() -> list[dict[str, Any]]:
        """Annotate pending documents, and list the earlier windows that are missing or outdated."""
        own = _label_task(own_window())
        with workspace() as ws:
            due = _earlier_due_windows(ws, own)
        return [{"window": window.label, "overrides": values} for window, values in due.items()]

    @task(trigger_rule="none_failed_min_one_success")
    def caught_up() -> None:
        """Make the run fail if an earlier window has failed."""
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
        own = _label_task(own_window())
        with workspace() as ws:
            _compute_own(ws, own)
        return own.label

    computed = compute.override(task_id="compute_earlier").expand_kwargs(plan_windows())
    publish_earlier = publish.override(task_id="publish_earlier", trigger_rule="all_done")
    earlier = [computed, publish_earlier.expand(window=computed)]
    if with_studies:
        earlier.append(_study_chains(own_window))
    earlier >> caught_up()
    own = compute_own()
    computed >> own
    return publish(window=own)


def _study_chains(own_window: Callable[[], Window]) -> Any:
    """Add a chain of tasks for each study, and return the task that makes its earlier windows.

    In a mapped group a task waits only for its own study. Airflow cannot map within such a group,
    so one task goes through a study's earlier windows.
    """
    shared_options: dict[str, Any] = {
        "execution_timeout": _ANNOTATION_LIMIT,
        "outlets": [NETWORKS, REPORTS],
        "map_index_template": _STUDY_LABEL,
    }

    @task
    def plan_studies() -> list[dict[str, str]]:
        """List the studies. One with a mistake is listed too, and fails in its own tasks."""
        from comention.jobs.studies import study_names

        with workspace() as ws:
            names = study_names(ws)
            summarise(f"Studies: {listed(names, 12) or 'none'}.")
        return [{"window": own_window().label, "study": name} for name in names]

    @task(max_active_tis_per_dag=1, **shared_options)  # it may hold its slot for hours
    def catch_up(window: str, study: str) -> None:
        """Compute and publish the study's earlier windows that are missing or outdated."""
        with _study_workspace(study) as ws:
            errors = []
            for earlier, overrides in _earlier_due_windows(ws, Window.parse(window)).items():
                try:
                    _compute(ws, earlier, overrides)
                    _publish(ws, earlier)
                except Exception as error:  # raised below, once the others are made
                    log.warning("%s was not made. %s", earlier, error)
                    errors.append(error)
            if errors:
                raise errors[0]

    @_with_report_link
    @task(
        task_id="publish",
        trigger_rule="all_done",
        max_active_tis_per_dag=_MAX_PARALLEL,
        **shared_options,
    )
    def publish_own(window: str, study: str) -> str:
        """Compute and publish the study's report of this run's own window."""
        with _study_workspace(study) as ws:
            _compute_own(ws, own := Window.parse(window))
            return _publish(ws, own)

    @task(map_index_template=_STUDY_LABEL)
    def mail(window: str, study: str, page: str | None) -> None:
        """Mail the study's report to the study's own recipients, if it has any."""
        # When a cleared run finds more studies than before, Airflow starts this task too early.
        if not page:
            raise ComentionError(f"The report of the study {study} has not been published.")
        send(Window.parse(window), study=study, needs_readers=False)

    @task_group
    def studies(window: str, study: str) -> Any:
        earlier, page = (
            catch_up(window=window, study=study),
            publish_own(window=window, study=study),
        )
        earlier >> page
        mail(window=window, study=study, page=page)
        return earlier

    return studies.expand_kwargs(plan_studies())


@contextmanager
def _study_workspace(study: str) -> Iterator["Workspace"]:
    """Open the study ``[studies.NAME]``. Here ``countries`` is an error, not the default study."""
    from comention.jobs.studies import with_study

    with workspace() as ws:
        yield with_study(ws, study, ws.settings.studies.get(study))


def annotate_waiting(ws: "Workspace") -> None:
    """Annotate pending documents, since they decide which windows are due."""
    from comention.jobs.corpus.annotate import annotate

    if annotated := annotate(ws, wait=True).annotated:
        summarise(f"Annotated {counted(annotated, 'document')}.")


def _earlier_due_windows(ws: "Workspace", own: Window) -> dict[Window, dict[str, Any]]:
    due = _due_windows(ws, own, catch_up=not run_is("backfill"))
    due.pop(own, None)
    earlier = listed([window.label for window in due], 12) or "none"
    summarise(f"This run's window is {own}. Earlier ones to make: {earlier}.")
    return due


def _due_windows(ws: "Workspace", own: Window, *, catch_up: bool) -> dict[Window, dict[str, Any]]:
    from comention.jobs.results.schedule import windows_due

    annotate_waiting(ws)
    return windows_due(ws, own, catch_up=catch_up)
