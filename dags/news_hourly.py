"""### Collect and annotate the news

Every hour: poll the feeds that are due, download and clean their new articles, and annotate them.

- A failing feed does not fail the run. The log of `fetch` and the explorer name such feeds.
- `check_health` mails the problems that need action. After a successful run, `tidy_up` calls
  the heartbeat.
- A mistake in the settings fails the run, but feeds are still polled, because they drop old items.
- To add feeds: `comention feeds add starter`, or a feed's address, or an OPML file.
- Any task can be cleared: nothing is stored twice.
- A backfill polls nothing. For history, use `comention import documents`.
"""

from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from airflow.sdk import CronDataIntervalTimetable, Param, conf, dag, get_current_context, task
from comention_wiring import (
    DOCUMENTS,
    alert_settings,
    announce,
    dag_defaults,
    run_is,
    summarise,
    workspace,
)

from comention.airflow_internals import end_task_and_clear_run
from comention.wording import counted

# Fetching may take 40 minutes, so with this budget the run ends before the next one is due.
# The remaining documents are annotated in the next run.
_ANNOTATION_BUDGET = timedelta(minutes=10)
_REPORT_RETRY_HOURS = 6


def _retry_monthly_report() -> None:
    """Clear the latest scheduled monthly run, if it failed to mail, so that it tries again."""
    context = get_current_context()
    now = context["dag_run"].run_after.astimezone(UTC)
    if now.hour % _REPORT_RETRY_HOURS or run_is("backfill"):
        return
    month_before = (now - timedelta(days=2)).replace(day=1) - timedelta(days=1)
    dated = datetime(month_before.year, month_before.month, 3, tzinfo=UTC)
    runs = context["ti"].get_task_states("networks_monthly", logical_dates=[dated])
    for run_id, states in runs.items():
        mails = {states[name] for name in states if name.startswith(("mail", "studies.mail"))}
        if run_id.startswith("scheduled") and mails & {"failed", "upstream_failed"}:
            summarise(f"The monthly run {run_id} could not mail, and is tried again.")
            end_task_and_clear_run("networks_monthly", run_id)


@dag(
    schedule=CronDataIntervalTimetable("0 * * * *", timezone="UTC"),
    description="Poll the feeds, then clean and annotate their articles",
    doc_md=__doc__,
    params={"all_feeds": Param(False, type="boolean", title="Also poll feeds that are not due")},
    **dag_defaults(time_limit=timedelta(minutes=50)),
)
def news_hourly() -> None:
    @task
    def plan_sites(params: Any = None) -> list[list[str]]:
        """Split the sites that have work due into batches."""
        from comention.jobs.feeds.fetch import plan_batches

        if run_is("backfill"):
            return []
        with workspace(salvage=True) as ws:
            max_batches = ws.settings.tasks.fetch
            batches = plan_batches(ws, everything=params["all_feeds"], batches=max_batches)
            summarise(f"Sites with work due: {sum(map(len, batches)):,}.")
            return batches

    @task(outlets=[DOCUMENTS])
    def fetch(sites: list[str], params: Any = None) -> dict[str, int]:
        """Poll one batch of sites, and store their new articles."""
        from comention.jobs.feeds.fetch import fetch
        from comention.jobs.status import count_kept_documents

        with workspace(salvage=True) as ws:
            done = fetch(ws, sites=sites, everything=params["all_feeds"])
            summarise(*done.summary())
            announce(DOCUMENTS, new=done.stored, total=count_kept_documents(ws))
        return {name: count for name, count in asdict(done).items() if isinstance(count, int)}

    @task(trigger_rule="all_done")
    def plan_annotation() -> list[int]:
        """Decide how many tasks share the documents that are waiting."""
        from comention.jobs.results.schedule import annotation_tasks

        with workspace() as ws:
            tasks = annotation_tasks(ws)
            summarise(f"Annotation takes {counted(tasks, 'task')}.")
            return list(range(tasks))

    @task
    def annotate(share: int) -> int:
        """Annotate waiting and outdated documents that no other task has locked."""
        from comention.jobs.corpus.annotate import annotate, backlog

        with workspace() as ws:
            done = annotate(ws, budget=_ANNOTATION_BUDGET).annotated
            summarise(f"Annotated {counted(done, 'document')}. Still waiting: {backlog(ws):,}.")
            return done

    @task(trigger_rule="all_done")
    def check_health() -> None:
        """Mail the problems that need action, and the alerts that could not be sent before."""
        from comention.jobs.operations.watch import check_health

        with workspace(salvage=True) as ws:
            findings = check_health(ws, datetime.now(UTC), alert_settings(ws.settings.mail))
            problems = [f"{problem} -> {remedy}" for problem, remedy in findings]
            summarise(f"Findings that need action: {len(findings) or 'none'}.", amiss=problems)

    @task(trigger_rule="none_failed")
    def tidy_up() -> None:
        """Delete the logs that `[retention]` no longer keeps, and call the heartbeat."""
        from comention.jobs.operations.watch import call_heartbeat
        from comention.jobs.retention import prune_own_logs

        logs = Path(conf.get_mandatory_value("logging", "base_log_folder"))
        with workspace() as ws:
            prune_own_logs(ws, datetime.now(UTC), logs)
            summarise(f"Deleted the logs older than {ws.settings.retention.airflow_days} days.")
            if call_heartbeat(ws):
                summarise("Called the heartbeat.")
            _retry_monthly_report()

    fetched, shares, checked = fetch.expand(sites=plan_sites()), plan_annotation(), check_health()
    annotated = annotate.expand(share=shares)
    fetched >> shares
    annotated >> checked
    [fetched, annotated, checked] >> tidy_up()


news_hourly()
