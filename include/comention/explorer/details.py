"""The pages that list the countries or a study's members, and show one member or one link."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from comention.errors import InputError
from comention.explorer.choice import Choice, Chosen, Opened
from comention.explorer.lookups import PageNumber, articles
from comention.explorer.overview import passing_links
from comention.explorer.period import MaybeChosen, chosen_period
from comention.explorer.rendering import page
from comention.explorer.waiting import runner
from comention.jobs.corpus.annotate import gaps_in
from comention.jobs.corpus.names import count_documents, names_of
from comention.jobs.corpus.selecting import selection_for
from comention.jobs.monitor.brief import brief
from comention.jobs.monitor.countries import charted_quotes, names_in_full
from comention.jobs.monitor.overview import all_countries
from comention.jobs.results.history import entity_history, pair_history, table_of
from comention.jobs.results.outdated import watched_countries
from comention.jobs.results.why import explaining
from comention.jobs.studies import member_named
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.prices.instruments import instrument_named
from comention.report.countries import Quotes
from comention.report.figures.lines import Line
from comention.report.panels import Panel, panel, quote_panel
from comention.windows import Window

router = APIRouter()


@router.get("/countries")
def countries(request: Request, ws: Opened) -> HTMLResponse:
    period = chosen_period(request, ws)
    run = runner(request, ws, period.window)
    return page(
        request,
        "countries",
        period=period,
        to=period.to,
        countries=all_countries(ws, period.window, period.topic, watched_countries(ws), run),
        gaps=gaps_in(ws, selection_for(ws, period.window, period.topic)),
    )


@router.get("/country/{code}")
def country(
    request: Request, ws: Opened, choice: MaybeChosen, code: str, page_number: PageNumber = 1
) -> Response:
    code = _member_code(ws, code)
    if ws.study.name and code not in ws.study.members:  # not a member: show it without the study
        others = [item for item in request.query_params.multi_items() if item[0] != "study"]
        return RedirectResponse(f"{code}?{urlencode(others)}".rstrip("?"), 303)
    period = chosen_period(request, ws)
    window, topic = period.window, period.topic
    selection = selection_for(ws, window, topic)
    return page(
        request,
        "country",
        period=period,
        to=period.to,
        brief=brief(ws, code, window, topic, runner(request, ws, window)),
        found=articles(ws, page_number, entities=[code], selection=selection),
        network=_in_the_network(ws, choice, code) if choice else None,
    )


def _in_the_network(ws: Workspace, choice: Choice, code: str) -> dict[str, Any]:
    """Collect a country's links in a stored window, and its history across the stored windows."""
    history = entity_history(ws, code, method=choice.method, records=choice.series)
    links = passing_links(table_of(ws, choice.record, "links"), choice)
    return {
        "choice": choice,
        "names": names_in_full(ws, [*choice.settings.countries, code]),
        "history": history,
        "documents": count_documents(ws, choice.selection(ws).naming([code])).get(code, 0),
        "in_network": sum(row["documents"] for row in history if row["window"] == choice.window),
        "links": [link for link in links if code in (link["a"], link["b"])],
    }


@router.get("/link/{a}/{b}")
def link(
    request: Request, ws: Opened, choice: Chosen, a: str, b: str, page_number: PageNumber = 1
) -> HTMLResponse:
    a, b = codes = sorted(_member_code(ws, code, choice.settings.countries) for code in (a, b))
    if a == b:
        raise InputError(f"A link joins two different {ws.study.many}.")
    window, selection, names = choice.window, choice.selection(ws), names_in_full(ws, codes)
    history = pair_history(ws, a, b, method=choice.method, records=choice.series)
    with explaining(ws, selection) as explain:
        why = explain(a, b)
    tested = table_of(ws, choice.record, "changes").query("change != 'steady'").to_dict("records")
    quotes = charted_quotes(ws, codes, window, choice.instrument)
    instrument = instrument_named(choice.instrument)
    title = ", ".join(filter(None, (instrument.noun, instrument.unit)))
    spreads = {
        names[code]: quote_panel(title, *quotes.get(code, Quotes())[:2], window.start, window)
        for code in codes
    }
    return page(
        request,
        "link",
        choice=choice,
        codes=codes,
        names=names,
        selection=selection,
        history=history,
        counts=_history_panel(choice, history),
        spreads=spreads,
        reasons=why,
        change=next((row for row in tested if (row["a"], row["b"]) == (a, b)), None),
        found=articles(ws, page_number, entities=codes, selection=selection),
    )


def _member_code(ws: Workspace, typed: str, stored: Sequence[str] = ()) -> str:
    """Resolve the code or the name of a country, or of a study's firm, to its code.

    A code in ``stored`` is always accepted: a member that has been removed from the ontology or the
    study still has its news and its stored results.
    """
    if typed in stored:
        return typed
    code = member_named(ws, typed) or load_ontology(ws.home.ontology).country_code(typed)
    if not code and ws.study.name:
        raise InputError(f"The study {ws.study.name} has no {ws.study.one} {typed!r}.")
    if not code and not names_of(ws, [typed.upper()]):
        raise InputError(f"No country has the code {typed.upper()}.")
    return code or typed.upper()


def _history_panel(choice: Choice, history: Sequence[dict[str, Any]]) -> Panel:
    step = timedelta(days=7 if choice.window.weekly else 31)
    together, expected = (
        [(row["window"].last_day, row[column]) for row in history]
        for column in ("n_ab", "expected")
    )
    lines = [Line("live", together, step), Line("expected by chance", expected, step)]
    days = [day for day, _ in together] or [choice.window.last_day]
    span = Window(min(days), max(days) + timedelta(days=1))
    return panel("Articles that name both, by window", lines, together, "", span.start, span)
