"""Named values, row by row, from CSV, TSV or JSON Lines."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice

from comention.errors import InputError
from comention.files.decoding import text_stream
from comention.files.delimited import best_separator, split_line, split_rows
from comention.files.json_lines import json_objects
from comention.files.opening import Input
from comention.files.rows import TOO_LONG, BadRow, Row, bounded_lines, quoted

_HEADER_LINES = 100
_HEADER_CHARACTERS = 100_000
_JSON_OBJECT = re.compile(r'[\s\ufeff]*\{\s*"')
_JSON_LIST = re.compile(r"\s*(\[\s*\{|\{[ \t]*\n)")
_OTHER_FORMATS = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "a workbook. Save it as CSV",
    rb"PAR1": "a Parquet file. Save it as CSV or JSON Lines",
    rb"%PDF": "a PDF document, not a table",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!|.{257}ustar": "packed as zstd, 7z, RAR or tar. Unpack it",
    rb"\s*<(?i:!doctype html|html)": "a web page, not a table",
}


def read_records(
    file: Input,
    required: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
) -> Iterator[Row | BadRow]:
    """Read a file's rows from its start, each with the wanted columns that it has, trimmed.

    ``"text|html"`` in ``required`` asks for at least one of the two. ``aliases`` gives a column's
    other names, best first. Empty rows and repeated headers are passed over.
    """
    _refuse_other_formats(file)
    columns = _Columns(required, optional, aliases or {})
    lines = bounded_lines(text_stream(file.stream))
    seen: list[str | None] = []
    for line in islice(lines, _HEADER_LINES):
        if line is None and not any(seen):
            raise InputError(f"{file.origin}: its first line is {TOO_LONG}.")
        if line and _JSON_OBJECT.match(line):
            return _json_rows(chain(seen, [line], lines), columns)
        seen.append(line and line[:_HEADER_CHARACTERS])
        header, separator = columns.as_header(seen[-1] or "")
        if not columns.missing(header):
            return _table_rows(split_rows(lines, separator, len(seen) + 1), header, columns)
    raise InputError(f"{file.origin} {_why_no_header([*filter(None, seen)], columns)}.")


class _Columns:
    """The wanted columns, and how to find them in a header."""

    def __init__(
        self, required: Sequence[str], optional: Sequence[str], aliases: Mapping[str, Sequence[str]]
    ) -> None:
        self.required = [choice.split("|") for choice in required]
        self._spellings = {
            name: [_plain(spelling) for spelling in (name, *aliases.get(name, ()))]
            for name in chain(*self.required, optional)
        }

    def places(self, header: Sequence[str]) -> list[tuple[str, int]]:
        plain = [_plain(cell) for cell in header]
        return [
            (name, plain.index(found[0]))
            for name, spellings in self._spellings.items()
            if (found := [spelling for spelling in spellings if spelling in plain])
        ]

    def as_header(self, line: str) -> tuple[list[str], str]:
        """Split a line by the separator that reveals most of the required columns."""
        mark = best_separator(
            lambda mark: (-len(self.missing(split_line(line, mark))), mark == ",")
        )
        return split_line(line, mark), mark

    def missing(self, header: Sequence[str]) -> list[str]:
        found = dict(self.places(header)).keys()
        return [" or ".join(choice) for choice in self.required if found.isdisjoint(choice)]


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _refuse_other_formats(file: Input) -> None:
    head = file.head(300)
    for magic, what in _OTHER_FORMATS.items():
        if re.match(magic, head, re.DOTALL):
            raise InputError(f"{file.origin} is {what}.")
    if _JSON_LIST.match(head.decode("ascii", "ignore").replace("\0", "").replace("\r", "")):
        raise InputError(
            f"{file.origin} is JSON, but not one object a line. Convert a list with: jq -c '.[]'"
        )


def _why_no_header(lines: list[str], columns: _Columns) -> str:
    headers = [columns.as_header(line)[0] for line in lines if line.strip()]
    if not headers:
        return "is empty"
    best = min(headers, key=lambda header: len(columns.missing(header)))
    missing = columns.missing(best)
    if len(missing) == len(columns.required):
        return f"has no header row that names the columns {', '.join(missing)}"
    return f"has no column {', '.join(missing)}: its header is {quoted(','.join(best))}"


def _table_rows(
    rows: Iterator[tuple[int, list[str]] | BadRow], header: list[str], columns: _Columns
) -> Iterator[Row | BadRow]:
    places = columns.places(header)
    width = len(header)
    for row in rows:
        if isinstance(row, BadRow):
            yield row
            continue
        line, cells = row
        if len(cells) != width:
            if "".join(cells[width:]).strip():
                yield BadRow(line, f"{len(cells)} cells, but the header has {width}")
                continue
            cells += [""] * (width - len(cells))
        values = {name: cells[place].strip() for name, place in places}
        # Files joined with cat repeat the header, whose first cell may carry a byte-order mark.
        if any(values.values()) and (cells[1:] != header[1:] or width == 1):
            yield Row(line, values)


def _json_rows(lines: Iterator[str | None], columns: _Columns) -> Iterator[Row | BadRow]:
    keys: list[str] = []
    places: list[tuple[str, int]] = []
    for row in json_objects(lines):
        if isinstance(row, BadRow):
            yield row
            continue
        number, found = row
        if [*found] != keys:
            keys = [*found]
            places = columns.places(keys)
        yield Row(number, {name: _as_text(found[keys[place]]) for name, place in places})


def _as_text(value: object) -> str:
    """Write a JSON value as text. Paragraphs may be a list, and a source an object with a name."""
    if isinstance(value, dict):
        value = value.get("name")
    if isinstance(value, list):
        return "\n\n".join(part for part in value if isinstance(part, str)).strip()
    return str(value).strip() if isinstance(value, str | int | float) else ""
