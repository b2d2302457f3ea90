"""The page that shows a window's news and market networks, and their links."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd
from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from comention.explorer.choice import Choice, Chosen, Opened
from comention.explorer.rendering import page
from comention.jobs.monitor.countries import names_in_full
from comention.jobs.results.history import estimated_countries, result_of
from comention.jobs.studies import control_groups
from comention.jobs.workspace import Workspace
from comention.networks.links import mark_links, strongest_first
from comention.ontology.files import short_name
from comention.report.layout import chord, ring

if TYPE_CHECKING:
    from comention.jobs.results.history import Result

router = APIRouter()

_MAX_ON_A_RING = 80  # members of a study, so that their names stay legible


@router.get("/networks")
def networks(request: Request, ws: Opened, choice: Chosen) -> HTMLResponse:
    result = result_of(ws, choice.record)
    links = chosen_links(result, choice)
    verdicts = result.precision[result.precision["k"] == result.k]
    return page(
        request,
        "networks",
        choice=choice,
        links=links,
        selection=choice.selection(ws),
        summary=result.summary.set_index("method").to_dict("index")[choice.method],
        precision=verdicts.set_index("method").to_dict("index")[choice.method],
        estimated=estimated_countries(ws, choice.record),
        changes=result.tested_changes.to_dict("records"),
        **ring_of(ws, choice.settings.countries, links),
    )


def ring_of(
    ws: Workspace, countries: list[str], links: Iterable[Mapping[str, Any]] = ()
) -> dict[str, Any]:
    """Return the values for ``ring.html``: the members' positions and names, and the link shape.

    For a large study, the ring shows only the members with the most ``links``.
    """
    names, shown = names_in_full(ws, countries), countries
    if ws.study.name and len(countries) > _MAX_ON_A_RING:
        degrees = Counter(link[end] for link in links for end in "ab")
        shown = [code for code, _ in degrees.most_common(_MAX_ON_A_RING)]
    places = ring(shown, control_groups(ws))
    return {"places": places, "chord": chord, "names": names, "short_name": short_name}


def chosen_links(result: "Result", choice: Choice) -> list[dict[Any, Any]]:
    """Return the links of either network at the chosen thresholds, strongest in the news first."""
    return passing_links(result.links, choice)


def passing_links(links: pd.DataFrame, choice: Choice) -> list[dict[Any, Any]]:
    """Like ``chosen_links``, but take a result's table of links instead of the result."""
    pairs = links[links["method"] == choice.method]
    pairs = strongest_first(mark_links(pairs, choice.method, choice.settings), choice.method)
    return pairs[pairs["in_news"] | pairs["in_cds"]].to_dict("records")
