"""Reading objects from JSON, and from JSON Lines, where a broken line affects no other."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from comention.errors import InputError
from comention.files.rows import MAX_ROW_CHARACTERS, TOO_LONG, BadRow

_DECODER = json.JSONDecoder(strict=False, parse_constant=lambda _: None)
_BETWEEN_ITEMS = re.compile(r"[\s,\[\]\ufeff]*")
_CHUNK = 1 << 20


def json_objects(lines: Iterable[str | None]) -> Iterator[tuple[int, dict[str, Any]] | BadRow]:
    """Yield the line number and object of each non-empty line from ``bounded_lines``."""
    parse = _DECODER.decode
    for number, line in enumerate(lines, 1):
        if line is None:
            yield BadRow(number, TOO_LONG)
        elif line := line.strip("\ufeff \t\n,"):
            try:
                found = parse(line)
            except (ValueError, RecursionError) as error:
                yield BadRow(number, f"not valid JSON ({getattr(error, 'msg', 'too large')})")
                continue
            yield (
                (number, found) if isinstance(found, dict) else BadRow(number, "not a JSON object")
            )


def json_items(text: TextIO, origin: str) -> Iterator[tuple[int, dict[str, Any]] | BadRow]:
    """Yield the number and object of each item in a JSON list, or in a sequence of objects.

    The input is streamed, so it may have any length. A broken item raises InputError, because there
    is no way to find where it ends.
    """
    buffer, position, number, depth = "", 0, 0, 0
    while True:
        gap = _BETWEEN_ITEMS.match(buffer, position)
        assert gap
        position, depth = gap.end(), depth + gap[0].count("[") - gap[0].count("]")
        try:
            found, position = _DECODER.raw_decode(buffer, position)
        except (ValueError, RecursionError):
            rest = buffer[position:]
            more = text.read(max(_CHUNK, len(rest))) if len(rest) < MAX_ROW_CHARACTERS else ""
            if more:
                buffer, position = rest + more, 0
                continue
            if rest or depth:
                raise InputError(
                    f"{origin} is cut off, or is not valid JSON after item {number}."
                ) from None
            return
        number += 1
        yield (number, found) if isinstance(found, dict) else BadRow(number, "not a JSON object")
