"""Annotating the documents that are waiting or outdated."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from comention.errors import ComentionError, SettingsError
from comention.jobs.corpus.selecting import Selection, let_views_follow, without_terms
from comention.jobs.workspace import Workspace
from comention.ontology import Ontology, load_ontology
from comention.parallel import ordered_map, worker_pool
from comention.report.wording import no_topic
from comention.store.corpus.annotations import Annotated, as_rows, save_annotations
from comention.store.corpus.editions import (
    activate_edition,
    active_edition,
    first_of_edition,
    languages_of,
    outdated_counts,
    texts_of_edition,
)
from comention.store.corpus.entities import save_ontology
from comention.store.corpus.languages import (
    count_languages,
    language_versions,
    waiting_for_languages,
)
from comention.windows import Window
from comention.wording import counted

if TYPE_CHECKING:
    from comention.ontology.annotator import Annotator

log = logging.getLogger(__name__)

# Documents are claimed, annotated and committed in blocks of this many consecutive ids.
_BLOCK = 500
_CHANGED = "The ontology changed during this run. Annotate again to finish."

# By document: its language, its title and its text.
_Texts = dict[int, tuple[str, str, str]]

# By the version of the ontology, and a language with its version. Forked workers inherit them.
_annotators: dict[tuple[str, str, str], "Annotator"] = {}


class _Versions(NamedTuple):
    """What a run annotates with: the version of the ontology, and that of each language."""

    ontology: str
    languages: dict[str, str]


@dataclass(frozen=True)
class AnnotateSummary:
    """How many documents a run has annotated."""

    annotated: int


def backlog(ws: Workspace, window: Window | None = None) -> int:
    """Count the documents that are waiting, or were annotated with another ontology."""
    ontology = load_ontology(ws.home.ontology)
    known = set(ws.settings.analysis.languages).intersection(ontology.languages)
    languages = {code: ontology.language(code).version for code in known}
    with ws.db.read() as connection:
        outdated = sum(outdated_counts(connection, ontology.version, window).values())
        return outdated + waiting_for_languages(connection, ontology.version, languages, window)


def gaps_in(ws: Workspace, selection: Selection) -> list[str]:
    """Say why counts of a selection may be too low: news not yet annotated, or without terms."""
    gaps = []
    if waiting := backlog(ws, selection.period):
        gaps.append(
            f"{counted(waiting, 'document is', 'documents are')} waiting for `comention annotate`,"
            " so the answer may be incomplete."
        )
    with ws.db.read() as connection:
        if unseen := without_terms(ws, connection, selection):
            gaps.append(no_topic(unseen))
    return gaps


def warn_of_gaps(ws: Workspace, selection: Selection) -> None:
    """Log the ``gaps_in`` a selection."""
    for gap in gaps_in(ws, selection):
        log.warning("%s", f"{selection.period}: {gap}" if selection.period else gap)


def follow_languages(ws: Workspace) -> None:
    """Let the stored documents count as ``analysis.languages`` says. Quick if they already do."""
    languages = _versions(ws, load_ontology(ws.home.ontology)).languages
    with ws.db.write(lock="documents") as connection:
        count_languages(connection, languages)
    let_views_follow(ws)


def _versions(ws: Workspace, ontology: Ontology) -> _Versions:
    try:
        chosen = {code: ontology.language(code).version for code in ws.settings.analysis.languages}
    except SettingsError as error:
        raise SettingsError(f"analysis.languages: {error}") from error
    return _Versions(ontology.version, chosen)


def annotate(
    ws: Workspace,
    *,
    everything: bool = False,
    workers: int | None = None,
    wait: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
    budget: timedelta | None = None,
) -> AnnotateSummary:
    """Annotate the backlog, leaving to other runs what they have claimed unless told to ``wait``.

    ``everything`` first declares all documents outdated, so any later run can finish the work.
    Once the ``budget`` of time is spent, the run stores what it has begun and leaves the rest.
    """
    deadline = math.inf if budget is None else time.monotonic() + budget.total_seconds()
    ontology = load_ontology(ws.home.ontology)
    versions = _versions(ws, ontology)
    with ws.db.write(lock="documents") as connection:
        save_ontology(connection, ontology)
        count_languages(connection, versions.languages)
        if everything:
            activate_edition(connection, ontology.version, anew=True)
        total = sum(outdated_counts(connection, ontology.version).values())
    let_views_follow(ws)
    annotated = 0
    if total:
        from comention.ontology.annotator import Annotator  # slow, and `status` needs none

        for language, version in versions.languages.items():
            if (key := (ontology.version, language, version)) not in _annotators:
                _annotators[key] = Annotator(ontology, language)
        with worker_pool(workers if total > _BLOCK else 1) as pool:
            # The second pass waits for the other runs' claims, and does what they have left.
            for patient in (False, True) if wait else (False,):
                for count in _annotate_backlog(ws, versions, pool, deadline, wait=patient):
                    annotated += count
                    progress(annotated, max(total, annotated))
    return AnnotateSummary(annotated)


def _annotate_texts(versions: _Versions, texts: _Texts) -> list[Annotated]:
    rows = []
    for id_, (language, title, text) in texts.items():
        if language not in versions.languages:
            raise ComentionError(_CHANGED)
        annotator = _annotators[versions.ontology, language, versions.languages[language]]
        found = annotator.annotate(title, text)
        log.debug("Document %d, %r: financial is %s", id_, title, found.financial)
        rows.append(as_rows(id_, [title, *text.split("\n\n")], found))
    return rows


def _annotate_backlog(
    ws: Workspace, versions: _Versions, pool: Executor, deadline: float, *, wait: bool
) -> Iterator[int]:
    """Go through the backlog once, and yield the number of documents in each commit."""
    claims: deque[ExitStack] = deque()

    def claimed() -> Iterator[_Texts]:
        for edition, ids in _blocks(ws, versions.ontology):
            claim = ExitStack()
            # Every run takes its claims in ascending order, so no two wait for each other.
            if claim.enter_context(ws.db.claim(f"annotate:{edition}:{ids.start}", wait=wait)):
                claims.append(claim)
                with ws.db.read() as connection:
                    texts = texts_of_edition(connection, edition, ids)
                    languages = languages_of(connection, texts)
                yield {id_: (languages[id_], *parts) for id_, parts in texts.items()}
                if time.monotonic() >= deadline:
                    log.info("The time for annotating is spent. The next run goes on from here.")
                    return
            else:
                claim.close()

    try:
        for batch in ordered_map(pool, partial(_annotate_texts, versions), claimed()):
            with claims.popleft():
                yield _save(ws, versions, batch)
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


def _save(ws: Workspace, versions: _Versions, batch: list[Annotated]) -> int:
    with ws.db.write(lock="documents") as connection:
        edition = active_edition(connection)
        if edition is None or edition.ontology_version != versions.ontology:
            raise ComentionError(_CHANGED)
        if language_versions(connection) != versions.languages:
            raise ComentionError(_CHANGED)
        return save_annotations(connection, edition.id, batch)
