"""Writes exported tables as Parquet. A column's type depends on its name, not on its values."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

_ROWS_PER_GROUP = 50_000
_COLUMNS_OF_TYPE = {  # all others are text
    pa.int64(): "id duplicate_of document mentions n_a n_b n_ab days documents news_core"
    " cds_core k n_before n_after documents_before documents_after"
    " sources stories rank examined trades all_documents stress_documents judged_documents"
    " from_titles",
    pa.float64(): "sentiment spread_bp expected z log_p q_value correlation news_centrality"
    " cds_centrality value related_share tone attention stress stress_share quote",
    pa.bool_(): "financial partial in_news in_cds in_core_overlap in_central_overlap thin"
    " few_documents",
    pa.date32(): "date",
    pa.timestamp("us", "UTC"): "published",
}
_TYPES = {name: kind for kind, names in _COLUMNS_OF_TYPE.items() for name in names.split()}


def write_parquet(header: Sequence[str], rows: Iterable[Sequence[Any]], stream: BinaryIO) -> None:
    """Stream rows to a Parquet file, one row group at a time."""
    schema = pa.schema((name, _TYPES.get(name, pa.string())) for name in header)
    remaining = iter(rows)
    with pq.ParquetWriter(stream, schema, compression="zstd") as writer:
        while group := list(islice(remaining, _ROWS_PER_GROUP)):
            writer.write_table(pa.table(list(zip(*group, strict=True)), schema=schema))
