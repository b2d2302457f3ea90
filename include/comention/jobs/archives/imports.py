"""Listing the imports of documents and mentions, and undoing one."""

import json
import logging
from collections.abc import Collection, Mapping
from dataclasses import fields
from itertools import takewhile
from typing import Any

from comention.errors import InputError
from comention.files.progress import Progress, no_progress
from comention.jobs.archives.sources import decide_again, decide_sources
from comention.jobs.workspace import Workspace
from comention.store.corpus import import_log
from comention.store.corpus.import_log import Import as Import
from comention.store.corpus.import_log import ImportKey
from comention.store.db.database import Connection

log = logging.getLogger(__name__)

COLUMNS = tuple(field.name for field in fields(Import))

_BATCH = 10_000  # documents per transaction, so that other writers do not wait long


def list_imports(ws: Workspace) -> list[Import]:
    """List the imports of documents and mentions that are not undone, the oldest first."""
    with ws.db.read() as connection:
        return import_log.read_imports(connection)


def as_row(each: Import) -> dict[str, Any]:
    """Return an import's ``COLUMNS``, with its options in words."""
    return {name: getattr(each, name) for name in COLUMNS} | {"options": _in_words(each.options)}


def find_import(ws: Workspace, number: int) -> Import:
    """Return the import with this number, or raise ``InputError``."""
    if is_undone(ws, number):
        raise InputError(f"Import {number} is undone already.")
    if not (found := [each for each in list_imports(ws) if each.id == number]):
        raise InputError(f"There is no import {number}. `comention imports list` shows them.")
    return found[0]


def undo_import(ws: Workspace, number: int, progress: Progress = no_progress) -> Import:
    """Restore the store to its state without this import, and return the import's record.

    Calling it again resumes an interrupted undo.
    """
    undone = find_import(ws, number)
    _undo(ws, number, progress)
    if undone.kind == "documents":
        annotate_returned(ws)
    return undone


def annotate_returned(ws: Workspace) -> None:
    """Annotate the articles that an undo has restored, along with any others that are waiting."""
    from comention.jobs.corpus.annotate import annotate, backlog  # slow to import

    if backlog(ws):
        annotate(ws, wait=True)


def is_undone(ws: Workspace, number: int) -> bool:
    """Return whether an import was made and has been undone."""
    with ws.db.read() as connection:
        return import_log.is_undone(connection, number)


def stopped_undos(ws: Workspace) -> list[int]:
    """List the imports whose undo was interrupted. The list is empty while an undo is running."""
    if not _half_undone(ws):
        return []
    with ws.db.claim("undo") as is_idle:
        return _half_undone(ws) if is_idle else []


def _half_undone(ws: Workspace) -> list[int]:
    with ws.db.read() as connection:
        return import_log.half_undone(connection)


def _finish_undos(ws: Workspace) -> None:
    """Finish any interrupted undos, so that a new import does not run into their leftovers."""
    for number in _half_undone(ws):
        log.info("Finishing the undo of import %d, which was stopped.", number)
        _undo(ws, number)


def _undo(ws: Workspace, number: int, progress: Progress = no_progress) -> None:
    from comention.store.corpus.undo import places_of_import, take_out  # slow to import

    with ws.db.claim("undo", wait=True):
        with ws.db.write(lock="documents") as connection:
            if import_log.is_undone(connection, number):  # another process was quicker
                return
            import_log.mark_undo(connection, number, "half undone")
            places = places_of_import(connection, number)
        for start in range(0, len(places), _BATCH):
            with ws.db.write(lock="documents") as connection:
                take_out(connection, number, places[start : start + _BATCH])
            progress(min(start + _BATCH, len(places)), len(places))
        with ws.db.write(lock="documents") as connection:
            decide_again(connection, number)
            import_log.mark_undo(connection, number, "undone")
    decide_sources(ws)


def options_key(**options: object) -> str:
    """Serialise the options that were given in a canonical form, for an ``ImportKey``.

    >>> options_key(dayfirst=False, columns={}, source=None)
    '{"dayfirst": false}'
    """
    given = {name: value for name, value in options.items() if value or value is False}
    return json.dumps(given, sort_keys=True)


def _in_words(options: Mapping[str, Any] | None) -> str:
    """Describe the options with which a file was read.

    >>> _in_words({"dayfirst": False, "columns": {"text": "Inhalt"}})
    'month first, text=Inhalt'
    """
    if options is None:
        return "by an earlier version"
    order = {True: ["day first"], False: ["month first"], None: []}[options.get("dayfirst")]
    columns = [f"{name}={heading}" for name, heading in options.get("columns", {}).items()]
    source = [f"source {options['source']}"] if "source" in options else []
    return ", ".join([*order, *columns, *source])


class Register:
    """A recorder of one run's files in the list of imports."""

    def __init__(self, ws: Workspace, again: bool) -> None:
        _finish_undos(ws)
        self._ws, self._again = ws, again
        self._numbers: dict[ImportKey, int] = {}
        self._begun: dict[ImportKey, None] = {}  # in the order of reading

    def begin(self, key: ImportKey) -> None:
        """Note that a file is being read. It is listed only once it has added a document."""
        self._begun[key] = None

    def other_readings(
        self, keys: Collection[ImportKey], options: Collection[str]
    ) -> list[tuple[ImportKey, Import]]:
        """Find the earlier imports of the same content that differ in any of these options."""
        if not (new := [key for key in keys if key not in self._numbers]):
            return []
        with self._ws.db.read() as connection:
            earlier = import_log.imports_of_content(connection, new)
        return [
            (key, other)
            for key, other in earlier
            if any(json.loads(key.options).get(n) != (other.options or {}).get(n) for n in options)
        ]

    def replace_earlier(
        self, keys: Collection[ImportKey], options: Collection[str]
    ) -> list[tuple[ImportKey, int]]:
        """Undo the ``other_readings`` if the run reads ``again``, and otherwise warn about them.

        Returns the key and the number of each import that was undone.
        """
        undone = []
        for key, other in self.other_readings(keys, options):
            if self._again:
                _undo(self._ws, other.id)
                undone.append((key, other.id))
            else:
                log.warning(
                    "%s was read with other options in import %d. If those were wrong, undo it.",
                    key.file,
                    other.id,
                )
        return undone

    def numbers(self, connection: Connection, keys: Collection[ImportKey]) -> dict[ImportKey, int]:
        """Return these imports' numbers. Call it in the transaction that stores their documents."""
        numbers = import_log.open_imports(connection, keys) if keys else {}
        for key, number in numbers.items():
            if self._numbers.setdefault(key, number) != number:
                raise InputError(f"The import of {key.file} was undone while it ran, and stops.")
        return numbers

    def finish(self, connection: Connection, before: ImportKey | None = None) -> None:
        """Mark as finished the imports that were begun ``before`` this one, or by default all."""
        finished = [*takewhile(lambda key: key != before, self._begun)]
        import_log.finish_imports(connection, finished)
        for key in finished:
            del self._begun[key]
