"""A window's two networks, and their links."""

from typing import TYPE_CHECKING, Any

import pandas as pd
from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from comention.explorer.choice import Choice, Chosen, Opened
from comention.explorer.rendering import page
from comention.jobs.corpus.names import names_of
from comention.jobs.results.history import estimated_countries, result_of
from comention.jobs.workspace import Workspace
from comention.networks.links import mark_links, strongest_first
from comention.ontology import load_ontology
from comention.report.layout import chord, ring
from comention.thresholds import VERDICT_K

if TYPE_CHECKING:
    from comention.jobs.results.history import Result

router = APIRouter()


@router.get("/networks")
def networks(request: Request, ws: Opened, choice: Chosen) -> HTMLResponse:
    result = result_of(ws, choice.record)
    verdicts = result.precision[result.precision["k"] == VERDICT_K]
    return page(
        request,
        "networks",
        choice=choice,
        links=chosen_links(result, choice),
        selection=choice.selection(ws),
        summary=result.summary.set_index("method").to_dict("index")[choice.method],
        precision=verdicts.set_index("method").to_dict("index")[choice.method],
        estimated=estimated_countries(ws, choice.record),
        changes=result.tested_changes.to_dict("records"),
        **ring_of(ws, choice.settings.countries),
    )


def ring_of(ws: Workspace, countries: list[str]) -> dict[str, Any]:
    """Give what ``ring.html`` needs: the countries' places and names, and the shape of a link."""
    names = {code: code for code in countries} | names_of(ws, countries)
    places = ring(countries, load_ontology(ws.home.ontology).regions)
    return {"places": places, "chord": chord, "names": names}


def chosen_links(result: "Result", choice: Choice) -> list[dict[Any, Any]]:
    """The links of either network at the chosen thresholds, the strongest in the news first."""
    return passing_links(result.links, choice)


def passing_links(links: pd.DataFrame, choice: Choice) -> list[dict[Any, Any]]:
    """Choose as ``chosen_links`` does, from a result's table of links."""
    pairs = links[links["method"] == choice.method]
    pairs = strongest_first(mark_links(pairs, choice.method, choice.settings), choice.method)
    return pairs[pairs["in_news"] | pairs["in_cds"]].to_dict("records")
