"""GDELT's Global Knowledge Graph, version 2: articles without text, but with their places."""

import html
import re
from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from comention.files.dates import parse_time
from comention.files.decoding import decode, text_stream
from comention.files.opening import Input
from comention.files.rows import TOO_LONG, BadRow, bounded_lines, quoted

_COLUMNS = 27
_ID, _DATE, _SITE, _URL, _THEMES, _PLACES, _PLACE_MENTIONS, _TONE, _EXTRAS = (
    0, 1, 3, 4, 7, 9, 10, 15, 26,
)  # fmt: skip
_ROW_START = re.compile(r"^\d{14}-T?\d+\t", re.MULTILINE)
# Type 1 is a country, by its name or its people's. Types 2 to 5 are states and cities.
_COUNTRY = re.compile(r"(?:^|;)1#[^#;]*#([A-Z]{2})#")
# The themes left out also mark any story that names the WHO, a sum of money or a crime.
_FINANCIAL_THEME = re.compile(
    r"(?:^|;)(?:ECON_(?!DEVELOPMENTORGS|WORLDCURRENCIES|IDENTITYTHEFT|COUNTERFEITMONEY)"
    r"|WB_\d+_(?:MACROECONOMIC|MONETARY_POLICY|FISCAL_POLICY|PUBLIC_FINANCE|FINANCIAL_SECTOR))"
)
_TITLE = re.compile(r"<PAGE_TITLE>([^<]*)")


class GkgRecord(NamedTuple):
    """One row: an article that GDELT has read and tagged."""

    line: int
    id: str
    published: datetime
    site: str
    url: str  # or a citation, for sources that are not on the web
    title: str
    countries: Counter[str]  # by FIPS 10-4 code
    financial: bool
    sentiment: float | None


def is_gkg(file: Input) -> bool:
    """Tell whether a file has rows of GKG 2 among its first lines."""
    head = decode(file.head(100_000))
    start = _ROW_START.search(head)
    return start is not None and head.count("\n", 0, start.start()) < 5 and head.count("\t") > 4


def read_gkg(file: Input) -> Iterator[GkgRecord | BadRow]:
    """Read a file's rows from its start."""
    for number, line in enumerate(bounded_lines(text_stream(file.stream)), 1):
        if line is None:
            yield BadRow(number, TOO_LONG)
        elif line.strip() and not line[:11].upper().startswith("GKGRECORDID"):
            yield _record(number, line.split("\t"))


def _record(line: int, cells: list[str]) -> GkgRecord | BadRow:
    if len(cells) < _COLUMNS:
        return BadRow(line, f"{len(cells)} cells, but a GKG row has {_COLUMNS}")
    published = parse_time(cells[_DATE])
    if published is None:
        return BadRow(line, f"{quoted(cells[_DATE])} is not a date")
    title = _TITLE.search(cells[_EXTRAS])
    return GkgRecord(
        line,
        cells[_ID],
        published,
        cells[_SITE],
        cells[_URL],
        html.unescape(title[1]) if title else "",
        Counter(_COUNTRY.findall(cells[_PLACE_MENTIONS] or cells[_PLACES])),
        _FINANCIAL_THEME.search(cells[_THEMES]) is not None,
        _sentiment(cells[_TONE]),
    )


def _sentiment(tone: str) -> float | None:
    """The balance of positive and negative words, from -1 to 1."""
    try:
        positive, negative = map(float, tone.split(",")[1:3])
    except ValueError:
        return None
    if not (0 <= positive <= 100 and 0 <= negative <= 100):
        return None
    return (positive - negative) / (positive + negative or 1)
