"""Reading a period's mentions, by the million.

Drivers take a microsecond for each value that they hand over. So the database joins the numbers of
each entity and day into one text, which numpy reads.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import (
    ColumnElement,
    Connection,
    Text,
    and_,
    case,
    cast,
    exists,
    func,
    or_,
    select,
    true,
)

from comention.store.corpus.entities import entities_of_class
from comention.store.corpus.tagged import GDELT, holds_gdelt
from comention.store.corpus.totals import totals_by
from comention.store.db.bulk import among, is_sqlite
from comention.store.db.days import days_of, within
from comention.store.tables.annotations import entities as entities_table
from comention.store.tables.annotations import mentions
from comention.store.tables.documents import daily_totals, documents
from comention.windows import Window

if TYPE_CHECKING:
    import pandas as pd

_COUNT_BITS = 15
# Scanning past an unwanted document costs a quarter of looking up a wanted one.
_SCAN_IF_ONE_IN = 4

# GDELT's rows were all English before their language was stored.
_LANGUAGE = func.coalesce(documents.c.language, case((documents.c.tagger == GDELT, "en")))


class MentionRows(NamedTuple):
    """Mentions as arrays of one length, unsorted. An entity is its place among the sorted codes."""

    numbers: NDArray[np.int64]
    entities: NDArray[np.int32]
    days: NDArray[np.int32]


def in_languages(languages: Collection[str]) -> ColumnElement[bool]:
    """Build the condition that a document is in one of the languages, or in an unknown one."""
    return or_(_LANGUAGE.is_(None), _LANGUAGE.in_(languages))


def read_mentions(
    connection: Connection,
    window: Window | range,
    *,
    kind: str = "country",
    finance_only: bool = True,
    min_mentions: int = 1,
    entities: Collection[str] | None = None,
) -> "pd.DataFrame":
    """Read ``document, date, entity, mentions`` for a class and its subclasses, unsorted.

    ``window`` is any period, also as a range of day numbers.
    """
    import pandas as pd

    codes = entity_codes(connection, kind, entities)
    packed = mentions.c.document * 2**_COUNT_BITS + mentions.c.mentions
    rows = mention_rows(connection, days_of(window), codes, finance_only, min_mentions, packed)
    entity = pd.Categorical.from_codes(rows.entities, pd.Index(sorted(codes.values()), dtype="str"))
    columns = {
        "document": rows.numbers >> _COUNT_BITS,
        "date": np.datetime64("0001-01-01", "s") + (rows.days - np.int64(1)) * 86_400,
        "entity": entity.remove_unused_categories(),
        "mentions": (rows.numbers & 2**_COUNT_BITS - 1).astype(np.int16),
    }
    return pd.DataFrame(columns, copy=False)


def entity_codes(connection: Connection, kind: str, only: Collection[str] | None) -> dict[int, str]:
    """Give the codes, by row number, of the entities of a class, or of some of them."""
    codes = entities_of_class(connection, kind)
    return {id_: code for id_, code in codes.items() if only is None or code in only}


def mention_rows(
    connection: Connection,
    days: range,
    codes: Mapping[int, str],
    finance_only: bool,
    min_mentions: int,
    number: ColumnElement[int] = mentions.c.document,
) -> MentionRows:
    """Read a ``number`` for each mention of these entities, by default its document's id."""
    entity, day = entities_table.c.id, daily_totals.c.day
    in_period = exists().where(mentions.c.entity == entity, within(mentions.c.day, days))
    named = select(entity).where(among(connection, entity, codes), in_period).subquery()
    dated = select(day).where(within(day, days)).distinct().subquery()
    # One look-up for each entity and day takes two thirds of the time of grouping by them.
    joined = select(_joined(connection, number)).where(
        mentions.c.entity == named.c.id,
        mentions.c.day == dated.c.day,
        mentions.c.mentions >= min_mentions,
        mentions.c.financial if finance_only else true(),
    )
    query = select(named.c.id, dated.c.day, joined.scalar_subquery()).join_from(
        named, dated, true()
    )
    groups = [row for row in connection.execute(query) if row[2]]
    places = {id_: place for place, id_ in enumerate(sorted(codes, key=codes.__getitem__))}
    numbers, lengths = _split([text for _, _, text in groups])
    return MentionRows(
        numbers,
        np.array([places[id_] for id_, _, _ in groups], np.int32).repeat(lengths),
        np.array([day for _, day, _ in groups], np.int32).repeat(lengths),
    )


def read_origins(
    connection: Connection, ids: NDArray[np.int64], days: range
) -> tuple[list[tuple[str, str, str]], NDArray[np.int32]]:
    """List the ``source, language, tagger`` of documents, and give each its place in that list.

    The ids are sorted, and of these ``days``. What is unknown is empty. Most documents of an
    archive share one origin, so only those are fetched whose origin differs from the middle one's.
    """
    stored = documents.c["source", "language", "tagger"]
    named = stored.source, func.coalesce(_LANGUAGE, ""), func.coalesce(stored.tagger, "")
    middle = select(*stored, *named).where(documents.c.id == int(ids[len(ids) // 2]))
    usual = connection.execute(middle).one()
    origin_of = np.zeros(len(ids), np.int32)
    if _only_mentions_of(connection, usual.source, days):
        return [usual[3:]], origin_of
    if ids[-1] - ids[0] < _SCAN_IF_ONE_IN * len(ids):
        wanted: ColumnElement[bool] = documents.c.id.between(int(ids[0]), int(ids[-1]))
    else:
        wanted = among(connection, documents.c.id, ids.tolist())
    same = and_(*map(lambda column, value: column.is_not_distinct_from(value), stored, usual))
    query = select(*named, _joined(connection, documents.c.id)).where(wanted, ~same)
    groups = connection.execute(query.group_by(*stored)).all()
    others, lengths = _split([row[3] for row in groups])
    places = np.searchsorted(ids, others).clip(max=len(ids) - 1)
    found = ids[places] == others
    origin_of[places[found]] = np.arange(1, len(groups) + 1).repeat(lengths)[found]
    return [usual[3:], *(row[:3] for row in groups)], origin_of


def _only_mentions_of(connection: Connection, source: str, days: range) -> bool:
    """Tell from the totals and two indexes whether these days hold one file's mentions alone."""
    edition = daily_totals.c.edition
    by_edition = totals_by(connection, edition, within(daily_totals.c.day, days))
    if max(by_edition) >= 0 or holds_gdelt(connection, days):
        return False
    own = select(func.count()).where(documents.c.source == source, within(documents.c.day, days))
    return connection.scalar(own) == sum(by_edition.values())


def days_in_pieces(connection: Connection, days: range, documents_each: int) -> Iterator[range]:
    """Cut a period into runs of whole days that each hold about so many documents."""
    day, kept = daily_totals.c.day, daily_totals.c.status == "kept"
    start, held = days.start, 0
    for number, count in totals_by(connection, day, kept, within(day, days)).items():
        if held >= documents_each:
            yield range(start, number)
            start, held = number, 0
        held += count
    yield range(start, days.stop)


def _joined(connection: Connection, number: ColumnElement[int]) -> ColumnElement[Any]:
    if is_sqlite(connection):  # it is quicker without a cast and a separator
        return func.group_concat(number)
    return func.aggregate_strings(cast(number, Text), ",")


def _split(texts: Sequence[str]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Read the numbers of all texts into one array, and count those of each."""
    lengths = np.array([text.count(",") + 1 for text in texts], np.int64)
    return np.fromstring(",".join(texts), np.int64, sep=","), lengths
