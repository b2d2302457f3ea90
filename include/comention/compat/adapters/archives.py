"""The released types that an article no longer passes through."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from comention.acquire.archives import warc
from comention.files.opening import Input
from comention.files.rows import BadRow
from comention.text.document import DateOrigin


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
