"""The mapping from addresses to documents. Addresses are stored as 64-bit hashes."""

from collections.abc import Iterable, Mapping
from itertools import count, repeat
from operator import itemgetter
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from comention.store.corpus.duplicates import join_copies
from comention.store.corpus.totals import retallied
from comention.store.corpus.versions import forget_versions
from comention.store.db.bulk import among, insert_rows, upsert
from comention.store.tables.documents import addresses, documents
from comention.text.hashing import stable_hash

UNFINISHED = ("pending", "failed")
# Documents without a text: unfinished ones, GDELT's rows, and articles in other languages that were
# stored without their text.
WANTS_TEXT = documents.c.words.is_(None)


class Known(NamedTuple):
    """The document at an address."""

    id: int
    status: str


def known_addresses(connection: Connection, wanted: Iterable[str]) -> dict[str, Known]:
    """Map each of these addresses that is stored to its document."""
    return _known(connection, {stable_hash(address): address for address in wanted})


def _known(connection: Connection, hashes: Mapping[int, str]) -> dict[str, Known]:
    query = (
        select(addresses.c.hash, documents.c.id, documents.c.status)
        .join(documents, documents.c.id == addresses.c.document)
        .where(among(connection, addresses.c.hash, hashes))
    )
    return {hashes[hash_]: Known(id_, status) for hash_, id_, status in connection.execute(query)}


def without_text(connection: Connection, known: Iterable[Known]) -> set[int]:
    """Return the ids of the given documents that have no text."""
    if not (ids := [found.id for found in known]):
        return set()
    query = select(documents.c.id).where(among(connection, documents.c.id, ids), WANTS_TEXT)
    return set(connection.scalars(query))


def last_document(connection: Connection) -> int:
    """Return the highest document id in use. New documents get the following ids."""
    return connection.scalar(select(func.max(documents.c.id))) or 0


def number_addresses(
    connection: Connection, new: Iterable[str], imports: Mapping[str, int | None] | None = None
) -> dict[str, int]:
    """Store new addresses, and return the ids under which the caller must insert documents.

    ``imports`` maps an address to the import that adds it.
    """
    hashes = {stable_hash(address): address for address in new}
    return _number(connection, hashes, map((imports or {}).get, hashes.values()))


def find_or_number(
    connection: Connection, wanted: Iterable[str], import_id: int | None = None
) -> tuple[dict[str, Known], dict[str, int]]:
    """Return the documents of the known addresses, and new ids for the other addresses.

    This combines ``known_addresses`` and ``number_addresses``, and hashes each address only once.
    """
    hashes = {stable_hash(address): address for address in wanted}
    if known := _known(connection, hashes):
        hashes = {hash_: address for hash_, address in hashes.items() if address not in known}
    return known, _number(connection, hashes, repeat(import_id))


def _number(
    connection: Connection, hashes: Mapping[int, str], imports: Iterable[int | None]
) -> dict[str, int]:
    first = last_document(connection) + 1
    rows = sorted(zip(hashes, count(first), imports, strict=False), key=itemgetter(0))
    insert_rows(connection, addresses, ("hash", "document", "import_id"), rows)
    return dict(zip(hashes.values(), count(first)))


def add_alias(connection: Connection, alias: str, address: str) -> None:
    """Point ``alias`` at the document at ``address``, replacing an unfinished document.

    If ``alias`` already has a finished document, it keeps pointing at that document.
    """
    known = known_addresses(connection, (alias, address))
    target, own = known[address], known.get(alias)
    if own is not None:
        if own.status == "kept" and without_text(connection, (own, target)) == {own.id}:
            join_copies(connection, [(own.id, target.id)])  # GDELT's row of the same article
        if own.id == target.id or own.status not in UNFINISHED:
            return
        with retallied(connection, [own.id]):
            connection.execute(documents.delete().where(documents.c.id == own.id))
        forget_versions(connection, [own.id])
    insert = upsert(connection, addresses).values(hash=stable_hash(alias), document=target.id)
    connection.execute(
        insert.on_conflict_do_update(index_elements=["hash"], set_={"document": target.id})
    )
