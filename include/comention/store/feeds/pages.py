"""The raw pages, which are stored compressed for ``retention.html_days`` days."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, or_, select

from comention.store.db.bulk import among, upsert
from comention.store.tables.documents import documents
from comention.store.tables.feeds import downloads, pages
from comention.text.document import DateOrigin

# Databases from version 0.1 record extraction errors with these prefixes, and have neither the page
# nor the link.
_ERRORS_BEFORE_SET_ASIDE = ("refused: it could not be read", "refused: reading it")


class RawPage(NamedTuple):
    """A page as it was downloaded."""

    document: int
    fetched: datetime
    charset: str | None
    html: bytes  # gzip
    address: str | None = None  # of its document


class Heading(NamedTuple):
    """A stored document, without its text."""

    id: int
    url: str
    title: str
    source: str
    published: datetime
    date_origin: DateOrigin
    acquired: datetime
    failure: str | None
    address: str | None  # if its raw page has it


def keep_pages(connection: Connection, new: Sequence[RawPage]) -> None:
    """Store pages, replacing any earlier page of the same document."""
    if new:
        insert = upsert(connection, pages)
        newer = {name: insert.excluded[name] for name in RawPage._fields[1:]}
        insert = insert.on_conflict_do_update(index_elements=["document"], set_=newer)
        connection.execute(insert, [*{page.document: page._asdict() for page in new}.values()])


def documents_with_pages(connection: Connection, since: datetime) -> dict[str, list[int]]:
    """List, by site, the documents whose raw page was fetched at or after ``since``."""
    query = select(documents.c.source, documents.c.id).join(pages).where(pages.c.fetched >= since)
    by_site = defaultdict(list)
    for site, id_ in connection.execute(query.order_by(documents.c.id)):
        by_site[site].append(id_)
    return by_site


def load_pages(connection: Connection, ids: Iterable[int]) -> dict[int, RawPage]:
    """Load the raw pages of those documents that have one."""
    query = select(*pages.c[RawPage._fields]).where(among(connection, pages.c.document, ids))
    return {row.document: RawPage(*row) for row in connection.execute(query)}


def load_headings(connection: Connection, ids: Iterable[int]) -> list[Heading]:
    """Load what is known of documents besides their text."""
    query = select(*documents.c[Heading._fields[:-1]], pages.c.address).outerjoin(pages)
    query = query.where(among(connection, documents.c.id, ids))
    return [Heading._make(row) for row in connection.execute(query.order_by(documents.c.id))]


def lost_to_errors(connection: Connection, since: datetime) -> list[int]:
    """List the documents acquired at or after ``since`` whose text extraction failed."""
    failed = or_(*(documents.c.failure.startswith(start) for start in _ERRORS_BEFORE_SET_ASIDE))
    aside = select(downloads.c.document).where(downloads.c.error.is_not(None))
    query = select(documents.c.id).where(or_(failed, documents.c.id.in_(aside)))
    return [*connection.scalars(query.where(documents.c.acquired >= since))]


def prune_pages(connection: Connection, before: datetime) -> int:
    """Delete the pages fetched before a time, and return their number."""
    return connection.execute(pages.delete().where(pages.c.fetched < before)).rowcount
