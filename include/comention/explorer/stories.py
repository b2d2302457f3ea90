"""The pages of one story and of one event, each with its articles."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse

from comention.errors import InputError
from comention.explorer.choice import Opened
from comention.explorer.lookups import PageNumber, articles
from comention.explorer.period import chosen_period
from comention.explorer.rendering import page
from comention.explorer.waiting import runner
from comention.jobs.corpus.selecting import entity_code
from comention.jobs.monitor.countries import names_in_full
from comention.jobs.monitor.events import events
from comention.jobs.monitor.overview import story_with
from comention.monitor.stories import Story
from comention.report.wording import days_of

router = APIRouter()


@router.get("/story/{document}")
def story(
    request: Request,
    ws: Opened,
    document: int,
    entity: str = "",
    step: Annotated[int, Query(ge=0)] = 0,
    page_number: PageNumber = 1,
) -> HTMLResponse:
    period = chosen_period(request, ws)
    code = entity_code(ws, entity) if entity else None
    run = runner(request, ws, period.window)
    if not (told := story_with(ws, document, period.window, code, period.topic, run)):
        return page(
            request,
            "story",
            status=200 if getattr(request.state, "unfinished", False) else 404,
            told=None,
            period=period,
            document=document,
        )
    found = told.story
    if step > len(found.steps):
        raise InputError(f"This story has {len(found.steps)} steps, and no step {step}.")
    return page(
        request,
        "story",
        period=period,
        to=period.to,
        told=told,
        names=names_in_full(ws, found.entities),
        step=step and found.steps[step - 1],
        found=articles(ws, page_number, ids=list(_ids(found, step)), entities=found.entities),
    )


def _ids(found: Story, step: int) -> Iterable[int]:
    """Return the article ids of a story or of one step. Step 1 includes any earlier articles."""
    days = [date.min, *(each.date for each in found.steps[1:]), date.max]
    first, end = days[step - 1 : step + 1] if step else (date.min, date.max)
    return (each.id for each in found.articles if first <= each.published.date() < end)


@router.get("/event/{code}")
def event(
    request: Request,
    ws: Opened,
    code: str,
    kind: str = "",
    by: str = "",
    page_number: PageNumber = 1,
) -> HTMLResponse:
    period, code = chosen_period(request, ws), entity_code(ws, code)
    name = names_in_full(ws, [code])[code]
    happened = events(ws, period.window, entity=code, topic=period.topic)
    if not (own := [e for e in happened if kind in ("", e.kind) and by in ("", e.by)]):
        message = f"The news of {days_of(period.window)} reports no such event of {name}."
        return page(request, "problem", status=404, message=message)
    found = articles(ws, page_number, ids=list(own[0].articles), entities=[code])
    return page(request, "event", event=own[0], name=name, found=found)
