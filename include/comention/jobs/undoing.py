"""Undoing an import of documents or mentions for a user, who is told what that has outdated."""

from comention.files.progress import Progress, no_progress
from comention.jobs.archives.imports import annotate_returned, is_undone, undo_import
from comention.jobs.audit import log_change
from comention.jobs.results.outdated import outdated_results
from comention.jobs.workspace import Workspace
from comention.wording import listed, one_line


def undo_and_tell(ws: Workspace, number: int, progress: Progress = no_progress) -> str:
    """Undo an import, and say so, with the windows that are outdated now."""
    said = f"Import {number} of {undo_import(ws, number, progress).file} is undone."
    if labels := [*dict.fromkeys(each.record.window.label for each in outdated_results(ws))]:
        said += f" Outdated until they are computed again: {listed(labels, 6)}."
    return one_line(said)


def undo_for_user(ws: Workspace, number: int, who: str, run_id: str) -> str:
    """Undo an import in a run of the DAG ``undo_import``, and log and return what came of it."""
    if is_undone(ws, number):  # by an earlier try of the task, or a second click
        annotate_returned(ws)
        return f"Import {number} is undone already."
    log_change(ws, who, said := undo_and_tell(ws, number), "undo_import", run_id)
    return said
