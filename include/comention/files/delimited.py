"""Splitting CSV and TSV into cells, so that a broken row costs only itself."""

import csv
from collections import deque
from collections.abc import Iterator

from comention.files.rows import MAX_ROW_CHARACTERS, TOO_LONG, BadRow

csv.field_size_limit(MAX_ROW_CHARACTERS)


def split_line(line: str, separator: str) -> list[str]:
    """The cells of one line, however it is quoted."""
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def split_rows(
    lines: Iterator[str | None], separator: str, first_line: int
) -> Iterator[tuple[int, list[str]] | BadRow]:
    """Each row's line number and cells.

    A quote that is never closed swallows the lines after it. They are read again.
    """
    again: deque[str | None] = deque()
    taken: list[str | None] = []

    def feed() -> Iterator[str]:
        while (line := again.popleft() if again else next(lines, "")) != "":
            taken.append(line)
            if line is None:
                raise csv.Error
            yield line

    number = first_line
    while True:
        try:
            for cells in csv.reader(
                feed(), delimiter=separator, skipinitialspace=True, strict=True
            ):
                yield number, cells
                number += len(taken)
                taken.clear()
        except csv.Error:
            yield _loosely(number, taken[0], separator)
            again.extendleft(reversed(taken[1:]))
            number += 1
            taken.clear()
        else:
            return


def _loosely(number: int, line: str | None, separator: str) -> tuple[int, list[str]] | BadRow:
    if line is None:
        return BadRow(number, TOO_LONG)
    if separator == "\t":  # many programs write tabs without quoting anything
        return number, line.split(separator)
    if line.count('"') % 2:
        return BadRow(number, "a quotation mark is not closed")
    return number, split_line(line, separator)
