"""Splitting CSV and TSV into cells, without letting a broken row affect the others."""

import csv
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain

from comention.files.rows import MAX_ROW_CHARACTERS, TOO_LONG, BadRow

csv.field_size_limit(MAX_ROW_CHARACTERS)


def best_separator(fit: Callable[[str], tuple[int, ...]]) -> str:
    """Return the separator that ``fit`` scores highest. A tie goes to the one rarer in cells."""
    return max("\t;|,", key=fit)


def split_line(line: str, separator: str) -> list[str]:
    """Split one line into its cells, however it is quoted."""
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def split_columns(text: str, separator: str, width: int) -> list[list[str]] | None:
    r"""Split complete lines into columns, far faster than ``split_rows`` splits them into rows.

    Returns None unless each line is one row of ``width`` cells.

    >>> split_columns('a,1\nb,2\n', ",", 2), split_columns('"a,1",\n', ",", 2)
    ([['a', 'b'], ['1', '2']], [['a,1'], ['']])
    """
    lines = text.count("\n")
    if '"' in text:
        reader = csv.reader(
            text.split("\n")[:-1], delimiter=separator, skipinitialspace=True, strict=True
        )
        with suppress(csv.Error):
            if len(rows := [*reader]) == lines and {*map(len, rows)} == {width}:
                return [[*column] for column in zip(*rows, strict=True)]
        return None
    # Each line's end becomes a cell of its own, which shows whether the lines are equally wide.
    cells = text.replace("\n", f"{separator}\n{separator}").split(separator)[:-1]
    if cells[width :: width + 1].count("\n") != lines or len(cells) != lines * (width + 1):
        return None
    return [cells[place :: width + 1] for place in range(width)]


def split_rows(
    lines: Iterator[str | None], separator: str, first_line: int
) -> Iterator[tuple[int, list[str]] | BadRow]:
    """Yield each row's line number and cells.

    An unclosed quotation mark swallows the following lines until the CSV reader fails. Those lines
    are then split one by one, and normal reading resumes at the last of them.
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
                yield _split_leniently(number, line, separator)
                number += 1
            taken.clear()


def _split_leniently(
    number: int, line: str | None, separator: str
) -> tuple[int, list[str]] | BadRow:
    if line is None:
        return BadRow(number, TOO_LONG)
    if separator == "\t":  # many programs write tabs without quoting anything
        return number, line.split(separator)
    if line.count('"') % 2:
        return BadRow(number, "a quotation mark is not closed")
    return number, split_line(line, separator)
