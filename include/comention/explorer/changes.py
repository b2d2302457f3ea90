"""What changed in a window and why: its tested changes, its breakouts and its ties' themes."""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from comention.explorer.choice import Chosen, Opened
from comention.explorer.lookups import PageNumber
from comention.explorer.overview import chosen_links
from comention.explorer.rendering import page
from comention.jobs.corpus.names import names_of
from comention.jobs.corpus.selecting import selection_for
from comention.jobs.results.breakouts import raised_in
from comention.jobs.results.history import result_of
from comention.jobs.results.why import explaining
from comention.report.changes import describe_changes

router = APIRouter()

_AT_ONCE = 5  # each is read from its articles while the visitor waits


@router.get("/changes")
def changes(
    request: Request, ws: Opened, choice: Chosen, page_number: PageNumber = 1
) -> HTMLResponse:
    result, window = result_of(ws, choice.record), choice.window
    start, stop = (page_number - 1) * _AT_ONCE, page_number * _AT_ONCE
    ties = [link for link in chosen_links(result, choice) if link["in_news"]]
    # The daily run raises breakouts of all news, whatever the topic.
    breakouts = [] if choice.record.topic else raised_in(ws, window)
    codes = {*choice.settings.countries, *(code for each in breakouts for code in (each.a, each.b))}
    names = {code: code for code in codes} | names_of(ws, codes)
    with explaining(ws, selection_for(ws, window, record=choice.record)) as explain:
        tested = result.tested_changes[start:stop]
        shown = list(
            describe_changes(tested, result.links, window, names, (), explain, explain.by_day)
        )
        reasons = [explain(tie["a"], tie["b"]) for tie in ties[start:stop]]
    return page(
        request,
        "changes",
        choice=choice,
        names=names,
        tested=len(result.changes),
        total=len(result.tested_changes),
        changes=shown,
        breakouts=sorted(breakouts, key=lambda each: each.date, reverse=True),
        ties=reasons,
        number=page_number,
        more=stop < max(len(ties), len(result.tested_changes)),
    )
