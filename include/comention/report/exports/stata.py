"""Writes exported tables in Stata's format 118, which Stata 14 and later can read.

pandas can write this format only from a frame that is entirely in memory, and a panel can have tens
of millions of rows. The tests read this writer's files back with pandas.
"""

import struct
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import accumulate
from tempfile import TemporaryFile
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from comention.errors import InputError
from comention.report.exports.parquet import write_parquet

_BATCH_ROWS = 20_000
_MAX_TEXT_BYTES = 2045
_MAX_LONG = 2_147_483_620
_DAYS_BEFORE_1970 = (date(1970, 1, 1) - date(1960, 1, 1)).days  # Stata counts from 1960
_MILLISECONDS_PER_DAY = 86_400_000


class _Type(NamedTuple):
    """A column's storage type: Stata's type code, numpy dtype, missing value and display format."""

    code: int
    dtype: str
    missing: Any
    display: str


_BYTE = _Type(65530, "i1", 101, "%8.0g")
_LONG = _Type(65528, "<i4", _MAX_LONG + 1, "%12.0g")
_DOUBLE = _Type(65526, "<f8", 2.0**1023, "%10.0g")
_TYPES = {
    pa.bool_(): _BYTE,
    pa.float64(): _DOUBLE,
    pa.date32(): _LONG._replace(display="%td"),
    pa.timestamp("us", "UTC"): _DOUBLE._replace(display="%tc"),
}


def write_stata(
    header: Sequence[str],
    rows: Iterable[Sequence[Any]],
    stream: BinaryIO,
    title: str = "",
    labels: Mapping[str, str] | None = None,
) -> None:
    """Write rows as a Stata file, in bounded memory. ``labels`` maps column names to labels."""
    # The header needs the number of rows and each string column's width, so spool to disk first.
    with TemporaryFile() as spool:
        write_parquet(header, rows, spool)
        table = pq.ParquetFile(spool, pre_buffer=False)
        types = [_type_of(table, field) for field in table.schema_arrow]
        record = np.dtype(
            [(name, stata_type.dtype) for name, stata_type in zip(header, types, strict=True)]
        )
        described = [(labels or {}).get(name, "") for name in header]
        before, after = _header_and_footer(record, types, described, table.metadata.num_rows, title)
        stream.write(before)
        for batch in table.iter_batches(_BATCH_ROWS):
            records = np.empty(len(batch), record)
            for name, stata_type in zip(header, types, strict=True):
                records[name] = _stored(batch[name], stata_type)
            stream.write(records.tobytes())
        stream.write(after)


def _type_of(table: pq.ParquetFile, field: pa.Field) -> _Type:
    """Choose a type that holds all of a column's values."""
    if field.type in _TYPES:
        return _TYPES[field.type]
    size = pc.binary_length if field.type == pa.string() else pc.abs
    parts = (batch[0] for batch in table.iter_batches(_BATCH_ROWS, columns=[field.name]))
    largest = max((pc.max(size(part)).as_py() or 1 for part in parts), default=1)
    if field.type != pa.string():
        return _LONG if largest <= _MAX_LONG else _DOUBLE
    if largest > _MAX_TEXT_BYTES:
        raise InputError(
            f"The column {field.name} has a text of {largest:,} bytes, and Stata's strings hold"
            f" {_MAX_TEXT_BYTES:,}. Write this table as csv or parquet."
        )
    return _Type(largest, f"S{largest}", b"", f"%{largest}s")


def _stored(values: pa.Array, stata_type: _Type) -> Any:
    """Convert a column to the numbers or bytes that Stata stores."""
    if values.type == pa.string():
        return values.cast(pa.binary()).fill_null(stata_type.missing).to_numpy(zero_copy_only=False)
    offset = 0
    if values.type == pa.date32():
        values, offset = values.cast(pa.int32()), _DAYS_BEFORE_1970
    elif pa.types.is_timestamp(values.type):
        values = pc.divide(values.cast(pa.int64()), 1000)
        offset = _DAYS_BEFORE_1970 * _MILLISECONDS_PER_DAY
    numbers = values.cast(pa.float64()).to_numpy(zero_copy_only=False) + offset
    return np.where(np.isfinite(numbers), numbers, stata_type.missing)


def _header_and_footer(
    record: np.dtype[Any], types: Sequence[_Type], labels: Sequence[str], rows: int, title: str
) -> tuple[bytes, bytes]:
    """Return the bytes that precede the data rows in the file, and the bytes that follow them."""
    count, label = len(types), title[:80].encode()
    header = [
        _tag("release", b"118"),
        _tag("byteorder", b"LSF"),
        _tag("K", struct.pack("<H", count)),
        _tag("N", struct.pack("<Q", rows)),
        _tag("label", struct.pack("<H", len(label)) + label),
        _tag("timestamp", b"\0"),  # left empty, so that the same rows give the same file
    ]
    start = b"<stata_dta>" + _tag("header", b"".join(header))
    about = [
        _tag(
            "variable_types", struct.pack(f"<{count}H", *(stata_type.code for stata_type in types))
        ),
        _tag("varnames", _padded(record.names or (), 129)),
        _tag("sortlist", bytes(2 * (count + 1))),
        _tag("formats", _padded((stata_type.display for stata_type in types), 57)),
        _tag("value_label_names", bytes(129 * count)),
        _tag("variable_labels", _padded((each[:80] for each in labels), 321)),
        _tag("characteristics"),
    ]
    end = [_tag("strls"), _tag("value_labels"), b"</stata_dta>"]
    # The map has the offset of each of the 13 sections, itself included, and of the file's end.
    sizes = [len(start), len(_tag("map", bytes(8 * 14))), *map(len, about)]
    sizes += [len(_tag("data")) + rows * record.itemsize, *map(len, end)]
    offsets = _tag("map", struct.pack("<14Q", 0, *accumulate(sizes)))
    return b"".join([start, offsets, *about, b"<data>"]), b"".join([b"</data>", *end])


def _tag(name: str, content: bytes = b"") -> bytes:
    return f"<{name}>".encode() + content + f"</{name}>".encode()


def _padded(texts: Iterable[str], width: int) -> bytes:
    return b"".join(text.encode().ljust(width, b"\0") for text in texts)
