"""Counting the selected documents into occurrences, a few days at a time.

Each piece is merged before the next is read, so memory follows the distinct sets of entities of
each day and source, and not the documents.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import sparse
from sqlalchemy import Connection

from comention.networks.counting import Occurrences, Origin, numbered, stacked
from comention.store.corpus.imports import sources_of_files
from comention.store.corpus.mentions import origins_of, selected_mentions
from comention.store.corpus.selection import Selection, in_pieces, named_entities

_DOCUMENTS_A_PIECE = 100_000


def selected_occurrences(connection: Connection, selection: Selection) -> Occurrences:
    """Read the documents in which two or more of the selection's entities count."""
    selection = selection.naming(named_entities(connection, selection))
    sources = sources_of_files(connection, selection.period)
    origins: dict[Origin, int] = {}
    pieces = in_pieces(connection, selection, _DOCUMENTS_A_PIECE)
    read = [_piece(connection, piece, sources, origins).merged() for piece in pieces]
    return stacked(read).without_absent()


def _piece(
    connection: Connection,
    selection: Selection,
    sources: Mapping[str, str],
    origins: dict[Origin, int],
) -> Occurrences:
    """Make a row for each document with two entities or more. New origins join ``origins``."""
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
