"""Recomputing a window, and forgetting one."""

from datetime import UTC, datetime
from typing import Any

from fastapi import Request

from comention.errors import InputError
from comention.explorer.setup.forms import Done, Form, form_page
from comention.jobs.corpus.selecting import topic_named
from comention.jobs.results.compute import require_begun
from comention.jobs.results.forget import forget
from comention.jobs.results.history import records_of
from comention.jobs.results.outdated import outdated_results
from comention.jobs.results.schedule import newest_window, reason_not_to_compute
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.settings.analysis import AnalysisSettings
from comention.thresholds import THRESHOLDS
from comention.windows import Window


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
    details += [f", with {name} = {value:g}" for name, value in thresholds.items()]
    return Done(f"Started computing {window}{''.join(details)}{', to be mailed' * mail}.", run)


def _catch_up(ws: Workspace, form: Form) -> Done:
    run = form.start("networks_monthly")
    return Done("Started computing the months that are missing or outdated.", run)


def _forget(ws: Workspace, form: Form) -> Done:
    forget(ws, window := Window.parse(form.text("window")), topic := form.text("topic"))
    return Done(f"Deleted the results and the report of {window}{f' on {topic}' * bool(topic)}.")


router = form_page(
    "/setup/windows",
    "setup/windows",
    _values,
    {"recompute": _recompute, "catch up": _catch_up, "forget": _forget},
)
