"""The page for turning public sources on and off, testing them, and fetching from them."""

from datetime import UTC, date, datetime
from typing import Any

from fastapi import Request

from comention.errors import InputError
from comention.explorer.setup.forms import Done, Form, form_page, set_settings
from comention.jobs.sources.source import source_named
from comention.jobs.sources.sync import PUBLIC, check_source, last_whole_window, source_states
from comention.jobs.workspace import Workspace
from comention.wording import byte_size, listed


def _values(ws: Workspace, request: Request) -> dict[str, Any]:
    now, states = datetime.now(UTC), source_states(ws)
    window, sizes = last_whole_window(now.date()), {}
    for state in states:
        source = source_named(state.name)
        files = source.files(ws.settings, window.start, now.date(), now)
        sizes[state.name] = byte_size(sum(source.usual_bytes for _ in files))
    return {"sources": states, "sizes": sizes, "since": window.start}


def _turn_on(ws: Workspace, form: Form) -> Done:
    names = [source_named(name).name for name in form.texts("source") or PUBLIC]
    set_settings(ws, {f"sources.{name}.enabled": True for name in names})
    return Done(f"Turned on {listed(names)}.", form.start_early("sources_daily"))


def _turn_off(ws: Workspace, form: Form) -> Done:
    name = source_named(form.text("source")).name
    set_settings(ws, {f"sources.{name}.enabled": False})
    return Done(f"Turned off {name}. What it gave stays.")


def _check(ws: Workspace, form: Form) -> dict[str, Any]:
    return {"checked": check_source(ws, source_named(form.text("source")), datetime.now(UTC))}


def _fetch(ws: Workspace, form: Form) -> Done:
    if not ws.settings.sources.enabled:
        raise InputError("No source is on.")
    days = {name: _day(text) for name in ("first_day", "last_day") if (text := form.text(name))}
    if len(days) == 2 and days["first_day"] > days["last_day"]:
        raise InputError("The last day comes before the first.")
    period = "".join(
        f" {'from' if name == 'first_day' else 'to'} {day}" for name, day in days.items()
    )
    what = f"Started fetching {listed(ws.settings.sources.enabled)}{period}."
    return Done(what, form.start("sources_daily", **days))


def _day(text: str) -> str:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{text!r} is not a date, such as 2024-03-31.") from None
    if day > datetime.now(UTC).date():
        raise InputError(f"{day} is in the future.")
    return day.isoformat()


router = form_page(
    "/setup/sources",
    "setup/sources",
    _values,
    {"on": _turn_on, "off": _turn_off, "check": _check, "fetch": _fetch},
    dag_ids=["sources_daily"],
)
