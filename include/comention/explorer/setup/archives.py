"""Uploading an archive of articles or mentions, which a DAG run then imports."""

from typing import Any

from fastapi import Request

from comention.explorer.setup.forms import Done, Form, form_page
from comention.jobs.archives.uploads import try_upload
from comention.jobs.audit import logged_changes
from comention.jobs.status import news_period
from comention.jobs.uploads import discard_upload, uploaded_file
from comention.jobs.workspace import Workspace

_RECENT = 10


def _values(ws: Workspace, request: Request) -> dict[str, Any]:
    return {"entries": logged_changes(ws, _RECENT, dag_id="import_upload"), "span": news_period(ws)}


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
        run = form.start("import_upload", source=form.text("source") or None, **options)
    except BaseException:
        discard_upload(ws.home, key)
        raise
    return Done(f"Uploaded {name}, and started importing it.", run)


router = form_page("/setup/archives", "setup/archives", _values, {"upload": _upload})
