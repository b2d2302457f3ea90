"""Which document an address names. Addresses are stored as 64-bit hashes."""

from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from comention.store.corpus.duplicates import join_copies
from comention.store.corpus.totals import retallied
from comention.store.db.bulk import among, insert_rows, upsert
from comention.store.tables.documents import addresses, documents
from comention.text.hashing import stable_hash

UNFINISHED = ("pending", "failed")
# Those, GDELT's rows, and foreign articles from before their texts were kept.
WANTS_TEXT = documents.c.words.is_(None)


class Known(NamedTuple):
    """The document at an address."""

    id: int
    status: str


def known_addresses(connection: Connection, wanted: Iterable[str]) -> dict[str, Known]:
    """Look up the documents at those of these addresses that are stored."""
    hashes = {stable_hash(address): address for address in wanted}
    query = (
        select(addresses.c.hash, documents.c.id, documents.c.status)
        .join(documents, documents.c.id == addresses.c.document)
        .where(among(connection, addresses.c.hash, hashes))
    )
    return {hashes[hash_]: Known(id_, status) for hash_, id_, status in connection.execute(query)}


def without_text(connection: Connection, known: Iterable[Known]) -> set[int]:
    """Give the ids of those of these documents that have no text."""
    if not (ids := [found.id for found in known]):
        return set()
    query = select(documents.c.id).where(among(connection, documents.c.id, ids), WANTS_TEXT)
    return set(connection.scalars(query))


def last_document(connection: Connection) -> int:
    """Give the highest id in use. New documents get the next ones."""
    return connection.scalar(select(func.max(documents.c.id))) or 0


def number_addresses(connection: Connection, new: Iterable[str]) -> dict[str, int]:
    """Give each new address the id under which the caller will insert its document."""
    ids = {address: id_ for id_, address in enumerate(new, last_document(connection) + 1)}
    rows = sorted((stable_hash(address), id_) for address, id_ in ids.items())
    insert_rows(connection, addresses, ("hash", "document"), rows)
    return ids


def add_alias(connection: Connection, alias: str, address: str) -> None:
    """Let ``alias`` name the document at ``address``, and drop its own unfinished one."""
    known = known_addresses(connection, (alias, address))
    target, own = known[address], known.get(alias)
    if own is not None:
        if own.status == "kept" and without_text(connection, (own, target)) == {own.id}:
            join_copies(connection, [(own.id, target.id)])  # GDELT's row of the same article
        if own.id == target.id or own.status not in UNFINISHED:
            return
        with retallied(connection, [own.id]):
            connection.execute(documents.delete().where(documents.c.id == own.id))
    insert = upsert(connection, addresses).values(hash=stable_hash(alias), document=target.id)
    connection.execute(
        insert.on_conflict_do_update(index_elements=["hash"], set_={"document": target.id})
    )
