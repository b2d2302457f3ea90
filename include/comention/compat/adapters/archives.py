"""The released types and functions of the imports that the project no longer uses."""

import heapq
import pickle
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime
from itertools import islice, repeat
from pathlib import PurePosixPath
from typing import IO, Any, NamedTuple

from sqlalchemy import Connection

from comention.acquire.archives import gdelt, warc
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


class GkgRecord(NamedTuple):
    """Use comention.acquire.archives.gdelt.GkgRecord, which has further fields."""

    line: int
    id: str
    published: datetime
    site: str
    url: str
    title: str
    countries: Counter[str]
    financial: bool
    sentiment: float | None


def read_gkg(file: Input) -> Iterator[GkgRecord | BadRow]:
    """Use comention.acquire.archives.gdelt.read_gkg."""
    for row in gdelt.read_gkg(file):
        yield row if isinstance(row, BadRow) else GkgRecord._make(row[: len(GkgRecord._fields)])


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


@contextmanager
def sorted_on_disk(rows: Iterable[Any], run_length: int = 200_000) -> Iterator[Iterator[Any]]:
    """Use comention.files.sorting.sorted_tables."""
    rows = iter(rows)
    with ExitStack() as stack:
        runs = []
        while run := sorted(islice(rows, run_length)):
            spill = stack.enter_context(tempfile.TemporaryFile())
            for row in run:
                pickle.dump(row, spill)
            spill.seek(0)
            runs.append(map(pickle.load, repeat(spill, len(run))))
        yield heapq.merge(*runs)
