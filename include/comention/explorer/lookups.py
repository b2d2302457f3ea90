"""The pages that need no computed window: search, and the health of feeds and quotes."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse

from comention.errors import InputError
from comention.explorer.choice import Opened
from comention.explorer.rendering import page
from comention.jobs.corpus.search import Hit, search
from comention.jobs.status import status
from comention.jobs.workspace import Workspace
from comention.store.feeds.subscriptions import feed_health
from comention.windows import Window

router = APIRouter()

_PAGE_SIZE = 15
PageNumber = Annotated[int, Query(alias="page", ge=1, le=1000)]


@dataclass(frozen=True)
class Found:
    hits: list[Hit]
    page: int
    more: bool


def articles(ws: Workspace, page_number: int, **filters: Any) -> Found:
    hits = search(ws, limit=_PAGE_SIZE + 1, offset=(page_number - 1) * _PAGE_SIZE, **filters)
    return Found(hits[:_PAGE_SIZE], page_number, len(hits) > _PAGE_SIZE)


@router.get("/search")
def find(
    request: Request,
    ws: Opened,
    text: str = "",
    entity: str = "",
    window: str = "",
    source: str = "",
    page_number: PageNumber = 1,
) -> HTMLResponse:
    try:
        found = articles(
            ws,
            page_number,
            text=text.strip() or None,
            entities=[name.strip() for name in entity.split(",") if name.strip()],
            window=Window.parse(window) if window.strip() else None,
            source=source.strip() or None,
        )
    except InputError as error:  # shown beside the form, where it can be mended
        return page(request, "search", found=None, message=str(error))
    return page(request, "search", found=found)


@router.get("/health")
def health(request: Request, ws: Opened) -> HTMLResponse:
    now = datetime.now(UTC)
    with ws.db.read() as connection:
        feeds = feed_health(connection, now)
    working = [feed for feed in feeds if feed.state not in ("failing", "dead")]
    return page(request, "health", state=status(ws, now), working=working)
