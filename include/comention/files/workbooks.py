"""The rows of an XLSX workbook, within limits that keep it from filling the memory."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from comention.errors import InputError

# A sheet is loaded entirely. That takes about twice the size of its texts, plus 32 bytes for each
# cell, filled or not.
_MAX_BYTES = 300_000_000
_MAX_CELLS = 20_000_000
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,9})"[^>/]{0,200}>')
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)


def sheets(stream: IO[bytes], origin: str) -> Iterator[tuple[str, Iterator[list[Any]]]]:
    """Yield each worksheet's name and its rows, whose cells keep their types."""
    try:
        _refuse_large(stream, origin)
        stream.seek(0)
        with CalamineWorkbook.from_filelike(stream) as book:
            for each in book.sheets_metadata:
                if each.typ == SheetTypeEnum.WorkSheet:
                    sheet = book.get_sheet_by_name(each.name)
                    yield each.name, sheet.iter_rows() if sheet.end else iter(())
    except _DAMAGE as error:
        raise InputError(f"{origin} is a damaged workbook: {error}.") from error


def _refuse_large(stream: IO[bytes], origin: str) -> None:
    advice = "Split it, or save it as CSV."
    with zipfile.ZipFile(stream) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{origin} is an office document, but no XLSX workbook.")
        if (size := sum(part.file_size for part in archive.infolist())) > _MAX_BYTES:
            raise InputError(
                f"{origin} unpacks to {size / 1e6:,.0f} MB, past the limit of"
                f" {_MAX_BYTES / 1e6:.0f} MB for a workbook. {advice}"
            )
        for entry in archive.infolist():
            with archive.open(entry) as part:  # reading it also exposes a false declared size
                if cells_spanned(part) > _MAX_CELLS:
                    raise InputError(f"{origin} has a sheet of over {_MAX_CELLS:,} cells. {advice}")


def cells_spanned(part: IO[bytes]) -> int:
    """Count a sheet's cells up to the furthest filled one, since the parser allocates them all."""
    columns: set[bytes] = set()
    height, overlap = 0, b""
    while chunk := part.read(1 << 20):
        if cells := _FILLED_CELL.findall(overlap + chunk):
            columns.update(column for column, _ in cells)
            height = max(height, *(int(row) for _, row in cells))
        overlap = chunk[-300:]
    widths = (sum((c - 64) * 26**i for i, c in enumerate(column[::-1])) for column in columns)
    return height * max(widths, default=0)
