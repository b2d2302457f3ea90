"""What changed in a window and why: its tested changes, its breakouts and its ties' themes."""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from comention.explorer.choice import Chosen, Opened
from comention.explorer.lookups import PageNumber
from comention.explorer.overview import chosen_links
from comention.explorer.rendering import page
from comention.jobs.results.history import result_of
from comention.jobs.results.why import Explainer
from comention.report.changes import describe_changes
from comention.store.corpus.entities import entity_names
from comention.store.results.breakouts import raised_between

router = APIRouter()

_AT_ONCE = 5  # each is read from its articles while the visitor waits


@router.get("/changes")
def changes(
    request: Request, ws: Opened, choice: Chosen, page_number: PageNumber = 1
) -> HTMLResponse:
    result, window = result_of(ws, choice.record), choice.window
    start, stop = (page_number - 1) * _AT_ONCE, page_number * _AT_ONCE
    ties = [link for link in chosen_links(result, choice) if link["in_news"]]
    with ws.db.read() as connection:
        breakouts = raised_between(connection, window.start, window.last_day)
        codes = {
            *choice.settings.countries,
            *(code for each in breakouts for code in (each.a, each.b)),
        }
        names = {code: code for code in codes} | entity_names(connection, codes)
        explain = Explainer.of(ws, connection, window, choice.record)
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
