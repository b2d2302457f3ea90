"""Counting a period's documents into occurrences, a few days at a time.

Each piece is merged before the next is read, so memory follows the distinct sets of entities of
each day and source, and not the documents.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy import sparse
from sqlalchemy import Connection

from comention.networks.counting import Occurrences, Origin, numbered, stacked
from comention.settings.analysis import AnalysisSettings
from comention.store.corpus.mentions import (
    MentionRows,
    days_in_pieces,
    entity_codes,
    mention_rows,
    read_origins,
)

_DOCUMENTS_A_PIECE = 100_000


def read_occurrences(
    connection: Connection, days: range, settings: AnalysisSettings, kind: str = "country"
) -> Occurrences:
    """Count the documents and the entities that count under these settings.

    Without ``settings.countries``, all entities of the ``kind`` do.
    """
    codes = entity_codes(connection, kind, settings.countries or None)
    entities = pd.Index(sorted(codes.values()), dtype="str")
    origins: dict[Origin, int] = {}
    pieces = []
    for some in days_in_pieces(connection, days, _DOCUMENTS_A_PIECE):
        rows = mention_rows(connection, some, codes, settings.finance_only, settings.min_mentions)
        pieces.append(
            _piece(connection, some, rows, entities, origins, settings.languages).merged()
        )
    return stacked(pieces).without_absent()


def _piece(
    connection: Connection,
    period: range,
    rows: MentionRows,
    entities: pd.Index,
    origins: dict[Origin, int],
    languages: Collection[str],
) -> Occurrences:
    """Make a row for each document with two entities or more. New origins join ``origins``."""
    document = numbered(rows.numbers)
    has_two = np.bincount(document) >= 2
    kept = np.flatnonzero(has_two[document])
    row, count = (has_two.cumsum(dtype=np.int32) - 1)[document[kept]], int(has_two.sum())
    ids, days = np.empty(count, np.int64), np.empty(count, np.int32)
    ids[row], days[row] = rows.numbers[kept], rows.days[kept]
    ones = np.ones(len(row), np.int32)
    matrix = sparse.csr_array((ones, (row, rows.entities[kept])), (count, len(entities)))
    found, places = read_origins(connection, ids, period) if count else ([], row)
    numbers = np.array(
        [origins.setdefault(Origin(*each), len(origins)) for each in found], np.int32
    )
    counted = np.array([language in ("", *languages) for _, language, _ in found], np.int32)
    # The documents of other languages get no weight, and merging drops them.
    known = list(origins) or [Origin()]
    return Occurrences(matrix, entities, days, counted[places], numbers[places], known)
