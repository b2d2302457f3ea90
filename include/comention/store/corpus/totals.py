"""Document counts. Daily totals are kept up to date, so that counting needs no table scan."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from typing import NamedTuple, TypeVar
from zlib import crc32

from sqlalchemy import BigInteger, ColumnElement, Connection, Table, cast, func, select

from comention.store.corpus.entity_totals import tally_countries, tally_documents
from comention.store.corpus.imports import note_files
from comention.store.db.bulk import among, upsert
from comention.store.db.days import published_within, within
from comention.store.tables.counting import is_short, kept_totals
from comention.store.tables.documents import daily_totals, documents, texts
from comention.windows import Window

K = TypeVar("K")

# The annotation version under which the totals list documents that are not to be annotated.
_NO_EDITION = -1

_KEPT = daily_totals.c.status == "kept"
_SUMS = ("documents", "financial", "checksum")
_MODULUS = 2**61 - 1  # checksums are reduced by this, so that the sum of two fits in 64 bits

_Sums = dict[tuple[object, ...], Counter[str]]


class DocumentSums(NamedTuple):
    """The sums over a group of documents that the totals do not distinguish."""

    day: int
    status: str
    edition: int | None
    language: str | None
    tagger: str | None
    source: str
    short: bool | None
    documents: int
    financial: int
    checksum: int


def tally(connection: Connection, which: ColumnElement[bool], sign: int) -> None:
    """Add documents to all tables of totals (``sign`` 1), or take them out (-1)."""
    own = documents.c
    key = own.day, own.status, own.edition, own.language, own.tagger, own.source
    query = select(
        *key,
        is_short(own).label("short"),
        func.count().label("documents"),
        func.count().filter(own.financial).label("financial"),
        cast(func.coalesce(func.sum(own.checksum), 0), BigInteger).label("checksum"),
    )
    found = connection.execute(query.where(which).group_by(*key, "short"))
    rows = [*map(DocumentSums._make, found)]
    add_to_totals(connection, rows, sign)
    if origins := {(row.source, row.tagger or "") for row in rows if row.status == "kept"}:
        tally_documents(connection, which, sign)
        tally_countries(connection, which, sign)
        if sign > 0:
            note_files(connection, origins)


def add_to_totals(connection: Connection, rows: Iterable[DocumentSums], sign: int) -> None:
    """Add sums to the totals by status and to those of the kept documents, or take them out."""
    by_status: _Sums = defaultdict(Counter)
    kept: _Sums = defaultdict(Counter)
    for row in rows:
        counts = {"documents": row.documents, "financial": row.financial}
        edition = _NO_EDITION if row.edition is None else row.edition
        by_status[row.day, row.status, edition].update(counts, checksum=row.checksum)
        if row.status == "kept":
            # Multiplying by a hash of the source makes the checksum depend on the source too.
            weighted = (row.checksum + row.documents) * (crc32(row.source.encode()) + 1)
            origin = row.language or "", row.tagger or "", bool(row.short)
            kept[row.day, *origin].update(counts, checksum=weighted)
    _add(connection, daily_totals, by_status, sign)
    _add(connection, kept_totals, kept, sign)


def _add(connection: Connection, table: Table, sums: _Sums, sign: int) -> None:
    insert = upsert(connection, table)
    added = {name: table.c[name] + insert.excluded[name] for name in _SUMS}
    added["checksum"] %= _MODULUS
    rows = [
        dict(zip(table.primary_key.columns.keys(), key, strict=True))
        | {name: sign * counts[name] for name in _SUMS}
        | {"checksum": sign * counts["checksum"] % _MODULUS}
        for key, counts in sorted(sums.items())
    ]
    if rows:
        merge = insert.on_conflict_do_update(index_elements=table.primary_key, set_=added)
        connection.execute(merge, rows)


@contextmanager
def retallied(connection: Connection, ids: Collection[int]) -> Iterator[None]:
    """Keep the totals correct around a block that inserts, changes or deletes these documents."""
    which = among(connection, documents.c.id, ids)
    tally(connection, which, -1)
    yield
    tally(connection, which, +1)


def _sum(name: str) -> ColumnElement[int]:
    return cast(func.sum(daily_totals.c[name]), BigInteger)


def totals_by(
    connection: Connection,
    key: ColumnElement[K],
    *which: ColumnElement[bool],
    of: str = "documents",
) -> dict[K, int]:
    """Sum a column of the totals by ``key``, in its order, leaving out the zeros."""
    query = select(key, _sum(of)).where(*which).group_by(key).order_by(key)
    return {value: total for value, total in connection.execute(query) if total}


def status_counts(connection: Connection, window: Window | None = None) -> dict[str, int]:
    """Count the documents of each status, in a window or in all."""
    return totals_by(connection, daily_totals.c.status, within(daily_totals.c.day, window))


def news_days(
    connection: Connection, window: Window | None, *, finance_only: bool = False
) -> dict[date, int]:
    """Count the kept documents of each day that has any."""
    day, counted = daily_totals.c.day, "financial" if finance_only else "documents"
    totals = totals_by(connection, day, _KEPT, within(day, window), of=counted)
    return {date.fromordinal(number): total for number, total in totals.items()}


def news_span(connection: Connection) -> tuple[date, date] | None:
    """Return the first and the last day with a kept document."""
    days = list(news_days(connection, None))
    return (days[0], days[-1]) if days else None


def newest_article(connection: Connection) -> datetime | None:
    """Return the publication time of the newest kept document."""
    published = documents.c.published
    query = select(published).where(documents.c.status == "kept").order_by(published.desc())
    return connection.execute(query.limit(1)).scalar()


def source_counts(connection: Connection, window: Window) -> dict[str, int]:
    """Count the window's kept documents by source, the largest first."""
    query = (
        select(documents.c.source, func.count())
        .where(documents.c.status == "kept", published_within(documents.c.published, window))
        .group_by(documents.c.source)
    )
    return dict(sorted(connection.execute(query), key=lambda row: (-row[1], row[0])))


def last_arrival(connection: Connection) -> datetime | None:
    """Return the time at which the latest document with a text was first recorded."""
    latest = select(func.max(texts.c.document)).scalar_subquery()
    return connection.execute(select(documents.c.acquired).where(documents.c.id == latest)).scalar()
