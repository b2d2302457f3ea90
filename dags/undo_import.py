"""### Undo an import of documents or mentions

**Undo**, under **Set up, Archives** in the explorer, starts this DAG. The import's documents are
deleted, and those that it had replaced are restored. The affected windows become outdated, and
**Compute what is due** revises them.

An undo that was stopped resumes when its task is retried.
"""

from datetime import timedelta

from airflow.sdk import Param, dag, get_current_context, task
from comention_wiring import dag_defaults, summarise, workspace


@dag(
    schedule=None,
    description="Undo an import of documents or mentions",
    doc_md=__doc__,
    params={"number": Param(type="integer", minimum=1, title="The import's number")},
    is_paused_upon_creation=False,
    **dag_defaults(time_limit=timedelta(hours=24)),
)
def undo_import() -> None:
    @task
    def undo() -> None:
        """Undo the import, and note the outcome in the explorer's log."""
        from comention.jobs.undoing import undo_for_user

        context = get_current_context()
        run, number = context["dag_run"], context["params"]["number"]
        with workspace() as ws:
            summarise(undo_for_user(ws, number, run.triggering_user_name or "", run.run_id))

    undo()


undo_import()
