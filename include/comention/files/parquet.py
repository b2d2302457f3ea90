"""The rows of a Parquet file, a few at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from comention.errors import InputError
from comention.files.nested import flattened
from comention.files.opening import Input
from comention.files.unpacking import check_ratio

_ROWS_AT_ONCE = 256


class ParquetTable:
    """An open Parquet file, whose columns are named in ``header``, nested ones by their paths."""

    def __init__(self, file: Input) -> None:
        self._origin = file.origin
        with self._explained():
            self._file = pq.ParquetFile(file.stream, buffer_size=1 << 20, pre_buffer=False)
            self._columns = {
                path: field.name for field in self._file.schema_arrow for path in _paths(field)
            }
            self.header: list[str] = [*self._columns]
            groups = map(self._file.metadata.row_group, range(self._file.num_row_groups))
            unpacked_bytes = sum(group.total_byte_size for group in groups)
        check_ratio(file.origin, unpacked_bytes, file.progress()[1])

    def rows(self, columns: Sequence[str]) -> Iterator[dict[str, Any]]:
        """Yield each row with these columns."""
        stored = [*dict.fromkeys(self._columns[path] for path in columns)]
        with self._explained():
            for batch in self._file.iter_batches(_ROWS_AT_ONCE, columns=stored, use_threads=False):
                yield from map(flattened, batch.to_pylist())

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
            cause = str(error).partition("\n")[0].rstrip(".")
            raise InputError(
                f"{self._origin} is a damaged or cut-off Parquet file: {cause}."
            ) from error


def _paths(field: pa.Field) -> list[str]:
    if not pa.types.is_struct(field.type):
        return [field.name]
    return [f"{field.name}.{path}" for inner in field.type for path in _paths(inner)]
