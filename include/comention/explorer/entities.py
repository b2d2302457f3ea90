"""The pages of companies, institutions and people: who is in the news, and with which countries."""

from dataclasses import replace
from datetime import timedelta

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from comention.explorer.choice import Choice, Chosen, Opened
from comention.explorer.lookups import PageNumber, articles
from comention.explorer.rendering import page
from comention.jobs.corpus import names
from comention.jobs.corpus.selecting import Selection
from comention.jobs.workspace import Workspace
from comention.report.figures.lines import Line, chart

router = APIRouter()

_GROUPS = {
    "Companies": ("company",),
    "Institutions": ("central_bank", "rating_agency", "institution", "organisation"),
    "People": ("leader",),
}
_LISTED, _COMPANIONS = 25, 8


def _any_mention(ws: Workspace, choice: Choice) -> Selection:
    """Count a name wherever it stands, as the themes that lead to these pages do."""
    return replace(choice.selection(ws).at_any_mention(), finance_only=False)


@router.get("/entities")
def most_named(request: Request, ws: Opened, choice: Chosen) -> HTMLResponse:
    selection = _any_mention(ws, choice)
    groups = names.most_named(ws, selection, _GROUPS, _LISTED)
    return page(request, "entities", choice=choice, selection=selection, groups=groups)


@router.get("/entity/{code:path}")
def entity(
    request: Request, ws: Opened, choice: Chosen, code: str, page_number: PageNumber = 1
) -> HTMLResponse:
    selection = _any_mention(ws, choice)
    profile = names.entity_profile(ws, selection, code)
    line = Line("Documents", list(profile.by_month.items()), timedelta(days=31))
    countries = [pair for pair in profile.named_with if pair[0].kind == "country"]
    others = [pair for pair in profile.named_with if pair[0].kind not in ("country", "stock")]
    return page(
        request,
        "entity",
        choice=choice,
        selection=selection,
        entity=profile.entity,
        documents=profile.documents,
        counts=chart([line], from_zero=True),
        countries=countries[:_COMPANIONS],
        others=others[:_COMPANIONS],
        found=articles(ws, page_number, entities=[code], selection=selection),
    )
