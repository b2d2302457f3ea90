"""### Compute the windows that are due

**Compute what is due**, in the explorer, starts this DAG. It annotates pending documents, and then
computes and publishes the windows that Health lists. Nothing is mailed.

- It revises every outdated result of the countries and the studies: months, weeks, date ranges, and
  those with a topic. Each keeps its thresholds. A study with invalid settings is skipped.
- It computes the months that have ended and have news but no result or no report.
- A forgotten window is not computed again. To restore it, trigger `recompute_window`.
"""

from datetime import UTC, datetime, timedelta
from typing import Any

from airflow.sdk import dag, task
from comention_window_tasks import annotate_waiting, compute_one, publish
from comention_wiring import dag_defaults, summarise, workspace

from comention.wording import listed

_MAX_WINDOWS = 1000  # Airflow maps a task over 1,024 at most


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
        """Annotate pending documents, and list the windows that are missing or outdated."""
        from comention.jobs.results.schedule import all_due

        with workspace() as ws:
            annotate_waiting(ws)
            due = all_due(ws, datetime.now(UTC).date())
            summarise(f"Windows to make: {listed(list(map(str, due)), 12) or 'none'}.")
            if len(due) > _MAX_WINDOWS:
                summarise(amiss=[f"A run makes the newest {_MAX_WINDOWS:,}. Start another."])
        return [each._asdict() | {"window": each.window.label} for each in due[-_MAX_WINDOWS:]]

    @task(trigger_rule="none_failed_min_one_success")
    def caught_up() -> None:
        """Make the run fail if a window has failed."""
        with workspace():
            summarise("Every window that was due is computed and published.")

    # A report is compared with the windows before it, so all are computed first.
    computed = compute_one.expand_kwargs(plan_windows())
    [computed, publish.override(trigger_rule="all_done").expand_kwargs(computed)] >> caught_up()


compute_due()
