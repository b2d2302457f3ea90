"""Published reports with their artifacts, and the explorer's own assets."""

from pathlib import Path

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import FileResponse, HTMLResponse

from comention.explorer.choice import Opened
from comention.explorer.rendering import page
from comention.home import Home
from comention.jobs.results.history import records_of
from comention.report.rendering import TEMPLATES

router = APIRouter()

_ASSETS = Path(__file__).resolve().parent / "assets"
_SHARED_STYLE = "monitor.css"  # lies with the report's templates


@router.get("/downloads")
def downloads(request: Request, ws: Opened) -> HTMLResponse:
    reports = [
        (
            record,
            sorted(file.name for file in (ws.home.reports / record.name).glob("[!.]*")),
        )
        for record in reversed(records_of(ws))
    ]
    return page(request, "downloads", reports=reports)


@router.get("/reports/{path:path}")
def report_file(path: str) -> FileResponse:
    return _file_within(Home.default().reports, path)


# A route, because a StaticFiles mount would not ask for the login.
@router.get("/assets/{name}")
def asset(name: str) -> FileResponse:
    return _file_within(TEMPLATES if name == _SHARED_STYLE else _ASSETS, name)


def _file_within(folder: Path, path: str) -> FileResponse:
    """Never a hidden file, nor one that a link or ``..`` places outside the folder."""
    try:
        file = (folder / path).resolve(strict=True)
        parts = file.relative_to(folder.resolve()).parts
    except (OSError, RuntimeError, ValueError):
        raise HTTPException(404) from None
    if not file.is_file() or any(part.startswith(".") for part in parts):
        raise HTTPException(404)
    return FileResponse(file)
