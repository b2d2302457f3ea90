"""A sheet as a matrix of cells. Each distinct text in a file is stored and classified once."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from comention.errors import InputError
from comention.files.dates import needs_order, parse_day
from comention.files.rows import quoted
from comention.prices.layouts.numbers import NUMBER, as_shown, matches

MAX_CELLS = 40_000_000
_BATCH_CELLS = 200_000

_MISSING = (
    r"(?i)^(#.*|\$\$ER.*|[-–—._*?:/\s]+|n[./ ]{0,2}[adcv]\.?( n/a)?|nan|null|none|nil|nat|\\n"
    r"|k\. ?a\.|s/d|missing|no data|not available|<na>)$"
)
# A spreadsheet's serial date, or Unix time.
_SERIAL = r"^([3-6]\d{4}([.,]\d+)?(e0)?|(9|1\d)\d{8}(000)*)$"
_R_DATE = r"^X(\d{4}\.\d\d\.\d\d)$"  # as R writes a heading
# Negative numbers as accountants and word processors write them. An integer in brackets is a
# footnote.
_DECIMAL = r"(\d+[.,]\d+%?)"
_NEGATIVE = rf"^(?:\({_DECIMAL}\)|{_DECIMAL}-|–{_DECIMAL})$"
_MAYBE_DATE = r"^\D{0,30}(\d{1,4}\D{1,16}\d{1,4}(\D|$)|(19|20)\d{6})"


class Kind:
    """The type of a cell's content. Not an enum: numpy would upcast any array compared to one."""

    EMPTY = 0
    MISSING = 1
    TEXT = 2
    DATE = 3
    NUMBER = 4
    SERIAL = 5  # a number that may be a serial date


def check_size(cells: int) -> None:
    """Refuse a file with more cells than the limit."""
    if cells > MAX_CELLS:
        raise InputError(f"it spans more than the limit of {MAX_CELLS:,} cells. Split it.")


@dataclass
class Sheet:
    """A sheet's cells as the file has them: row by row, with rows of any length."""

    name: str = ""
    separator: str = ""  # of a text file
    serial_offset: int = 0  # days to add to its serial dates, for the 1904 date system
    cells: list[pa.Array] = field(default_factory=list)
    lengths: "array[int]" = field(default_factory=lambda: array("i"))
    lines: "array[int]" = field(default_factory=lambda: array("i"))

    def extend(self, rows: Iterable[tuple[int, Sequence[str]]]) -> Self:
        """Add rows, each with its number in the file."""
        batch: list[str] = []
        for line, cells in rows:
            if cells:
                self.lines.append(line)
                self.lengths.append(len(cells))
                batch += cells
            if len(batch) > _BATCH_CELLS:
                self._store(batch)
        self._store(batch)
        return self

    def _store(self, batch: list[str]) -> None:
        check_size(len(self.lengths) * int(np.max(self.lengths, initial=0)))
        self.cells.append(pa.array(batch, pa.string()))
        batch.clear()


@dataclass(frozen=True, eq=False)
class Grid:
    """A sheet as two matrices of rows by columns: the text of each cell, and its kind."""

    sheet: Sheet
    texts: pa.Array  # shared by the sheets of one file
    codes: NDArray[np.int32]  # each cell's index in texts
    kinds: NDArray[np.uint8]
    transposed: bool = False

    def transpose(self) -> Self:
        """Swap rows and columns. Messages still give positions as they are in the file."""
        return replace(self, codes=self.codes.T, kinds=self.kinds.T, transposed=True)

    def text(self, row: int, column: int) -> str:
        """Return a cell's text as the user sees it."""
        return as_shown(self.texts[self.codes[row, column]].as_py())

    def cell(self, row: int, column: int) -> str:
        """Return a cell's quoted text and its position in the file, for messages."""
        text = quoted(self.text(row, column))
        if self.transposed:
            row, column = column, row
        return f"{text} in {self._in_sheet(f'row {self.sheet.lines[row]}, {_column(column)}')}"

    def series_place(self, column: int) -> str:
        """Name the column, or the row of a transposed sheet, that holds a series."""
        line = f"row {self.sheet.lines[column]}" if self.transposed else _column(column)
        return self._in_sheet(line)

    def _in_sheet(self, place: str) -> str:
        return f"{place} of sheet {quoted(self.sheet.name)}" if self.sheet.name else place


def _column(number: int) -> str:
    letters = ""
    while number >= 0:
        number, letter = number // 26 - 1, chr(ord("A") + number % 26)
        letters = letter + letters
    return f"column {letters}"


def make_grids(sheets: Sequence[Sheet]) -> list[Grid]:
    """Turn sheets into grids. This empties the sheets, so that cells are not held twice."""
    chunks = [pa.array([""]), *(chunk for sheet in sheets for chunk in sheet.cells)]
    encoded = pa.chunked_array(chunks).dictionary_encode()
    del chunks
    for sheet in sheets:
        sheet.cells.clear()
    texts = _tidy(encoded.chunk(0).dictionary)
    stream = np.concatenate([chunk.indices for chunk in encoded.chunks])[1:]
    del encoded
    kinds = _classify(texts)
    grids = []
    for sheet in sheets:
        lengths = np.array(sheet.lengths, dtype=int)
        filled = np.arange(lengths.max(initial=0)) < lengths[:, None]
        codes = np.zeros(filled.shape, np.int32)
        codes[filled], stream = np.split(stream, [lengths.sum()])
        grids.append(Grid(sheet, texts, codes, kinds[codes]))
    return grids


def _tidy(texts: pa.Array) -> pa.Array:
    unusual = matches(texts, rf'[^!-~]|^=".*"$|{_R_DATE}|{_NEGATIVE}')
    some = texts.filter(unusual)
    for pattern, replacement in (
        ("[⁰¹²³⁴-⁹]", "*"),  # a footnote marker is not a digit
        ("−", "-"),
        ("’", "'"),
        (r"[\s\pZ\pC]+", " "),
        (r'^="(.*)"$', r"\1"),
        (_R_DATE, r"\1"),
        (_NEGATIVE, r"-\1\2\3"),
    ):
        some = pc.replace_substring_regex(some, pattern, replacement)
    some = pc.utf8_trim_whitespace(pc.utf8_normalize(some, "NFKC"))
    return pc.replace_with_mask(texts, unusual, some)


def _classify(texts: pa.Array) -> NDArray[np.uint8]:
    kinds = np.where(matches(texts, NUMBER), Kind.NUMBER, Kind.TEXT).astype(np.uint8)
    compact = matches(texts, r"^(19|20)\d\d[01]\d[0-3]\d")
    others = np.flatnonzero((kinds == Kind.TEXT) | compact)
    some = texts.take(others)
    maybe = matches(some, _MAYBE_DATE)
    is_date = [
        bool(parse_day(text) or needs_order(text)) for text in some.filter(maybe).to_pylist()
    ]
    kinds[matches(texts, _SERIAL)] = Kind.SERIAL
    kinds[others[maybe][is_date]] = Kind.DATE
    kinds[others[matches(some, _MISSING)]] = Kind.MISSING
    kinds[others[matches(some, "^$")]] = Kind.EMPTY
    return kinds
