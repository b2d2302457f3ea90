"""The pages of one country and of one link: history, spreads and articles."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from comention.errors import InputError
from comention.explorer.charts import Line, chart
from comention.explorer.choice import Choice, Chosen, Opened
from comention.explorer.lookups import PageNumber, articles
from comention.explorer.overview import chosen_links
from comention.explorer.rendering import page
from comention.jobs.results.history import entity_history, pair_history, result_of
from comention.jobs.workspace import Workspace
from comention.store.corpus.entities import entity_names
from comention.store.prices.quotes import preferred_quotes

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
    history = pair_history(ws, a, b, method=choice.method, weekly=choice.window.weekly)
    counts = _history_chart(choice, history, n_ab="Together", expected="Expected by chance")
    return page(request, "link", history=history, counts=counts, **shared)


@router.get("/country/{code}")
def country(
    request: Request, ws: Opened, choice: Chosen, code: str, page_number: PageNumber = 1
) -> HTMLResponse:
    code = code.upper()
    shared = _about(ws, choice, [code], page_number)
    history = entity_history(ws, code, method=choice.method, weekly=choice.window.weekly)
    links = chosen_links(result_of(ws, choice.record), choice)
    return page(
        request,
        "country",
        history=history,
        counts=_history_chart(choice, history, documents="Documents"),
        links=[link for link in links if code in (link["a"], link["b"])],
        **shared,
    )


def _about(ws: Workspace, choice: Choice, codes: list[str], page_number: int) -> dict[str, Any]:
    """What both pages show: names, spreads, and the articles that the window counted."""
    settings, window = choice.settings, choice.window
    with ws.db.read() as connection:
        known = entity_names(connection, [*settings.countries, *codes])
        names = {code: code for code in settings.countries} | known
        if unknown := [code for code in codes if code not in names]:
            raise InputError(f"No country has the code {unknown[0]}.")
        priority = ws.settings.prices.priority
        quotes = list(preferred_quotes(connection, priority, window=window, countries=codes))
    spreads = []
    for code in codes:
        own = [quote for quote in quotes if quote.country == code]
        source = f"source: {own[0].source}" if own else ""
        line = Line(source, [(q.date, q.spread_bp) for q in own], _HOLIDAY)
        spreads.append((names[code], chart([line], span=(window.start, window.last_day))))
    found = articles(
        ws,
        page_number,
        entities=codes,
        window=window,
        min_mentions=settings.min_mentions,
        finance_only=settings.finance_only,
    )
    return {"choice": choice, "codes": codes, "names": names, "spreads": spreads, "found": found}


def _history_chart(choice: Choice, history: Sequence[dict[str, Any]], **labels: str) -> object:
    step = timedelta(days=7 if choice.window.weekly else 31)
    lines = [
        Line(label, [(row["window"].last_day, row[column]) for row in history], step)
        for column, label in labels.items()
    ]
    return chart(lines, from_zero=True, current=choice.window.last_day)
