"""### Recompute one window by hand

Trigger this DAG and fill in the form. It annotates pending documents, replaces the window's stored
result and report, and mails the report if **mail** is ticked.

- `2012-10` is the three months that end with October 2012. `2012-W41` is that ISO week, and
  `2013-03-15..2013-04-15` is those days. A window without news is skipped, so a mistyped year
  stores and mails nothing.
- With a **topic**, only the news on that subject counts. The result and its report are stored
  beside those without it.
- With a **study**, the result is that study's, and the mail goes to its recipients.
- A threshold left empty comes from `comention.toml`. A result with other thresholds is marked as
  such wherever it is shown. To go back, run this again with the thresholds empty.
"""

from datetime import UTC, datetime, timedelta
from typing import Any

from airflow.sdk import Param, dag, get_current_context, task
from airflow.sdk.exceptions import AirflowSkipException
from comention_window_tasks import WINDOW_LABEL, compute, publish, send
from comention_wiring import dag_defaults, summarise, workspace

from comention.hosting import WINDOW_FORMAT
from comention.settings.analysis import AnalysisSettings
from comention.thresholds import THRESHOLDS
from comention.windows import Window


def threshold(name: str) -> Param:
    """Make an optional field with the limits and the description of the setting of that name."""
    schema = AnalysisSettings.model_json_schema()["properties"][name]
    del schema["default"]
    schema |= {"type": ["null", schema["type"]], "title": name, "section": "Other thresholds"}
    return Param(None, **schema)


defaults = dag_defaults(time_limit=timedelta(minutes=30))
defaults["default_args"]["priority_weight"] = 100  # a user is waiting, so it precedes other runs


@dag(
    schedule=None,
    description="Compute and publish one window, with thresholds of your choice",
    doc_md=__doc__,
    params={
        "window": Param(
            type="string",
            format=WINDOW_FORMAT,
            title="Window",
            description="2012-10 for August to October 2012, 2012-W41 for one week, or"
            " 2013-03-15..2013-04-15 for those days.",
        ),
        "topic": Param(
            None,
            type=["null", "string"],
            title="Topic",
            description="Empty for all news. Or sovereign, banking, trade, energy, monetary,"
            " conflict, or one of your own.",
        ),
        "study": Param(
            None,
            type=["null", "string"],
            title="Study",
            description="Empty for the countries. Or the name of one of your studies.",
        ),
        "mail": Param(False, type="boolean", title="Mail the report"),
        **{name: threshold(name) for name in THRESHOLDS},
    },
    is_paused_upon_creation=False,
    **defaults,
)
def recompute_window() -> None:
    @task(execution_timeout=timedelta(hours=12))
    def prepare() -> dict[str, Any]:
        """Read the form, and annotate pending documents."""
        from comention.jobs.corpus.annotate import annotate
        from comention.jobs.corpus.selecting import topic_named
        from comention.jobs.results.compute import require_begun
        from comention.jobs.results.schedule import reason_not_to_compute

        form = get_current_context()["params"]
        with workspace(form.get("study")) as ws:
            window = Window.parse(form["window"])
            require_begun(window, datetime.now(UTC).date())
            topic = topic_named(ws, form.get("topic"))
            if reason := reason_not_to_compute(ws, window):
                summarise(amiss=[reason])
                raise AirflowSkipException(reason)
            annotated = annotate(ws, wait=True).annotated
            summarise(f"The window is {window}. Documents annotated: {annotated:,}.")
        overrides = {name: form[name] for name in THRESHOLDS if form.get(name) is not None}
        return {
            "window": window.label,
            "overrides": overrides,
            "topic": topic and topic.name,
            "study": ws.study.name,
        }

    @task(map_index_template=WINDOW_LABEL)
    def mail(window: str, topic: str | None = None, study: str | None = None) -> None:
        """Mail the report, if the form asked for it."""
        send(Window.parse(window), topic, study)

    form: Any = prepare()
    chosen = {"topic": form["topic"], "study": form["study"]}
    window: Any = compute(window=form["window"], overrides=form["overrides"], **chosen)
    publish(window=window, **chosen) >> mail(window, **chosen)


recompute_window()
