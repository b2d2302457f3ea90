"""Reads delimited text, workbooks and Parquet into sheets. The format is detected by content."""

import csv
import io
import re
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from datetime import date, datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from comention.errors import InputError
from comention.files.dates import needs_order, parse_day
from comention.files.decoding import text_stream
from comention.files.delimited import best_separator, split_line, split_rows
from comention.files.opening import Input
from comention.files.rows import BadRow, bounded_lines
from comention.files.workbooks import cells_spanned
from comention.prices.layouts.grid import Grid, Kind, Sheet, check_size, make_grids
from comention.prices.layouts.numbers import typed

MAX_BYTES = 300_000_000
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_LINES = 300

_DAYS_TO_1904 = 1462
_AS_TEXT: dict[type, Callable[[Any], str]] = {
    float: typed,
    date: date.isoformat,
    datetime: datetime.isoformat,
}


def read_grids(file: Input) -> list[Grid]:
    """Read a file into one grid of cells for each sheet."""
    head = file.head(8)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return make_grids(read_workbook(file.stream.read(), MAX_BYTES))
    if head.startswith(b"PAR1"):
        return make_grids([_read_parquet(file.stream.read())])
    return make_grids([_read_text(file.stream)])


def _read_text(stream: io.BufferedReader) -> Sheet:
    sample = text_stream(stream).read(_SAMPLE_CHARACTERS)
    if re.match(r'(?i)\s*(<(!|\?xml|html|table|head|body)|%PDF|\[?\s*\{\s*")', sample):
        raise InputError(
            "it holds a web page, XML, JSON or PDF. Save it as CSV, XLSX, XLS or Parquet."
        )
    lines = sample.split("\n")[:_SAMPLE_LINES]
    separator = best_separator(lambda candidate: _separator_score(lines, candidate))
    sheet = Sheet(separator=separator).extend(_rows(stream, separator))
    _refuse_if_cut_off(sheet, stream)
    return sheet


def _separator_score(lines: list[str], separator: str) -> tuple[int, ...]:
    """Score a separator by how many dates it yields, and then by how many numbers."""
    try:
        rows = [split_line(line, separator) for line in lines if separator in line]
    except csv.Error:
        return ()
    kinds = make_grids([Sheet().extend(enumerate(row for row in rows if len(row) > 1))])[0].kinds
    return int((kinds == Kind.DATE).sum()), int((kinds >= Kind.NUMBER).sum()), bool(rows)


def _rows(stream: io.BufferedReader, separator: str) -> Iterator[tuple[int, list[str]]]:
    for row in split_rows(bounded_lines(text_stream(stream)), separator, 1):
        if isinstance(row, BadRow):
            raise InputError(f"row {row.line}: {row.reason}.")
        yield row


def _refuse_if_cut_off(sheet: Sheet, stream: io.BufferedReader) -> None:
    """Refuse a file that ends in the middle of a row, since its last number may be truncated."""
    *before, last = sheet.lengths[-4:] or [0]
    if len(before) == 3 and len(set(before)) == 1 and 1 < last < before[0]:
        ending = deque(text_stream(stream), maxlen=1)[0]
        cells = split_line(ending, sheet.separator)
        if ending[-1] != "\n" and any(parse_day(cell) or needs_order(cell) for cell in cells):
            raise InputError(f"it seems cut off: its last row, {sheet.lines[-1]}, is incomplete.")


def _read_parquet(content: bytes) -> Sheet:
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(pa.BufferReader(content))
        names, height = file.schema_arrow.names, file.metadata.num_rows
        check_size(len(names) * height)
        sheet = Sheet().extend([(0, names)])
        size = 0
        for batch in file.iter_batches(10_000):
            by_column = pa.concat_arrays([_as_text(column) for column in batch.columns])
            if (size := size + by_column.nbytes) > MAX_BYTES:
                raise InputError(f"it unpacks past the limit of {MAX_BYTES / 1e6:.0f} MB.")
            by_row = np.arange(len(by_column)).reshape(len(names), -1).T.ravel()
            sheet.cells.append(by_column.take(by_row))
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"it is damaged or cut off: {error}") from error
    sheet.lines.extend(range(1, height + 1))
    sheet.lengths.extend([len(names)] * height)
    return sheet


def _as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_nested(column.type):
        column = pa.nulls(len(column))
    texts = column.cast(pa.string()).fill_null("")
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        return pc.replace_substring_regex(texts, r"^(-?\d+\.\d+)$", r"\1e0")  # see numbers.typed
    return texts


def read_workbook(content: bytes, max_bytes: int) -> list[Sheet]:
    """Read every worksheet as text. ``max_bytes`` limits the unpacked size."""
    try:
        offset = _inspect(content, max_bytes) if content.startswith(b"PK") else 0
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            names = [
                each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet
            ]
            sheets, cells = [], 0
            for name in names:
                found = book.get_sheet_by_name(name)
                sheet = Sheet(name, serial_offset=offset)
                if end := found.end:
                    check_size(cells := cells + (end[0] + 1) * (end[1] + 1))
                    margin = [""] * (end[1] + 1 - found.width)
                    sheet.extend(
                        (number, margin + [_AS_TEXT.get(type(cell), str)(cell) for cell in row])
                        for number, row in enumerate(found.iter_rows(), 1)
                    )
                sheets.append(sheet)
            return sheets
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"the workbook is damaged, cut off or locked by a password ({error})."
        ) from error


def _inspect(content: bytes, max_bytes: int) -> int:
    """Refuse a workbook that would exhaust memory, and return the offset of its serial dates."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > max_bytes:
            raise InputError(
                f"the workbook unpacks to {size / 1e6:,.0f} MB, past the limit of"
                f" {max_bytes / 1e6:.0f} MB. Split it, or save it as CSV."
            )
        offset = 0
        for name in archive.namelist():
            with archive.open(name) as part:
                if name != "xl/workbook.xml":
                    check_size(cells_spanned(part))
                elif re.search(rb'date1904="(1|true)"', part.read()):
                    offset = _DAYS_TO_1904
        return offset
