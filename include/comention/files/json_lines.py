"""Reading JSON Lines, so that a broken line costs only itself."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from comention.files.rows import TOO_LONG, BadRow


def json_objects(lines: Iterable[str | None]) -> Iterator[tuple[int, dict[str, Any]] | BadRow]:
    """Give the number and the object of each line from ``bounded_lines`` that is not empty."""
    parse = json.JSONDecoder(strict=False, parse_constant=lambda _: None).decode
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
