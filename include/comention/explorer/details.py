"""The pages of one country and of one link: history, spreads and articles."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from comention.errors import InputError
from comention.explorer.choice import Choice, Chosen, Opened
from comention.explorer.lookups import PageNumber, articles
from comention.explorer.overview import chosen_links
from comention.explorer.rendering import page
from comention.jobs.corpus.names import count_documents, names_of
from comention.jobs.prices.quality import quote_flags
from comention.jobs.results.history import Quote, entity_history, pair_history, quotes_of, result_of
from comention.jobs.results.why import explaining
from comention.jobs.workspace import Workspace
from comention.prices.flags import Flag
from comention.prices.instruments import source_label
from comention.report.figures.lines import Line, chart

router = APIRouter()

_HOLIDAY = timedelta(days=8)  # a longer pause in the quotes breaks the line


@router.get("/link/{a}/{b}")
def link(
    request: Request, ws: Opened, choice: Chosen, a: str, b: str, page_number: PageNumber = 1
) -> HTMLResponse:
    a, b = sorted((a.upper(), b.upper()))
    if a == b:
        raise InputError("A link joins two different countries.")
    shared = _about(ws, choice, [a, b], page_number)
    history = pair_history(ws, a, b, method=choice.method, records=choice.series)
    counts = _history_chart(choice, history, n_ab="Together", expected="Expected by chance")
    with explaining(ws, shared["selection"]) as explain:
        why = explain(a, b)
    tested = result_of(ws, choice.record).tested_changes.to_dict("records")
    change = next((row for row in tested if (row["a"], row["b"]) == (a, b)), None)
    return page(
        request, "link", history=history, counts=counts, reasons=why, change=change, **shared
    )


@router.get("/country/{code}")
def country(
    request: Request, ws: Opened, choice: Chosen, code: str, page_number: PageNumber = 1
) -> HTMLResponse:
    code = code.upper()
    shared = _about(ws, choice, [code], page_number)
    history = entity_history(ws, code, method=choice.method, records=choice.series)
    links = chosen_links(result_of(ws, choice.record), choice)
    return page(
        request,
        "country",
        history=history,
        counts=_history_chart(choice, history, documents="With another country"),
        documents=count_documents(ws, shared["selection"].naming([code])).get(code, 0),
        in_network=sum(row["documents"] for row in history if row["window"] == choice.window),
        links=[link for link in links if code in (link["a"], link["b"])],
        **shared,
    )


def _about(ws: Workspace, choice: Choice, codes: list[str], page_number: int) -> dict[str, Any]:
    """What both pages show: names, spreads, and the articles that the window counted."""
    settings, window = choice.settings, choice.window
    names = {code: code for code in settings.countries}
    names |= names_of(ws, [*settings.countries, *codes])
    if unknown := [code for code in codes if code not in names]:
        raise InputError(f"No country has the code {unknown[0]}.")
    quotes, selection = quotes_of(ws, choice.record, codes), choice.selection(ws)
    frozen = [flag for flag in quote_flags(ws, window) if flag.kind == "frozen"]
    spreads = [
        (names[code], _spread_chart(choice, [q for q in quotes if q.country == code], frozen))
        for code in codes
    ]
    found = articles(ws, page_number, entities=codes, selection=selection)
    shown = {"names": names, "spreads": spreads, "found": found, "selection": selection}
    return {"choice": choice, "codes": codes, **shown}


def _spread_chart(choice: Choice, quotes: Sequence[Quote], frozen: Sequence[Flag]) -> object:
    """Draw one country's quotes, with those that only repeat themselves as a line of their own."""
    if not quotes:
        return None
    series = quotes[0].country, quotes[0].source, choice.instrument
    runs = [flag for flag in frozen if (flag.country, flag.source, flag.instrument) == series]
    stale = {q.date for q in quotes if any(run.first_day < q.date <= run.last_day for run in runs)}
    live, still = (
        [(q.date, q.spread_bp) for q in quotes if (q.date in stale) == kind]
        for kind in (False, True)
    )
    lines = [Line(f"source: {source_label(series[1])}", live, _HOLIDAY)]
    if still:
        lines.append(Line("frozen: the same quote repeated", still, _HOLIDAY))
    return chart(lines, span=(choice.window.start, choice.window.last_day))


def _history_chart(choice: Choice, history: Sequence[dict[str, Any]], **labels: str) -> object:
    step = timedelta(days=7 if choice.window.weekly else 31)
    lines = [
        Line(label, [(row["window"].last_day, row[column]) for row in history], step)
        for column, label in labels.items()
    ]
    return chart(lines, from_zero=True, current=choice.window.last_day)
