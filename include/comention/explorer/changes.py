"""What changed in a window and why: its tested changes, its breakouts and its ties' themes."""

from contextlib import ExitStack
from datetime import date, timedelta
from typing import Annotated

from fastapi import APIRouter, Query, Request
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
from comention.networks.shifts.breakouts import week_start
from comention.report.changes import describe_changes
from comention.windows import Window

router = APIRouter()

_AT_ONCE = 5  # each is read from its articles while the visitor waits
_ColumnPage = Annotated[int | None, Query(ge=1, le=1000)]


@router.get("/changes")
def changes(
    request: Request,
    ws: Opened,
    choice: Chosen,
    page_number: PageNumber = 1,
    changes_page: _ColumnPage = None,
    ties_page: _ColumnPage = None,
) -> HTMLResponse:
    result, window = result_of(ws, choice.record), choice.window
    # `page` turns each column that has no page of its own.
    pages = {"changes": changes_page or page_number, "ties": ties_page or page_number}
    rows = {name: slice((n - 1) * _AT_ONCE, n * _AT_ONCE) for name, n in pages.items()}
    ties = [link for link in chosen_links(result, choice) if link["in_news"]]
    # The daily run raises breakouts of all news, whatever the topic.
    breakouts = [] if choice.record.topic else raised_in(ws, window)
    codes = {*choice.settings.countries, *(code for each in breakouts for code in (each.a, each.b))}
    names = {code: code for code in codes} | names_of(ws, codes)
    of_the_test, of_the_ties = selection_for(ws, window, record=choice.record), choice.selection(ws)
    with ExitStack() as stack:
        explain = stack.enter_context(explaining(ws, of_the_test))
        tested = result.tested_changes[rows["changes"]]
        shown = list(
            describe_changes(tested, result.links, window, names, (), explain, explain.by_day)
        )
        if of_the_ties != of_the_test:  # the paper's method counts short texts by another rule
            explain = stack.enter_context(explaining(ws, of_the_ties))
        reasons = [explain(tie["a"], tie["b"]) for tie in ties[rows["ties"]]]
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
        pages=pages,
        more={
            "changes": rows["changes"].stop < len(result.tested_changes),
            "ties": rows["ties"].stop < len(ties),
        },
        week_up_to=_week_up_to,
    )


def _week_up_to(day: date) -> Window:
    """Give the days whose articles a breakout counts."""
    return Window(week_start(day), day + timedelta(days=1))
