"""### Import quotes

Every day at 00:00 UTC: import the files in the home's `inbox/prices/`, fetch the day before from
the `[prices]` URL sources, and check the quotes' quality.

- Trigger this DAG to import a file that you have just dropped in the inbox.
- A refused file fails `import_inbox` after the others are imported. It is set aside with the
  reason, which the task's log and `comention status` also show.
- Each run also fetches the days of the last three weeks that are still missing. A backfill fetches
  older days, one day per run.
"""

from datetime import UTC, datetime, timedelta
from typing import Any

from airflow.sdk import CronDataIntervalTimetable, dag, task
from comention_wiring import (
    QUOTES,
    announce,
    dag_defaults,
    day_in_period,
    run_is,
    summarise,
    workspace,
)

from comention.wording import counted


def _report(imported: list[Any]) -> None:
    """Summarise the imported files in the task's log, and put the totals on the Asset's event."""
    changes = [each.changes for each in imported]
    new, revised = sum(each.added for each in changes), sum(each.revised for each in changes)
    total = f"Imported {counted(len(imported), 'file')}: {new:,} new quotes, {revised:,} revised."
    summarise(total, *(each.lines()[0] for each in imported[-5:]))
    announce(QUOTES, new=new, revised=revised)


@dag(
    schedule=CronDataIntervalTimetable("0 0 * * *", timezone="UTC"),
    description="Import quotes from the inbox and from URL sources",
    doc_md=__doc__,
    **dag_defaults(time_limit=timedelta(minutes=30)),
)
def prices_daily() -> None:
    @task(outlets=[QUOTES])
    def import_inbox() -> None:
        """Import every complete file in the inbox, and delete those imported long ago."""
        from comention.jobs.prices.unattended import clean_inbox, import_inbox

        with workspace() as ws:
            if removed := clean_inbox(ws, datetime.now(UTC)):
                summarise(f"Deleted {counted(len(removed), 'old file')} from imported/.")
            _report(import_inbox(ws))

    @task(outlets=[QUOTES])
    def import_url_sources() -> None:
        """Fetch this run's day from each URL source, and the recent days that are missing."""
        from comention.jobs.prices.unattended import import_url_sources
        from comention.prices.url_patterns import CATCH_UP

        with workspace() as ws:
            day = day_in_period(lambda today: today - timedelta(days=1))
            _report(import_url_sources(ws, day, day if run_is("backfill") else day - CATCH_UP))

    @task(trigger_rule="none_failed")
    def check_quality() -> None:
        """Flag frozen runs, gaps and jumps, and warn of those that are new. Nothing is deleted."""
        from comention.jobs.prices.quality import check_quality

        with workspace() as ws:
            check_quality(ws)

    [import_inbox(), import_url_sources()] >> check_quality()


prices_daily()
