"""Annotating the documents that are waiting or outdated."""

import logging
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from comention.errors import ComentionError
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.parallel import ordered_map, worker_pool
from comention.store.corpus.annotations import Annotated, as_rows, save_annotations
from comention.store.corpus.editions import (
    activate_edition,
    active_edition,
    first_of_edition,
    outdated_counts,
    texts_of_edition,
)
from comention.store.corpus.entities import save_ontology
from comention.windows import Window

if TYPE_CHECKING:
    from comention.ontology.annotator import Annotator

log = logging.getLogger(__name__)

# Documents are claimed, annotated and committed in blocks of this many consecutive ids.
_BLOCK = 500

_Texts = dict[int, tuple[str, str]]

# By version of the ontology. Workers inherit them when they are forked.
_annotators: dict[str, "Annotator"] = {}


@dataclass(frozen=True)
class AnnotateSummary:
    """How many documents a run has annotated."""

    annotated: int


def backlog(ws: Workspace, window: Window | None = None) -> int:
    """Count the documents that are waiting, or were annotated with another ontology."""
    version = load_ontology(ws.home.ontology).version
    with ws.db.read() as connection:
        return sum(outdated_counts(connection, version, window).values())


def annotate(
    ws: Workspace,
    *,
    everything: bool = False,
    workers: int | None = None,
    wait: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> AnnotateSummary:
    """Annotate the backlog, leaving to other runs what they have claimed unless told to ``wait``.

    ``everything`` first declares all documents outdated, so any later run can finish the work.
    """
    ontology = load_ontology(ws.home.ontology)
    with ws.db.write(lock="documents") as connection:
        save_ontology(connection, ontology)
        if everything:
            activate_edition(connection, ontology.version, anew=True)
        total = sum(outdated_counts(connection, ontology.version).values())
    annotated = 0
    if total:
        from comention.ontology.annotator import Annotator  # slow, and `status` needs none

        if ontology.version not in _annotators:
            _annotators[ontology.version] = Annotator(ontology)
        with worker_pool(workers if total > _BLOCK else 1) as pool:
            # The second pass waits for the other runs' claims, and does what they have left.
            for patient in (False, True) if wait else (False,):
                for count in _annotate_backlog(ws, ontology.version, pool, wait=patient):
                    annotated += count
                    progress(annotated, max(total, annotated))
    return AnnotateSummary(annotated)


def _annotate_texts(version: str, texts: _Texts) -> list[Annotated]:
    rows = []
    for id_, (title, text) in texts.items():
        found = _annotators[version].annotate(title, text)
        log.debug("Document %d, %r: financial is %s", id_, title, found.financial)
        rows.append(as_rows(id_, [title, *text.split("\n\n")], found))
    return rows


def _annotate_backlog(ws: Workspace, version: str, pool: Executor, *, wait: bool) -> Iterator[int]:
    """Go through the backlog once, and yield the number of documents in each commit."""
    claims: deque[ExitStack] = deque()

    def claimed() -> Iterator[_Texts]:
        for edition, ids in _blocks(ws, version):
            claim = ExitStack()
            # Every run takes its claims in ascending order, so no two wait for each other.
            if claim.enter_context(ws.db.claim(f"annotate:{edition}:{ids.start}", wait=wait)):
                claims.append(claim)
                with ws.db.read() as connection:
                    texts = texts_of_edition(connection, edition, ids)
                yield texts
            else:
                claim.close()

    try:
        for batch in ordered_map(pool, partial(_annotate_texts, version), claimed()):
            with claims.popleft():
                yield _save(ws, version, batch)
    finally:
        for claim in claims:
            claim.close()


def _blocks(ws: Workspace, version: str) -> Iterator[tuple[int, range]]:
    with ws.db.read() as connection:
        editions = outdated_counts(connection, version)
    for edition in editions:
        start = 0
        while True:
            with ws.db.read() as connection:
                first = first_of_edition(connection, edition, start)
            if first is None:
                break
            start = first - first % _BLOCK + _BLOCK
            yield edition, range(start - _BLOCK, start)


def _save(ws: Workspace, version: str, batch: list[Annotated]) -> int:
    with ws.db.write(lock="documents") as connection:
        edition = active_edition(connection)
        if edition is None or edition.ontology_version != version:
            raise ComentionError("The ontology changed during this run. Annotate again to finish.")
        return save_annotations(connection, edition.id, batch)
