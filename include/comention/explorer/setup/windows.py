"""Recomputing a window, and forgetting one."""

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
from comention.jobs.results.history import records_of
from comention.jobs.results.outdated import outdated_results
from comention.jobs.results.schedule import all_due, newest_window, reason_not_to_compute
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.settings.analysis import AnalysisSettings
from comention.thresholds import SLIDERS, THRESHOLDS
from comention.windows import Window
from comention.wording import listed

_LABELS = {slider.name: slider.label for sliders in SLIDERS.values() for slider in sliders}
_LABELS["min_mentions"] = "Least mentions"
_FIELDS = {name: Field(_LABELS[name]) for name in THRESHOLDS}


def _values(ws: Workspace, request: Request) -> dict[str, Any]:
    fields = AnalysisSettings.model_fields
    return {
        "records": records_of(ws)[::-1],
        "outdated": {
            o.record.name: o.reason for o in outdated_results(ws) if o.record.kind == "country"
        },
        "topics": load_ontology(ws.home.ontology).topics.values(),
        "newest": newest_window(ws),
        "thresholds": [
            (n, fields[n].description, getattr(ws.settings.analysis, n)) for n in THRESHOLDS
        ],
    }


def _recompute(ws: Workspace, form: Form) -> Done:
    window = Window.parse(form.text("window"))
    require_begun(window, datetime.now(UTC).date())
    if reason := reason_not_to_compute(ws, window):
        raise InputError(reason)
    typed = {name: value for name in THRESHOLDS if (value := form.text(name))}
    checked = ws.settings.analysis.replaced(typed)
    thresholds = {name: getattr(checked, name) for name in typed}
    if (mail := bool(form.text("mail"))) and not ws.settings.mail.to:
        raise InputError("Nobody gets the report yet. Add a recipient under Settings.")
    topic = topic_named(ws, form.text("topic"))
    chosen = thresholds | ({"topic": topic.name} if topic else {})
    run = form.start("recompute_window", window=window.label, mail=mail, **chosen)
    details = [f" on {topic.title}"] if topic else []
    details += [f", with “{_LABELS[name]}” at {value:g}" for name, value in thresholds.items()]
    return Done(f"Started computing {window}{''.join(details)}{', to be mailed' * mail}.", run)


def _catch_up(ws: Workspace, form: Form) -> Done:
    due = [str(each) for each in all_due(ws, datetime.now(UTC).date())]
    if backlog(ws):
        due.append("any window that changes when the waiting documents are annotated")
    if not due:
        raise InputError("No window is missing or outdated.")
    try:
        return Done(f"Started computing {listed(due, 6)}.", form.start("compute_due"))
    except ComentionError as error:
        # A team's copy of the DAGs, or its roles, may be from before that DAG existed.
        run = form.start("networks_monthly")
        return Done(f"{error} Started the monthly run instead, which makes only months.", run)


def _forget(ws: Workspace, form: Form) -> Done:
    forget(ws, window := Window.parse(form.text("window")), topic := form.text("topic"))
    return Done(f"Deleted the results and the report of {window}{f' on {topic}' * bool(topic)}.")


router = form_page(
    "/setup/windows",
    "setup/windows",
    _values,
    {"recompute": _recompute, "catch up": _catch_up, "forget": _forget},
    fields=_FIELDS,
    dag_ids=["recompute_window", "compute_due"],
)
