"""### Import CDS quotes

Every day at 00:00 UTC: import the files in the home's `inbox/prices/`, fetch the day before from
the `[prices]` URL sources, and check the quotes' quality.

- Trigger this DAG to import a file that you have just dropped in the inbox.
- A refused file fails `import_inbox` after the good ones are in. It is set aside with its reason,
  which the task's log and `comention status` also give.
- A backfill fetches past days from the URL sources.
"""

from datetime import timedelta

from airflow.sdk import CronDataIntervalTimetable, dag, task
from comention_wiring import dag_defaults, day_in_period, workspace


@dag(
    schedule=CronDataIntervalTimetable("0 0 * * *", timezone="UTC"),
    description="Import CDS quotes from the inbox and from URL sources",
    doc_md=__doc__,
    **dag_defaults(time_limit=timedelta(minutes=30)),
)
def prices_daily() -> None:
    @task
    def import_inbox() -> None:
        """Import every complete file in the inbox."""
        from comention.jobs.prices.inbox import import_inbox

        with workspace() as ws:
            import_inbox(ws)

    @task
    def import_url_sources() -> None:
        """Fetch this run's day from each URL source."""
        from comention.jobs.prices.inbox import import_url_sources

        with workspace() as ws:
            import_url_sources(ws, day_in_period(lambda today: today - timedelta(days=1)))

    @task(trigger_rule="none_failed")
    def check_quality() -> None:
        """Flag frozen runs, gaps and jumps. Nothing is deleted."""
        from comention.jobs.prices.quality import check_quality

        with workspace() as ws:
            check_quality(ws)

    [import_inbox(), import_url_sources()] >> check_quality()


prices_daily()
