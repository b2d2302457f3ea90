"""Deleting results and their reports. The news and the quotes stay."""

import logging

from comention.errors import ComentionError, InputError
from comention.jobs.corpus.selecting import topic_name
from comention.jobs.workspace import Workspace
from comention.report.folder import PAGE, withdraw_folder
from comention.store.corpus.totals import news_days
from comention.store.results.records import (
    all_records,
    delete_marks,
    delete_results,
    mark_forgotten,
)
from comention.study import Study
from comention.windows import Window, result_name

log = logging.getLogger(__name__)


def forget(ws: Workspace, window: Window, topic: str | None = None) -> None:
    """Delete a window's results and report, or with a ``topic`` those of that topic.

    Deleting the countries' result also deletes the results of other kinds, but not those of other
    studies. The window is flagged as forgotten, so that catch-up runs skip it until someone
    computes it. A window without news is not flagged, so it is computed if its news arrives later.
    """
    _forget(ws, window, topic_name(topic), ws.study)


def forget_study(ws: Workspace, name: str) -> int:
    """Delete all results and reports of a study, even an undefined one, and return the count."""
    with ws.db.read() as connection:
        records = [each for each in all_records(connection) if each.study == name]
    for record in records:
        _forget(ws, record.window, record.topic, Study(name))
    with ws.db.write() as connection:
        delete_marks(connection, name)
    return len(records)


def _forget(ws: Workspace, window: Window, topic: str | None, study: Study) -> None:
    from comention.jobs.results.report import rewrite_index  # loads matplotlib

    name = result_name(window, topic, study.name)
    folder = ws.home.reports / name
    if folder.parent != ws.home.reports:
        raise InputError(f"There is no topic {topic!r}.")
    # Take the locks in the same order as ``publish``, which may compute while it holds the report
    # lock.
    with (
        ws.db.claim(f"report {folder.resolve()}", wait=True),
        ws.db.claim(f"compute {result_name(window, topic)} {study.kind}", wait=True),
    ):
        with ws.db.write() as connection:
            deleted = delete_results(connection, window, topic, study.name)
            if not deleted and not (folder / PAGE).exists():
                raise InputError(f"There is nothing to forget: {name} has no result or report.")
            if window.regular and not topic and news_days(connection, window):
                mark_forgotten(connection, window, study.name)
        try:
            withdraw_folder(folder)
            rewrite_index(ws)
        except OSError as error:
            raise ComentionError(
                f"Cannot delete the report in {folder}: {error.strerror}."
            ) from error
    if folder.exists():
        log.warning("%s is left, since it holds files that are not the report's.", folder)
