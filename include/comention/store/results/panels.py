"""What a panel needs beyond the networks' counts: each pair's tone, and the sources of the news."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sqlalchemy import BigInteger, Connection, FromClause, cast, func, select

from comention.store.corpus.entity_totals import sums_of_documents
from comention.store.corpus.imports import sources_of_files
from comention.store.corpus.mentions import selected_mentions
from comention.store.corpus.selection import Selection, in_pieces, selected, views_follow
from comention.store.db.bulk import among
from comention.store.db.days import published_within, within
from comention.store.tables.counting import ALL_DOCUMENTS, entity_totals
from comention.store.tables.documents import documents

_DOCUMENTS_A_PIECE = 100_000
_TONE_DECIMALS = 9  # as in ``why``, so that the order of summation does not affect the result


def pair_tones(connection: Connection, selection: Selection) -> NDArray[np.float64]:
    """Average the sentiment of each pair's documents, as a matrix of the sorted entities.

    It is NaN where none of them has a sentiment.
    """
    count = len(selection.entities or ())
    sums, toned = np.zeros((2, count, count))
    for piece in in_pieces(connection, selection, _DOCUMENTS_A_PIECE):
        rows = selected_mentions(connection, piece)
        ids, row, sizes = np.unique(rows.numbers, return_inverse=True, return_counts=True)
        query = select(documents.c.id, documents.c.sentiment).where(
            among(connection, documents.c.id, ids[sizes >= 2].tolist()),
            documents.c.sentiment.is_not(None),
        )
        if found := dict(connection.execute(query.order_by(documents.c.id)).all()):
            named = sparse.csr_array((np.ones(len(row)), (row, rows.entities)), (len(ids), count))
            named = named[ids.searchsorted(list(found))]
            sums += (named.T @ sparse.diags_array(list(found.values())) @ named).toarray()
            toned += (named.T @ named).toarray()
    return np.asarray((sums / np.where(toned, toned, np.nan)).round(_TONE_DECIMALS))


def news_sources(connection: Connection, selection: Selection) -> dict[str, int]:
    """Count a period's selected documents by source, the largest first."""
    period = selection.period
    assert period
    rows: FromClause
    if views_follow(connection, selection) and not selection.topic:
        own = entity_totals.c.entity == ALL_DOCUMENTS, within(entity_totals.c.day, period)
        rows = select(entity_totals).where(*own).subquery()
    else:
        in_period = published_within(documents.c.published, period)
        rows = sums_of_documents(selected(connection, selection, documents) & in_period).subquery()
    query = select(rows.c.source, cast(func.sum(rows.c.documents), BigInteger))
    archives = sources_of_files(connection, period)
    counts: Counter[str] = Counter()
    for source, count in connection.execute(query.group_by(rows.c.source)):
        counts[archives.get(source, source)] += count
    return dict(sorted((+counts).items(), key=lambda item: (-item[1], item[0])))
