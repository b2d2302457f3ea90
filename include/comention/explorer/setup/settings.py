"""The page for the settings that analysts may change: recipients, watch list and languages.

Only the keys named here can be changed in the browser. The mail server, the hooks and what may be
fetched stay with whoever operates the server.
"""

import re
from typing import Any

from fastapi import Request

from comention.errors import ComentionError, InputError
from comention.explorer.setup.forms import Done, Form, form_page, set_settings
from comention.form_fields import Field
from comention.jobs.audit import log_change
from comention.jobs.mail.hooks import try_hooks
from comention.jobs.mail.reports import send_test
from comention.jobs.workspace import Workspace, settings_of
from comention.ontology import load_ontology
from comention.settings.mail import checked_addresses, readable_address
from comention.wording import listed

_RECIPIENTS = ("to", "breakouts_to", "alerts_to")
_FIELDS = {
    "to": Field("The monthly report", aliases=("mail.to",)),
    "breakouts_to": Field(
        "Breakouts, surges and events", "on the day", aliases=("mail.breakouts_to",)
    ),
    "alerts_to": Field("Alerts", "when something fails", aliases=("mail.alerts_to",)),
    "watch": Field(
        "Countries to watch",
        "they lead the report and the daily mail",
        "Italy, Türkiye, BR",
        aliases=("analysis.watch",),
    ),
    "language": Field("Languages whose news counts", aliases=("analysis.languages",)),
}


def _values(ws: Workspace, request: Request) -> dict[str, Any]:
    hooks = ws.settings.hooks
    return {
        "saved": _saved(ws),
        "recipients": _RECIPIENTS,
        "languages": _languages(ws),
        "chat_channels": len(hooks.chat_addresses),
        "has_webhook": bool(hooks.breakouts),
    }


def _saved(ws: Workspace) -> dict[str, list[str]]:
    """Give the saved settings as the form shows them."""
    entities, analysis = load_ontology(ws.home.ontology).entities, ws.settings.analysis
    return {
        **{k: list(map(readable_address, getattr(ws.settings.mail, k))) for k in _RECIPIENTS},
        "watch": [entities[code].name if code in entities else code for code in analysis.watch],
        "language": analysis.languages,
    }


def _languages(ws: Workspace) -> dict[str, str]:
    ontology = load_ontology(ws.home.ontology)
    return {code: ontology.language_name(code) for code in ontology.languages}


def _changes(ws: Workspace, form: Form) -> dict[str, list[str]]:
    """Return the settings that the visitor has changed, in any section of the page."""

    def edited(name: str, typed: str) -> bool:
        # An untouched field must not undo a colleague's change made since the page was loaded.
        if f"seen_{name}" in form.fields:
            return typed.split() != form.text(f"seen_{name}").split()
        return name in form.fields

    changes, analysis = {}, ws.settings.analysis
    for name in _RECIPIENTS:
        if edited(name, form.text(name)):
            try:
                addresses = checked_addresses(form.text(name))
            except InputError as error:
                raise InputError(f"“{_FIELDS[name].label}”: {error}") from None
            if addresses != getattr(ws.settings.mail, name):
                changes[f"mail.{name}"] = list(map(readable_address, addresses))
    if edited("watch", form.text("watch")) and (watch := _watch(ws, form)) != analysis.watch:
        changes["analysis.watch"] = watch
    languages = sorted(set(form.texts("language")))
    if edited("language", " ".join(languages)) and languages != analysis.languages:
        if not languages or not set(languages) <= _languages(ws).keys():
            raise InputError("Tick at least one of the languages that are listed.")
        changes["analysis.languages"] = languages
    return changes


def _watch(ws: Workspace, form: Form) -> list[str]:
    ontology, codes = load_ontology(ws.home.ontology), []
    for name in filter(None, map(str.strip, re.split(r"[,;\n]", form.text("watch")))):
        if not (code := ontology.country_code(name)):
            raise InputError(f"There is no country {name!r}. Give its name or ISO code.")
        codes.append(code)
    return list(dict.fromkeys(codes))


def _write(ws: Workspace, changes: dict[str, list[str]]) -> str:
    set_settings(ws, changes)
    return " ".join(f"Set {key} to {', '.join(new) or 'nothing'}." for key, new in changes.items())


def _save(ws: Workspace, form: Form) -> Done:
    if not (changes := _changes(ws, form)):
        raise InputError("Nothing was changed.")
    return Done(_write(ws, changes))


def _save_before_test(ws: Workspace, form: Form) -> str:
    """Save any changes on the page, and return a sentence that says so, or ""."""
    if not (changes := _changes(ws, form)):
        return ""
    log_change(ws, form.visitor.name, _write(ws, changes), None, None)
    return "Your changes are saved. "


def _test_hooks(ws: Workspace, form: Form) -> Done:
    saved = _save_before_test(ws, form)
    results = try_hooks(ws, form.host.mail(settings_of(ws.home).mail))
    text = saved + " ".join(result.text for result in results)
    if not all(result.passed for result in results):
        raise ComentionError(f"{text} Ask whoever operates this installation to check [hooks].")
    return Done(text)


def _test_mail(ws: Workspace, form: Form) -> Done:
    saved = _save_before_test(ws, form)
    if not (mail := settings_of(ws.home).mail).everyone:
        raise InputError(f"{saved}There is nobody to mail. Add an address under “Who gets mail”.")
    try:
        recipients = send_test(ws, form.host.mail(mail))
    except ComentionError as error:
        elsewhere = " Those are not on this page: ask whoever operates this installation."
        raise ComentionError(f"{saved}{error}{elsewhere * (' Check ' in str(error))}") from None
    shown = listed(list(map(readable_address, recipients)))
    return Done(f"{saved}The mail server accepted a test mail to {shown}.")


router = form_page(
    "/setup/settings",
    "setup/settings",
    _values,
    {"recipients": _save, "analysis": _save, "test mail": _test_mail, "test hooks": _test_hooks},
    fields=_FIELDS,
)
