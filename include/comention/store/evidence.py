"""The articles behind a link between two entities."""

from datetime import datetime
from heapq import nlargest
from statistics import fmean
from textwrap import shorten
from typing import NamedTuple

from sqlalchemy import Connection, case, func, select

from comention.store.days import within
from comention.store.entities import stored_ids
from comention.store.fulltext import read_texts
from comention.store.tables.annotations import entity_spans, mentions
from comention.store.tables.documents import documents
from comention.windows import Window

_SHORTLIST = 60
_OPENING = 160  # characters of its text that stand in for a missing title


class Headline(NamedTuple):
    id: int
    title: str
    url: str | None
    source: str
    published: datetime


class Evidence(NamedTuple):
    """``tone`` is the mean sentiment of the documents that have one."""

    documents: int
    tone: float | None
    headlines: list[Headline]


def pair_evidence(
    connection: Connection,
    window: Window,
    a: str,
    b: str,
    *,
    min_mentions: int = 1,
    finance_only: bool = True,
    headlines: int = 3,
) -> Evidence:
    """The best headlines name both entities, and their articles speak most of both."""
    ids = stored_ids(connection, (a, b))
    if len(ids) < 2:
        return Evidence(0, None, [])
    one, other = mentions.alias(), mentions.alias()
    both = (other.c.day == one.c.day) & (other.c.document == one.c.document)
    lesser = case((one.c.mentions < other.c.mentions, one.c.mentions), else_=other.c.mentions)
    readable = documents.c.words.is_not(None) | documents.c.url.is_not(None)
    shared = (
        select(documents.c.id, documents.c.sentiment, case((readable, lesser), else_=0))
        .select_from(one.join(other, both).join(documents, documents.c.id == one.c.document))
        .where(one.c.entity == ids[a], other.c.entity == ids[b])
        .where(within(one.c.day, window), within(other.c.day, window))
        .where(one.c.mentions >= min_mentions, other.c.mentions >= min_mentions)
    )
    rows = connection.execute(shared.where(one.c.financial) if finance_only else shared).all()
    tones = [sentiment for _, sentiment, _ in rows if sentiment is not None]
    shortlist = nlargest(_SHORTLIST + headlines, ((score, id_) for id_, _, score in rows if score))
    best = _best_headlines(connection, {id_: score for score, id_ in shortlist}, set(ids.values()))
    return Evidence(len(rows), fmean(tones) if tones else None, best[:headlines])


def _best_headlines(
    connection: Connection, scores: dict[int, int], pair: set[int]
) -> list[Headline]:
    named = select(func.count(entity_spans.c.entity.distinct())).where(
        entity_spans.c.document == documents.c.id,
        entity_spans.c.paragraph == 0,
        entity_spans.c.entity.in_(pair),
    )
    query = select(*documents.c[Headline._fields], named.scalar_subquery().label("named"))
    rows = connection.execute(query.where(documents.c.id.in_(scores))).all()
    untitled = read_texts(connection, [row.id for row in rows if not row.title])
    best: dict[str, Headline] = {}
    for row in sorted(rows, key=lambda row: (-row.named, -scores[row.id], row.published, row.url)):
        title = row.title or (_opening(untitled[row.id][1]) if row.id in untitled else row.url)
        best.setdefault(
            title.casefold(), Headline(row.id, title, row.url, row.source, row.published)
        )
    return list(best.values())


def _opening(text: str) -> str:
    return shorten(text[: 2 * _OPENING], _OPENING, placeholder=" …")
