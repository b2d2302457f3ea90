"""The page that compares two windows, and lists the links that appeared or disappeared."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse

from comention.explorer.choice import Choice, Chosen, Opened, WrongWindow
from comention.explorer.overview import ring_of
from comention.explorer.rendering import page
from comention.jobs.results.history import Record, result_of
from comention.networks.links import mark_links
from comention.windows import Window

if TYPE_CHECKING:
    from comention.jobs.results.history import Result

router = APIRouter()

_Pairs = dict[tuple[str, str], dict[Any, Any]]


@router.get("/compare")
def compare(
    request: Request, ws: Opened, choice: Chosen, other: Annotated[str, Query(alias="with")] = ""
) -> HTMLResponse:
    others = [record for record in choice.records if record.window != choice.window]
    if not (
        second := _requested_record(other, choice, others)
        if other
        else _default_record(choice, others)
    ):
        return page(request, "compare", choice=choice, other=None)
    if other:  # so that the window selector cannot pick the same window twice
        choice = replace(choice, records=[r for r in choice.records if r.window != second.window])
    records = sorted((second, choice.record), key=lambda record: record.window.end)
    before, after = (_pairs(result_of(ws, record), choice) for record in records)
    instruments = {record.instrument for record in records}
    quoted = all(any(row["in_cds"] for row in pairs.values()) for pairs in (before, after))
    links = [[row for row in pairs.values() if row["in_news"]] for pairs in (before, after)]
    members = sorted({code for record in records for code in record.settings["countries"]})
    return page(
        request,
        "compare",
        choice=choice,
        other=second,
        others=others,
        sides=list(zip(records, links, strict=True)),
        news=_differences(before, after, "in_news", "n_ab"),
        # Links of different instruments measure different things.
        market=_differences(before, after, "in_cds", "correlation")
        if quoted and len(instruments) == 1
        else None,
        quoted=quoted,
        **ring_of(ws, members, [*links[0], *links[1]]),
    )


def _requested_record(label: str, choice: Choice, others: list[Record]) -> Record:
    """Return the stored result for the window that the reader asked to compare with."""
    if (window := Window.parse(label)) == choice.window:
        message = f"Both windows are {window}. Choose two different ones."
        raise WrongWindow(message, others, parameter="with")
    for record in others:
        if record.window == window:
            return record
    message = f"{label} is not computed yet. Recompute does that."
    raise WrongWindow(message, others, {"window": label}, parameter="with")


def _default_record(choice: Choice, others: list[Record]) -> Record | None:
    """Choose the default comparison: preferably the newest earlier window that does not overlap."""
    alike = [record for record in others if record.documents]
    if choice.window.regular:
        alike = [record for record in alike if record.window.same_series(choice.window)]
    apart = [record for record in alike if record.window.end <= choice.window.start]
    return apart[-1] if apart else next(iter(alike), None)


def _pairs(result: "Result", choice: Choice) -> _Pairs:
    """Return a result's pairs, marked as links by the chosen method and thresholds."""
    pairs = result.links[result.links["method"] == choice.method]
    rows = mark_links(pairs, choice.method, choice.settings).to_dict("records")
    return {(row["a"], row["b"]): row for row in rows}


def _differences(before: _Pairs, after: _Pairs, flag: str, measure: str) -> dict[str, list[Any]]:
    """Group links as new, gone and kept. Each row is (a, b, measure before, measure after)."""
    old, new = ({pair for pair, row in side.items() if row[flag]} for side in (before, after))

    def rows(pairs: set[tuple[str, str]], ranked_by: _Pairs) -> list[Any]:
        ranked = sorted(pairs, key=lambda pair: (-ranked_by[pair][measure], pair))
        return [(*p, *(side.get(p, {}).get(measure) for side in (before, after))) for p in ranked]

    return {
        "New": rows(new - old, after),
        "Gone": rows(old - new, before),
        "Kept": rows(old & new, after),
    }
