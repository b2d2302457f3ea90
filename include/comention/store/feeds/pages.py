"""The raw pages, compressed, for as long as ``retention.html_days`` says."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection

from comention.store.db.bulk import upsert
from comention.store.tables.feeds import pages


class RawPage(NamedTuple):
    """A page as it was downloaded."""

    document: int
    fetched: datetime
    charset: str | None
    html: bytes  # gzip


def keep_pages(connection: Connection, new: Sequence[RawPage]) -> None:
    """Store the pages of documents that have none yet."""
    if new:
        insert = upsert(connection, pages).on_conflict_do_nothing()
        connection.execute(insert, [page._asdict() for page in new])


def prune_pages(connection: Connection, before: datetime) -> int:
    """Delete the pages fetched before a time, and return their number."""
    return connection.execute(pages.delete().where(pages.c.fetched < before)).rowcount
