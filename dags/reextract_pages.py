"""### Extract the stored pages again

Trigger this after an upgrade, or when Health says that pages were lost to an error. It reads the
raw pages that are still stored, replaces the texts that change, and retries the articles that
were lost. The next hourly run annotates them.
"""

from datetime import date, timedelta

from airflow.sdk import Param, dag, get_current_context, task
from comention_wiring import dag_defaults, summarise, workspace


@dag(
    schedule=None,
    description="Extract the stored raw pages again, including those whose extraction failed",
    doc_md=__doc__,
    params={"since": Param(None, type=["null", "string"], format="date", title="Fetched since")},
    is_paused_upon_creation=False,
    **dag_defaults(time_limit=timedelta(hours=12)),
)
def reextract_pages() -> None:
    @task
    def reextract() -> None:
        """Read the pages, and store what has changed."""
        from comention.jobs.feeds.reextract import reextract

        since = get_current_context()["params"]["since"]
        with workspace() as ws:
            done = reextract(ws, date.fromisoformat(since) if since else None)
            summarise(
                f"Pages read: {done.pages:,}. Changed: {done.changed:,}. No article after all:"
                f" {done.withdrawn:,}. Errors: {done.errors:,}."
            )

    reextract()


reextract_pages()
