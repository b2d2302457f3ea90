"""### The monthly report

On the 3rd of each month: build and compare the networks of the three months that ended with the
month before, publish the report, and mail it. The run with the logical date 2012-10-03 makes the
window `2012-10` (August to October).

- It first annotates what is waiting. It also makes earlier windows that are missing, and revises
  those whose news, quotes or settings have changed. Only the run's own window is mailed.
- A window without any news is skipped. One with news on under 30% of its days is not mailed.
- A backfill makes only its own windows. Backfills and manual runs mail only if **mail** is ticked.
- Clearing a task never sends a mail twice. To send again: `comention report WINDOW --send`.
- For other thresholds, trigger `recompute_window`.
"""

from datetime import timedelta
from typing import Any

from airflow.sdk import CronDataIntervalTimetable, Param, dag, task
from comention_window_tasks import compute, plan, publish, send
from comention_wiring import dag_defaults, day_in_period

from comention.windows import Window


def own_window() -> Window:
    """Return the window that this run reports on."""
    return Window.of_month(day_in_period(lambda today: today - timedelta(days=today.day)))


@dag(
    schedule=CronDataIntervalTimetable("0 0 3 * *", timezone="UTC"),
    description="Compare the last three months' networks, then publish and mail the report",
    doc_md=__doc__,
    params={"mail": Param(False, type="boolean", title="Mail this manual run or backfill")},
    **dag_defaults(time_limit=timedelta(minutes=30)),
)
def networks_monthly() -> None:
    @task(execution_timeout=timedelta(hours=12))
    def plan_windows() -> list[dict[str, Any]]:
        """Annotate what is waiting, and list the windows that are due."""
        return plan(own_window())

    @task
    def mail() -> None:
        """Mail the report of this run's own window."""
        send(own_window())

    publish.expand(window=compute.expand_kwargs(plan_windows())) >> mail()


networks_monthly()
