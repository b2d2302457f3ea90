"""Documents without a text, whose mentions another tagger has counted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from comention.store.corpus.addresses import known_addresses, number_addresses
from comention.store.corpus.annotations import add_mentions, checksum, delete_annotations
from comention.store.corpus.documents import insert_documents
from comention.store.corpus.entities import entity_ids
from comention.store.corpus.totals import retallied
from comention.store.db.bulk import among, update_rows
from comention.store.db.days import day_of
from comention.store.tables.documents import documents
from comention.text.cleaning import clean_line, clean_name, storable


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


class TaggedOutcome(NamedTuple):
    """How many documents were added, and how many replaced an earlier version."""

    new: int
    changed: int


def add_tagged(connection: Connection, source: str, batch: Sequence[Tagged]) -> TaggedOutcome:
    """Store whole documents, under the write lock named ``documents``.

    One with a known reference replaces the stored one if they differ. One with a known address
    is skipped: that article already counts.
    """
    keyed: dict[str, Tagged] = {}
    for tagged in batch:
        keyed.setdefault(tagged.address or f"\0{source}\0{tagged.reference}", tagged)
    known = known_addresses(connection, keyed)
    ids = number_addresses(connection, (key for key in keyed if key not in known))
    new = {id_: keyed[key] for key, id_ in ids.items()}
    again = {found.id: keyed[key] for key, found in known.items() if not keyed[key].address}
    changed = _differing(connection, again)

    name = clean_name(source)
    with retallied(connection, [*new, *changed]):
        insert_documents(connection, {id_: _row(each, name) for id_, each in new.items()})
        update_rows(connection, documents, {id_: _row(each, name) for id_, each in changed.items()})
    delete_annotations(connection, changed)
    stored = new | changed
    entities = entity_ids(connection, {code for each in stored.values() for code in each.mentions})
    add_mentions(
        connection,
        entities,
        (
            (id_, day_of(each.published), each.financial, each.mentions)
            for id_, each in stored.items()
        ),
    )
    return TaggedOutcome(len(new), len(changed))


def _differing(connection: Connection, again: Mapping[int, Tagged]) -> dict[int, Tagged]:
    """Pick the documents whose time or annotation differs from the stored one."""
    query = select(documents.c.id, documents.c.published, documents.c.checksum)
    stored = connection.execute(query.where(among(connection, documents.c.id, again)))
    return {
        id_: again[id_]
        for id_, published, stored_sum in stored
        if (published, stored_sum) != (again[id_].published, _checksum(again[id_]))
    }


def _checksum(tagged: Tagged) -> int:
    return checksum(tagged.financial, tagged.sentiment, tagged.mentions)


def _row(tagged: Tagged, source: str) -> dict[str, Any]:
    return {
        "reference": storable(tagged.reference),
        "url": tagged.url and storable(tagged.url),
        "title": tagged.title and clean_line(tagged.title),
        "source": clean_name(tagged.site) if tagged.site else source,
        "published": tagged.published,
        "day": day_of(tagged.published),
        "date_origin": "file",
        "status": "kept",
        "financial": tagged.financial,
        "sentiment": tagged.sentiment,
        "checksum": _checksum(tagged),
    }
