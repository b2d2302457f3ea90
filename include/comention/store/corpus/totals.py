"""Counts of documents. Totals by day are kept up to date, so that no answer scans the documents."""

import hashlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from typing import TypeVar

from sqlalchemy import BigInteger, ColumnElement, Connection, Integer, cast, func, select

from comention.store.db.bulk import among, upsert
from comention.store.db.days import published_within, within
from comention.store.tables.documents import daily_totals, documents, texts
from comention.windows import Window

K = TypeVar("K")

# In the totals, the edition of the documents that are not for annotating.
_NO_EDITION = -1

_KEPT = daily_totals.c.status == "kept"
_SUMS = ("documents", "financial", "checksum")


def tally(connection: Connection, which: ColumnElement[bool], sign: int) -> None:
    """Add documents to the totals (``sign`` 1), or take them out (-1)."""
    key = (documents.c.day, documents.c.status, documents.c.edition)
    counted = select(
        *key[:2],
        func.coalesce(documents.c.edition, _NO_EDITION),
        sign * func.count(),
        sign * func.coalesce(func.sum(cast(documents.c.financial, Integer)), 0),
        sign * func.coalesce(func.sum(documents.c.checksum), 0),
    )
    insert = upsert(connection, daily_totals).from_select(
        daily_totals.c.keys(), counted.where(which).group_by(*key)
    )
    sums = {name: daily_totals.c[name] + insert.excluded[name] for name in _SUMS}
    connection.execute(
        insert.on_conflict_do_update(index_elements=daily_totals.primary_key, set_=sums)
    )


@contextmanager
def retallied(connection: Connection, ids: Collection[int]) -> Iterator[None]:
    """Keep the totals right around a block that inserts, changes or deletes these documents."""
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
    """The first and the last day with a kept document."""
    days = list(news_days(connection, None))
    return (days[0], days[-1]) if days else None


def news_fingerprint(connection: Connection, window: Window) -> str:
    """Give a hash that changes when the window's kept documents or their annotations do."""
    day = daily_totals.c.day
    query = select(day, *map(_sum, _SUMS)).where(_KEPT, within(day, window))
    rows = connection.execute(query.group_by(day).order_by(day))
    totals = [tuple(row) for row in rows if any(row[1:])]
    return hashlib.blake2b(repr(totals).encode(), digest_size=8).hexdigest()


def newest_article(connection: Connection) -> datetime | None:
    """When the newest kept document was published."""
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
    """When the latest article with an English text was first recorded."""
    latest = select(func.max(texts.c.document)).scalar_subquery()
    return connection.execute(select(documents.c.acquired).where(documents.c.id == latest)).scalar()
