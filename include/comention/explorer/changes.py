"""The page on what changed in a window and why: tested changes, breakouts and ties' themes."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse

from comention.explorer.choice import Chosen, Opened
from comention.explorer.lookups import PageNumber
from comention.explorer.overview import chosen_links
from comention.explorer.rendering import page
from comention.explorer.waiting import runner
from comention.jobs.corpus.names import names_of
from comention.jobs.corpus.selecting import Selection, selection_for
from comention.jobs.results.breakouts import raised_in
from comention.jobs.results.history import result_of
from comention.jobs.results.why import explaining
from comention.jobs.workspace import Workspace
from comention.report.changes import describe_changes
from comention.report.why.explanation import Explanation
from comention.windows import Window, days_up_to

router = APIRouter()

_AT_ONCE = 5  # few, because each item is explained from its articles during the request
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
    # `page` applies to each column that has no page number of its own.
    pages = {"changes": changes_page or page_number, "ties": ties_page or page_number}
    rows = {name: slice((n - 1) * _AT_ONCE, n * _AT_ONCE) for name, n in pages.items()}
    ties = [link for link in chosen_links(result, choice) if link["in_news"]]
    # The daily run reports breakouts only for countries and all news, not for studies or topics.
    breakouts = [] if choice.record.topic or ws.study.name else raised_in(ws, window)
    codes = {*choice.settings.countries, *(code for each in breakouts for code in (each.a, each.b))}
    names = {code: code for code in codes} | names_of(ws, codes)
    run, tested = runner(request, ws, window), result.tested_changes[rows["changes"]]
    # A pair that grew is explained by the last month, and one that faded by the two before.
    changed = tuple(
        (row["a"], row["b"], window.parts()[row["change"] == "grew"])
        for row in tested.to_dict("records")
    )
    # Changes are tested on the calibrated method's counts, whichever method selects the ties.
    found = run(_explain, ws, selection_for(ws, window, record=choice.record), changed)
    why = {(each.a, each.b): each for each in found}
    shown = describe_changes(
        tested[: len(found)], result.links, window, names, (), lambda a, b, _: why[a, b], _no_days
    )
    strongest = tuple((tie["a"], tie["b"], window) for tie in ties[rows["ties"]])
    reasons = run(_explain, ws, choice.selection(ws), strongest)
    return page(
        request,
        "changes",
        choice=choice,
        names=names,
        tested=len(result.changes),
        total=len(result.tested_changes),
        changes=list(shown),
        breakouts=sorted(breakouts, key=lambda each: each.date, reverse=True),
        ties=reasons,
        pages=pages,
        more={
            "changes": rows["changes"].stop < len(result.tested_changes),
            "ties": rows["ties"].stop < len(ties),
        },
        days_up_to=days_up_to,
    )


def _explain(
    ws: Workspace, selection: Selection, pairs: Sequence[tuple[str, str, Window]]
) -> list[Explanation]:
    with explaining(ws, selection) as explain:
        explain.prepare(code for a, b, _ in pairs for code in (a, b))
        return [explain(*pair) for pair in pairs]


def _no_days(a: str, b: str) -> dict[date, int]:
    """Return no daily counts, because this page does not draw them."""
    return {}
