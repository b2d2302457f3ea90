"""Reading millions of selected mentions quickly.

Database drivers take a microsecond for each value that they return. So the database joins the
document ids of each entity and day into one string, which numpy parses.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Connection, Text, and_, cast, func, select, true

from comention.store.corpus.entities import stored_ids
from comention.store.corpus.selection import Selection, selected, views_follow
from comention.store.corpus.totals import status_counts
from comention.store.db.bulk import among, is_sqlite
from comention.store.db.days import published_within, within
from comention.store.tables.annotations import entities, mentions
from comention.store.tables.counting import (
    ALL_DOCUMENTS,
    MENTIONS,
    entity_totals,
    kept_totals,
    language_of,
)
from comention.store.tables.documents import documents
from comention.windows import Window

# Scanning past an unwanted document costs a quarter of looking up a wanted one.
_SCAN_IF_ONE_IN = 4

_ORIGIN = documents.c.source, language_of(documents.c), func.coalesce(documents.c.tagger, "")
_KIND = *_ORIGIN, documents.c.stress.is_not(None)


class MentionRows(NamedTuple):
    """Unsorted parallel arrays, with an entry for each entity that counts in a document.

    ``numbers`` holds document ids, and ``entities`` holds indices into the sorted codes.
    """

    numbers: NDArray[np.int64]
    entities: NDArray[np.int32]
    days: NDArray[np.int32]


class DocumentKind(NamedTuple):
    """The origin of some documents. ``judged`` says whether they were checked for stress."""

    source: str
    language: str
    tagger: str
    judged: bool


class DocumentRows(NamedTuple):
    """Documents in the order of their ids. ``kind_of`` holds each one's index into ``kinds``."""

    numbers: NDArray[np.int64]
    days: NDArray[np.int32]
    kind_of: NDArray[np.int32]
    kinds: list[DocumentKind]


def selected_mentions(connection: Connection, selection: Selection) -> MentionRows:
    """Read in which documents each of the selection's entities counts."""
    codes = sorted(selection.entities or ())
    ids = stored_ids(connection, codes)
    places = {ids[code]: place for place, code in enumerate(codes) if code in ids}
    joined = joined_numbers(connection, mentions.c.document)
    key = mentions.c.entity, mentions.c.day
    if selection.topic:
        which = selected(connection, selection.naming(codes), mentions)
        query = select(*key, joined).where(which).group_by(*key)
    else:
        # One lookup per entity and day saves a quarter of the time. It is not used with a topic,
        # whose filter might then run again for each lookup.
        which = selected(connection, replace(selection, period=None, entities=None), mentions)
        days = select(kept_totals.c.day).where(within(kept_totals.c.day, selection.period))
        day, entity = days.distinct().subquery().c.day, entities.c.id
        own = select(joined).where(which, key[0] == entity, key[1] == day).scalar_subquery()
        query = select(entity, day, own).join_from(entities, day.table, true())
        query = query.where(among(connection, entity, places))
    groups = [row for row in connection.execute(query) if row[2]]
    numbers, lengths = split_numbers([text for _, _, text in groups])
    return MentionRows(
        numbers,
        np.array([places[id_] for id_, _, _ in groups], np.int32).repeat(lengths),
        np.array([day for _, day, _ in groups], np.int32).repeat(lengths),
    )


def with_stress(
    connection: Connection, selection: Selection, rows: MentionRows
) -> NDArray[np.bool_]:
    """Flag those of a period's ``selected_mentions`` that tie their entity to debt trouble."""
    assert selection.period
    codes = sorted(selection.entities or ())
    ids = stored_ids(connection, codes)
    places = {ids[code]: place for place, code in enumerate(codes) if code in ids}
    # The index of the mentions lacks the stress flag, so start from the few documents with stress.
    in_period = published_within(documents.c.published, selection.period)
    troubled = select(documents.c.id).where(in_period, documents.c.stress)
    entity = (mentions.c.entity + 0).label("country")
    query = select(entity, joined_numbers(connection, mentions.c.document)).group_by(entity.name)
    which: ColumnElement[bool] = mentions.c.document.in_(troubled)
    firms = select(entities.c.id).where(entities.c.id.in_(places), entities.c.kind == "company")
    if connection.scalar(firms.limit(1)):  # documents.stress covers only countries
        which = selected(connection, selection, mentions)
    found = connection.execute(query.where(which, mentions.c.stress))
    groups = [row for row in found if row[0] in places]
    numbers, lengths = split_numbers([text for _, text in groups])
    countries = np.array([places[id_] for id_, _ in groups], np.int64).repeat(lengths)
    return np.isin(rows.numbers * len(codes) + rows.entities, numbers * len(codes) + countries)


def selected_documents(connection: Connection, selection: Selection) -> DocumentRows:
    """Read all selected documents of a period, whatever they name."""
    assert selection.period
    start, count = selection.period.start.toordinal(), selection.period.days
    id_and_day = joined_numbers(connection, documents.c.id * count + (documents.c.day - start))
    in_period = published_within(documents.c.published, selection.period)
    query = select(*_KIND, id_and_day).where(in_period, selected(connection, selection, documents))
    stored = *documents.c["source", "language", "tagger"], _KIND[-1]
    groups = connection.execute(query.group_by(*stored)).all()
    numbers, lengths = split_numbers([row[-1] for row in groups])
    order = numbers.argsort()
    ids, days = np.divmod(numbers[order], count)
    kind_of = np.arange(len(groups), dtype=np.int32).repeat(lengths)[order]
    kinds = [DocumentKind(*row[:-1]) for row in groups]
    return DocumentRows(ids, (start + days).astype(np.int32), kind_of, kinds)


def only_kind(connection: Connection, selection: Selection) -> DocumentKind | None:
    """Return the kind of a period's selected documents if the totals show only one, or None."""
    assert selection.period
    in_period = published_within(documents.c.published, selection.period)
    query = select(*_KIND).where(in_period, documents.c.status == "kept").limit(1)
    first = connection.execute(query).first()
    if not first or not _has_one_origin(connection, selection.period, first.source):
        return None
    kind = DocumentKind(*first)
    if kind.tagger == MENTIONS:
        return kind
    if not views_follow(connection, selection):  # the totals use other counting rules
        return None
    totals = entity_totals.c
    sums = select(func.sum(totals.judged), func.sum(totals.documents))
    which = totals.entity == ALL_DOCUMENTS, within(totals.day, selection.period)
    judged, every = connection.execute(sums.where(*which)).one()
    return kind._replace(judged=bool(judged)) if judged in (0, every) else None


def origins_of(
    connection: Connection, ids: NDArray[np.int64], period: Window | None
) -> tuple[list[tuple[str, str, str]], NDArray[np.int32]]:
    """Return the documents' ``(source, language, tagger)`` origins, and each one's index.

    The ids must be sorted and belong to this period. An unknown field is empty. Most documents of
    an archive share one origin, so only the documents whose origin differs from that of the middle
    document are fetched.
    """
    stored = documents.c["source", "language", "tagger"]
    middle = select(*stored, *_ORIGIN).where(documents.c.id == int(ids[len(ids) // 2]))
    usual = connection.execute(middle).one()
    origin_of = np.zeros(len(ids), np.int32)
    if _has_one_origin(connection, period, usual.source):
        return [usual[3:]], origin_of
    if ids[-1] - ids[0] < _SCAN_IF_ONE_IN * len(ids):
        wanted: ColumnElement[bool] = documents.c.id.between(int(ids[0]), int(ids[-1]))
    else:
        wanted = among(connection, documents.c.id, ids.tolist())
    same = and_(*map(lambda column, value: column.is_not_distinct_from(value), stored, usual))
    query = select(*_ORIGIN, joined_numbers(connection, documents.c.id)).where(wanted, ~same)
    groups = connection.execute(query.group_by(*stored)).all()
    others, lengths = split_numbers([row[3] for row in groups])
    places = np.searchsorted(ids, others).clip(max=len(ids) - 1)
    found = ids[places] == others
    origin_of[places[found]] = np.arange(1, len(groups) + 1).repeat(lengths)[found]
    return [usual[3:], *(row[:3] for row in groups)], origin_of


def _has_one_origin(connection: Connection, period: Window | None, source: str) -> bool:
    """Check, using only totals and an index, whether a period's documents share one origin."""
    kept = within(kept_totals.c.day, period), kept_totals.c.documents > 0
    kinds = select(*kept_totals.c["language", "tagger"]).where(*kept).distinct()
    own = select(func.count()).where(documents.c.source == source, within(documents.c.day, period))
    stored = sum(status_counts(connection, period).values())
    return len(connection.execute(kinds).all()) == 1 and connection.scalar(own) == stored


def joined_numbers(connection: Connection, number: ColumnElement[int]) -> ColumnElement[Any]:
    """Join a group's numbers into one text, for ``split_numbers``."""
    if is_sqlite(connection):  # it is quicker without a cast and a separator
        return func.group_concat(number)
    return func.aggregate_strings(cast(number, Text), ",")


def split_numbers(texts: Sequence[str]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Read the numbers of all texts into one array, and count those of each."""
    lengths = np.array([text.count(",") + 1 for text in texts], np.int64)
    return np.fromstring(",".join(texts), np.int64, sep=","), lengths
