"""The settings that are the analysts' own: recipients, the watch list and the languages.

Only the keys named here can be changed in the browser. The mail server, the hooks and what may be
fetched stay with whoever operates the server.
"""

import re
from typing import Any

from fastapi import Request

from comention.errors import InputError
from comention.explorer.setup.forms import Done, Form, form_page, set_settings
from comention.jobs.mail.reports import send_test
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.wording import listed

_RECIPIENTS = {
    "to": "The monthly report",
    "breakouts_to": "Breakouts, surges and events, on the day",
    "alerts_to": "Alerts, when something fails",
}
# Commas and semicolons part addresses, except within quotes or before a name's own address.
_ADDRESS = re.compile(r'(?:"[^"\n]*"|[^,;\n])+')


def _values(ws: Workspace, request: Request) -> dict[str, Any]:
    entities, analysis = load_ontology(ws.home.ontology).entities, ws.settings.analysis
    return {
        "recipients": [
            (k, label, getattr(ws.settings.mail, k)) for k, label in _RECIPIENTS.items()
        ],
        "watch": [entities[code].name if code in entities else code for code in analysis.watch],
        "languages": _languages(ws),
        "chosen": analysis.languages,
    }


def _languages(ws: Workspace) -> dict[str, str]:
    ontology = load_ontology(ws.home.ontology)
    return {code: ontology.language_name(code) for code in ontology.languages}


def _save_recipients(ws: Workspace, form: Form) -> Done:
    typed = {
        k: [a.strip() for a in _ADDRESS.findall(form.text(k)) if a.strip()] for k in _RECIPIENTS
    }
    changes = {f"mail.{k}": to for k, to in typed.items() if to != getattr(ws.settings.mail, k)}
    return _save(ws, changes)


def _save_analysis(ws: Workspace, form: Form) -> Done:
    ontology, analysis = load_ontology(ws.home.ontology), ws.settings.analysis
    watch = []
    for name in filter(None, map(str.strip, re.split(r"[,;\n]", form.text("watch")))):
        if not (code := ontology.country_code(name)):
            raise InputError(f"There is no country {name!r}. Give its name or ISO code.")
        watch.append(code)
    languages = sorted(set(form.texts("language")))
    if not languages or not set(languages) <= _languages(ws).keys():
        raise InputError("Tick at least one of the languages that are listed.")
    typed = {"watch": list(dict.fromkeys(watch)), "languages": languages}
    return _save(ws, {f"analysis.{k}": v for k, v in typed.items() if v != getattr(analysis, k)})


def _save(ws: Workspace, changes: dict[str, list[str]]) -> Done:
    if not changes:
        raise InputError("Nothing was changed.")
    set_settings(ws, changes)
    return Done(
        " ".join(f"Set {key} to {', '.join(new) or 'nothing'}." for key, new in changes.items())
    )


def _test_mail(ws: Workspace, form: Form) -> Done:
    recipients = send_test(ws, form.host.mail(ws.settings.mail))
    return Done(f"The mail server accepted a test mail to {listed(recipients)}.")


router = form_page(
    "/setup/settings",
    "setup/settings",
    _values,
    {"recipients": _save_recipients, "analysis": _save_analysis, "test mail": _test_mail},
)
