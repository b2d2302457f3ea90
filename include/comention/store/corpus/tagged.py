"""Documents without a text, whose mentions another tagger has counted."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, literal, select

from comention.store.corpus.addresses import find_or_number, known_addresses
from comention.store.corpus.annotations import (
    Readings,
    checksum,
    delete_annotations,
    insert_mentions,
    shows_stress,
)
from comention.store.corpus.documents import insert_documents
from comention.store.corpus.duplicates import group_by_keys
from comention.store.corpus.entities import entity_ids
from comention.store.corpus.entity_totals import tally_counts
from comention.store.corpus.removed import removed_addresses
from comention.store.corpus.totals import retallied, tally
from comention.store.corpus.versions import Version, record_versions
from comention.store.db.bulk import among, insert_rows, update_rows
from comention.store.db.days import day_of, within
from comention.store.tables.counting import GDELT as GDELT
from comention.store.tables.counting import MENTIONS as MENTIONS
from comention.store.tables.documents import documents
from comention.text.cleaning import clean_line, clean_name, storable
from comention.text.document import DateOrigin
from comention.windows import Window

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Tagged:
    """A tagged document. ``reference`` is its id in its source; ``address`` is unique anywhere."""

    reference: str
    published: datetime
    mentions: Mapping[str, int]
    url: str | None = None
    address: str | None = None
    title: str | None = None
    site: str | None = None
    financial: bool = True
    sentiment: float | None = None
    language: str | None = None
    # False if its language is not counted. The document is then stored without its mentions.
    counts: bool = True
    date_origin: DateOrigin = "file"
    seen: datetime | None = None  # when the tagger read it, if that is not when it was published
    copy_keys: Sequence[int] = ()  # documents seen at about the same time that share one are copies
    readings: Readings | None = None  # None if the tagger gives no information on stress


class TaggedOutcome(NamedTuple):
    """How many documents were added, and how many replaced an earlier version."""

    new: int
    changed: int


def add_tagged(
    connection: Connection,
    source: str,
    batch: Sequence[Tagged],
    tagger: str = MENTIONS,
    *,
    import_id: int | None = None,
) -> TaggedOutcome:
    """Store documents with all their mentions. The caller must hold the lock ``documents``.

    A document replaces an earlier, different version of itself, or a failed download. Any other
    document at its address stays, because that article is already counted.
    """
    if tagger == GDELT:  # a row that retention has removed still counts in the totals
        removed = removed_addresses(connection, (each.address for each in batch if each.address))
        batch = [tagged for tagged in batch if tagged.address not in removed]
    keys = [tagged.address or address_in(source, tagged.reference) for tagged in batch]
    keyed: dict[str, Tagged] = {}
    for key, tagged in zip(keys, batch, strict=True):
        keyed.setdefault(key, tagged)
    known, ids = find_or_number(connection, keyed, import_id)
    new = {id_: keyed[key] for key, id_ in ids.items()}
    changed = _replacing(connection, {found.id: keyed[key] for key, found in known.items()}, tagger)

    ids |= {key: found.id for key, found in known.items()}
    stored = {
        ids[key]: each for key, each in keyed.items() if ids[key] in new or ids[key] in changed
    }
    versions = []
    for key, tagged in zip(keys, batch, strict=True):
        id_ = ids[key]
        version = Version(id_, id_, import_id, stored.get(id_) is tagged, False, "rows", key, None)
        # Imported mentions are always stored as given. Other rows may be rejected or lose their
        # mentions as duplicates, so an undo needs their content.
        if tagger != MENTIONS or tagged.address:
            content = {"tagged": tagged, "source": source, "tagger": tagger}
            version = version._replace(kind="tagged", content=content)
        versions.append(version)
    record_versions(connection, versions, new)

    row = partial(_row, source=clean_name(source), tagger=tagger)
    kept = {id_: each for id_, each in stored.items() if each.counts}
    entities = entity_ids(connection, {code for each in kept.values() for code in each.mentions})
    counted = (
        (i, day_of(each.published), each.financial, each.mentions) for i, each in kept.items()
    )
    readings = {id_: each.readings for id_, each in kept.items() if each.readings}
    delete_annotations(connection, changed)
    with retallied(connection, [*new, *changed]):
        insert_documents(connection, {id_: row(each) for id_, each in new.items()})
        updates = {id_: row(each) | {"failure": None} for id_, each in changed.items()}
        update_rows(connection, documents, updates)
        insert_mentions(connection, entities, counted, readings)
    if copy_keys := {id_: own for id_, each in kept.items() if (own := keys_of(each))}:
        group_by_keys(connection, copy_keys)
    return TaggedOutcome(len(new), len(changed))


def keys_of(tagged: Tagged) -> tuple[int, Sequence[int]] | None:
    """Return the day and the keys by which a document's copies are found, or None."""
    if not (tagged.counts and tagged.copy_keys):
        return None
    return day_of(tagged.seen or tagged.published), tagged.copy_keys


def address_in(source: str, reference: str) -> str:
    """Make the address of a document that has only an id in its source."""
    return f"\0{source}\0{reference}"


def holds_gdelt(connection: Connection, days: Window | range | None = None) -> bool:
    """Return whether any document that counts in these days is GDELT's, which must be credited."""
    # The value is inlined, so that both databases' planners can use the partial index.
    of_gdelt = documents.c.tagger == literal(GDELT, literal_execute=True)
    which = of_gdelt, documents.c.status == "kept", within(documents.c.day, days)
    return connection.scalar(select(documents.c.id).where(*which).limit(1)) is not None


def _replacing(
    connection: Connection, again: Mapping[int, Tagged], tagger: str
) -> dict[int, Tagged]:
    """Pick the documents that replace those stored under their ids."""
    columns = documents.c[
        "id", "status", "tagger", "reference", "published", "language", "checksum"
    ]
    query = select(*columns).where(among(connection, documents.c.id, again))
    replacing = {}
    for id_, status, stored_tagger, reference, *stored in connection.execute(query):
        tagged = again[id_]
        itself = not tagged.address or (stored_tagger, reference) == (tagger, tagged.reference)
        differs = stored != [tagged.published, tagged.language, _checksum(tagged)]
        if status == "failed" or (itself and differs and status != "duplicate"):
            replacing[id_] = tagged
        elif not itself:
            log.debug("%s is dropped: its address is stored already.", tagged.url)
    return replacing


def _checksum(tagged: Tagged) -> int | None:
    found = tagged.financial, tagged.sentiment, tagged.mentions, tagged.readings
    return checksum(*found) if tagged.counts else None


def _row(tagged: Tagged, source: str, tagger: str) -> dict[str, Any]:
    return {
        "reference": storable(tagged.reference),
        "url": tagged.url and storable(tagged.url),
        "title": tagged.title and clean_line(tagged.title),
        "source": clean_name(tagged.site) if tagged.site else source,
        "published": tagged.published,
        "day": day_of(tagged.published),
        "date_origin": tagged.date_origin,
        "status": "kept" if tagged.counts else "not_english",
        "language": tagged.language,
        "financial": tagged.financial if tagged.counts else None,
        "sentiment": tagged.sentiment if tagged.counts else None,
        "checksum": _checksum(tagged),
        "tagger": tagger,
        "stress": shows_stress(tagged.readings) if tagged.counts else None,
    }


_OF_COUNTS = {"date_origin": "file", "status": "kept", "financial": True, "tagger": MENTIONS}


class Counted(NamedTuple):
    """Financial documents of one source, column by column.

    The three arrays have a row for each entity of each document, sorted by both.
    """

    source: str
    references: Sequence[str]  # each document's id in the source
    published: Sequence[datetime]
    codes: Sequence[str]  # of entities, sorted
    owners: NDArray[np.int64]  # an index into ``references``
    entities: NDArray[np.int64]  # an index into ``codes``
    counts: NDArray[np.int64]


class Overlap(NamedTuple):
    """How many documents share their id with another source, and how many of those are equal."""

    same_id: int
    same: int


def overlap_with(connection: Connection, batch: Counted, source: str, step: int = 1) -> Overlap:
    """Compare every ``step``-th document with the one of its id in another source."""
    places = {
        address_in(source, batch.references[n]): n for n in range(0, len(batch.references), step)
    }
    known = {found.id: places[key] for key, found in known_addresses(connection, places).items()}
    query = select(*documents.c["id", "day", "checksum"])
    starts = np.searchsorted(batch.owners, np.arange(len(batch.references) + 1))
    same = 0
    for id_, *stored in connection.execute(query.where(among(connection, documents.c.id, known))):
        rows = slice(*starts[known[id_] : known[id_] + 2])
        codes = (batch.codes[entity] for entity in batch.entities[rows])
        counts = dict(zip(codes, batch.counts[rows].tolist(), strict=True))
        same += stored == [day_of(batch.published[known[id_]]), checksum(True, None, counts)]
    return Overlap(len(known), same)


def add_counted(
    connection: Connection, batch: Counted, *, import_id: int | None = None
) -> TaggedOutcome:
    """Store documents that consist only of mention counts, as ``add_tagged`` does.

    There can be millions, so new documents are written without creating an object for each. That
    saves a minute for each window at the paper's volume.
    """
    keys = [address_in(batch.source, reference) for reference in batch.references]
    known, new = find_or_number(connection, keys, import_id)
    starts = np.searchsorted(batch.owners, np.arange(len(keys) + 1)).tolist()
    codes = np.array(batch.codes, object)[batch.entities].tolist()
    pairs = [*zip(codes, batch.counts.tolist(), strict=True)]
    rows, counted, again, day = [], [], [], cache(day_of)
    for key, reference, published, (start, stop) in zip(
        keys, batch.references, batch.published, pairwise(starts), strict=True
    ):
        counts = dict(pairs[start:stop])
        if key in known:
            again.append(Tagged(reference, published, counts))
        else:
            hashed = checksum(True, None, counts)
            rows.append((new[key], storable(reference), published, day(published), hashed))
            counted.append((new[key], day(published), True, counts))
    if rows:
        shared = {"source": clean_name(batch.source), "acquired": datetime.now(UTC), **_OF_COUNTS}
        names = ("id", "reference", "published", "day", "checksum")
        insert_rows(connection, documents, names, rows, shared)
        tally(connection, documents.c.id >= min(new.values()), 1)
        entities = entity_ids(connection, set(codes))
        insert_mentions(connection, entities, counted, {})
        tally_counts(connection, clean_name(batch.source), entities, counted)
    changed = 0
    if again:
        changed = add_tagged(connection, batch.source, again, import_id=import_id).changed
    return TaggedOutcome(len(new), changed)
