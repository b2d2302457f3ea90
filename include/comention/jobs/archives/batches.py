"""Splitting the files of an import into batches, and tracking each file's progress."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from comention.acquire.archives.article import ArchivedArticle
from comention.acquire.archives.gdelt import GkgRecord, read_gkg
from comention.acquire.archives.reader import read_articles, unit_of
from comention.acquire.opening import shown
from comention.errors import ComentionError, InputError
from comention.files.opening import Input, mention_guessed_encoding
from comention.files.rows import BadRow, joined_errors
from comention.jobs.archives.summary import Summary
from comention.store.corpus.import_log import ImportKey
from comention.store.corpus.imports import Mark

log = logging.getLogger(__name__)

T = TypeVar("T")

# A batch is one transaction and one task for a worker. It ends at either limit.
_BATCH_ROWS = 1000
_BATCH_CHARACTERS = 3_000_000


@dataclass
class Imported:
    """The outcome of importing a file, a zip or a folder that the user named."""

    source: str | Path
    summary: Summary = field(default_factory=Summary)
    errors: list[ComentionError] = field(default_factory=list)
    unfinished: int = 0  # its paths not yet opened, plus its files in progress

    @property
    def error(self) -> ComentionError | None:
        """The error that kept all or part of it from being imported, or None."""
        if len(self.errors) == 1 and not self.summary.documents:
            return self.errors[0]
        if not self.errors:
            return None
        rest = f"Imported from {shown(self.source)}: {self.summary}."
        return InputError(f"{joined_errors(self.errors)} {rest}")


@dataclass(eq=False)
class ArchiveFile:
    """The state of one file's import. ``whole`` is the file, zip or folder that it came from."""

    input: Input
    whole: Imported
    key: str
    is_gkg: bool
    share: tuple[int, int]  # its index and the run's number of files, for reporting progress
    unit: str = "line"
    line: int = 0  # the last line that has been stored
    has_good_rows: bool = False
    error: InputError | None = None
    import_key: ImportKey | None = None  # shared by all the members of a zip
    corrects: bool = False  # whether it replaces the documents of an unrecorded earlier import

    def resume(self, mark: Mark, *, again: bool) -> bool:
        """Continue a file's import from its checkpoint, and return whether any rows remain.

        With ``again``, the file is read from its first line, even if it was finished.
        """
        if mark.finished and not again:
            self.whole.summary.finished_before += 1
            self.whole.unfinished -= 1
            return False
        self.line = 0 if again else mark.line
        self.has_good_rows = self.line > 0
        return True

    def rows(
        self, dayfirst: bool | None, columns: Mapping[str, str]
    ) -> Iterator[ArchivedArticle | GkgRecord | BadRow]:
        """Yield the rows still to be stored.

        If the file is damaged, stop there and set ``error``, so that the earlier rows are kept.
        """
        opened, stored = self.input, self.line
        try:
            rows: Iterator[ArchivedArticle | GkgRecord | BadRow]
            if self.is_gkg:
                rows = read_gkg(opened)
            else:
                self.unit = unit_of(opened)
                if self.unit != "record":  # each page of a web archive has its own encoding
                    mention_guessed_encoding(opened)
                rows = read_articles(opened, dayfirst, columns)
            if stored:
                log.info("%s: resuming after %s %d.", opened.origin, self.unit, stored)
            yield from (row for row in rows if row.line > stored)
        except InputError as error:
            self.error = error

    def good_rows(self, rows: Sequence[T | BadRow]) -> list[T]:
        """Report the bad rows, and return the others."""
        for row in rows:
            if isinstance(row, BadRow):
                self.whole.summary.skip(self.input.origin, row, self.unit)
        good = [row for row in rows if not isinstance(row, BadRow)]
        self.has_good_rows |= bool(good)
        return good


class Part(NamedTuple):
    """The rows of one file in a batch."""

    file: ArchiveFile
    rows: list[Any]
    is_last: bool
    position: tuple[int, int]

    def mark(self) -> Mark:
        """Return the file's checkpoint after these rows.

        A file with only bad rows gets an empty checkpoint, so that a later run fails again.
        """
        line = self.rows[-1].line if self.rows else self.file.line
        if line and not self.file.has_good_rows:
            return Mark()
        return Mark(line, finished=self.is_last and not self.file.error)


def batches(
    files: Iterable[ArchiveFile], dayfirst: bool | None, columns: Mapping[str, str]
) -> Iterator[list[Part]]:
    """Cut the files' rows into batches. Small files share one, and a large file fills many."""
    batch: list[Part] = []
    count = size = 0
    for file in files:
        rows: list[Any] = []
        for row in file.rows(dayfirst, columns):
            full = count >= _BATCH_ROWS or size >= _BATCH_CHARACTERS
            if full and not (rows and row.line == rows[-1].line):  # keep a line in one batch
                yield [*batch, Part(file, rows, False, file.input.progress())]
                batch, rows, count, size = [], [], 0, 0
            rows.append(row)
            count += 1
            size += len(row.text) + len(row.html) if isinstance(row, ArchivedArticle) else 0
        batch.append(Part(file, rows, True, file.input.progress()))
    if batch:
        yield batch
