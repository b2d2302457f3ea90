"""The page for adding, changing and removing studies, and firms that the ontology lacks."""

import re
from collections import Counter
from typing import Any

from fastapi import Request

from comention.errors import InputError, SettingsError
from comention.explorer.setup.forms import Done, Form, form_page, set_settings, variables_for
from comention.explorer.setup.windows import THRESHOLD_FIELDS, usual_thresholds
from comention.form_fields import Field, in_the_forms_words
from comention.jobs.corpus.firms import add_firm, added_firms, firm_classes, remove_firm
from comention.jobs.results.forget import forget_study
from comention.jobs.results.history import records_of_all_studies
from comention.jobs.studies import broken_studies, describe_members, study_names, with_study
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.settings.mail import checked_addresses, readable_address
from comention.study import study_name
from comention.wording import counted, listed

# The keys of a study's table that the form has a field for.
_KEYS = {
    "entities": Field(
        "Entities", "names, tickers or classes, one a line", "bank\nSpain\nAllianz", type="lines"
    ),
    "watch": Field("Watch list", "those of them that lead the report", type="lines"),
    "mail_to": Field("Readers", "who gets its report, one address a line", type="lines"),
    "topic": Field("Topic"),
    "instrument": Field("Instrument"),
    **THRESHOLD_FIELDS,
}
_FIELDS = _KEYS | {
    "firm_name": Field("Firm’s name", "as articles write it", "Acme Savings Bank"),
    "firm_names": Field("Other names", "separated by semicolons", "Acme Savings; Acme Bank"),
    "firm_ticker": Field("Ticker", "if it has one"),
    "firm_seat": Field("Home country", "of the firm", "Ireland"),
}
_INSTRUMENTS = {
    "": "Whichever quotes most, CDS first",
    "cds": "CDS spreads",
    "price": "Share prices",
    "bond-spread": "Bond spreads",
    "yield": "Yields",
}
_KEY_IN_A_MISTAKE = re.compile(r"(?:^|(?<=; ))(entities|watch|topic|instrument)(?:\.\d+)?:")


def _values(ws: Workspace, request: Request) -> dict[str, Any]:
    ontology, records = load_ontology(ws.home.ontology), records_of_all_studies(ws)
    changing = request.query_params.get("change")
    table = _table(ws, changing)
    return {
        "defined": [_card(ws, name) for name in study_names(ws)],
        "results": Counter(each.study for each in records if each.study),
        "changing": changing if changing in ws.settings.studies else None,
        "saved": {key: _as_typed(table.get(key, "")) for key in _KEYS},
        "further": {key: value for key, value in table.items() if key not in _KEYS},
        "topics": {"": "All news"} | {name: name for name in ontology.topics},
        "instruments": _INSTRUMENTS,
        "thresholds": usual_thresholds(ws),
        "classes": firm_classes(ontology),
        "firms": added_firms(ws),
        "seats": {country.id: country.name for country in ontology.countries},
    }


def _card(ws: Workspace, name: str) -> dict[str, Any]:
    card: dict[str, Any] = {"name": name, "variables": variables_for(ws, f"studies.{name}")}
    try:
        own = _checked(ws, name, ws.settings.studies[name])
    except SettingsError as error:
        return card | {"mistake": in_the_forms_words(str(error), _FIELDS)}
    return card | {
        "mistake": None,
        "study": own.study,
        "members": describe_members(own),
        "instrument": own.settings.analysis.instrument,
        "readers": list(map(readable_address, own.settings.mail.to)),
    }


def _checked(ws: Workspace, name: str, table: object) -> Workspace:
    """Open a study with these settings. Errors name the form's labels instead of the keys."""
    try:
        return with_study(ws, name, table)
    except SettingsError as error:
        mistake = str(error).removeprefix(f"studies.{name}: ")
        mistake = _KEY_IN_A_MISTAKE.sub(lambda found: f"“{_KEYS[found[1]].label}”:", mistake)
        is_key = mistake.partition(":")[0].partition(".")[0] in _KEYS
        raise SettingsError(mistake if is_key else mistake[0].upper() + mistake[1:]) from None


def _table(ws: Workspace, name: str | None) -> dict[str, object]:
    """Return a study's settings as they are written, without validating them."""
    table = ws.settings.studies.get(name or "")
    return {k.strip().lower(): v for k, v in table.items()} if isinstance(table, dict) else {}


def _as_typed(value: object) -> str:
    return "\n".join(map(str, value)) if isinstance(value, list) else str(value)


def _read(ws: Workspace, key: str, typed: str) -> object:
    """Convert a field's text to its value in the settings file. None means to omit the key."""
    if not typed:
        return None
    if key == "mail_to":
        try:
            return list(map(readable_address, checked_addresses(typed))) or None
        except InputError as error:
            raise InputError(f"“{_KEYS[key].label}”: {error}") from None
    if key in THRESHOLD_FIELDS:
        return getattr(ws.settings.analysis.replaced({key: typed}), key)
    return _lines(typed) if _KEYS[key].type == "lines" else typed


def _lines(typed: str) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, typed.splitlines()))))


def _proposed(ws: Workspace, form: Form) -> tuple[str, dict[str, object], Workspace]:
    """Return the form's study name, its changed keys, and a workspace with those changes."""
    if name := form.text("changing"):
        _require_defined(ws, name)
    elif (name := form.text("name").lower()) in ws.settings.studies:
        raise InputError(f"There is a study {name} already. Change it, or choose another name.")
    elif not study_name(name):
        raise InputError("Give the study a name of its own, such as banks.")
    table, is_broken = _table(ws, name), name in broken_studies(ws)
    changes: dict[str, object] = {key: None for key in form.texts("drop") if key in table}
    for key in _KEYS:
        # Skip fields that the visitor did not edit, so as not to undo a colleague's later change.
        if key in form.fields and (
            is_broken or _lines(form.text(key)) != _lines(form.text(f"seen_{key}"))
        ):
            changes[key] = _read(ws, key, form.text(key))
    changes = {key: value for key, value in changes.items() if value != table.get(key)}
    table = {key: value for key, value in (table | changes).items() if value is not None}
    if "entities" not in table:
        raise InputError("Name the study’s entities, one a line.")
    return name, changes, _checked(ws, name, table)


def _require_defined(ws: Workspace, name: str) -> None:
    if name not in ws.settings.studies:
        raise InputError(f"The study {name} has been removed.")


def _check(ws: Workspace, form: Form) -> dict[str, Any]:
    _, _, own = _proposed(ws, form)
    return {"checked": own.study, "members": describe_members(own)}


def _save(ws: Workspace, form: Form) -> Done:
    name, changes, own = _proposed(ws, form)
    if not changes:
        raise InputError("Nothing was changed.")
    set_settings(ws, {("studies", name, key): value for key, value in changes.items()})
    size = counted(len(own.study.members), own.study.one, own.study.many)
    message = f"{'Changed' if form.text('changing') else 'Added'} the study {name}, of {size}."
    return Done(" ".join([message, *map(_change_in_words, changes.items())]))


def _change_in_words(change: tuple[str, object]) -> str:
    key, value = change
    shown = listed(value, 20) if isinstance(value, list) else value
    return f"Deleted {key}." if value is None else f"Set {key} to {shown}."


def _remove(ws: Workspace, form: Form) -> Done:
    _require_defined(ws, name := form.text("named"))
    set_settings(ws, {("studies", name): None})
    deleted = counted(forget_study(ws, name), "stored window")
    return Done(f"Removed the study {name}, with {deleted}. Its quotes stay.")


def _forget(ws: Workspace, form: Form) -> Done:
    if not (deleted := forget_study(ws, name := form.text("named"))):
        raise InputError(f"No study {name} has a stored window.")
    return Done(f"Deleted {counted(deleted, 'stored window')} of the study {name}.")


def _add_firm(ws: Workspace, form: Form) -> Done:
    names = [form.text("firm_name"), *_lines(form.text("firm_names").replace(";", "\n"))]
    add_firm(ws, names, form.text("firm_class"), form.text("firm_seat"), form.text("firm_ticker"))
    message = (
        f"Added the firm {names[0]}, which a study can now name. Its stored articles count once"
        " the hourly run has annotated them again."
    )
    _keep_changing(form)
    return Done(message, form.start_early("news_hourly"))


def _remove_firm(ws: Workspace, form: Form) -> Done:
    if not (firm := next((f for f in added_firms(ws) if f.id == form.text("firm")), None)):
        raise InputError("That firm has been removed.")
    before = broken_studies(ws)
    remove_firm(ws, firm.id)
    message = f"Removed the firm {firm.name}."
    if broken := sorted(broken_studies(ws).keys() - before.keys()):
        message += f" It must also be taken out of {listed(broken)}."
    _keep_changing(form)
    return Done(message)


def _keep_changing(form: Form) -> None:
    """Keep a study's form open while a firm is added for it."""
    if name := form.text("changing"):
        form.next_query["change"] = name


router = form_page(
    "/setup/studies",
    "setup/studies",
    _values,
    {
        "check": _check,
        "save": _save,
        "remove": _remove,
        "forget": _forget,
        "add firm": _add_firm,
        "remove firm": _remove_firm,
    },
    fields=_FIELDS,
)
