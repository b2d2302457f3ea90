"""The name search box on every page: its results and its suggestions."""

from urllib.parse import quote, urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse, RedirectResponse

from comention.explorer.choice import Opened
from comention.explorer.rendering import page
from comention.jobs.corpus.finding import Candidate, find_names

router = APIRouter()

_LISTED = 50
_SUGGESTED = 8


def _address(request: Request, entity: Candidate) -> str:
    """Return the URL of an entity's page, keeping the reader's period, topic and study."""
    given = request.query_params
    chosen = ("window", "topic", "study")
    query = urlencode({name: given[name] for name in chosen if given.get(name)})
    path = f"{'country' if entity.kind == 'country' else 'entity'}/{quote(entity.code, safe='')}"
    return f"{request.scope.get('root_path', '')}/{path}?{query}".rstrip("?")


@router.get("/find")
def find_name(request: Request, ws: Opened, q: str = "") -> Response:
    found = find_names(ws, q)
    if found.clear:
        return RedirectResponse(_address(request, found.clear), 303)
    links = [(each, _address(request, each)) for each in found.listed[:_LISTED]]
    return page(request, "find", name=q.strip(), found=found, links=links)


@router.get("/find/suggestions")
def suggest(request: Request, ws: Opened, q: str = "") -> JSONResponse:
    best = find_names(ws, q).listed[:_SUGGESTED]
    return JSONResponse(
        [{"name": one.name, "about": one.about, "href": _address(request, one)} for one in best]
    )
