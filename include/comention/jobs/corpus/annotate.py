"""Annotating the documents that are waiting or outdated."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from comention.errors import ComentionError, SettingsError
from comention.jobs.corpus.changes import (
    CHANGED_MEANWHILE,
    Change,
    Target,
    find_change,
    follow_change,
    start_anew,
)
from comention.jobs.corpus.pace import MIN_MEASURED_DOCUMENTS, duration, rate_of, remember_rate
from comention.jobs.corpus.selecting import Selection, let_views_follow, removed_from, without_terms
from comention.jobs.workspace import Workspace
from comention.ontology import load_ontology
from comention.parallel import ordered_map, worker_pool
from comention.report.wording import no_topic
from comention.store.corpus.annotations import Annotated, as_rows, save_annotations
from comention.store.corpus.documents import regroup_misdated
from comention.store.corpus.editions import (
    active_edition,
    current_edition,
    edition_sizes,
    first_of_edition,
    languages_of,
    outdated_counts,
    recorded_editions,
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

# Documents are locked, annotated and committed in blocks of this many consecutive ids.
_BLOCK = 500
# Counting the backlog reads at most this many texts per language, which takes a second or two.
_MAX_TEXTS_TO_COUNT = 3000

# Each document's language, title and text, by its id.
_Texts = dict[int, tuple[str, str, str]]

# Annotators by ontology version, language and language version. Forked workers inherit them.
_annotators: dict[tuple[str, str, str], "Annotator"] = {}


class _Versions(NamedTuple):
    """The versions of the ontology and of each language that a run annotates with.

    ``edition`` is the id of the annotation version: the row of the table ``editions`` that
    documents annotated with these versions refer to.
    """

    ontology: str
    languages: dict[str, str]
    edition: int | None


@dataclass(frozen=True)
class AnnotateSummary:
    """How many documents a run has annotated."""

    annotated: int


@dataclass(frozen=True)
class Backlog:
    """The work that the next annotation run has to do.

    Attributes:
        documents: How many documents are waiting, or are affected by a change of the ontology.
        has_change: Whether the ontology has changed since the last run.
        why_all: Why that change affects all documents, or all of a language.
        is_exact: False if ``documents`` is only an upper limit.
    """

    documents: int
    has_change: bool = False
    why_all: str = ""
    is_exact: bool = True


def backlog(ws: Workspace, window: Window | None = None) -> int:
    """Count the documents that are waiting, or that a change of the ontology affects."""
    return read_backlog(ws, window).documents


def read_backlog(ws: Workspace, window: Window | None = None) -> Backlog:
    """Work out what the next annotation run has to do, without changing anything."""
    target = _known_target(ws)
    version = target.ontology.version
    with ws.db.read() as connection:
        try:
            change = find_change(connection, target, window, max_texts=_MAX_TEXTS_TO_COUNT)
        # A mistake in an ontology file must not break a search or a page.
        except SettingsError as error:
            log.debug("The reach of the ontology's change is unknown. %s", error)
            return Backlog(
                sum(outdated_counts(connection, version, window).values()), is_exact=False
            )
        if change and change.edition:
            sizes = edition_sizes(connection, window) | {change.edition.id: len(change.affected)}
        else:
            sizes = outdated_counts(connection, version, window)
        added = waiting_for_languages(connection, version, target.versions, window)
    return _backlog(sum(sizes.values()) + added, change)


def _backlog(documents: int, change: Change | None) -> Backlog:
    if change is None or not (change.edition or change.why_all):
        return Backlog(documents)
    return Backlog(documents, True, change.why_all, change.is_exact)


def forecast(ws: Workspace, waiting: Backlog) -> str:
    """Explain why a backlog is large and how long it will take. A small one gives no text."""
    sentences = []
    if waiting.why_all:
        sentences.append(f"The change of the ontology cannot be narrowed down: {waiting.why_all}.")
    if not waiting.is_exact:
        sentences.append("The run may find that the change affects fewer.")
    if waiting.why_all or waiting.documents >= MIN_MEASURED_DOCUMENTS:
        with suppress(SettingsError):  # the ontology's mistakes are reported elsewhere
            if rate := rate_of(ws, _known_target(ws)):
                sentences.append(
                    f"Annotating them takes {duration(waiting.documents / rate)}, at the"
                    f" {counted(max(rate, 1), 'document')} a second that were measured here."
                )
    return " ".join(sentences)


def describe_backlog(ws: Workspace, waiting: Backlog) -> str:
    """Say how many documents are to be annotated, with the ``forecast``."""
    count = f"Documents waiting to be annotated: {waiting.documents:,}."
    return f"{count} {forecast(ws, waiting)}".strip()


def gaps_in(ws: Workspace, selection: Selection) -> list[str]:
    """List the reasons why a selection's counts may be too low.

    Documents may be waiting for annotation, may lack the terms that a topic needs, or may have been
    removed by the retention settings.
    """
    gaps = []
    if waiting := backlog(ws, selection.period):
        gaps.append(
            f"{counted(waiting, 'document is', 'documents are')} waiting for `comention annotate`,"
            " so the answer may be incomplete."
        )
    with ws.db.read() as connection:
        if unseen := without_terms(ws, connection, selection):
            gaps.append(no_topic(unseen))
        if lacking := removed_from(connection, selection):
            gaps.append(lacking)
    return gaps


def warn_of_gaps(ws: Workspace, selection: Selection) -> None:
    """Log a warning for each reason why a selection's counts may be too low."""
    for gap in gaps_in(ws, selection):
        log.warning("%s", f"{selection.period}: {gap}" if selection.period else gap)


def follow_languages(ws: Workspace) -> None:
    """Apply ``analysis.languages`` to the stored documents. This is quick if nothing changed."""
    languages = _target(ws).versions
    with ws.db.write(lock="documents") as connection:
        count_languages(connection, languages)
    let_views_follow(ws)


def _target(ws: Workspace) -> Target:
    ontology = load_ontology(ws.home.ontology)
    try:
        chosen = {code: ontology.language(code) for code in ws.settings.analysis.languages}
    except SettingsError as error:
        raise SettingsError(f"analysis.languages: {error}") from error
    return Target(ontology, chosen)


def _known_target(ws: Workspace) -> Target:
    """Like ``_target``, but without the languages that the ontology lacks."""
    ontology = load_ontology(ws.home.ontology)
    known = ontology.languages
    codes = (code for code in ws.settings.analysis.languages if code in known)
    return Target(ontology, {code: ontology.language(code) for code in codes})


def annotate(
    ws: Workspace,
    *,
    everything: bool = False,
    workers: int | None = None,
    wait: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
    budget: timedelta | None = None,
    announce: Callable[[str], None] = log.info,
) -> AnnotateSummary:
    """Annotate the documents that are waiting or outdated.

    Blocks of documents that another run has locked are skipped, unless ``wait`` is set.
    ``everything`` first marks all documents as outdated, so that any later run can finish the work.
    Once the time ``budget`` is spent, the run stores the blocks that it has begun and stops.
    ``announce`` receives a description of the work before a long run, and after a change of the
    ontology.
    """
    deadline = math.inf if budget is None else time.monotonic() + budget.total_seconds()
    target = _target(ws)
    ontology = target.ontology
    with ws.db.write(lock="documents") as connection:
        save_ontology(connection, ontology)
        count_languages(connection, target.versions)
        regroup_misdated(connection)
        if everything:
            start_anew(connection, target)
    change = follow_change(ws, target, announce)
    with ws.db.read() as connection:
        total = sum(outdated_counts(connection, ontology.version).values())
        edition = current_edition(connection, ontology.version)
    versions = _Versions(ontology.version, target.versions, edition)
    let_views_follow(ws)
    if (waiting := _backlog(total, change)).has_change or total >= MIN_MEASURED_DOCUMENTS:
        announce(describe_backlog(ws, waiting))
    annotated = 0
    if total:
        from comention.ontology.annotator import Annotator  # slow import, which `status` avoids

        for language, version in versions.languages.items():
            if (key := (ontology.version, language, version)) not in _annotators:
                _annotators[key] = Annotator(ontology, language)
        started = time.monotonic()
        with worker_pool(workers if total > _BLOCK else 1) as pool:
            # The second pass waits for other runs' locks, and annotates whatever they left.
            for waits in (False, True) if wait else (False,):
                for count in _annotate_backlog(ws, versions, pool, deadline, wait=waits):
                    annotated += count
                    progress(annotated, max(total, annotated))
                if not waits:
                    remember_rate(ws, annotated, time.monotonic() - started)
    return AnnotateSummary(annotated)


def _annotate_texts(versions: _Versions, texts: _Texts) -> list[Annotated]:
    rows = []
    for id_, (language, title, text) in texts.items():
        if language not in versions.languages:
            raise ComentionError(CHANGED_MEANWHILE)
        annotator = _annotators[versions.ontology, language, versions.languages[language]]
        found = annotator.annotate(title, text)
        log.debug("Document %d, %r: financial is %s", id_, title, found.financial)
        rows.append(as_rows(id_, [title, *text.split("\n\n")], found, annotator.spelling))
    return rows


def _annotate_backlog(
    ws: Workspace, versions: _Versions, pool: Executor, deadline: float, *, wait: bool
) -> Iterator[int]:
    """Go through the backlog once, and yield the number of documents in each commit."""
    locks: deque[ExitStack] = deque()

    def locked_blocks() -> Iterator[_Texts]:
        for edition, ids in _blocks(ws, versions.ontology):
            lock = ExitStack()
            # Every run takes its locks in ascending order, which prevents deadlocks.
            if lock.enter_context(ws.db.claim(f"annotate:{edition}:{ids.start}", wait=wait)):
                locks.append(lock)
                with ws.db.read() as connection:
                    texts = texts_of_edition(connection, edition, ids)
                    languages = languages_of(connection, texts)
                yield {id_: (languages[id_], *parts) for id_, parts in texts.items()}
                if time.monotonic() >= deadline:
                    log.info("The time for annotating is spent. The next run goes on from here.")
                    return
            else:
                lock.close()

    try:
        for batch in ordered_map(pool, partial(_annotate_texts, versions), locked_blocks()):
            with locks.popleft():
                yield _save(ws, versions, batch)
    finally:
        for lock in locks:
            lock.close()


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
            raise ComentionError(CHANGED_MEANWHILE)
        # An annotation version that has no record yet and is not this run's is still being set up
        # by another run.
        record = recorded_editions(connection).get(edition.id)
        if record.languages != versions.languages if record else edition.id != versions.edition:
            raise ComentionError(CHANGED_MEANWHILE)
        if language_versions(connection) != versions.languages:
            raise ComentionError(CHANGED_MEANWHILE)
        return save_annotations(connection, edition.id, batch)
