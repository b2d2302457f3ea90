"""Documents that are nothing but counts of mentions, which come by the million."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import Connection

from comention.store.corpus.addresses import known_addresses, number_addresses
from comention.store.corpus.annotations import add_mentions, checksum
from comention.store.corpus.entities import entity_ids
from comention.store.corpus.tagged import MENTIONS, Tagged, TaggedOutcome, add_tagged, address_in
from comention.store.corpus.totals import tally
from comention.store.db.bulk import insert_rows
from comention.store.db.days import day_of
from comention.store.tables.documents import documents
from comention.text.cleaning import clean_name, storable


class Counted(NamedTuple):
    """A financial document. ``reference`` is its id in its source."""

    source: str
    reference: str
    published: datetime
    mentions: Mapping[str, int]


def add_counted(connection: Connection, source: str, batch: Sequence[Counted]) -> TaggedOutcome:
    """Do what ``add_tagged`` does with documents of one source, in half the time for new ones."""
    keyed = {address_in(source, each.reference): each for each in batch}
    again = [Tagged(*keyed.pop(address)[1:]) for address in known_addresses(connection, keyed)]
    changed = add_tagged(connection, source, again).changed if again else 0
    if not keyed:
        return TaggedOutcome(0, changed)
    ids = [*number_addresses(connection, keyed).values()]
    _, references, times, counts = zip(*keyed.values(), strict=True)
    days = [*map(day_of, times)]
    sums = (checksum(True, None, each) for each in counts)
    insert_rows(
        connection,
        documents,
        ("id", "reference", "published", "day", "checksum"),
        zip(ids, map(storable, references), times, days, sums, strict=True),
        {
            "source": clean_name(source),
            "acquired": datetime.now(UTC),
            "date_origin": "file",
            "status": "kept",
            "financial": True,
            "tagger": MENTIONS,
        },
    )
    tally(connection, documents.c.id >= ids[0], 1)
    entities = entity_ids(connection, set().union(*counts))
    add_mentions(connection, entities, zip(ids, days, [True] * len(ids), counts, strict=True))
    return TaggedOutcome(len(ids), changed)
