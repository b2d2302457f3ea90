"""The CSV writer that all exported tables use."""

import csv
import math
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import lru_cache
from typing import Any, TextIO

from comention.wording import one_line

# A spreadsheet in a locale with decimal commas starts a new cell at each semicolon.
_FORMULA_START = re.compile(r'(^|;)(?=[\s"]*[=＝]|[+\-@＋－＠])|^(?=\s+[+\-@])')


def write_csv(header: Sequence[str], rows: Iterable[Iterable[object]], stream: TextIO) -> None:
    """Stream rows as CSV, leaving missing values empty and escaping spreadsheet formulas.

    >>> import sys
    >>> write_csv(["a", "z", "p", "new"], [("=1+1", -2.5, float("nan"), True)], sys.stdout)
    a,z,p,new
    '=1+1,-2.5,,true
    """
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> object:
    return _BY_TYPE.get(type(value), _other)(value)


@lru_cache(maxsize=4096)  # codes, sources and states repeat on every row
def _text(text: str) -> str:
    return _FORMULA_START.sub(r"\1'", one_line(text))


def _other(value: Any) -> object:
    """Convert any other value, recognising numpy and pandas types without importing them."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, date):
        return value.isoformat()
    return _cell(value.item() if hasattr(value, "item") else str(value))


_BY_TYPE: dict[type, Callable[[Any], object]] = {
    str: _text,
    int: int,
    float: lambda number: number if math.isfinite(number) else "",
    bool: lambda flag: "true" if flag else "false",
}
