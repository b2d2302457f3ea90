"""### Collect and annotate the news

Every hour: poll the feeds that are due, download and clean their new articles, and annotate them.

- A failing feed does not fail the run. `comention status` and the explorer list such feeds.
- To add feeds: `comention feeds add starter`, or a feed's address, or an OPML file.
- Any task can be cleared: nothing is stored twice.
- Feeds have no past, so a backfill polls nothing. For history, use `comention import documents`.
"""

from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from airflow.sdk import CronDataIntervalTimetable, Param, dag, task
from airflow.sdk.configuration import conf
from comention_wiring import dag_defaults, mail_settings, run_is, workspace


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
        with workspace() as ws:
            return plan_batches(ws, everything=params["all_feeds"], batches=ws.settings.tasks.fetch)

    @task
    def fetch(sites: list[str], params: Any = None) -> dict[str, int]:
        """Poll one batch of sites, and store their new articles."""
        from comention.jobs.feeds.fetch import fetch

        with workspace() as ws:
            return asdict(fetch(ws, sites=sites, everything=params["all_feeds"]))

    @task(trigger_rule="all_done")
    def plan_annotation() -> list[int]:
        """Decide how many tasks share the documents that are waiting."""
        from comention.jobs.results.schedule import annotation_tasks

        with workspace() as ws:
            return list(range(annotation_tasks(ws)))

    @task
    def annotate(share: int) -> int:
        """Annotate waiting and outdated documents that no other task has claimed."""
        from comention.jobs.corpus.annotate import annotate

        with workspace() as ws:
            return annotate(ws).annotated

    @task(trigger_rule="none_failed")
    def tidy_up() -> None:
        """Delete the logs that `[retention]` no longer keeps, and warn if the news has stopped."""
        from comention.jobs.mail.alerts import check_news_arriving
        from comention.jobs.retention import prune_logs

        now = datetime.now(UTC)
        with workspace() as ws:
            prune_logs(ws, now, Path(conf.get_mandatory_value("logging", "base_log_folder")))
            check_news_arriving(ws, now, mail=mail_settings(ws.settings.mail))

    fetched, shares = fetch.expand(sites=plan_sites()), plan_annotation()
    fetched >> shares
    [fetched, annotate.expand(share=shares)] >> tidy_up()


news_hourly()
