"""Reading one document for its page, and counting the documents of a list."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, Select, func, select, true

from comention.store.corpus.entities import stored_ids
from comention.store.corpus.evidence import StoredEntity
from comention.store.corpus.mentions import selected_mentions
from comention.store.corpus.selection import Selection, selected, selected_by_day, views_follow
from comention.store.db.bulk import among
from comention.store.db.days import published_within, within
from comention.store.tables.annotations import entities, mentions
from comention.store.tables.counting import ALL_DOCUMENTS, entity_totals
from comention.store.tables.documents import documents


class StoredDocument(NamedTuple):
    """What is known of a document, apart from its text and its mentions."""

    id: int
    title: str | None
    url: str | None
    source: str
    reference: str | None
    published: datetime
    language: str | None
    status: str
    duplicate_of: int | None
    tagger: str | None
    partial: bool | None
    financial: bool | None
    sentiment: float | None


class Named(NamedTuple):
    """An entity in one document. ``stress`` is None if it was not checked for stress."""

    entity: StoredEntity
    mentions: int
    counts: bool
    stress: bool | None


def read_document(connection: Connection, id_: int) -> StoredDocument | None:
    """Read a document of any status."""
    query = select(*documents.c[StoredDocument._fields]).where(documents.c.id == id_)
    row = connection.execute(query).first()
    return None if row is None else StoredDocument(*row)


def named_in(connection: Connection, id_: int, selection: Selection) -> list[Named]:
    """Read a document's entities, most mentioned first, and whether each counts in it."""
    counts = selected(connection, selection, mentions)
    query = select(
        *entities.c[StoredEntity._fields], mentions.c.mentions, counts, mentions.c.stress
    )
    rows = connection.execute(
        query.where(mentions.c.document == id_, entities.c.id == mentions.c.entity)
    )
    found = [Named(StoredEntity(*row[:4]), row[4], bool(row[5]), row[6]) for row in rows]
    return sorted(found, key=lambda each: (-each.mentions, each.entity.name))


def count_listed(
    connection: Connection, selection: Selection, codes: Sequence[str], *, stress: bool
) -> dict[date, int]:
    """Count, on each day that has any, the selected documents in which all these entities count.

    With ``stress``, a document must also show stress for the first entity, or for any country if no
    entity is given.
    """
    assert selection.period
    query: Select[Any, Any]
    if (entity := _with_totals(connection, selection, codes)) is not None:
        totals = entity_totals.c
        query = select(totals.day, func.sum(totals.stress if stress else totals.documents))
        query = query.where(totals.entity == entity, within(totals.day, selection.period))
    elif len(codes) > 1:
        # Neither database intersects long lists as quickly as numpy.
        rows = selected_mentions(connection, selection.naming(codes))
        ids, places, named = np.unique(rows.numbers, return_index=True, return_counts=True)
        if not stress:
            days = Counter(rows.days[places[named == len(codes)]].tolist())
            return {date.fromordinal(day): count for day, count in sorted(days.items())}
        # The "+ 0" keeps the planner from going through all mentions of the entity.
        query = select(mentions.c.day, func.count()).where(
            among(connection, mentions.c.document, ids[named == len(codes)].tolist()),
            mentions.c.entity + 0 == stored_ids(connection, codes).get(codes[0]),
            mentions.c.stress,
        )
    elif codes:
        query = select(mentions.c.day, func.count()).where(
            selected(connection, selection.naming(codes), mentions),
            mentions.c.stress if stress else true(),
        )
    elif stress:
        query = select(documents.c.day, func.count()).where(
            published_within(documents.c.published, selection.period),
            selected(connection, selection, documents),
            documents.c.stress,
        )
    else:
        return selected_by_day(connection, selection)
    sums = sorted(connection.execute(query.group_by(query.selected_columns[0])))
    return {date.fromordinal(day): int(count) for day, count in sums if count}


def _with_totals(connection: Connection, selection: Selection, codes: Sequence[str]) -> int | None:
    """Return the entity id under which ``entity_totals`` has the wanted counts, or None."""
    if len(codes) > 1 or selection.topic or not views_follow(connection, selection):
        return None
    if not codes:
        return ALL_DOCUMENTS
    which = entities.c.code == codes[0], entities.c.kind == "country"
    country: int | None = connection.scalar(select(entities.c.id).where(*which))
    return country
