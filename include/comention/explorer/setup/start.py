"""The page of first steps for an empty home, and the log of changes made in the browser."""

from datetime import UTC, datetime

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from comention.explorer.access import Visitor
from comention.explorer.choice import OpenedHome
from comention.explorer.lookups import PageNumber
from comention.explorer.rendering import page
from comention.explorer.setup.runs import Progress, describe, progress
from comention.jobs.audit import logged_changes
from comention.jobs.results.schedule import newest_window
from comention.jobs.sources.source import source_named
from comention.jobs.status import status
from comention.jobs.workspace import Workspace

router = APIRouter()

_PAGE_SIZE = 50


@router.get("/setup")
def first_steps(request: Request, ws: OpenedHome) -> HTMLResponse:
    state, visitor = status(ws, datetime.now(UTC)), request.state.visitor
    # Once there is a report, the hourly poll is routine and is not shown as a first step.
    first_poll = ["news_hourly"] if state.feeds and not state.windows else []
    reporting = ["recompute_window", "compute_due", "networks_monthly"]
    pending = {
        "news": [
            *_fetching(ws, visitor, "news"),
            *progress(visitor, ["import_upload", *first_poll]),
        ],
        "quotes": _fetching(ws, visitor, "quotes"),
        "report": list(progress(visitor, reporting)) if state.documents else [],
    }
    newest = newest_window(ws)
    return page(
        request, "setup/start", state=state, settings=ws.settings, newest=newest, pending=pending
    )


def _fetching(ws: Workspace, visitor: Visitor, gives: str) -> list[Progress]:
    """Describe the run that fetches public sources, if its news or quotes task is unfinished."""
    if all(source_named(name).gives != gives for name in ws.settings.sources.enabled):
        return []
    runs = visitor.unfinished_runs("sources_daily")
    return [describe(runs)] if any(f"sync_{gives}" in run.open_tasks for run in runs) else []


@router.get("/setup/log")
def log(request: Request, ws: OpenedHome, page_number: PageNumber = 1) -> HTMLResponse:
    entries = logged_changes(ws, _PAGE_SIZE + 1, (page_number - 1) * _PAGE_SIZE)
    more = len(entries) > _PAGE_SIZE
    return page(request, "setup/log", entries=entries[:_PAGE_SIZE], number=page_number, more=more)
