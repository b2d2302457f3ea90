"""The earlier versions of documents, kept so that an import can be undone.

Most addresses occur once, and ``addresses.import_id`` is then enough for an undo. If an import
collides with another version of a document, every version is recorded in the order of arrival,
whether it was stored or skipped. Every imported GDELT row is recorded too, with its copies, because
a duplicate loses its mentions. An undo stores the remaining versions again in that order.

A version without content is the one that is currently stored. Its content is filled in when it is
replaced. Writing needs the lock named ``documents``.
"""

import json
import zlib
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import is_dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, bindparam, exists, func, select

from comention.store.corpus.fulltext import read_texts
from comention.store.db.bulk import among, insert_rows
from comention.store.tables.annotations import mentions
from comention.store.tables.documents import addresses, documents
from comention.store.tables.feeds import downloads
from comention.store.tables.imports import document_versions
from comention.text.document import Draft
from comention.text.hashing import stable_hash

# The ``failure`` of a document that an undo has emptied. No other transaction ever sees it.
EMPTIED = "emptied by an undo"

_VERSIONS = document_versions.c
_TIME = "$time"
_ASIDE = 0  # no document has this id

# By document: the day on which a row of GDELT was seen, and the keys by which copies are found.
CopyKeys = Mapping[int, tuple[int, Sequence[int]]]


class Version(NamedTuple):
    """One version of a document. Without an ``import_id``, it came from a feed or ``sync``.

    ``place`` is the id of the first document at its address. ``document`` differs from it only if
    the address holds a separate article for each day. ``kind`` says what the content is: an article
    with its ``text``, a ``tagged`` document, or the table ``rows`` of a document without a text.
    """

    place: int
    document: int
    import_id: int | None
    stored: bool
    revised: bool
    kind: Literal["text", "tagged", "rows"]
    address: str | None
    content: dict[str, Any] | None


def record_versions(
    connection: Connection, versions: Sequence[Version], new: Collection[int] = ()
) -> None:
    """Record those versions that an undo may need, before any of them is stored.

    ``new`` are the places whose addresses were unknown until now.
    """
    arrivals = Counter(each.place for each in versions)
    known = {each.place: each.address for each in versions if each.place not in new}
    recorded = with_versions(connection, known)
    firsts = _first_versions(connection, {p: a for p, a in known.items() if p not in recorded})
    places = set(recorded)
    for each in versions:
        first = firsts.get(each.place)
        owner = first.import_id if first else None
        is_read_again = each.import_id == owner and not each.stored and each.content is None
        is_contested = each.place in known or arrivals[each.place] > 1 or each.kind == "tagged"
        if (each.import_id or owner) and is_contested and not is_read_again:
            places.add(each.place)
    wanted = [each for each in versions if each.place in places]
    _insert(connection, [first for place, first in firsts.items() if place in places])
    if replaced := [each for each in wanted if each.stored and each.place in known]:
        at_places = among(connection, _VERSIONS.place, {each.place for each in replaced})
        own = among(connection, _VERSIONS.document, {each.document for each in replaced})
        fill_contents(connection, at_places & own)
        row = documents.c.id == _VERSIONS.place, documents.c.words.is_(None)
        kept = select(documents.c.duplicate_of).where(*row).scalar_subquery()
        leaving = document_versions.update().where(at_places, kept.is_not(None))
        connection.execute(leaving.values(copy_of=kept))
    _insert(connection, wanted)


def record_merges(
    connection: Connection, merged: Iterable[set[int]], tagged: set[int], keys: CopyKeys
) -> None:
    """Record versions of the ``tagged`` documents in merging groups, before they lose mentions.

    Groups that no import has touched are skipped. ``keys`` holds the copy keys of new documents.
    """
    merged = [rivals for rivals in merged if rivals & tagged]
    if not (kept := {id_ for rivals in merged for id_ in rivals}):
        return
    recorded = with_versions(connection, kept)
    of_copies = select(documents.c.duplicate_of).where(
        among(connection, documents.c.duplicate_of, kept),
        exists().where(_VERSIONS.place == documents.c.id),
    )
    touched = recorded.union(connection.scalars(of_copies))
    ids = {id_ for rivals in merged if rivals & touched for id_ in rivals & tagged}
    if ids:
        unrecorded = sorted(ids - recorded)
        _insert(
            connection, [Version(i, i, None, True, False, "rows", None, None) for i in unrecorded]
        )
        fill_contents(connection, among(connection, _VERSIONS.place, ids), keys)


def with_versions(connection: Connection, places: Iterable[int]) -> set[int]:
    """Return those of these documents whose versions are recorded."""
    if not (wanted := set(places)):
        return set()
    query = select(_VERSIONS.place).where(among(connection, _VERSIONS.place, wanted))
    return set(connection.scalars(query))


def load_versions(connection: Connection, places: Collection[int]) -> dict[int, Version]:
    """Read the versions at these places, by their numbers in the order of arrival."""
    query = select(_VERSIONS.number, *_VERSIONS[Version._fields])
    rows = connection.execute(query.where(among(connection, _VERSIONS.place, places)))
    return {
        number: Version._make((*head, address and _text(address), content and _unpacked(content)))
        for number, *head, address, content in sorted(rows)
    }


def forget_versions(connection: Connection, places: Collection[int]) -> None:
    """Delete the versions at these places."""
    connection.execute(document_versions.delete().where(among(connection, _VERSIONS.place, places)))


@contextmanager
def recording_anew(
    connection: Connection, old: Mapping[int, Version], places: Collection[int]
) -> Iterator[None]:
    """Let a block store the ``old`` versions again, then restore their numbers of arrival."""
    at_places = among(connection, _VERSIONS.place, places)
    # Move the rows to a dummy place instead of deleting them, so that their numbers are not reused.
    connection.execute(document_versions.update().where(at_places).values(place=_ASIDE))
    yield
    forget_versions(connection, [_ASIDE])
    earlier = defaultdict(list)
    for number, each in old.items():
        earlier[each.place].append(number)
    # Of the versions that came before any import's, only the last is recorded again.
    query = select(_VERSIONS.number, _VERSIONS.place).where(at_places)
    rows = connection.execute(query.order_by(_VERSIONS.number.desc())).all()
    if numbers := [{"now": now, "before": earlier[place].pop()} for now, place in rows]:
        update = document_versions.update().where(_VERSIONS.number == bindparam("now"))
        connection.execute(update.values(number=bindparam("before")), numbers)


def fill_contents(
    connection: Connection, which: ColumnElement[bool], keys: CopyKeys | None = None
) -> None:
    """Copy the currently stored document into each chosen version that has no content yet."""
    query = select(_VERSIONS.number, _VERSIONS.document).where(which, _VERSIONS.content.is_(None))
    if not (empty := connection.execute(query).all()):
        return
    stored = _stored_contents(connection, {document for _, document in empty}, keys or {})
    packed = {id_: {"kind": kind, "content": _packed(own)} for id_, (kind, own) in stored.items()}
    connection.execute(
        document_versions.update().where(_VERSIONS.number == bindparam("version")),
        [{"version": number, **packed[document]} for number, document in empty],
    )


def stored_drafts(connection: Connection, wanted: Mapping[int, str]) -> dict[int, Draft]:
    """Read those of these documents, given with their addresses, that have a text."""
    if not wanted:
        return {}
    texts = read_texts(connection, wanted)
    return {
        row.id: Draft(
            row.url,
            wanted[row.id],
            *texts[row.id],
            row.source,
            row.published,
            row.date_origin,
            row.text_origin,
            row.partial,
        )
        for row in connection.execute(
            select(documents).where(among(connection, documents.c.id, texts))
        )
    }


def _first_versions(connection: Connection, places: Mapping[int, str | None]) -> dict[int, Version]:
    """Describe what is stored at places that have no recorded version yet."""
    hashes = {stable_hash(address) for address in places.values() if address}
    if not hashes:
        return {}
    query = select(documents.c.id, addresses.c.import_id, documents.c.words).where(
        among(connection, addresses.c.hash, hashes),
        documents.c.id == addresses.c.document,
        documents.c.failure.is_distinct_from(EMPTIED),
    )
    return {
        id_: Version(
            id_, id_, import_id, True, False, "rows" if words is None else "text", places[id_], None
        )
        for id_, import_id, words in sorted(connection.execute(query), key=lambda row: row.id)
    }


def _stored_contents(
    connection: Connection, ids: Collection[int], keys: CopyKeys
) -> dict[int, tuple[str, dict[str, Any]]]:
    """Return the kind and the content of the version that each of these documents has now."""
    drafts = stored_drafts(connection, dict.fromkeys(ids, ""))
    textless = {*ids} - drafts.keys()
    parts: dict[int, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for table in (mentions, downloads):
        for row in connection.execute(
            select(table).where(among(connection, table.c.document, textless))
        ):
            parts[row.document][table.name].append(row._asdict())
    copies = select(documents.c.duplicate_of, documents.c.id)
    for kept, copy in connection.execute(
        copies.where(among(connection, documents.c.duplicate_of, textless))
    ):
        parts[kept]["copies"].append(copy)
    return {
        row.id: ("text", {"draft": drafts[row.id], "language": row.language})
        if row.id in drafts
        else ("rows", {"document": row._asdict(), "keys": keys.get(row.id), **parts[row.id]})
        for row in connection.execute(
            select(documents).where(among(connection, documents.c.id, ids))
        )
    }


def _insert(connection: Connection, versions: Sequence[Version]) -> None:
    if versions:
        last = connection.scalar(select(func.max(_VERSIONS.number))) or 0
        rows = (
            (number, *head, address and _bytes(address), content and _packed(content))
            for number, (*head, address, content) in enumerate(versions, last + 1)
        )
        insert_rows(connection, document_versions, ("number", *Version._fields), rows)


def _bytes(text: Any) -> bytes:
    return str(text).encode(errors="surrogatepass")


def _text(data: bytes) -> str:
    return data.decode(errors="surrogatepass")


def _packed(content: object) -> bytes:
    """Serialise a version's content as compressed JSON. Later releases must be able to read it."""

    def plain(value: Any) -> object:
        return vars(value) if is_dataclass(value) else {_TIME: value.isoformat()}

    return zlib.compress(json.dumps(content, default=plain, separators=(",", ":")).encode())


def _unpacked(packed: bytes) -> Any:
    def with_times(fields: dict[str, Any]) -> object:
        is_time = len(fields) == 1 and isinstance(fields.get(_TIME), str)
        return datetime.fromisoformat(fields[_TIME]) if is_time else fields

    return json.loads(zlib.decompress(packed), object_hook=with_times)
