"""The pages that need no computed window: search, and the health of feeds and quotes."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse

from comention.errors import InputError
from comention.explorer.choice import Opened
from comention.explorer.rendering import page
from comention.jobs.corpus.annotate import gaps_in
from comention.jobs.corpus.names import names_of
from comention.jobs.corpus.search import Hit, count_hits, search
from comention.jobs.corpus.selecting import selection_for
from comention.jobs.feeds.health import site_health
from comention.jobs.prices.quality import recent_flags
from comention.jobs.status import status
from comention.jobs.workspace import Workspace
from comention.windows import Window

router = APIRouter()

_PAGE_SIZE = 15
_COUNTED = 1000  # counting more would cost a frequent word a second
PageNumber = Annotated[int, Query(alias="page", ge=1, le=1000)]


@dataclass(frozen=True)
class Found:
    hits: list[Hit]
    page: int
    more: bool
    marking: dict[str, str] = field(default_factory=dict)  # for the links to the articles' pages


def articles(ws: Workspace, page_number: int, **filters: Any) -> Found:
    hits = search(ws, limit=_PAGE_SIZE + 1, offset=(page_number - 1) * _PAGE_SIZE, **filters)
    marking = {"text": filters["text"]} if filters.get("text") else {}
    return Found(hits[:_PAGE_SIZE], page_number, len(hits) > _PAGE_SIZE, marking)


@router.get("/search")
def find(
    request: Request,
    ws: Opened,
    text: str = "",
    entity: str = "",
    window: str = "",
    source: str = "",
    page_number: PageNumber = 1,
    topic: str = "",
) -> HTMLResponse:
    try:
        conditions: dict[str, Any] = {
            "text": text.strip() or None,
            "entities": [name.strip() for name in entity.split(",") if name.strip()],
            "window": Window.parse(window) if window.strip() else None,
            "source": source.strip() or None,
            "topic": topic,
        }
        found = articles(ws, page_number, **conditions)
    except InputError as error:  # shown beside the form, where it can be mended
        return page(request, "search", found=None, message=str(error))
    count = len(found.hits)
    if found.more or page_number > 1:
        count = count_hits(ws, _COUNTED + 1, **conditions)
    annotated = conditions["entities"] or topic.strip()  # words are found before that too
    gaps = gaps_in(ws, selection_for(ws, conditions["window"], topic)) if annotated else []
    return page(request, "search", found=found, count=count, most=_COUNTED, gaps=gaps)


@router.get("/health")
def health(request: Request, ws: Opened) -> HTMLResponse:
    state = status(ws, now := datetime.now(UTC))
    flags = recent_flags(ws)
    names = names_of(ws, {flag.country for flag in flags})
    return page(
        request,
        "health",
        state=state,
        sites=site_health(ws, now),
        flags=flags,
        names=names,
    )
