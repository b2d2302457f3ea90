"""The articles behind a link between two countries."""

from collections.abc import Callable
from datetime import datetime
from functools import cache
from heapq import nlargest
from statistics import fmean
from textwrap import shorten
from typing import NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import Connection, func, select

from comention.store.corpus.entities import stored_ids
from comention.store.corpus.fulltext import read_texts
from comention.store.corpus.mentions import read_mentions
from comention.store.db.bulk import among
from comention.store.tables.annotations import entity_spans
from comention.store.tables.documents import documents
from comention.windows import Window

HEADLINES = 3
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


def evidence_reader(
    connection: Connection, window: Window, *, min_mentions: int = 1, finance_only: bool = True
) -> Callable[[str, str], Evidence]:
    """A function of two countries. Each is read once: a join for each pair takes thrice as long.

    The best headlines name both countries, and their articles speak most of both.
    """

    @cache
    def counts(code: str) -> "pd.Series[int]":
        rows = read_mentions(
            connection,
            window,
            finance_only=finance_only,
            min_mentions=min_mentions,
            entities=[code],
        )
        return rows.set_index("document")["mentions"].sort_index()

    def read(a: str, b: str) -> Evidence:
        one, other = counts(a).align(counts(b), join="inner")
        lesser = dict(zip(one.index.tolist(), np.minimum(one, other).tolist(), strict=True))
        readable = documents.c.words.is_not(None) | documents.c.url.is_not(None)
        query = select(documents.c.id, documents.c.sentiment, readable)
        rows = connection.execute(query.where(among(connection, documents.c.id, lesser))).all()
        tones = [sentiment for _, sentiment, _ in rows if sentiment is not None]
        shortlist = nlargest(_SHORTLIST, ((lesser[id_], id_) for id_, _, shown in rows if shown))
        pair = set(stored_ids(connection, (a, b)).values())
        best = _best_headlines(connection, {id_: score for score, id_ in shortlist}, pair)
        return Evidence(len(rows), fmean(tones) if tones else None, best[:HEADLINES])

    return read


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
