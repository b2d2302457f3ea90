"""Adding documents. Every function here needs the write lock named ``documents``."""

import logging
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from comention.store.corpus.addresses import UNFINISHED, known_addresses, number_addresses
from comention.store.corpus.duplicates import group_copies
from comention.store.corpus.editions import WAITING
from comention.store.corpus.fulltext import add_texts
from comention.store.corpus.totals import retallied
from comention.store.db.bulk import among, insert_rows, update_rows
from comention.store.db.days import day_of
from comention.store.tables.documents import documents
from comention.text.cleaning import clean_line, clean_name, storable
from comention.text.document import Draft, Prepared

log = logging.getLogger(__name__)

Reservation = Draft  # one whose text is still to be downloaded


class Outcome(NamedTuple):
    """What became of an article. It is ``new`` unless its address was stored already."""

    id: int
    status: str
    duplicate_of: int | None
    new: bool


def reserve(connection: Connection, articles: Sequence[Draft]) -> list[Outcome]:
    """Record the articles at unknown addresses as pending. Their texts are still to come."""
    known = known_addresses(connection, (article.address for article in articles))
    new: dict[str, Draft] = {}
    for article in articles:
        if article.address not in known:
            new.setdefault(article.address, article)
    ids = number_addresses(connection, new)
    rows = {
        ids[address]: {**_heading(article), "title": clean_line(article.title), "status": "pending"}
        for address, article in new.items()
    }
    with retallied(connection, rows):
        insert_documents(connection, rows)
    ids |= {address: found.id for address, found in known.items()}
    return _outcomes(connection, [ids[article.address] for article in articles], set(rows))


def mark_failed(connection: Connection, id_: int, reason: str) -> None:
    """Give up on a pending document, and record why."""
    unfinished = documents.update().where(documents.c.id == id_, documents.c.status.in_(UNFINISHED))
    with retallied(connection, [id_]):
        connection.execute(unfinished.values(status="failed", failure=clean_line(reason)))


def add_documents(connection: Connection, batch: Sequence[Prepared]) -> list[Outcome]:
    """Store the documents whose addresses are unknown, pending or failed, and group the copies."""
    known = known_addresses(connection, (prepared.draft.address for prepared in batch))
    wanted: dict[str, Prepared] = {}
    for prepared in batch:
        address = prepared.draft.address
        if address not in known or known[address].status in UNFINISHED:
            wanted.setdefault(address, prepared)
        else:
            log.debug("%s is dropped: its address is stored already.", prepared.draft.url)
    ids = number_addresses(connection, (address for address in wanted if address not in known))
    inserted = set(ids.values())
    ids |= {address: found.id for address, found in known.items()}
    new = {ids[address]: prepared for address, prepared in wanted.items()}

    rows = {id_: _row(prepared) for id_, prepared in new.items()}
    with retallied(connection, rows):
        insert_documents(connection, {id_: rows[id_] for id_ in rows if id_ in inserted})
        update_rows(connection, documents, {id_: rows[id_] for id_ in rows.keys() - inserted})
    signatures = {id_: prepared.signature for id_, prepared in new.items() if prepared.signature}
    drafts = ((id_, new[id_].draft) for id_ in signatures)
    add_texts(connection, [(id_, rows[id_]["day"], each.title, each.text) for id_, each in drafts])
    group_copies(connection, signatures)
    return _outcomes(connection, [ids[prepared.draft.address] for prepared in batch], set(new))


def insert_documents(connection: Connection, rows: Mapping[int, Mapping[str, Any]]) -> None:
    """Insert rows, by their ids, that all have the same columns in the same order."""
    if rows:
        now = datetime.now(UTC)
        columns = ("id", "acquired", *next(iter(rows.values())))
        values = ((id_, now, *row.values()) for id_, row in rows.items())
        insert_rows(connection, documents, columns, values)


def _heading(article: Draft) -> dict[str, Any]:
    return {
        "url": storable(article.url),
        "source": clean_name(article.source),
        "published": article.published,
        "day": day_of(article.published),
        "date_origin": article.date_origin,
    }


def _row(prepared: Prepared) -> dict[str, Any]:
    draft, signature = prepared.draft, prepared.signature
    if not signature:
        log.debug("%s does not count: its language is %s.", draft.url, prepared.language)
    return {
        **_heading(draft),
        "title": draft.title,
        "text_origin": draft.text_origin,
        "partial": draft.partial,
        "language": prepared.language,
        "status": "kept" if signature else "not_english",
        "edition": WAITING if signature else None,
        "words": signature.words if signature else None,
        "failure": None,
    }


def _outcomes(connection: Connection, ids: Sequence[int], new: set[int]) -> list[Outcome]:
    query = select(documents.c.id, documents.c.status, documents.c.duplicate_of)
    found = connection.execute(query.where(among(connection, documents.c.id, ids)))
    states = {id_: (status, original) for id_, status, original in found}
    outcomes = []
    for id_ in ids:
        outcomes.append(Outcome(id_, *states[id_], id_ in new))
        new.discard(id_)  # an address that comes twice is new once
    return outcomes
