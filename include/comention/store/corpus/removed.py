"""Removing GDELT's non-financial rows, without changing the totals.

Each removed row leaves a small record, so that it is recognised and not counted twice if it arrives
again. Writing needs the lock named ``documents``.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from typing import Any
from zlib import crc32

from sqlalchemy import Connection, exists, literal, select

from comention.acquire.archives.article import place_on_web
from comention.store.corpus.totals import DocumentSums, add_to_totals
from comention.store.corpus.versions import load_versions
from comention.store.db.bulk import among, insert_rows, upsert
from comention.store.tables.annotations import entities, mentions
from comention.store.tables.counting import GDELT, kept_totals
from comention.store.tables.documents import addresses, copy_keys, documents
from comention.store.tables.feeds import downloads
from comention.store.tables.imports import document_versions
from comention.store.tables.removed import removed_rows, removed_totals
from comention.text.hashing import stable_hash

# The value is inlined, so that both databases' planners can use the partial index.
_OF_GDELT = documents.c.tagger == literal(GDELT, literal_execute=True)
_COLUMNS = documents.c[
    "id", "duplicate_of", "day", "reference", "checksum", "language", "source", "url", "tagger"
]


def removed_addresses(connection: Connection, wanted: Iterable[str]) -> set[str]:
    """Return those of these addresses whose row has been removed."""
    hashes = {stable_hash(address): address for address in wanted}
    query = select(removed_rows.c.hash).where(among(connection, removed_rows.c.hash, hashes))
    return {hashes[hash_] for hash_ in connection.scalars(query)}


def days_with_other_news(connection: Connection, before: date) -> list[int]:
    """List the days before ``before`` that have had non-financial GDELT rows, oldest first."""
    own = kept_totals.c
    which = own.tagger == GDELT, own.documents > own.financial, own.day < before.toordinal()
    return list(connection.scalars(select(own.day).where(*which).distinct().order_by(own.day)))


def unused_rows(connection: Connection, day: int, triggers: Collection[int]) -> dict[int, str]:
    """Map the id of each kept, non-financial GDELT row of a day to its id in GDELT.

    A row that names both a country and one of the ``triggers`` is left out, because event detection
    needs it.
    """

    def names(some: Any) -> Any:
        return exists().where(mentions.c.document == documents.c.id, some)

    # The "+ 0" keeps the planner on the key that starts with the document.
    entity = mentions.c.entity + 0
    countries = select(entities.c.id).where(entities.c.kind == "country")
    for_events = names(among(connection, entity, triggers)) & names(entity.in_(countries))
    query = select(documents.c.id, documents.c.reference).where(
        _OF_GDELT, documents.c.day == day, documents.c.status == "kept", ~documents.c.financial
    )
    return dict(connection.execute(query.where(~for_events)).all())


def rows_that_an_undo_returns_to(connection: Connection) -> set[int]:
    """Return the documents that an undo needs, as originals of duplicates an import replaced."""
    own = document_versions.c
    replaced = own.kind == "rows", own.import_id.is_(None), own.content.is_not(None)
    places = set(connection.scalars(select(own.place).where(*replaced)))
    contents = (each.content or {} for each in load_versions(connection, places).values())
    return {each.get("document", {}).get("duplicate_of") for each in contents} - {None}


def remove_rows(connection: Connection, ids: Collection[int], files: Mapping[str, date]) -> int:
    """Remove these ``unused_rows`` with their copies, and return the number removed.

    ``files`` maps the ``file_of`` prefix of each eligible file to its day. A group of copies stays
    intact if any member comes from another file, or is used by an import or a feed.
    """
    chosen = among(connection, documents.c.id, ids), _OF_GDELT, ~documents.c.financial
    groups = {row.id: [row] for row in connection.execute(select(*_COLUMNS).where(*chosen))}
    copies = select(*_COLUMNS).where(among(connection, documents.c.duplicate_of, groups))
    for row in connection.execute(copies).all():
        groups[row.duplicate_of].append(row)
    fetched = [
        row
        for group in groups.values()
        for row in group
        if row.tagger == GDELT and file_of(row.reference) in files
    ]
    hashes = _free_addresses(connection, fetched)
    rows = [row for group in groups.values() if all(r.id in hashes for r in group) for row in group]
    if not rows:
        return 0

    going = {row.id: hashes[row.id] for row in rows}
    days = {row.day for row in rows} | {files[file_of(row.reference)].toordinal() for row in rows}
    own_keys = among(connection, copy_keys.c.day, days)
    for table, which in (
        (copy_keys, own_keys & among(connection, copy_keys.c.document, going)),
        (addresses, among(connection, addresses.c.hash, going.values())),
        (mentions, among(connection, mentions.c.document, going)),
        (documents, among(connection, documents.c.id, going)),
    ):
        connection.execute(table.delete().where(which))
    records = sorted((going[row.id], *_record(row)) for row in rows)
    insert_rows(connection, removed_rows, removed_rows.c.keys(), records)
    _count(connection, Counter(row.day for row in rows if not row.duplicate_of), 1)
    return len(rows)


def file_of(reference: str) -> str:
    """Return the prefix that the GDELT ids of one file's rows share.

    >>> file_of("20200318104500-17"), file_of("20200318104500-T17")
    ('20200318104500-', '20200318104500-T')
    """
    return reference.rstrip("0123456789")


def _free_addresses(connection: Connection, rows: Collection[Any]) -> dict[int, int]:
    """Map the id of each of these rows that no import or feed uses to its address hash."""
    # ``addresses`` has no index on the document, so each hash is computed again.
    wanted = {
        stable_hash(address): row.id for row in rows if (address := place_on_web(row.url or "")[1])
    }
    query = select(addresses.c.document, addresses.c.hash).where(
        among(connection, addresses.c.hash, wanted), addresses.c.import_id.is_(None)
    )
    hashes = {id_: hash_ for id_, hash_ in connection.execute(query) if wanted[hash_] == id_}
    for column in (document_versions.c.place, downloads.c.document):
        for id_ in connection.scalars(select(column).where(among(connection, column, hashes))):
            hashes.pop(id_, None)
    # An address that was restored after removal, for example by an undo, already has a record.
    known = select(removed_rows.c.hash).where(among(connection, removed_rows.c.hash, wanted))
    for hash_ in connection.scalars(known):
        hashes.pop(wanted[hash_], None)
    return hashes


def _record(row: Any) -> tuple[object, ...]:
    if row.duplicate_of:
        return (None,) * 5
    return row.day, _checksum_of(row.reference), row.checksum, row.language, row.source


def _checksum_of(reference: str) -> int:
    return crc32(reference.encode(errors="replace")) >> 1


def make_room_for(connection: Connection, rows: Iterable[tuple[str, str]]) -> set[tuple[str, str]]:
    """Take removed rows out of the totals, so that the caller can store them again.

    Rows are given and returned as ``(address, id in GDELT)``. Return the rows that may be stored
    again. Duplicates stay removed.
    """
    wanted: dict[int, list[tuple[str, str]]] = defaultdict(list)
    for row in rows:
        wanted[stable_hash(row[0])].append(row)
    query = select(removed_rows).where(among(connection, removed_rows.c.hash, wanted))
    back = {
        row: record
        for record in connection.execute(query).all()
        for row in wanted[record.hash]
        if _checksum_of(row[1]) == record.reference
    }
    if records := {record.hash: record for record in back.values()}:
        sums = [
            DocumentSums(r.day, "kept", None, r.language, GDELT, r.source, False, 1, 0, r.checksum)
            for r in records.values()
        ]
        add_to_totals(connection, sums, -1)
        _count(connection, Counter(record.day for record in records.values()), -1)
        gone = among(connection, removed_rows.c.hash, records)
        connection.execute(removed_rows.delete().where(gone))
    return set(back)


def _count(connection: Connection, by_day: Counter[int], sign: int) -> None:
    insert = upsert(connection, removed_totals)
    added = {"documents": removed_totals.c.documents + insert.excluded.documents}
    rows = [{"day": day, "documents": sign * count} for day, count in sorted(by_day.items())]
    connection.execute(insert.on_conflict_do_update(index_elements=["day"], set_=added), rows)
