"""Storing what the annotator found. Every writer needs the write lock named ``documents``."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import accumulate, chain, compress, repeat
from operator import sub
from typing import TYPE_CHECKING, Any, NamedTuple
from zlib import crc32

from sqlalchemy import Connection, select

from comention.store.corpus.affected import IN_NOTES
from comention.store.corpus.editions import WAITING, count_save
from comention.store.corpus.entities import entity_ids
from comention.store.corpus.entity_totals import tally_countries
from comention.store.corpus.fulltext import read_texts
from comention.store.corpus.totals import retallied
from comention.store.db.bulk import among, insert_rows, update_rows
from comention.store.tables.annotations import (
    entity_spans,
    mentions,
    paragraphs,
    sentiment_words,
    unindexed,
)
from comention.store.tables.documents import documents
from comention.text.index_words import unindexed_words
from comention.text.tokens import ENGLISH, PARAGRAPH_BREAK, Spelling

if TYPE_CHECKING:
    from comention.ontology.annotator import Annotation
    from comention.ontology.stress import Reading

_MAX_MENTIONS = 2**15 - 1

# These keys of a summary are not columns of ``documents``.
_TEXT = "text"  # the checksum of the text
_READINGS = "readings"  # each entity's tone and stress
_UNINDEXED = "unindexed"  # the document's rows of the table ``unindexed``
_COUNTS = ("document", "entity", "day", "mentions", "financial")

_Columns = Sequence[Sequence[Any]]
Readings = Mapping[str, "Reading"]  # by country or firm


class Annotated(NamedTuple):
    """One document's annotation in columnar form, which is quick to send between processes."""

    id: int
    summary: dict[str, object]
    financial: bool
    counts: dict[str, int]
    paragraphs: _Columns  # number, start, length, sentiment
    spans: _Columns  # paragraph, start, entity, length
    words: _Columns  # paragraph, start, length, value, word


def checksum(
    financial: bool,
    sentiment: float | None,
    counts: Mapping[str, int],
    readings: Readings | None = None,
) -> int:
    """Hash the parts of a document that results depend on into 31 bits, to detect changes."""
    troubled = sorted(code for code, reading in (readings or {}).items() if reading.stress)
    return crc32(repr((financial, sentiment, sorted(counts.items()), *troubled)).encode()) >> 1


def shows_stress(readings: Readings | None) -> bool | None:
    """Return whether a document ties any country to debt trouble, or None if not checked."""
    return None if readings is None else any(reading.stress for reading in readings.values())


def as_rows(
    id_: int, texts: list[str], annotation: "Annotation", spelling: Spelling = ENGLISH
) -> Annotated:
    """Turn an annotation into rows. ``texts`` are the document's title and paragraphs."""
    numbers, starts, ends, codes, _ = _transposed(annotation.mentions)
    spans = numbers, starts, codes, [*map(sub, ends, starts)]
    numbers, starts, ends, forms, values = _transposed(annotation.sentiment_words)
    words = numbers, starts, [*map(sub, ends, starts)], values, forms
    lengths = [*map(len, texts)]
    offsets = accumulate((length + len(PARAGRAPH_BREAK) for length in lengths), initial=0)
    of_all = range(len(texts)), offsets, lengths, annotation.paragraph_sentiment
    places = [[*compress(column, lengths)] for column in of_all]  # an empty title has no row
    counts, readings = dict(Counter(codes)), annotation.readings | annotation.firm_readings
    summary: dict[str, object] = {
        "financial": annotation.financial,
        "sentiment": annotation.sentiment,
        "polarity": annotation.polarity,
        "checksum": checksum(annotation.financial, annotation.sentiment, counts, readings),
        "stress": shows_stress(annotation.readings),
        _TEXT: _text_checksum(texts),
        _READINGS: readings,
        _UNINDEXED: [
            *unindexed_words(PARAGRAPH_BREAK.join(texts), spelling),
            *(IN_NOTES + code for code in annotation.in_notes),
        ],
    }
    return Annotated(id_, summary, annotation.financial, counts, places, spans, words)


def _text_checksum(paragraphs: Iterable[str]) -> int:
    return crc32(PARAGRAPH_BREAK.join(paragraphs).encode())


def _transposed(rows: Sequence[tuple[Any, Any, Any, Any, Any]]) -> _Columns:
    return [*zip(*rows, strict=True)] or [()] * 5


def save_annotations(connection: Connection, edition: int, batch: Collection[Annotated]) -> int:
    """Store annotations under the annotation version ``edition``, and return how many.

    Documents that have been annotated or have become duplicates in the meantime are skipped. A
    document whose text was revised since it was read stays in the backlog.
    """
    query = select(documents.c.id, documents.c.day, documents.c.edition).where(
        among(connection, documents.c.id, (each.id for each in batch))
    )
    due = {row.id: row for row in connection.execute(query) if row.edition not in (None, edition)}
    now = {id_: _text_checksum(text) for id_, text in read_texts(connection, due).items()}
    batch = [each for each in batch if each.id in now and each.summary[_TEXT] == now[each.id]]
    due = {each.id: due[each.id] for each in batch}
    delete_annotations(connection, [id_ for id_, row in due.items() if row.edition != WAITING])
    summaries: dict[int, dict[str, Any]] = {
        each.id: {**each.summary, "edition": edition} for each in batch
    }
    readings = {id_: summary.pop(_READINGS, {}) for id_, summary in summaries.items()}
    missed = [(id_, word) for id_, one in summaries.items() for word in one.pop(_UNINDEXED, ())]
    for summary in summaries.values():
        del summary[_TEXT]
    days = {id_: row.day for id_, row in due.items()}
    entities = entity_ids(connection, {code for each in batch for code in each.counts})
    counted = ((each.id, days[each.id], each.financial, each.counts) for each in batch)
    with retallied(connection, due):
        update_rows(connection, documents, summaries)
        insert_mentions(connection, entities, counted, readings)

    spans, places, words = [], [], []
    for each in batch:
        id_, (numbers, starts, codes, lengths) = repeat(each.id), each.spans
        spans.append(
            zip(id_, numbers, starts, map(entities.__getitem__, codes), lengths, strict=False)
        )
        places.append(zip(id_, *each.paragraphs, strict=False))
        words.append(zip(id_, *each.words, repeat(days[each.id]), strict=False))
    for table, rows in ((entity_spans, spans), (paragraphs, places), (sentiment_words, words)):
        insert_rows(connection, table, table.c.keys(), chain.from_iterable(rows))
    insert_rows(connection, unindexed, unindexed.c.keys(), missed)
    count_save(connection, edition)
    return len(batch)


def add_mentions(
    connection: Connection,
    entities: Mapping[str, int],
    counted: Iterable[tuple[int, int, bool, Mapping[str, int]]],
    readings: Mapping[int, Readings] | None = None,
) -> None:
    """Store mentions from tuples ``(document, day, financial, counts by entity)``.

    The documents must be stored already and have no mentions yet. ``readings`` is keyed by
    document.
    """
    rows = list(counted)
    insert_mentions(connection, entities, rows, readings or {})
    tally_countries(connection, among(connection, documents.c.id, (row[0] for row in rows)), +1)


def insert_mentions(
    connection: Connection,
    entities: Mapping[str, int],
    counted: Iterable[tuple[int, int, bool, Mapping[str, int]]],
    readings: Mapping[int, Readings],
) -> None:
    """Do what ``add_mentions`` does, but leave the countries' totals to the caller."""
    plain: list[tuple[object, ...]] = []
    read: list[tuple[object, ...]] = []
    for id_, day, financial, counts in counted:
        own = readings.get(id_) or {}
        for code, count in counts.items():
            if count > 0:
                row = id_, entities[code], day, min(count, _MAX_MENTIONS), financial
                if code in own:
                    read.append(row + own[code])
                else:
                    plain.append(row)
    # Most rows are for terms, which have no reading. Omitting those three columns is faster.
    insert_rows(connection, mentions, _COUNTS, plain)
    insert_rows(connection, mentions, mentions.c.keys(), read)


def delete_annotations(connection: Connection, ids: Collection[int]) -> None:
    """Delete all that the annotator has stored for these documents, such as their mentions."""
    if ids:
        tally_countries(connection, among(connection, documents.c.id, ids), -1)
        for table in (mentions, entity_spans, paragraphs, sentiment_words, unindexed):
            connection.execute(table.delete().where(among(connection, table.c.document, ids)))
