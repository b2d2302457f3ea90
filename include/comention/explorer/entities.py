"""The pages on companies, institutions and people, and the countries they are named with."""

from datetime import timedelta

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from comention.explorer.choice import Choice, Opened
from comention.explorer.details import country
from comention.explorer.lookups import PageNumber, articles
from comention.explorer.period import MaybeChosen, Period, chosen_period
from comention.explorer.rendering import page
from comention.jobs.corpus import names
from comention.jobs.corpus.annotate import gaps_in
from comention.jobs.corpus.selecting import Selection, selection_for
from comention.jobs.workspace import Workspace
from comention.report.figures.lines import Line
from comention.report.panels import panel
from comention.windows import Window

router = APIRouter()

_GROUPS = {
    "Companies": ("company",),
    "Institutions": ("central_bank", "rating_agency", "institution", "organisation"),
    "People": ("leader",),
}
_MAX_LISTED = 25
_MAX_COMPANIONS = 8
_USUAL_DAYS = 90  # longer than for a country, since these are in the news less often


def _any_mention(ws: Workspace, period: Period, choice: Choice | None) -> Selection:
    """Select documents with any mention of a name, to match the counts of themes that link here."""
    record = choice.record if choice and choice.window == period.window else None
    return selection_for(ws, period.window, period.topic, record).wherever_named()


@router.get("/entities")
def most_named(request: Request, ws: Opened, choice: MaybeChosen) -> HTMLResponse:
    period = chosen_period(request, ws, _USUAL_DAYS)
    selection = _any_mention(ws, period, choice)
    return page(
        request,
        "entities",
        period=period,
        to=period.to,
        selection=selection,
        gaps=gaps_in(ws, selection),
        groups=names.most_named(ws, selection, _GROUPS, _MAX_LISTED),
    )


@router.get("/entity/{code:path}")
def entity(
    request: Request, ws: Opened, choice: MaybeChosen, code: str, page_number: PageNumber = 1
) -> Response:
    if code in ws.study.members:
        return country(request, ws, choice, code, page_number)
    period = chosen_period(request, ws, _USUAL_DAYS)
    selection = _any_mention(ws, period, choice)
    profile = names.entity_profile(ws, selection, code)
    months = list(profile.by_month.items())
    span = Window(min(profile.by_month, default=period.window.start), period.window.end)
    line = Line("live", months, timedelta(days=31))
    countries = [pair for pair in profile.named_with if pair[0].kind == "country"]
    others = [pair for pair in profile.named_with if pair[0].kind not in ("country", "stock")]
    return page(
        request,
        "entity",
        period=period,
        to=period.to,
        selection=selection,
        gaps=gaps_in(ws, selection),
        entity=profile.entity,
        documents=profile.documents,
        counts=panel("Articles a month", [line], months, "", span.start, span, monthly=True),
        countries=countries[:_MAX_COMPANIONS],
        others=others[:_MAX_COMPANIONS],
        found=articles(ws, page_number, entities=[code], selection=selection),
    )
