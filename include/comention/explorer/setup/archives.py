"""The page for uploading articles or mentions, undoing imports and setting a file's source."""

import re
from typing import Any

from fastapi import Request

from comention.errors import InputError
from comention.explorer.setup.forms import Done, Form, form_page
from comention.jobs.archives.imports import as_row, find_import, list_imports
from comention.jobs.archives.sources import ImportedFile, imported_files, set_source
from comention.jobs.archives.uploads import UPLOAD_FIELDS, try_upload
from comention.jobs.audit import logged_changes
from comention.jobs.status import news_period
from comention.jobs.uploads import discard_upload, uploaded_file
from comention.jobs.workspace import Workspace

_RECENT = 10
_IMPORTS_A_PAGE = 20


def _values(ws: Workspace, request: Request) -> dict[str, Any]:
    sources: dict[str, list[ImportedFile]] = {}
    for file in imported_files(ws):
        sources.setdefault(file.source, []).append(file)
    entries = logged_changes(ws, _RECENT, dag_id="import_upload")
    entries += logged_changes(ws, _RECENT, dag_id="undo_import")
    before = _number(request.query_params.get("before", ""))
    imports = [each for each in list_imports(ws)[::-1] if not before or each.id < before]
    return {
        "entries": sorted(entries, key=lambda entry: entry.at, reverse=True)[:_RECENT],
        "span": news_period(ws),
        "sources": sources,
        "imports": [*map(as_row, imports[:_IMPORTS_A_PAGE])],
        "older": max(len(imports) - _IMPORTS_A_PAGE, 0),
    }


def _number(text: str) -> int | None:
    return int(text) if re.fullmatch("[0-9]{1,9}", text) else None


def _upload(ws: Workspace, form: Form) -> Done:
    key = form.keep_file(ws)
    name = uploaded_file(ws.home, key).name
    options: dict[str, Any] = {
        "upload": key,
        "kind": "mentions" if form.text("kind") == "mentions" else "documents",
        "dayfirst": form.yes_or_no("dayfirst"),
        "columns": form.text("columns") or None,
    }
    try:
        try_upload(ws, **options)
        if form.text("again"):
            options["again"] = True
        run = form.start("import_upload", source=form.text("source") or None, **options)
    except BaseException:
        discard_upload(ws.home, key)
        raise
    return Done(f"Uploaded {name}, and started importing it.", run)


def _undo(ws: Workspace, form: Form) -> Done:
    if not (number := _number(form.text("number"))):
        raise InputError("The form does not say which import.")
    file = find_import(ws, number).file
    run = form.start("undo_import", number=number)
    return Done(f"Started undoing import {number}, of {file}.", run)


def _set_source(ws: Workspace, form: Form) -> Done:
    file, source = form.text("moved"), form.text("name")
    set_source(ws, source, [file])
    return Done(f"{file} now counts as the source {source}. Results with its news are outdated.")


router = form_page(
    "/setup/archives",
    "setup/archives",
    _values,
    {"upload": _upload, "undo": _undo, "set source": _set_source},
    fields=UPLOAD_FIELDS,
    dag_ids=["import_upload", "undo_import"],
)
