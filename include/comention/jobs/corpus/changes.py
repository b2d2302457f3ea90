"""Updating annotations after an ontology change, redoing only the documents that it can affect.

An annotation version (a row of the table ``editions``) records the ontology files that its
documents were annotated with. When the files change, the documents that the change can affect,
called its *reach*, are marked as outdated. The others are carried over to the new ontology.
"""

import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

from comention.errors import ComentionError
from comention.jobs.workspace import Workspace
from comention.ontology import Ontology
from comention.ontology.language import Language
from comention.ontology.record import Record
from comention.store.corpus import editions
from comention.store.corpus.affected import DocumentSet, Search, batches, outdate
from comention.store.corpus.fulltext import read_texts
from comention.store.db.database import Connection
from comention.text.tokens import PARAGRAPH_BREAK
from comention.windows import Window
from comention.wording import counted

if TYPE_CHECKING:
    from comention.ontology.reach import Reach

log = logging.getLogger(__name__)

CHANGED_MEANWHILE = "The ontology changed during this run. Annotate again to finish."

_NO_RECORD = "the database has no record of the ontology that they were annotated with"
_READ_BATCH_SIZE = 500
_OUTDATE_BATCH_SIZE = 20_000  # the lock is released for other writers between batches
_MANY_TEXTS = 20_000  # reading more than this takes long enough to announce it


@dataclass(frozen=True)
class Target:
    """The ontology and the languages that the documents should be annotated with."""

    ontology: Ontology
    languages: Mapping[str, Language]

    @cached_property
    def versions(self) -> dict[str, str]:
        """The version of each language."""
        return {code: language.version for code, language in self.languages.items()}


class Change(NamedTuple):
    """What becomes of the stored annotations under a new version of the ontology.

    Attributes:
        edition: The annotation version that is carried over, or None if all documents are annotated
            again.
        affected: The documents of that version that are annotated again.
        why_all: Why the change cannot be limited to some documents, in one language or in all.
        is_exact: False if ``affected`` also holds candidates whose texts were not read.
    """

    edition: editions.Recorded | None
    affected: DocumentSet
    why_all: str = ""
    is_exact: bool = True


def find_change(
    connection: Connection,
    target: Target,
    window: Window | None = None,
    *,
    max_texts: float = math.inf,
    announce: Callable[[str], None] = log.debug,
) -> Change | None:
    """Find the documents that a change of the ontology affects, or None if nothing changed.

    At most ``max_texts`` candidates are read per language. The rest are assumed to be affected.
    """
    sizes, recorded = editions.edition_sizes(connection), editions.recorded_editions(connection)
    current = editions.current_edition(connection, target.ontology.version)
    if current in recorded:
        if recorded[current].languages == target.versions:
            return None
    elif current in sizes:  # an annotation version without a record cannot be compared
        return None
    affected = DocumentSet(connection)
    why_all = _NO_RECORD if editions.any_without_record(connection, sizes) else ""
    # There are several versions only while an earlier change that affected all documents is still
    # being processed.
    for id_ in sorted(recorded.keys() & sizes, key=lambda one: (one != current, -sizes[one])):
        files = editions.recorded_files(connection, id_)
        reaches = _reaches(files, target.ontology, tuple(target.languages.items()))
        reasons = [reach for reach in reaches.values() if isinstance(reach, str)]
        if len(reasons) == len(reaches) and id_ != current and reasons:
            why_all = reasons[0]
            continue
        why_all, is_exact = "", True
        for language, reach in reaches.items():
            search = Search(connection, id_, language, window)
            if isinstance(reach, str):
                before = len(affected)
                affected.update(search.everything())
                why_all = reach if len(affected) > before else why_all
            else:
                is_exact &= _find_affected(connection, search, reach, affected, max_texts, announce)
        return Change(recorded[id_], affected, why_all, is_exact)
    return Change(None, affected, why_all)


@lru_cache(maxsize=2)  # until the next run, every page that shows the backlog calls this
def _reaches(
    files: bytes, ontology: Ontology, languages: tuple[tuple[str, Language], ...]
) -> dict[str, "Reach | str"]:
    """Return the reach of a change in each language, or the reason why it cannot be limited."""
    from comention.ontology.reach import Unbounded, reach_of_change  # slow import, rarely needed

    before, after = Record.unpack(files), ontology.record(dict(languages))
    reaches: dict[str, Reach | str] = {}
    for code, _ in languages:
        try:
            reaches[code] = reach_of_change(before, after, code)
        except Unbounded as reason:
            reaches[code] = str(reason)
    return reaches


def _find_affected(
    connection: Connection,
    search: Search,
    reach: "Reach",
    affected: DocumentSet,
    max_texts: float,
    announce: Callable[[str], None],
) -> bool:
    """Add the documents that a change reaches to ``affected``. Return whether all were read."""
    affected.update(search.naming(reach.entities))
    candidates, lookups = DocumentSet(connection), reach.lookups()
    if lookups is None:
        candidates.update(search.everything())
    else:
        candidates.update(search.naming(reach.lost))
        candidates.update(search.with_words(lookups))
    total, read = len(candidates), 0
    log.debug("Texts that the change of the ontology may affect: %d", total)
    if total > _MANY_TEXTS:
        announce(f"The ontology has changed. Looking for its words in {counted(total, 'text')}.")
    # The index shows that a text has the words, but only the text shows that they are adjacent.
    for batch in batches((id_ for id_ in candidates if id_ not in affected), _READ_BATCH_SIZE):
        if (read := read + len(batch)) > max_texts:
            affected.update(batch)
        else:
            texts = read_texts(connection, batch).items()
            affected.update(id_ for id_, text in texts if reach.affects(_as_annotated(*text)))
    return read <= max_texts


def _as_annotated(title: str, text: str) -> str:
    return title.replace("\n", " ") + PARAGRAPH_BREAK + text


def follow_change(ws: Workspace, target: Target, announce: Callable[[str], None]) -> Change | None:
    """Outdate the documents that a change affects, and carry the others over to the new version.

    The target must already be the active ontology, which stops any run that uses an earlier one. If
    the process is killed here, it has only outdated some documents, and the next run finds the
    rest.
    """
    with ws.db.claim("annotate:change", wait=True):
        while True:
            # The search can take minutes, so it runs without the write lock.
            with ws.db.read() as connection:
                change = find_change(connection, target, announce=announce)
            if change is None:
                return None
            if change.edition:
                for batch in batches(change.affected, _OUTDATE_BATCH_SIZE):
                    with ws.db.write(lock="documents") as connection:
                        outdate(connection, change.edition.id, batch)
            with ws.db.write(lock="documents") as connection:
                if _carry_over(connection, target, change):
                    return change


def _carry_over(connection: Connection, target: Target, change: Change) -> bool:
    """Record the new version and return True, unless documents were annotated since the search."""
    active = editions.active_edition(connection)
    if active is None or active.ontology_version != target.ontology.version:
        raise ComentionError(CHANGED_MEANWHILE)
    kept = change.edition
    if kept and editions.recorded_editions(connection).get(kept.id) != kept:
        return False
    if not kept and active.id in editions.edition_sizes(connection):
        return False
    _record(connection, target, kept.id if kept else active.id)
    return True


def start_anew(connection: Connection, target: Target) -> None:
    """Mark all documents as outdated. The caller must hold the write lock ``documents``."""
    editions.activate_edition(connection, target.ontology.version, anew=True)
    if active := editions.active_edition(connection):
        _record(connection, target, active.id)


def _record(connection: Connection, target: Target, edition: int) -> None:
    files = target.ontology.record(target.languages).packed()
    editions.record_edition(connection, edition, target.ontology.version, target.versions, files)
