"""The row types that file readers yield, and helpers for lines and error messages."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TextIO

MAX_ROW_CHARACTERS = 20_000_000
TOO_LONG = f"longer than the limit of {MAX_ROW_CHARACTERS:,} characters"
_ERRORS_SHOWN = 20


class Row(NamedTuple):
    """The number of a row's first line in the file, and the row's values by column."""

    line: int
    values: dict[str, str]


class BadRow(NamedTuple):
    """A row that cannot be read, with its line and the reason."""

    line: int
    reason: str


class Columns(NamedTuple):
    """Several rows' line numbers, and their values by column. None is a key missing in JSON."""

    lines: Sequence[int]
    values: dict[str, list[str | None]]


def bounded_lines(text: TextIO) -> Iterator[str | None]:
    """Yield each line, or None for a line over the limit, which is never loaded in full."""
    while line := text.readline(MAX_ROW_CHARACTERS):
        if len(line) < MAX_ROW_CHARACTERS or line.endswith("\n"):
            yield line
        else:
            yield None
            while (rest := text.readline(1 << 20)) and not rest.endswith("\n"):
                pass


def quoted(value: str) -> str:
    """Quote a file's value for a message, shortening it and escaping control characters."""
    return repr(value[:60] + "…" if len(value) > 60 else value)


def joined_errors(errors: Sequence[Exception]) -> str:
    """Join the messages of several files' errors, of which there may be thousands."""
    shown, left = errors[:_ERRORS_SHOWN], len(errors) - _ERRORS_SHOWN
    return " ".join(map(str, shown)) + (f" And {left:,} more." if left > 0 else "")
