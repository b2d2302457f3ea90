"""XLSX and XLS workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from comention.errors import InputError
from comention.files.workbooks import cells_spanned
from comention.prices.layouts.grid import Sheet, check_size
from comention.prices.layouts.numbers import typed

_DAYS_TO_1904 = 1462
_AS_TEXT: dict[type, Callable[[Any], str]] = {
    float: typed,
    date: date.isoformat,
    datetime: datetime.isoformat,
}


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
    """Refuse what would fill the memory. Gives the offset of the workbook's day numbers."""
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
