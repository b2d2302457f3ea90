"""Counting the selected documents into occurrences, a few days at a time.

Each batch is merged before the next is read. So memory use grows with the number of distinct sets
of entities per day and source, and not with the number of documents.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse
from sqlalchemy import Connection

from comention.networks.counting import Counts, Occurrences, Origin, numbered, stacked
from comention.networks.shifts.country_news import NAMED, STRESSED, CountryNews
from comention.store.corpus.imports import sources_of_files
from comention.store.corpus.mentions import (
    DocumentKind,
    only_kind,
    origins_of,
    selected_documents,
    selected_mentions,
    with_stress,
)
from comention.store.corpus.selection import Selection, in_pieces, named_entities, selected_by_day

_DOCUMENTS_A_PIECE = 100_000


def selected_occurrences(connection: Connection, selection: Selection) -> Occurrences:
    """Read the documents in which two or more of the selection's entities count."""
    selection = selection.naming(named_entities(connection, selection))
    sources = sources_of_files(connection, selection.period)
    origins: dict[Origin, int] = {}
    pieces = in_pieces(connection, selection, _DOCUMENTS_A_PIECE)
    read = [_piece(connection, piece, sources, origins).merged() for piece in pieces]
    return stacked(read).without_absent()


def selected_country_news(connection: Connection, selection: Selection) -> CountryNews:
    """Read all selected documents, with those of the selection's countries that count in them."""
    selection = selection.naming(named_entities(connection, selection))
    sources = sources_of_files(connection, selection.period)
    kinds: dict[DocumentKind, int] = {}
    read = []
    for days in in_pieces(connection, selection, _DOCUMENTS_A_PIECE):
        piece, found = _marked_piece(connection, days)
        named = (each._replace(source=sources.get(each.source, each.source)) for each in found)
        numbers = np.array([kinds.setdefault(each, len(kinds)) for each in named], np.int32)
        read.append(replace(piece, origin_of=numbers[piece.origin_of]).merged())
    known = list(kinds) or [DocumentKind(*Origin(), judged=False)]
    marked = replace(stacked(read), origins=[Origin(*each[:3]) for each in known])
    return CountryNews(marked, np.array([each.judged for each in known]))


def _piece(
    connection: Connection,
    selection: Selection,
    sources: Mapping[str, str],
    origins: dict[Origin, int],
) -> Occurrences:
    """Build a row for each document with two or more entities, adding to ``origins``."""
    rows = selected_mentions(connection, selection)
    entities = pd.Index(sorted(selection.entities or ()), dtype="str")
    document = numbered(rows.numbers)
    has_two = np.bincount(document) >= 2
    kept = np.flatnonzero(has_two[document])
    row, count = (has_two.cumsum(dtype=np.int32) - 1)[document[kept]], int(has_two.sum())
    ids, days = np.empty(count, np.int64), np.empty(count, np.int32)
    ids[row], days[row] = rows.numbers[kept], rows.days[kept]
    ones = np.ones(len(row), np.int32)
    matrix = sparse.csr_array((ones, (row, rows.entities[kept])), (count, len(entities)))
    found, places = origins_of(connection, ids, selection.period) if count else ([], row)
    named = (Origin(sources.get(source, source), *rest) for source, *rest in found)
    numbers = np.array([origins.setdefault(each, len(origins)) for each in named], np.int32)
    known = list(origins) or [Origin()]
    return Occurrences(matrix, entities, days, origin_of=numbers[places], origins=known)


def _marked_piece(
    connection: Connection, selection: Selection
) -> tuple[Occurrences, list[DocumentKind]]:
    """Build a ``CountryNews`` row for each document, and the kinds that ``origin_of`` indexes."""
    rows = selected_mentions(connection, selection)
    if kind := only_kind(connection, selection):
        # The totals give the number of documents without a country, so those need not be read.
        document = numbered(rows.numbers)
        present = np.bincount(document) > 0
        row = (present.cumsum(dtype=np.int32) - 1)[document]
        days = np.empty(present.sum(), np.int32)
        days[row] = rows.days
        days = np.concatenate([days, _days_of_the_others(connection, selection, days)])
        kind_of, kinds = np.zeros(len(days), np.int32), [kind]
    else:
        ids, days, kind_of, kinds = selected_documents(connection, selection)
        row = ids.searchsorted(rows.numbers).astype(np.int32)
    marks = np.full(len(row), NAMED, np.int32)
    if any(each.judged for each in kinds):
        marks[with_stress(connection, selection, rows)] = STRESSED
    entities = pd.Index(sorted(selection.entities or ()), dtype="str")
    matrix = sparse.csr_array((marks, (row, rows.entities)), (len(days), len(entities)))
    return Occurrences(matrix, entities, days, origin_of=kind_of), kinds


def _days_of_the_others(connection: Connection, selection: Selection, known: Counts) -> Counts:
    """Return the day of each selected document other than those whose days are ``known``."""
    totals = selected_by_day(connection, selection)
    days = np.array([day.toordinal() for day in totals], np.int32)
    counts = np.array(list(totals.values()), np.int64)
    return days.repeat(counts - np.bincount(days.searchsorted(known), minlength=len(days)))
