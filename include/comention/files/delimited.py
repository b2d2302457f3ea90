"""Splitting CSV and TSV into cells, so that a broken row costs only itself."""

import csv
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

from comention.files.rows import MAX_ROW_CHARACTERS, TOO_LONG, BadRow

csv.field_size_limit(MAX_ROW_CHARACTERS)


def best_separator(fit: Callable[[str], tuple[int, ...]]) -> str:
    """Choose the separator that the caller scores highest, and in a tie the rarer inside a cell."""
    return max("\t;|,", key=fit)


def split_line(line: str, separator: str) -> list[str]:
    """Split one line into its cells, however it is quoted."""
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def split_at_once(lines: Sequence[str | None], separator: str) -> list[list[str]] | None:
    """Split lines that are one row each, far faster than ``split_rows``. None if they are not."""
    whole = [line for line in lines if line is not None]
    try:
        rows = [*csv.reader(whole, delimiter=separator, skipinitialspace=True, strict=True)]
    except csv.Error:
        return None
    return rows if len(rows) == len(lines) else None


def split_rows(
    lines: Iterator[str | None], separator: str, first_line: int
) -> Iterator[tuple[int, list[str]] | BadRow]:
    """Give each row's line number and cells.

    A quotation mark that is never closed swallows lines until the next one trips the reader.
    Those lines are then split one by one, and reading goes on at the last of them.
    """
    taken: list[str | None] = []

    def feed(again: list[str | None]) -> Iterator[str]:
        for line in chain(again, lines):
            taken.append(line)
            if line is None:
                raise csv.Error
            yield line

    number = first_line
    again: list[str | None] = []
    while True:
        reader = csv.reader(feed(again), delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                yield number, cells
                number += len(taken)
                taken.clear()
            return
        except csv.Error:
            again = [taken.pop()] if len(taken) > 1 else []
            for line in taken:
                yield _loosely(number, line, separator)
                number += 1
            taken.clear()


def _loosely(number: int, line: str | None, separator: str) -> tuple[int, list[str]] | BadRow:
    if line is None:
        return BadRow(number, TOO_LONG)
    if separator == "\t":  # many programs write tabs without quoting anything
        return number, line.split(separator)
    if line.count('"') % 2:
        return BadRow(number, "a quotation mark is not closed")
    return number, split_line(line, separator)
