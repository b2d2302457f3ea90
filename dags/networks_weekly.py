"""### The weekly networks

Every Monday: build and compare the networks of the ISO week that has just ended, and publish its
report. Nothing is mailed.

- A week has too few quotes for the calibrated correlation, and often too few articles for firm
  links. Its report says so.
- It also makes the missing or changed weeks among the last 13. A backfill makes only its own.
- A week without any news is skipped.
"""

from datetime import timedelta
from typing import Any

from airflow.sdk import CronDataIntervalTimetable, dag, task
from comention_window_tasks import compute, plan, publish
from comention_wiring import dag_defaults, day_in_period

from comention.windows import Window


@dag(
    schedule=CronDataIntervalTimetable("0 0 * * 1", timezone="UTC"),
    description="Compare last week's networks, and publish the report",
    doc_md=__doc__,
    **dag_defaults(time_limit=timedelta(minutes=30)),
)
def networks_weekly() -> None:
    @task(execution_timeout=timedelta(hours=12))
    def plan_windows() -> list[dict[str, Any]]:
        """Annotate what is waiting, and list the weeks that are due."""
        return plan(Window.of_week(day_in_period(lambda today: today - timedelta(weeks=1))))

    publish.expand(window=compute.expand_kwargs(plan_windows()))


networks_weekly()
