"""The first steps of an empty home, and the log of what was changed in the browser."""

from datetime import UTC, datetime

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from comention.explorer.choice import Opened
from comention.explorer.lookups import PageNumber
from comention.explorer.rendering import page
from comention.jobs.audit import logged_changes
from comention.jobs.results.schedule import newest_window
from comention.jobs.status import status

router = APIRouter()

_PAGE_SIZE = 50


@router.get("/setup")
def first_steps(request: Request, ws: Opened) -> HTMLResponse:
    state = status(ws, datetime.now(UTC))
    return page(request, "setup/start", state=state, settings=ws.settings, newest=newest_window(ws))


@router.get("/setup/log")
def log(request: Request, ws: Opened, page_number: PageNumber = 1) -> HTMLResponse:
    entries = logged_changes(ws, _PAGE_SIZE + 1, (page_number - 1) * _PAGE_SIZE)
    more = len(entries) > _PAGE_SIZE
    return page(request, "setup/log", entries=entries[:_PAGE_SIZE], number=page_number, more=more)
