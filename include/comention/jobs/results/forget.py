"""Deleting a window's results and its report. Its news and quotes stay."""

import logging

from comention.errors import ComentionError, InputError
from comention.jobs.results.report_index import rewrite_index
from comention.jobs.workspace import Workspace
from comention.report.folder import PAGE, withdraw_folder
from comention.store.corpus.totals import news_days
from comention.store.results.forgotten import delete_results, mark_forgotten
from comention.windows import Window

log = logging.getLogger(__name__)


def forget(ws: Workspace, window: Window) -> None:
    """Delete a window's results of every kind, and its report.

    The catch-up does not make the window again until someone computes it. One without news needs
    no such mark, and so is made if its news comes after all.
    """
    folder = ws.home.reports / window.label
    # In the order of ``publish``, which may compute while it holds the report.
    with (
        ws.db.claim(f"report {folder.resolve()}", wait=True),
        ws.db.claim(f"compute {window} country", wait=True),
    ):
        with ws.db.write() as connection:
            if not delete_results(connection, window) and not (folder / PAGE).exists():
                raise InputError(f"There is nothing to forget: {window} has no result or report.")
            if news_days(connection, window):
                mark_forgotten(connection, window)
        try:
            withdraw_folder(folder)
            rewrite_index(ws)
        except OSError as error:
            raise ComentionError(
                f"Cannot delete the report in {folder}: {error.strerror}."
            ) from error
    if folder.exists():
        log.warning("%s is left, since it holds files that are not the report's.", folder)
