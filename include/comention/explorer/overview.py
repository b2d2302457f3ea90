"""The first page: a window's two networks, and their links."""

from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from comention.explorer.choice import Choice, Chosen, Opened
from comention.explorer.rendering import page
from comention.jobs.results.history import result_of
from comention.networks.links import mark_links, strongest_first
from comention.ontology import load_ontology
from comention.report.layout import chord, ring
from comention.store.corpus.entities import entity_names
from comention.store.results.networks import Result
from comention.thresholds import VERDICT_K

router = APIRouter()


@router.get("/")
def networks(request: Request, ws: Opened, choice: Chosen) -> HTMLResponse:
    result, countries = result_of(ws, choice.record), choice.settings.countries
    with ws.db.read() as connection:
        names = entity_names(connection, countries)
    verdicts = result.precision[result.precision["k"] == VERDICT_K]
    return page(
        request,
        "networks",
        choice=choice,
        links=chosen_links(result, choice),
        summary=result.summary.set_index("method").to_dict("index")[choice.method],
        precision=verdicts.set_index("method").to_dict("index")[choice.method],
        places=ring(countries, load_ontology(ws.home.ontology).regions),
        chord=chord,
        names={code: names.get(code, code) for code in countries},
    )


def chosen_links(result: Result, choice: Choice) -> list[dict[Any, Any]]:
    """The links of either network at the chosen thresholds, the strongest in the news first."""
    pairs = result.links[result.links["method"] == choice.method]
    pairs = strongest_first(mark_links(pairs, choice.method, choice.settings), choice.method)
    return pairs[pairs["in_news"] | pairs["in_cds"]].to_dict("records")
