"""Undoing an import of documents. Writing needs the lock named ``documents``.

The documents that the import touched are emptied, and their other recorded ``versions`` are stored
again by the usual rules. So the store ends up as it would have been without the import. A place is
the id of the first document at an address.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from sqlalchemy import Connection, Table, bindparam, select

from comention.ontology.stress import Reading
from comention.store.corpus.annotations import delete_annotations
from comention.store.corpus.documents import (
    dated_address,
    delete_documents,
    store_articles,
    withdraw_documents,
)
from comention.store.corpus.duplicates import (
    group_by_keys,
    groups_of,
    holders_of_keys,
)
from comention.store.corpus.tagged import MENTIONS, Tagged, add_tagged, keys_of
from comention.store.corpus.totals import retallied
from comention.store.corpus.versions import (
    EMPTIED,
    Version,
    fill_contents,
    load_versions,
    record_versions,
    recording_anew,
)
from comention.store.db.bulk import among, update_rows, upsert
from comention.store.tables.annotations import mentions
from comention.store.tables.documents import addresses, copy_keys, documents
from comention.store.tables.feeds import downloads
from comention.store.tables.imports import document_versions
from comention.text.document import Draft, Prepared
from comention.text.duplicates import signature_of
from comention.text.hashing import stable_hash

_VERSIONS = document_versions.c

_Keys = list[tuple[int, tuple[int, Sequence[int]]]]


def places_of_import(connection: Connection, import_id: int) -> list[tuple[int, int | None]]:
    """List ``(place, hash)`` for the documents that an import touched.

    The hash is that of the address if the import added it, and otherwise None.
    """
    versions = select(_VERSIONS.place).where(_VERSIONS.import_id == import_id)
    places: dict[int, int | None] = dict.fromkeys(connection.scalars(versions))
    added = select(*addresses.c["document", "hash"]).where(addresses.c.import_id == import_id)
    places.update(connection.execute(added).all())
    return sorted(places.items())


def take_out(
    connection: Connection, import_id: int, places: Sequence[tuple[int, int | None]]
) -> None:
    """Undo an import at some of its ``places_of_import``, and in the groups of copies affected."""
    # An earlier batch may have undone some of these places, and a feed may have reused their ids.
    hashes = among(connection, addresses.c.hash, (hash_ for _, hash_ in places if hash_))
    added = select(*addresses.c["document", "hash"]).where(addresses.c.import_id == import_id)
    own_hashes: dict[int, int] = dict(connection.execute(added.where(hashes)).all())
    own = among(connection, _VERSIONS.place, dict(places)), _VERSIONS.import_id == import_id
    connection.execute(document_versions.delete().where(*own, ~_VERSIONS.stored))
    changed = {*own_hashes, *connection.scalars(select(_VERSIONS.place).where(*own))}

    changed, groups = _with_dependants(connection, changed)
    others = _VERSIONS.import_id.is_distinct_from(import_id)
    fill_contents(connection, among(connection, _VERSIONS.place, changed) & others)
    numbered = load_versions(connection, changed)
    kept = {number: each for number, each in numbered.items() if each.import_id != import_id}
    versions, remaining = [*numbered.values()], [*kept.values()]
    staying = {each.place for each in remaining}
    removed = {*changed, *(each.document for each in versions)} - staying

    _forget_keys(connection, _keys(each for each in versions if each.stored))
    _forget_addresses(connection, versions, own_hashes.values(), removed)
    leaders = _leaders(connection, groups, remaining, removed)
    with recording_anew(connection, kept, changed):
        delete_documents(connection, removed)
        withdraw_documents(connection, dict.fromkeys(staying, EMPTIED))
        _store_again(connection, remaining, leaders)


def _with_dependants(connection: Connection, places: set[int]) -> tuple[set[int], dict[int, int]]:
    """Add the places whose tagged documents are, or may become, copies of those at these places.

    Return all the places, and a mapping from each member of their groups to its kept document.
    """
    found, groups = set(places), dict[int, int]()
    while places:
        versions = load_versions(connection, places).values()
        holders = holders_of_keys(connection, [own for _, own in _keys(versions)], steps=2)
        near = {id_ for days in holders.values() for id_ in days.values()}
        for own in (each.content for each in versions if each.kind == "rows" and each.content):
            near.update(own.get("copies", ()), filter(None, [own["document"].get("duplicate_of")]))
        members = groups_of(connection, {*places, *near, *(each.document for each in versions)})
        groups |= members
        query = select(_VERSIONS.place).where(
            among(connection, _VERSIONS.place, members.keys() - found), _VERSIONS.kind != "text"
        )
        former = select(_VERSIONS.place).where(among(connection, _VERSIONS.copy_of, members))
        places = set(connection.scalars(query.union(former))) - found
        found |= places
    return found, groups


def _keys(versions: Iterable[Version]) -> _Keys:
    """Return ``(document, (day, keys))`` for each version that has keys for finding copies."""
    keys = (
        (each.document, keys_of(_tagged(each)) if each.kind == "tagged" else own.get("keys"))
        for each in versions
        if (own := each.content)
    )
    return [(document, own) for document, own in keys if own]


def _forget_keys(connection: Connection, keys: _Keys) -> None:
    held = [
        {"day": day, "hash": hash_, "document": id_} for id_, (day, own) in keys for hash_ in own
    ]
    if held:
        same = (column == bindparam(column.name) for column in copy_keys.c)
        connection.execute(copy_keys.delete().where(*same), held)


def _forget_addresses(
    connection: Connection,
    versions: Sequence[Version],
    own_hashes: Iterable[int],
    removed: Collection[int],
) -> None:
    """Delete the removed documents' addresses, and clear the import id of the other addresses."""
    named = {each.document: each.address for each in versions if each.address}
    dated = {each.document for each in versions if each.document != each.place}
    times = select(*documents.c["id", "published"]).where(among(connection, documents.c.id, dated))
    hashes = {
        *own_hashes,
        *(stable_hash(each.address) for each in versions if each.address),
        *(stable_hash(dated_address(named[id_], time)) for id_, time in connection.execute(times)),
    }
    which = among(connection, addresses.c.hash, hashes)
    gone = among(connection, addresses.c.document + 0, removed)  # "+ 0": it has no index
    connection.execute(addresses.delete().where(which, gone))
    connection.execute(addresses.update().where(which).values(import_id=None))


def _leaders(
    connection: Connection,
    groups: Mapping[int, int],
    remaining: Sequence[Version],
    removed: Collection[int],
) -> dict[int, int]:
    """Choose a new original for each duplicate that has no text or mentions to restore.

    The choice is the document that it duplicated before any import, or else a remaining member of
    its group.
    """
    firsts = {each.place: _content(each) for each in _first_rows(remaining)}
    before = {id_: own["document"].get("duplicate_of") for id_, own in firsts.items()}
    before = {id_: kept for id_, kept in before.items() if kept}
    touched = {*removed, *(each.place for each in remaining)}
    bare = {*before, *_bare_copies(connection, groups.keys() - touched)}
    before |= {copy: id_ for id_, own in firsts.items() for copy in own.get("copies", ())}
    able = groups.keys() - bare - {*removed}
    survivors = {groups[id_]: id_ for id_ in sorted(able, reverse=True)}
    leaders = {}
    for id_ in bare:
        choices = before.get(id_), groups[id_], survivors.get(groups[id_])
        if leader := next((each for each in choices if each in able), None):
            leaders[id_] = leader
    return leaders


def _bare_copies(connection: Connection, ids: Collection[int]) -> list[int]:
    """Pick the duplicates without a text."""
    bare = documents.c.status == "duplicate", documents.c.words.is_(None)
    query = select(documents.c.id).where(among(connection, documents.c.id, ids), *bare)
    return [*connection.scalars(query)]


def _first_rows(versions: Sequence[Version]) -> list[Version]:
    """Pick each place's first version, if that has no text and came from no import."""
    firsts = {each.place: each for each in reversed(versions)}
    return [each for each in firsts.values() if each.kind == "rows" and not each.import_id]


def _store_again(
    connection: Connection, versions: Sequence[Version], leaders: Mapping[int, int]
) -> None:
    """Store versions at their emptied places, in their order of arrival."""
    firsts = _first_rows(versions)
    _write_rows(connection, firsts)
    kept_for = groups_of(connection, {*leaders.values()})
    moved = {id_: {"duplicate_of": kept_for[leader]} for id_, leader in leaders.items()}
    update_rows(connection, documents, moved)
    written = set(map(id, firsts))
    for (kind, import_id, revised, is_written), alike in groupby(
        versions, lambda each: (each.kind, each.import_id, each.revised, id(each) in written)
    ):
        for batch in _without_repeats(alike):
            if is_written:
                group_by_keys(connection, dict(_keys(batch)))
            elif kind == "text":
                articles = [*map(_prepared, batch)]
                store_articles(connection, articles, [import_id] * len(batch), revised=revised)
            elif kind == "tagged":
                source, tagger = map(_content(batch[0]).get, ("source", "tagger"))
                tagged = [*map(_tagged, batch)]
                add_tagged(connection, str(source), tagged, str(tagger), import_id=import_id)
            else:
                _add_rows(connection, batch)


def _without_repeats(versions: Iterable[Version]) -> Iterator[list[Version]]:
    """Split versions into batches in which no place appears twice."""
    batch: dict[int, Version] = {}
    for each in versions:
        if each.place in batch:
            yield [*batch.values()]
            batch = {}
        batch[each.place] = each
    yield [*batch.values()]


def _add_rows(connection: Connection, batch: Sequence[Version]) -> None:
    """Restore imported mentions over any document, and feed entries only at empty places."""
    emptied = select(documents.c.id).where(
        among(connection, documents.c.id, (each.place for each in batch)),
        documents.c.failure == EMPTIED,
    )
    free = set(connection.scalars(emptied))
    stored = {
        each.place: each
        for each in batch
        if each.place in free or _content(each)["document"].get("tagger") == MENTIONS
    }
    record_versions(
        connection,
        [
            each._replace(stored=True, content=None) if each.place in stored else each
            for each in batch
        ],
    )
    delete_annotations(connection, stored)
    _write_rows(connection, [*stored.values()])


def _write_rows(connection: Connection, versions: Sequence[Version]) -> None:
    """Write documents without a text back as they were, with their mentions and downloads."""
    contents = {each.place: _content(each) for each in versions}
    rows = {id_: _as_row(documents, own["document"]) | {"id": id_} for id_, own in contents.items()}
    with retallied(connection, rows):
        update_rows(connection, documents, rows)
        for table in (mentions, downloads):
            parts = [
                _as_row(table, part)
                for own in contents.values()
                for part in own.get(table.name, ())
            ]
            if parts:
                connection.execute(upsert(connection, table).on_conflict_do_nothing(), parts)


def _as_row(table: Table, values: Mapping[str, Any]) -> dict[str, Any]:
    return {column.name: values.get(column.name) for column in table.c}


def _content(version: Version) -> dict[str, Any]:
    assert version.content
    return version.content


def _prepared(version: Version) -> Prepared:
    content = _content(version)
    draft = Draft(**content["draft"] | {"address": version.address})
    return Prepared(draft, content["language"], signature_of(draft.title, draft.text))


def _tagged(version: Version) -> Tagged:
    fields = _content(version)["tagged"]
    readings = fields["readings"] and {
        code: Reading(*reading) for code, reading in fields["readings"].items()
    }
    return Tagged(**fields | {"readings": readings})
