"""Documents that are nothing but counts of mentions, which come by the million."""

from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache
from itertools import compress, pairwise, repeat
from typing import NamedTuple
from zlib import crc32

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from comention.store.corpus.addresses import find_or_number
from comention.store.corpus.entities import entity_ids
from comention.store.corpus.tagged import MENTIONS, Tagged, TaggedOutcome, add_tagged, address_in
from comention.store.corpus.totals import tally
from comention.store.db.bulk import insert_rows
from comention.store.db.days import day_of
from comention.store.tables.annotations import mentions
from comention.store.tables.documents import documents
from comention.text.cleaning import clean_name, storable

_ALIKE = {"date_origin": "file", "status": "kept", "financial": True, "tagger": MENTIONS}


class Counted(NamedTuple):
    """Financial documents of one source, column by column.

    The three arrays have a row for each entity of each document, sorted by both.
    """

    source: str
    references: Sequence[str]  # each document's id in the source
    published: Sequence[datetime]
    codes: Sequence[str]  # of entities, sorted
    owners: NDArray[np.int64]  # a place in ``references``
    entities: NDArray[np.int64]  # a place in ``codes``
    counts: NDArray[np.int64]


def add_counted(connection: Connection, batch: Counted) -> TaggedOutcome:
    """Do what ``add_tagged`` does, in a third of the time for documents that are new."""
    keys = [address_in(batch.source, reference) for reference in batch.references]
    known, numbered = find_or_number(connection, keys)
    ids = np.fromiter(map(numbered.get, keys, repeat(0)), np.int64)  # 0 for one that is not new
    starts = np.searchsorted(batch.owners, np.arange(len(keys) + 1)).tolist()
    changed = 0
    if known:
        again = [_as_tagged(batch, starts, owner) for owner in np.flatnonzero(ids == 0).tolist()]
        changed = add_tagged(connection, batch.source, again).changed
    if numbered:
        _insert(connection, batch, starts, ids)
    return TaggedOutcome(len(numbered), changed)


def _as_tagged(batch: Counted, starts: Sequence[int], owner: int) -> Tagged:
    rows = slice(starts[owner], starts[owner + 1])
    codes = map(batch.codes.__getitem__, batch.entities[rows].tolist())
    counts = dict(zip(codes, batch.counts[rows].tolist(), strict=True))
    return Tagged(batch.references[owner], batch.published[owner], counts)


def _insert(
    connection: Connection, batch: Counted, starts: Sequence[int], ids: NDArray[np.int64]
) -> None:
    days = [*map(cache(day_of), batch.published)]
    printable = "".join(batch.references).isascii() and "".join(batch.references).isprintable()
    references = batch.references if printable else map(storable, batch.references)
    facts = ids.tolist(), references, batch.published, days, _checksums(batch, starts)
    shared = {"source": clean_name(batch.source), "acquired": datetime.now(UTC), **_ALIKE}
    names = ("id", "reference", "published", "day", "checksum")
    insert_rows(connection, documents, names, compress(zip(*facts, strict=True), facts[0]), shared)
    tally(connection, documents.c.id >= int(ids[ids > 0].min()), 1)

    stored = entity_ids(connection, [batch.codes[place] for place in np.unique(batch.entities)])
    rows = np.stack(
        [
            ids[batch.owners],
            np.array([stored.get(code, 0) for code in batch.codes])[batch.entities],
            np.array(days)[batch.owners],
            np.minimum(batch.counts, np.iinfo(np.int16).max),  # as much as the column holds
        ]
    )
    wanted = zip(*rows[:, (rows[0] > 0) & (batch.counts > 0)].tolist(), strict=True)
    columns = ("document", "entity", "day", "mentions")
    insert_rows(connection, mentions, columns, wanted, {"financial": True})


def _checksums(batch: Counted, starts: Sequence[int]) -> list[int]:
    """Give each document's ``annotations.checksum``, writing each distinct pair only once."""
    size = len(batch.codes)
    distinct, places = np.unique(batch.counts * size + batch.entities, return_inverse=True)
    written = [
        repr((batch.codes[pair % size], pair // size)).encode() for pair in distinct.tolist()
    ]
    pairs = np.array(written, object)[places].tolist()
    return [
        crc32(b"(True, None, [%b])" % b", ".join(pairs[start:stop])) >> 1
        for start, stop in pairwise(starts)
    ]
