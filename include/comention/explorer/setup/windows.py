"""The page for recomputing a window, and for deleting a window's results."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from fastapi import Request

from comention.errors import ComentionError, InputError
from comention.explorer.setup.forms import Done, Form, form_page
from comention.form_fields import Field
from comention.jobs.corpus.annotate import backlog
from comention.jobs.corpus.selecting import topic_named
from comention.jobs.results.compute import require_begun
from comention.jobs.results.forget import forget
from comention.jobs.results.history import records_of_all_studies
from comention.jobs.results.outdated import outdated_results
from comention.jobs.results.schedule import all_due, newest_window, reason_not_to_compute
from comention.jobs.studies import in_study
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.settings.analysis import AnalysisSettings
from comention.study import Study, study_name
from comention.thresholds import SLIDERS, THRESHOLDS
from comention.windows import Window
from comention.wording import listed, result_in_words

_LABELS = {slider.name: slider.label for sliders in SLIDERS.values() for slider in sliders}
_LABELS["min_mentions"] = "Minimum mentions"
THRESHOLD_FIELDS = {name: Field(_LABELS[name]) for name in THRESHOLDS}


def _values(ws: Workspace, request: Request) -> dict[str, Any]:
    records = [each for each in records_of_all_studies(ws) if each.has_report]
    return {
        "records": records[::-1],
        "outdated": {o.record.name: o.reason for o in outdated_results(ws) if o.record.has_report},
        "topics": load_ontology(ws.home.ontology).topics.values(),
        "newest": newest_window(ws),
        "thresholds": usual_thresholds(ws),
    }


def usual_thresholds(ws: Workspace) -> list[tuple[str, str | None, float]]:
    """List each threshold with its description and its value in the settings."""
    fields = AnalysisSettings.model_fields
    return [(n, fields[n].description, getattr(ws.settings.analysis, n)) for n in THRESHOLDS]


def _recompute(ws: Workspace, form: Form) -> Done:
    ws, window = in_study(ws, form.text("study")), Window.parse(form.text("window"))
    study = ws.study.name
    require_begun(window, datetime.now(UTC).date())
    if reason := reason_not_to_compute(ws, window):
        raise InputError(reason)
    typed = {name: value for name in THRESHOLDS if (value := form.text(name))}
    checked = ws.settings.analysis.replaced(typed)
    thresholds = {name: getattr(checked, name) for name in typed}
    if (mail := bool(form.text("mail"))) and not ws.settings.mail.to:
        page = "Studies" if study else "Settings"
        raise InputError(f"Nobody gets the report yet. Add a recipient under {page}.")
    topic = topic_named(ws, form.text("topic")) if form.text("topic") else None
    chosen = thresholds | ({"topic": topic.name} if topic else {})
    chosen |= {"study": study} if study else {}
    run = form.start("recompute_window", window=window.label, mail=mail, **chosen)
    what = result_in_words(window, topic.title if topic else None, study)
    details = [f", with “{_LABELS[name]}” at {value:g}" for name, value in thresholds.items()]
    message = f"Started computing {what}{''.join(details)}{', to be mailed' * mail}."
    form.next_query.update({"study": study} if study else {})
    return Done(message, run)


def _catch_up(ws: Workspace, form: Form) -> Done:
    due = [str(each) for each in all_due(ws, datetime.now(UTC).date())]
    if backlog(ws):
        due.append("any window that changes when the waiting documents are annotated")
    if not due:
        raise InputError("No window is missing or outdated.")
    try:
        return Done(f"Started computing {listed(due, 6)}.", form.start("compute_due"))
    except ComentionError as error:
        # A team's copy of the DAGs may lack compute_due, or its roles may not allow that DAG.
        run = form.start("networks_monthly")
        return Done(f"{error} Started the monthly run instead, which makes only months.", run)


def _forget(ws: Workspace, form: Form) -> Done:
    window, topic = Window.parse(form.text("window")), form.text("topic")
    # Only the name is needed, so this also works for a study that is broken or has been removed.
    study = Study(study_name(form.text("study")))
    forget(replace(ws, study=study), window, topic)
    return Done(
        f"Deleted the results and the report of {result_in_words(window, topic, study.name)}."
    )


router = form_page(
    "/setup/windows",
    "setup/windows",
    _values,
    {"recompute": _recompute, "catch up": _catch_up, "forget": _forget},
    fields=THRESHOLD_FIELDS,
    dag_ids=["recompute_window", "compute_due"],
)
