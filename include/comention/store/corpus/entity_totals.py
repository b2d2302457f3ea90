"""Each country's totals by source and day, so that years of series need no scan of the articles.

The totals follow the same counting rules as the SQL views. Every change of a document or of its
mentions first subtracts the document from the totals, and adds it again afterwards.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    Select,
    case,
    cast,
    func,
    literal_column,
    null,
    select,
    true,
)

from comention.store.db.bulk import upsert
from comention.store.tables.annotations import entities, mentions
from comention.store.tables.counting import (
    ALL_DOCUMENTS,
    GDELT,
    conditions_of_views,
    counting_rules,
    entity_totals,
    is_short,
    language_of,
)
from comention.store.tables.documents import documents

SUMS = ("documents", "judged", "stress", "from_titles", "toned", "tone")
TONE_SCALE = 1000  # tones are summed as integers, so that subtracting leaves no rounding error

_COUNTRIES = select(entities.c.id).where(entities.c.kind == "country")
_conditions = cache(conditions_of_views)
# GDELT's thousands of sites are one source in each language.
_SOURCE = case(
    (documents.c.tagger == GDELT, "GDELT " + language_of(documents.c)), else_=documents.c.source
)


def sums_of_documents(which: ColumnElement[bool], sign: int = 1) -> Select[Any]:
    """Select rows of ``entity_totals`` for these documents, whatever they name."""
    entity: Any = literal_column(str(ALL_DOCUMENTS))
    none = cast(null(), mentions.c.tone.type)
    return _sums(entity, documents.c.day, documents.c.stress, none, sign).where(which)


def sums_of_mentions(which: ColumnElement[bool], sign: int = 1) -> Select[Any]:
    """Select rows of ``entity_totals`` for the mentions that meet a condition."""
    own = mentions.c
    sums = _sums(own.entity, own.day, own.stress, own.tone, sign)
    return sums.where(own.document == documents.c.id, which)


def _sums(entity: Any, day: Any, stress: Any, tone: Any, sign: int) -> Select[Any]:
    has_no_sentences = is_short(documents.c) | (documents.c.tagger == GDELT)
    sums = (
        func.count(),
        func.count(stress),
        func.count().filter(stress),
        func.count(stress).filter(has_no_sentences),
        func.count(tone),
        cast(func.coalesce(func.sum(func.round(tone * TONE_SCALE)), 0), BigInteger),
    )
    named = ((sign * total).label(name) for name, total in zip(SUMS, sums, strict=True))
    query = select(entity.label("entity"), _SOURCE.label("source"), day.label("day"), *named)
    return query.group_by(*map(literal_column, "123"))


def tally_documents(connection: Connection, which: ColumnElement[bool], sign: int) -> None:
    """Add documents to the totals of all documents (``sign`` 1), or take them out (-1)."""
    _add(connection, sums_of_documents(which & _conditions()["document_is_selected"], sign))


def tally_countries(connection: Connection, which: ColumnElement[bool], sign: int) -> None:
    """Add documents to the totals of their countries (``sign`` 1), or take them out (-1)."""
    # The "+ 0" keeps the planner from going through all mentions of each country.
    counts = which & (mentions.c.entity + 0).in_(_COUNTRIES) & _conditions()["entity_counts"]
    _add(connection, sums_of_mentions(counts, sign))


def tally_counts(
    connection: Connection,
    source: str,
    ids: Mapping[str, int],
    counted: Iterable[tuple[int, int, bool, Mapping[str, int]]],
) -> None:
    """Do what ``tally_countries`` does for new imported mentions, without reading them back.

    Such documents are financial and have no language or length, so only ``min_mentions`` applies.
    """
    rule = select(counting_rules.c.value).where(counting_rules.c.rule == "min_mentions")
    min_mentions = int(connection.scalar(rule) or 1)
    totals = Counter(
        (code, day)
        for _, day, _, counts in counted
        for code in counts
        if counts[code] >= min_mentions
    )
    countries = set(connection.scalars(_COUNTRIES))
    rows = [
        dict.fromkeys(SUMS, 0) | {"entity": ids[code], "source": source, "day": day, "documents": n}
        for (code, day), n in sorted(totals.items())
        if ids[code] in countries
    ]
    if rows:
        connection.execute(_adding(upsert(connection, entity_totals)), rows)


def recount_countries(connection: Connection) -> None:
    """Rebuild the totals, after a change of the rules or of which entities are countries."""
    connection.execute(entity_totals.delete())
    tally_documents(connection, true(), 1)
    tally_countries(connection, true(), 1)


def _add(connection: Connection, sums: Select[Any]) -> None:
    insert = upsert(connection, entity_totals).from_select(entity_totals.c.keys(), sums)
    connection.execute(_adding(insert))


def _adding(insert: Any) -> Any:
    added = {name: entity_totals.c[name] + insert.excluded[name] for name in SUMS}
    return insert.on_conflict_do_update(index_elements=entity_totals.primary_key, set_=added)
