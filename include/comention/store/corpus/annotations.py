"""Storing what the annotator found. Every writer needs the write lock named ``documents``."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple
from zlib import crc32

from sqlalchemy import Connection, select

from comention.store.corpus.editions import WAITING
from comention.store.corpus.entities import entity_ids
from comention.store.corpus.totals import retallied
from comention.store.db.bulk import among, insert_rows, update_rows
from comention.store.tables.annotations import entity_spans, mentions, paragraphs, sentiment_words
from comention.store.tables.documents import documents

if TYPE_CHECKING:
    from comention.ontology.annotator import Annotation

_MAX_MENTIONS = 2**15 - 1


class Annotated(NamedTuple):
    """One document's annotation as rows, which pass between processes quickly."""

    id: int
    summary: dict[str, object]
    financial: bool
    counts: dict[str, int]
    paragraphs: list[tuple[int, int, int, int, float]]
    spans: list[tuple[int, int, str, int]]
    words: list[tuple[int, int, int, int, int, str]]


def checksum(financial: bool, sentiment: float | None, counts: Mapping[str, int]) -> int:
    """Hash all that networks take from a document into 31 bits, to notice changed windows."""
    return crc32(repr((financial, sentiment, sorted(counts.items()))).encode()) >> 1


def as_rows(id_: int, texts: list[str], annotation: "Annotation") -> Annotated:
    """Turn an annotation into rows. ``texts`` are the document's title and paragraphs."""
    counts = dict(Counter(mention.entity for mention in annotation.mentions))
    summary: dict[str, object] = {
        "financial": annotation.financial,
        "sentiment": annotation.sentiment,
        "polarity": annotation.polarity,
        "checksum": checksum(annotation.financial, annotation.sentiment, counts),
    }
    places, start = [], 0
    for number, (text, tone) in enumerate(zip(texts, annotation.paragraph_sentiment, strict=True)):
        if text:
            places.append((id_, number, start, len(text), tone))
        start += len(text) + 2
    spans = [(m.paragraph, m.start, m.entity, m.end - m.start) for m in annotation.mentions]
    cues = annotation.sentiment_words
    words = [(id_, w.paragraph, w.start, w.end - w.start, w.value, w.word) for w in cues]
    return Annotated(id_, summary, annotation.financial, counts, places, spans, words)


def save_annotations(connection: Connection, edition: int, batch: Collection[Annotated]) -> int:
    """Store annotations and count them, without documents that are done or copies by now."""
    query = select(documents.c.id, documents.c.day, documents.c.edition).where(
        among(connection, documents.c.id, (each.id for each in batch))
    )
    due = {row.id: row for row in connection.execute(query) if row.edition not in (None, edition)}
    batch = [each for each in batch if each.id in due]
    delete_annotations(connection, [id_ for id_, row in due.items() if row.edition != WAITING])
    summaries = {each.id: {**each.summary, "edition": edition} for each in batch}
    with retallied(connection, due):
        update_rows(connection, documents, summaries)

    days = {id_: row.day for id_, row in due.items()}
    entities = entity_ids(connection, {code for each in batch for code in each.counts})
    counted = ((each.id, days[each.id], each.financial, each.counts) for each in batch)
    add_mentions(connection, entities, counted)
    spans = (
        (each.id, paragraph, start, entities[code], length)
        for each in batch
        for paragraph, start, code, length in each.spans
    )
    words = ((*row, days[each.id]) for each in batch for row in each.words)
    for table, rows in (
        (entity_spans, spans),
        (paragraphs, (row for each in batch for row in each.paragraphs)),
        (sentiment_words, words),
    ):
        insert_rows(connection, table, table.c.keys(), rows)
    return len(batch)


def add_mentions(
    connection: Connection,
    entities: Mapping[str, int],
    counted: Iterable[tuple[int, int, bool, Mapping[str, int]]],
) -> None:
    """Store rows of document, day, whether it is financial, and its counts by entity."""
    rows = (
        (id_, entities[code], day, min(count, _MAX_MENTIONS), financial)
        for id_, day, financial, counts in counted
        for code, count in counts.items()
        if count > 0
    )
    insert_rows(connection, mentions, mentions.c.keys(), rows)


def delete_annotations(connection: Connection, ids: Collection[int]) -> None:
    """Delete the mentions, spans, paragraphs and sentiment words of these documents."""
    if ids:
        for table in (mentions, entity_spans, paragraphs, sentiment_words):
            connection.execute(table.delete().where(among(connection, table.c.document, ids)))
