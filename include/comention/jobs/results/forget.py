"""Deleting a window's results and its report. Its news and quotes stay."""

import logging

from comention.errors import ComentionError, InputError
from comention.jobs.corpus.selecting import topic_name
from comention.jobs.workspace import Workspace
from comention.report.folder import PAGE, withdraw_folder
from comention.store.corpus.totals import news_days
from comention.store.results.records import delete_results, mark_forgotten
from comention.windows import Window, result_name

log = logging.getLogger(__name__)


def forget(ws: Workspace, window: Window, topic: str | None = None) -> None:
    """Delete a window's results of every kind, and its report: those with the ``topic``, if given.

    The catch-up does not make the window again until someone computes it. One without news needs
    no such mark, and so is made if its news comes after all.
    """
    from comention.jobs.results.report import rewrite_index  # loads matplotlib

    name = result_name(window, topic := topic_name(topic))
    folder = ws.home.reports / name
    if folder.parent != ws.home.reports:
        raise InputError(f"There is no topic {topic!r}.")
    # In the order of ``publish``, which may compute while it holds the report.
    with (
        ws.db.claim(f"report {folder.resolve()}", wait=True),
        ws.db.claim(f"compute {name} country", wait=True),
    ):
        with ws.db.write() as connection:
            if not delete_results(connection, window, topic) and not (folder / PAGE).exists():
                raise InputError(f"There is nothing to forget: {name} has no result or report.")
            if window.regular and not topic and news_days(connection, window):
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
