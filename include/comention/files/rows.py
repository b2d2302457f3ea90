"""What reading a file gives, row by row, and the lines that rows are made of."""

from collections.abc import Iterator
from typing import NamedTuple, TextIO

MAX_ROW_CHARACTERS = 20_000_000
TOO_LONG = f"longer than the limit of {MAX_ROW_CHARACTERS:,} characters"


class Row(NamedTuple):
    """A row's first line in the file, and its values by column."""

    line: int
    values: dict[str, str]


class BadRow(NamedTuple):
    """A row that cannot be read, with its line and the reason."""

    line: int
    reason: str


def bounded_lines(text: TextIO) -> Iterator[str | None]:
    """Give each line, or None for one past the limit, which is never held whole."""
    while line := text.readline(MAX_ROW_CHARACTERS):
        if len(line) < MAX_ROW_CHARACTERS or line.endswith("\n"):
            yield line
        else:
            yield None
            while (rest := text.readline(1 << 20)) and not rest.endswith("\n"):
                pass


def quoted(value: str) -> str:
    """Quote a file's value for a message: short, and unable to steer a terminal."""
    return repr(value[:60] + "…" if len(value) > 60 else value)
