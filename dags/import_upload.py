"""### Import an archive that was uploaded in the browser

The explorer starts this DAG: upload the file under **Set up, Archives**. It imports the file,
annotates its articles and deletes it. The outcome is also in the explorer's log.

An import that was stopped resumes when its task is retried.
"""

from datetime import timedelta

from airflow.sdk import Param, dag, get_current_context, task
from comention_wiring import DOCUMENTS, announce, dag_defaults, summarise, workspace


@dag(
    schedule=None,
    description="Import and annotate an archive that was uploaded in the explorer",
    doc_md=__doc__,
    params={
        "upload": Param(type="string", title="The upload's key"),
        "kind": Param("documents", enum=["documents", "mentions"], title="It holds"),
        "dayfirst": Param(None, type=["null", "boolean"], title="05/06 is in June"),
        "columns": Param(None, type=["null", "string"], title="Documents: column names"),
        "source": Param(None, type=["null", "string"], title="Mentions: whose ids they are"),
        "again": Param(False, type="boolean", title="Read it even if it was imported before"),
    },
    is_paused_upon_creation=False,
    **dag_defaults(time_limit=timedelta(hours=24)),
)
def import_upload() -> None:
    @task(outlets=[DOCUMENTS])
    def import_file() -> None:
        """Import the file, and note the outcome in the explorer's log."""
        from comention.jobs.archives.uploads import import_upload

        context = get_current_context()
        run = context["dag_run"]
        with workspace() as ws:
            outcome_text, counts = import_upload(
                ws, run.triggering_user_name or "", run.run_id, **context["params"]
            )
            summarise(outcome_text)
            announce(DOCUMENTS, new=counts.new)

    @task
    def annotate() -> None:
        """Annotate the new articles."""
        from comention.jobs.corpus.annotate import annotate

        with workspace() as ws:
            summarise(f"Documents annotated: {annotate(ws, wait=True).annotated:,}.")

    import_file() >> annotate()


import_upload()
