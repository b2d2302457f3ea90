"""### The weekly networks

Every Monday: build and compare the networks of the ISO week that has just ended, and publish its
report. Nothing is mailed.

- A week has too few quotes for the calibrated correlation, and often too few articles for
  reliable links. Its report says so.
- It also makes the missing weeks among the last 13, and revises the outdated ones. A backfill
  makes only its own.
- A manual run makes the last week that was over at its date.
- A week without any news is skipped.
"""

from datetime import timedelta

from airflow.sdk import CronDataIntervalTimetable, dag
from comention_window_tasks import scheduled_chain
from comention_wiring import dag_defaults, day_in_period

from comention.windows import Window


@dag(
    schedule=CronDataIntervalTimetable("0 0 * * 1", timezone="UTC"),
    description="Compare last week's networks, and publish the report",
    doc_md=__doc__,
    **dag_defaults(time_limit=timedelta(minutes=30)),
)
def networks_weekly() -> None:
    scheduled_chain(lambda: Window.of_week(day_in_period(lambda today: today - timedelta(weeks=1))))


networks_weekly()
