"""Publishing a window's report."""

import logging
from pathlib import Path

from comention.errors import ComentionError
from comention.jobs.results.compute import compute
from comention.jobs.results.report_content import gather
from comention.jobs.workspace import Workspace
from comention.report.artifacts import build_files
from comention.report.folder import PAGE, publish_folder, replace_file
from comention.report.index import index_page
from comention.store.results.networks import load_result
from comention.windows import Window

log = logging.getLogger(__name__)


def publish(ws: Workspace, window: Window, *, out: Path | None = None) -> Path:
    """Write the report of the stored result, which is computed first if there is none.

    Returns the path of its page. Without ``out`` it joins the home's reports and their index.
    """
    folder = out or ws.home.reports / window.label
    # Reading inside the claim keeps a slow run from publishing over a newer result.
    with ws.db.claim(f"report {folder.resolve()}", wait=True):
        with ws.db.read() as connection:
            result = load_result(connection, window)
        if result is None:
            log.info("%s is not computed yet. Computing it now.", window)
            result = compute(ws, window)
        files = build_files(gather(ws, result))
        try:
            publish_folder(folder, files)
            if folder.resolve().parent == ws.home.reports.resolve():
                _update_index(ws)
        except OSError as error:
            raise ComentionError(
                f"Cannot write the report to {folder}: {error.strerror}."
            ) from error
    return folder / PAGE


def _update_index(ws: Workspace) -> None:
    with ws.db.claim("report index", wait=True):
        page = index_page(ws.home.reports, synthetic=ws.home.synthetic)
        replace_file(ws.home.reports / PAGE, page)
