"""### Report the day's breakouts, surges and events

Every day at 06:00 UTC: look at the week that ended the day before, for pairs of countries that were
suddenly named together, for surges of a country's attention or stress, and for reported downgrades,
upgrades, outlooks, defaults and rescues. Group them by story, mail them to `mail.breakouts_to`, and
post them to `hooks.breakouts` and `hooks.chat`.
The run with the logical date 2013-03-20 evaluates that day, using the news up to it.

- Breakouts and surges need eight weeks of news. On a day without anything new, nothing is sent.
- A day has one message at most. Clearing a task never sends it twice.
- A mail or post that fails waits, and each run of `news_hourly` tries it again.
- A scheduled run also reports what was missed in the previous six days, as after an outage.
- Backfills and manual runs send only if **mail** is ticked. **Airflow's Backfill form also needs
  Override parameters on existing runs ticked**, or it drops that choice.
- To look without sending: `comention breakouts`, `comention surges` and `comention events`.
"""

from datetime import date, timedelta

from airflow.sdk import CronDataIntervalTimetable, dag, get_current_context, task
from airflow.sdk.exceptions import AirflowSkipException
from comention_window_tasks import mail_switch, not_asked_to_send
from comention_wiring import (
    airflow_address,
    dag_defaults,
    mail_settings,
    run_is,
    summarise,
    workspace,
)


def own_day() -> date:
    """Return the day that this run evaluates: its logical date, or else yesterday."""
    # A manual run's data interval is the last one before its logical date, a day too early.
    run = get_current_context()["dag_run"]
    return (run.logical_date or run.run_after - timedelta(days=1)).date()


def require_sending() -> None:
    """Skip this task, unless the schedule or the run's parameters ask for a message."""
    if not may_send():
        raise AirflowSkipException(not_asked_to_send())


def may_send() -> bool:
    """Return whether this run sends: it is scheduled, or its parameters ask for it."""
    return bool(get_current_context()["params"]["mail"]) or run_is("scheduled")


@dag(
    schedule=CronDataIntervalTimetable("0 6 * * *", timezone="UTC"),
    description="Mail or post the day's breakouts, surges and events, grouped by story",
    doc_md=__doc__,
    params={"mail": mail_switch("Mail and post the message")},
    **dag_defaults(time_limit=timedelta(minutes=30)),
)
def breakouts_daily() -> None:
    @task(execution_timeout=timedelta(hours=12))
    def find() -> None:
        """Annotate pending documents, and find the day's breakouts, surges and events."""
        from comention.jobs.corpus.annotate import annotate
        from comention.jobs.mail.daily import found_on, raise_day

        day = own_day()
        with workspace() as ws:
            annotate(ws, wait=True)
            if may_send():
                found = raise_day(ws, day, catch_up=run_is("scheduled"))
            else:
                found = found_on(ws, day)
            summarise(found.describe(day))

    @task
    def mail() -> None:
        """Mail the day's message to the recipients who have not received it."""
        from comention.jobs.mail.breakouts import mail_breakouts

        with workspace() as ws:
            require_sending()
            if not ws.settings.mail.breakouts_to:
                raise AirflowSkipException("Nobody is listed under `breakouts_to` in [mail].")
            settings = mail_settings(ws.settings.mail)
            settings = settings.model_copy(update={"base_url": airflow_address(settings)})
            sent = mail_breakouts(ws, own_day(), settings)
            summarise("Mailed the day's message." if sent else "There is nothing new to mail.")

    @task
    def post() -> None:
        """Post the day's message to the webhook, unless it was posted already."""
        from comention.jobs.mail.breakouts import post_breakouts

        with workspace() as ws:
            require_sending()
            if not ws.settings.hooks.breakouts:
                raise AirflowSkipException("There is no address under `breakouts` in [hooks].")
            sent = post_breakouts(ws, own_day())
            summarise("Posted the day's message." if sent else "There is nothing new to post.")

    @task
    def chat() -> None:
        """Post the day's message to the chat addresses that have not had it."""
        from comention.jobs.mail.chat import post_day_to_chat

        with workspace() as ws:
            require_sending()
            if not ws.settings.hooks.chat:
                raise AirflowSkipException("There is no address under `chat` in [hooks].")
            links = {"base_url": airflow_address(ws.settings.mail)}
            sent = post_day_to_chat(ws, own_day(), ws.settings.mail.model_copy(update=links))
            summarise("Posted the day's message." if sent else "There is nothing new to post.")

    find() >> [mail(), post(), chat()]


breakouts_daily()
