"""Routes that serve published reports and their files, panel exports, and static assets."""

import io
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Literal
from zipfile import ZIP_DEFLATED, ZipFile

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import FileResponse, HTMLResponse

from comention.errors import InputError
from comention.explorer.choice import Opened
from comention.explorer.rendering import page
from comention.home import Home
from comention.jobs.monitor.periods import period_of
from comention.jobs.results.describing import describe_panel
from comention.jobs.results.export import export_table
from comention.jobs.results.history import records_of
from comention.jobs.results.panels import Panel
from comention.report.rendering import TEMPLATES

router = APIRouter()

_ASSETS = Path(__file__).resolve().parent / "assets"
_SHARED_STYLE = "monitor.css"  # kept with the report's templates
_MAX_ROWS = 1_000_000  # for a panel, since the server writes it during the request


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


@router.get("/panel")
def panel(
    ws: Opened,
    table: Literal["pairs", "series"] = "pairs",
    by: str = "month",
    format: Literal["csv", "parquet", "stata"] = "csv",
    first: Annotated[date | Literal[""], Query(alias="from")] = "",
    last: Annotated[date | Literal[""], Query(alias="to")] = "",
) -> Response:
    days = None
    if first or last:
        days = period_of(ws, None, first or None, last or None, from_the_start=True)
    wanted = Panel.of(ws, table, by=by, window=days)
    if not wanted.periods:
        raise InputError(f"The stored news covers no complete {by} yet. Choose the days.")
    if wanted.most_rows > _MAX_ROWS:
        raise InputError(
            f"This panel has {wanted.most_rows:,} rows, and a download may have {_MAX_ROWS:,}."
            " Choose fewer days, or longer periods."
        )
    name = "-".join(filter(None, (ws.study.name, table, "by", wanted.by)))
    with TemporaryDirectory() as folder, ZipFile(packed := io.BytesIO(), "w", ZIP_DEFLATED) as both:
        file = Path(folder, f"{name}.{'dta' if format == 'stata' else format}")
        with file.open("wb") as stream:
            export_table(ws, table, stream, format=format, by=by, window=days)
        both.write(file, file.name)
        both.writestr(f"{file.name}.json", describe_panel(ws, wanted, file))
    headers = {"content-disposition": f'attachment; filename="{name}.zip"'}
    return Response(packed.getvalue(), headers=headers, media_type="application/zip")


@router.get("/reports/{path:path}")
def report_file(path: str) -> FileResponse:
    return _file_within(Home.default().reports, path)


# A route, because a StaticFiles mount would not ask for the login.
@router.get("/assets/{name}")
def asset(name: str) -> FileResponse:
    return _file_within(TEMPLATES if name == _SHARED_STYLE else _ASSETS, name)


def _file_within(folder: Path, path: str) -> FileResponse:
    """Serve a file from a folder. Hidden files, and symlinks or ``..`` that leave it, give 404."""
    try:
        file = (folder / path).resolve(strict=True)
        parts = file.relative_to(folder.resolve()).parts
    except (OSError, RuntimeError, ValueError):
        raise HTTPException(404) from None
    if not file.is_file() or any(part.startswith(".") for part in parts):
        raise HTTPException(404)
    return FileResponse(file)
