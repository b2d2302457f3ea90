"""Any two windows side by side, with the links that came and went between them."""

from typing import TYPE_CHECKING, Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse

from comention.errors import InputError
from comention.explorer.choice import Chosen, Opened
from comention.explorer.overview import ring_of
from comention.explorer.rendering import page
from comention.jobs.results.history import result_of
from comention.windows import Window

if TYPE_CHECKING:
    from comention.jobs.results.history import Result

router = APIRouter()

_Pairs = dict[tuple[str, str], dict[Any, Any]]


@router.get("/compare")
def compare(
    request: Request, ws: Opened, choice: Chosen, other: Annotated[str, Query(alias="with")] = ""
) -> HTMLResponse:
    # By default the newest earlier window that shares no day with the chosen one.
    alike = [r for r in choice.records if r.documents and r.window.same_series(choice.window)]
    if not choice.window.regular:
        alike = [record for record in choice.records if record.documents]
    apart = [r for r in alike if r.window.end <= choice.window.start]
    fitting = apart[-1:] or [r for r in alike if r.window != choice.window][:1]
    if other and not (fitting := [r for r in choice.records if r.window == Window.parse(other)]):
        raise InputError(f"{other} is not computed yet. Recompute does that.")
    if not fitting:
        return page(request, "compare", choice=choice, other=None)
    records = sorted((fitting[0], choice.record), key=lambda record: record.window.end)
    results = [result_of(ws, record) for record in records]
    before, after = (_pairs(result, choice.method) for result in results)
    instruments = {record.instrument for record in records}
    quoted = all(any(row["in_cds"] for row in pairs.values()) for pairs in (before, after))
    return page(
        request,
        "compare",
        choice=choice,
        other=fitting[0],
        sides=[
            (record, [row for row in pairs.values() if row["in_news"]])
            for record, pairs in zip(records, (before, after), strict=True)
        ],
        news=_differences(before, after, "in_news", "n_ab"),
        # Links of different instruments measure different things.
        market=_differences(before, after, "in_cds", "correlation")
        if quoted and len(instruments) == 1
        else None,
        quoted=quoted,
        **ring_of(
            ws, sorted({code for record in records for code in record.settings["countries"]})
        ),
    )


def _pairs(result: "Result", method: str) -> _Pairs:
    rows = result.links[result.links["method"] == method].to_dict("records")
    return {(row["a"], row["b"]): row for row in rows}


def _differences(before: _Pairs, after: _Pairs, flag: str, measure: str) -> dict[str, list[Any]]:
    """Sort the links into new, gone and kept, each as ``a, b`` and its measure in both windows."""
    old, new = ({pair for pair, row in side.items() if row[flag]} for side in (before, after))

    def rows(pairs: set[tuple[str, str]], ranked_by: _Pairs) -> list[Any]:
        ranked = sorted(pairs, key=lambda pair: (-ranked_by[pair][measure], pair))
        return [(*p, *(side.get(p, {}).get(measure) for side in (before, after))) for p in ranked]

    return {
        "New": rows(new - old, after),
        "Gone": rows(old - new, before),
        "Kept": rows(old & new, after),
    }
