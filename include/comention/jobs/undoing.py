"""Undoing an import of documents or mentions, and reporting which results that has outdated."""

from comention.files.progress import Progress, no_progress
from comention.jobs.archives.imports import annotate_returned, is_undone, undo_import
from comention.jobs.audit import log_change
from comention.jobs.results.outdated import outdated_results
from comention.jobs.workspace import Workspace
from comention.wording import listed, one_line


def undo_and_tell(ws: Workspace, number: int, progress: Progress = no_progress) -> str:
    """Undo an import, and return a message that lists the windows that are outdated."""
    message = f"Import {number} of {undo_import(ws, number, progress).file} is undone."
    if labels := [*dict.fromkeys(each.record.window.label for each in outdated_results(ws))]:
        message += f" Outdated until they are computed again: {listed(labels, 6)}."
    return one_line(message)


def undo_for_user(ws: Workspace, number: int, who: str, run_id: str) -> str:
    """Undo an import in a run of the DAG ``undo_import``, then log and return the outcome."""
    if is_undone(ws, number):  # by an earlier try of the task, or a second click
        annotate_returned(ws)
        return f"Import {number} is undone already."
    log_change(ws, who, message := undo_and_tell(ws, number), "undo_import", run_id)
    return message
