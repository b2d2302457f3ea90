"""Describes the unfinished DAG runs to a visitor, and what each is waiting for."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from comention.explorer.access import UnfinishedRun, Visitor
from comention.wording import counted, listed

_WORK = {
    "sources_daily": "Fetching the public sources",
    "news_hourly": "Polling the feeds",
    "reextract_pages": "Extracting the stored pages again",
    "import_upload": "Importing an upload",
    "undo_import": "Undoing an import",
    "recompute_window": "Computing a window",
    "compute_due": "Computing what is due",
    "networks_monthly": "Making the monthly report",
}


class Progress(NamedTuple):
    """A description of one DAG's unfinished runs, with the id of the first in line."""

    words: str
    dag_id: str
    run_id: str
    held_up: bool  # by a task that has failed


def progress(visitor: Visitor, dag_ids: Iterable[str]) -> Iterator[Progress]:
    """Describe the unfinished runs of each of these DAGs that has any."""
    for dag_id in dag_ids:
        if runs := visitor.unfinished_runs(dag_id):
            yield describe(runs)


def describe(runs: list[UnfinishedRun]) -> Progress:
    """Describe the unfinished runs of one DAG, which execute one at a time."""
    first, work = runs[0], _WORK.get(runs[0].dag_id, runs[0].dag_id)
    if first.paused:
        words = f"{work} waits until {first.dag_id} is switched on in Airflow."
    elif first.retries:
        when = min(first.retries.values())
        words = (
            f"{work} is held up: {listed(sorted(first.retries))} failed, and will be tried again"
            f" at {when:%H:%M} UTC."
        )
    else:
        words = f"{work} {'is under way' if first.started else 'is about to start'}."
    if waiting := len(runs) - 1:
        words += f" {counted(waiting, 'later run waits', 'later runs wait')} for this one to end."
    return Progress(words, first.dag_id, first.run_id, bool(first.retries))
