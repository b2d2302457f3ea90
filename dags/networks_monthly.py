"""### The monthly report

On the 3rd of each month: build and compare the networks of the three months that ended with the
month before, publish the report, and mail it. Airflow dates a scheduled run by the start of its
period: the one with the logical date 2012-10-03 runs on 3 November, and makes the window `2012-10`
(August to October). So does a backfill of that date.

- **A manual run makes the last window that was over at its date.** Dated 2012-10-03, it makes
  `2012-09`. To name a window, or for other thresholds, trigger `recompute_window`.
- It first annotates pending documents. It also makes earlier windows that are missing, and revises
  those whose news, quotes or settings have changed. Only the run's own window is mailed. If an
  earlier one fails, the run fails, but its own window is still published and mailed.
- The group `studies` does the same for each study, and mails it to its own `mail_to`, if any. A
  study that fails fails the run, but does not hold up the other studies or the countries.
- If the latest scheduled run could not mail a report, `news_hourly` clears it every six hours until
  it can. The reports that have gone out are not sent again.
- A window without any news is skipped. One with news on under 30% of its days is not mailed.
- A backfill makes only its own windows. Backfills and manual runs mail only if **mail** is ticked.
  **Airflow's Backfill form also needs Override parameters on existing runs ticked**, or it drops
  that choice.
- Clearing a task never sends a mail twice. To send again: `comention report WINDOW --send`.
"""

from datetime import timedelta

from airflow.sdk import CronDataIntervalTimetable, dag, task
from comention_window_tasks import WINDOW_LABEL, mail_switch, scheduled_chain, send
from comention_wiring import dag_defaults, day_in_period

from comention.windows import Window

_MAIL = mail_switch(
    "Mail the report",
    "A manual run makes the last window that was over at its logical date: dated"
    " 2012-10-03, it makes 2012-09. To name a window, trigger recompute_window instead.",
)


def own_window() -> Window:
    """Return the window that this run reports on."""
    return Window.of_month(day_in_period(lambda today: today - timedelta(days=today.day)))


@dag(
    schedule=CronDataIntervalTimetable("0 0 3 * *", timezone="UTC"),
    description="Compare the last three months' networks, then publish and mail the report",
    doc_md=__doc__,
    params={"mail": _MAIL},
    **dag_defaults(time_limit=timedelta(minutes=30)),
)
def networks_monthly() -> None:
    @task(map_index_template=WINDOW_LABEL)
    def mail() -> None:
        """Mail the report of this run's own window."""
        send(own_window())

    scheduled_chain(own_window, with_studies=True) >> mail()


networks_monthly()
