"""### Compute the windows that are due

**Compute what is due**, in the explorer, starts this DAG. It annotates what is waiting, and then
computes and publishes what Health lists. Nothing is mailed.

- It revises every outdated result of the countries and the studies: months, weeks, other days, and
  those with a topic. Each keeps its thresholds. A study with a mistake is left out.
- It makes the months that are over, and have news but no result or no report.
- A window that was forgotten stays so. To make it again, trigger `recompute_window`.
"""

from datetime import UTC, datetime, timedelta
from typing import Any

from airflow.sdk import dag, task
from comention_window_tasks import annotate_waiting, compute_one, publish
from comention_wiring import dag_defaults, summarise, workspace

from comention.wording import listed

_MOST_WINDOWS = 1000  # Airflow maps a task over 1,024 at most


@dag(
    schedule=None,
    description="Compute and publish the windows that are missing or outdated",
    doc_md=__doc__,
    is_paused_upon_creation=False,
    **dag_defaults(time_limit=timedelta(minutes=30)),
)
def compute_due() -> None:
    @task(execution_timeout=timedelta(hours=12))
    def plan_windows() -> list[dict[str, Any]]:
        """Annotate what is waiting, and list the windows that are missing or outdated."""
        from comention.jobs.results.schedule import all_due

        with workspace() as ws:
            annotate_waiting(ws)
            due = all_due(ws, datetime.now(UTC).date())
            summarise(f"Windows to make: {listed(list(map(str, due)), 12) or 'none'}.")
            if len(due) > _MOST_WINDOWS:
                summarise(amiss=[f"A run makes the newest {_MOST_WINDOWS:,}. Start another."])
        return [each._asdict() | {"window": each.window.label} for each in due[-_MOST_WINDOWS:]]

    @task(trigger_rule="none_failed_min_one_success")
    def caught_up() -> None:
        """Pass a window's failure on to the run."""
        with workspace():
            summarise("Every window that was due is computed and published.")

    # A report compares itself with the windows before it, so all are computed first.
    computed = compute_one.expand_kwargs(plan_windows())
    [computed, publish.override(trigger_rule="all_done").expand_kwargs(computed)] >> caught_up()


compute_due()
