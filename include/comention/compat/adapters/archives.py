"""The released types and functions of the imports that the project no longer uses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePosixPath
from typing import IO, NamedTuple

from sqlalchemy import Connection

from comention.acquire.archives import warc
from comention.acquire.archives.article import ArchivedArticle
from comention.files.opening import Input
from comention.files.rows import BadRow
from comention.files.unpacking import packed_files
from comention.jobs.archives.cleaning import Parsed, clean
from comention.store.corpus.imports import Mark, save_marks
from comention.text.document import DateOrigin, Prepared


@dataclass(frozen=True)
class Reservation:
    """Use comention.text.document.Draft."""

    url: str
    address: str
    title: str
    source: str
    published: datetime
    date_origin: DateOrigin


class Capture(NamedTuple):
    """Use comention.acquire.archives.article.ArchivedArticle."""

    line: int
    url: str
    crawled: datetime | None
    html: str | bytes
    charset: str | None


def read_warc(file: Input) -> Iterator[Capture | BadRow]:
    """Use comention.acquire.archives.warc.read_warc."""
    for row in warc.read_warc(file):
        yield (
            row if isinstance(row, BadRow) else Capture(*(getattr(row, f) for f in Capture._fields))
        )


def clean_batch(
    batch: Sequence[ArchivedArticle | BadRow],
) -> tuple[int, list[Prepared | Parsed | BadRow]]:
    """Use comention.jobs.archives.cleaning.clean."""
    return batch[-1].line, [*map(clean, batch)]


def members(name: str, stream: IO[bytes], origin: str) -> Iterator[tuple[str, IO[bytes]]]:
    """Use comention.files.unpacking.packed_files."""
    for path, unpacked in packed_files(name, stream, origin):
        yield PurePosixPath(path).name, unpacked


def save_mark(connection: Connection, file: str, mark: Mark) -> None:
    """Use comention.store.corpus.imports.save_marks."""
    save_marks(connection, {file: mark})
