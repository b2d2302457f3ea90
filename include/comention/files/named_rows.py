"""Reading rows with named columns from CSV, TSV, JSON, JSON Lines, XLSX or Parquet."""

import io
import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import lru_cache
from itertools import chain, islice
from typing import Any, Literal, NamedTuple, TextIO

from comention.errors import InputError
from comention.files.decoding import text_stream
from comention.files.delimited import best_separator, split_columns, split_line, split_rows
from comention.files.json_lines import json_items, json_objects
from comention.files.nested import Record, flattened, nested_place, plain_name, records_in
from comention.files.opening import Input
from comention.files.rows import TOO_LONG, BadRow, Columns, Row, bounded_lines, quoted
from comention.wording import listed, one_line

log = logging.getLogger(__name__)

_MAX_NAME_LENGTH = 200
_FIELDS_SHOWN = 30

_HEADER_LINES = 100
_ROWS_AT_ONCE = 10_000
_CHARACTERS_AT_ONCE = 250_000
_HEADER_CHARACTERS = 100_000
# ASCII whitespace for ``str.strip``, without line ends.
_BLANKS = set(" \t\v\f\x1c\x1d\x1e\x1f")
_JSON_OBJECT = re.compile(r'[\s\ufeff]*\{\s*"')
_JSON_LIST = re.compile(r"\s*(\[\s*[{\]]|\{[ \t]*\n)")
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old or a locked workbook. Save it as XLSX or CSV",
    rb"%PDF": "a PDF document, not a table",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!|.{257}ustar": "packed as zstd, 7z, RAR or tar. Unpack it",
    rb"\s*<(?i:!doctype html|html)": "a web page, not a table",
    rb"\s*(?:```|//)[^\n]*\n\s*\[": "JSON after a code fence or a comment. Remove that line",
}
_OTHER_FORMAT = re.compile(b"|".join(b"(%b)" % magic for magic in _OTHER_FORMATS), re.DOTALL)

_Cells = tuple[int, list[str]]
_Object = tuple[int, dict[str, Any]]


class MissingColumns(InputError):
    """A table has no header with the columns that are needed."""


class WantedColumns:
    """The wanted columns, and how to find them in a header. See ``read_records`` for arguments."""

    def __init__(
        self,
        required: Sequence[str],
        optional: Sequence[str],
        aliases: Mapping[str, Sequence[str]],
        renamed: Mapping[str, str],
    ) -> None:
        choices = [choice.split("|") for choice in required]
        self.renamed = renamed
        self.required = [each for each in choices if renamed.keys().isdisjoint(each)]
        self.required += ([name] for name in renamed)
        taken = {*map(plain_name, renamed.values())}
        self._spellings = {
            name: [
                each
                for each in map(plain_name, (name, *aliases.get(name, ())))
                if each not in taken
            ]
            for name in chain(*choices, optional)
        } | {name: [plain_name(written)] for name, written in renamed.items()}
        self._optional = set(optional)
        self._places_of = lru_cache(maxsize=100)(self._find_places)  # called for every JSON record

    def places(self, header: Sequence[str], path: str = "") -> list[tuple[str, int]]:
        """Find the columns that the import needs in a header, and return each with its position.

        A heading such as ``headline.main`` is also read as a nested field. ``path`` says where the
        records lie in an API response, such as ``response.docs``. If the user has named a column
        with that prefix, the name also matches without it.
        """
        return [*self._places_of(tuple(header), path).items()]

    def _find_places(self, header: Sequence[str], path: str) -> dict[str, int]:
        header = [cell[:_MAX_NAME_LENGTH] for cell in header]
        plain = [*map(plain_name, header)]
        has_paths = any("." in cell for cell in header)
        found: dict[str, int] = {}
        for name, spellings in self._spellings.items():
            if name in self.renamed:
                spellings = [*spellings, spellings[0].removeprefix(plain_name(path))]
            places = (plain.index(spelling) for spelling in spellings if spelling in plain)
            if name not in self.renamed:
                # A search engine wraps each record in "_source", which is not the column source.
                places = (place for place in places if not header[place].startswith("_source."))
            place = next(places, None)
            if place is None and has_paths:
                is_optional = name in self._optional and name not in self.renamed
                beside = [header[place] for place in found.values()] if is_optional else None
                place = nested_place(header, spellings, beside)
            if place is not None:
                found[name] = place
        return found

    def as_header(self, line: str) -> tuple[list[str], str]:
        """Return a line's cells, and the separator that reveals most of the required columns."""
        separator = best_separator(
            lambda each: (-len(self.missing(split_line(line, each))), each == ",")
        )
        return split_line(line, separator), separator

    def missing(self, header: Sequence[str], path: str = "") -> list[str]:
        """List the required columns that a header lacks."""
        found = self._places_of(tuple(header), path).keys()
        return [
            " or ".join(self.renamed.get(name, name) for name in choice)
            for choice in self.required
            if found.isdisjoint(choice)
        ]

    def not_among(self, headers: Iterable[Sequence[str]], origin: str) -> InputError:
        """Make the error for a table in which none of these rows is a usable header."""
        filled = [header for header in headers if "".join(header).strip()]
        if not filled:
            return InputError(f"{origin} is empty.")
        best = min(filled, key=lambda header: len(self.missing(header)))
        missing, shown = ", ".join(self.missing(best)), quoted(",".join(best))
        if len(self.missing(best)) == len(self.required):
            return MissingColumns(
                f"{origin} has no header row that names the columns {missing}."
                f" It starts with {shown}."
            )
        return MissingColumns(f"{origin} has no column {missing}: its header is {shown}.")


def read_records(
    file: Input,
    required: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
    renamed: Mapping[str, str] | None = None,
) -> Iterator[Row | BadRow]:
    """Read a file's rows from its start, each with the trimmed values of the wanted columns.

    ``"text|html"`` in ``required`` asks for at least one of the two. ``aliases`` gives a column's
    other names, best first. ``renamed`` gives a column's only name, which the file must then have.
    Empty rows and repeated headers are skipped.
    """
    columns = WantedColumns(required, optional, aliases or {}, renamed or {})
    found = _open_table(file, columns)
    return _delimited_rows(found, columns) if isinstance(found, _Delimited) else found


def read_columns(
    file: Input, required: Sequence[str], aliases: Mapping[str, Sequence[str]]
) -> Iterator[Columns | BadRow]:
    """Read like ``read_records``, but by column in large chunks, which is far faster for CSV."""
    columns = WantedColumns(required, (), aliases, {})
    found = _open_table(file, columns)
    if isinstance(found, _Delimited):
        return _delimited_columns(found, columns)
    return _as_columns(found, required)


def table_format(file: Input) -> Literal["XLSX", "Parquet", "JSON", "text"]:
    """Detect a table's format from its first bytes. "text" is CSV, TSV or JSON Lines."""
    head = file.head(300)
    if other := _OTHER_FORMAT.match(head):
        raise InputError(
            f"{file.origin} is {[*_OTHER_FORMATS.values()][(other.lastindex or 1) - 1]}."
        )
    if head.startswith((b"PK\x03\x04", b"PAR1")):
        return "XLSX" if head[1:2] == b"K" else "Parquet"
    start = head.decode("ascii", "ignore").replace("\0", "").replace("\r", "\n")
    return "JSON" if _JSON_LIST.match(start) else "text"


class _Delimited(NamedTuple):
    """An open CSV or TSV file, positioned after its header."""

    text: TextIO
    first_line: int
    header: list[str]
    separator: str


def _open_table(file: Input, columns: WantedColumns) -> _Delimited | Iterator[Row | BadRow]:
    match table_format(file):
        case "XLSX":
            return _workbook_rows(file, columns)
        case "Parquet":
            return _parquet_rows(file, columns)
        case "JSON":
            return _json_rows(file, json_items(text_stream(file.stream), file.origin), columns)
    text = text_stream(file.stream)
    lines = bounded_lines(text)
    seen: list[str | None] = []
    for line in islice(lines, _HEADER_LINES):
        if line is None and not any(seen):
            raise InputError(f"{file.origin}: its first line is {TOO_LONG}.")
        if line and _JSON_OBJECT.match(line):
            return _json_rows(file, json_objects(chain(seen, [line], lines)), columns)
        seen.append(line and line[:_HEADER_CHARACTERS])
        header, separator = columns.as_header(seen[-1] or "")
        if not columns.missing(header):
            return _Delimited(text, len(seen) + 1, header, separator)
    raise columns.not_among((columns.as_header(line)[0] for line in seen if line), file.origin)


def _delimited_rows(table: _Delimited, columns: WantedColumns) -> Iterator[Row | BadRow]:
    rows = split_rows(bounded_lines(table.text), table.separator, table.first_line)
    return _table_rows(rows, table.header, columns)


def _delimited_columns(table: _Delimited, columns: WantedColumns) -> Iterator[Columns | BadRow]:
    """Split chunks of regular lines in one step, and read any other chunk row by row."""
    text, number, header, separator = table
    places = dict(columns.places(header))
    last = max(places, key=places.__getitem__)
    while chunk := text.read(_CHARACTERS_AT_ONCE):
        end = next(bounded_lines(text), "")
        chunk = f"{chunk}{end}".removesuffix("\n") + "\n"
        split = None if end is None else split_columns(chunk, separator, len(header))
        values: dict[str, list[Any]] = {}
        if split:
            values = {name: split[place] for name, place in places.items()}
            if not chunk.isascii() or any(blank in chunk for blank in _BLANKS - {separator}):
                values = {name: [*map(str.strip, cells)] for name, cells in values.items()}
        # An empty row has no last value, and a repeated header has the column's name there.
        if values and {"", header[places[last]].strip()}.isdisjoint(values[last]):
            yield Columns(range(number, number + len(values[last])), values)
        else:
            lines: list[str | None] = [*io.StringIO(chunk)]
            lines[-1] = None if end is None else lines[-1]
            # A quoted cell may continue past the chunk, so the rest of the file is read by rows.
            rest = bounded_lines(text) if '"' in chunk else ()
            rows = split_rows(chain(lines, rest), separator, number)
            yield from _as_columns(_table_rows(rows, header, columns), [*places])
        number += chunk.count("\n")


def _as_columns(rows: Iterator[Row | BadRow], names: Sequence[str]) -> Iterator[Columns | BadRow]:
    while chunk := [*islice(rows, _ROWS_AT_ONCE)]:
        yield from (row for row in chunk if isinstance(row, BadRow))
        if good := [row for row in chunk if isinstance(row, Row)]:
            values = {name: [row.values.get(name) for row in good] for name in names}
            yield Columns([row.line for row in good], values)


def _workbook_rows(file: Input, columns: WantedColumns) -> Iterator[Row | BadRow]:
    """Read each sheet that has the columns. Row numbers continue from sheet to sheet."""
    from comention.files.workbooks import sheets

    seen: list[list[str]] = []
    others, number = [], 0
    for name, typed in sheets(file.stream, file.origin):
        rows = enumerate(([*map(_as_text, cells)] for cells in typed), number + 1)
        for line, header in islice(rows, _HEADER_LINES):
            if not columns.missing(header):
                number = line
                for row in _table_rows(rows, header, columns):
                    number = row.line
                    yield row
                break
            seen.append(header)
        else:
            others.append(quoted(name))
    if not number:
        raise columns.not_among(seen, file.origin)
    if others:
        log.warning(
            "%s: skipped sheets that lack the required columns: %s.", file.origin, ", ".join(others)
        )


def _parquet_rows(file: Input, columns: WantedColumns) -> Iterator[Row]:
    from comention.files.parquet import ParquetTable

    table = ParquetTable(file)
    if columns.missing(table.header):
        raise columns.not_among([table.header], file.origin)
    wanted = {name: table.header[place] for name, place in columns.places(table.header)}
    for number, row in enumerate(table.rows([*dict.fromkeys(wanted.values())]), 1):
        yield Row(number, {name: _as_text(row.get(column)) for name, column in wanted.items()})


def _table_rows(
    rows: Iterator[_Cells | BadRow], header: list[str], columns: WantedColumns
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


def _json_rows(
    file: Input, objects: Iterator[_Object | BadRow], columns: WantedColumns
) -> Iterator[Row | BadRow]:
    records = _records(objects, columns)
    if columns.renamed:
        first = [*islice(records, _HEADER_LINES)]
        _require_renamed([row[1] for row in first if not isinstance(row, BadRow)], columns, file)
        records = chain(first, records)
    for row in records:
        if isinstance(row, BadRow):
            yield row
            continue
        number, record = row
        values = _wanted_values(record, columns)
        if not all(values.values()):  # if a field is empty, try the column's other names
            filled = {key: value for key, value in record.values.items() if value not in (None, "")}
            values |= _wanted_values(Record(filled, record.path), columns)
        yield Row(number, values)


def _wanted_values(record: Record, columns: WantedColumns) -> dict[str, str]:
    keys = [*record.values]
    places = columns.places(keys, record.path)
    return {name: _as_text(record.values[keys[place]]) for name, place in places}


def _records(
    objects: Iterator[_Object | BadRow], columns: WantedColumns
) -> Iterator[tuple[int, Record] | BadRow]:
    """Extract the records from an API response such as ``{"status": "ok", "articles": [...]}``."""

    def lacks(record: Record) -> int:
        return len(columns.missing([*record.values], record.path))

    for row in objects:
        if isinstance(row, BadRow):
            yield row
            continue
        number, found = row
        if {dict, list}.isdisjoint(map(type, found.values())):
            yield number, Record(found)
            continue
        records = records_in(found, lacks)
        if not records and lacks(Record(flattened(found))) == len(columns.required):
            # Accept incomplete records, which give a clearer error than the object around them.
            records = records_in(found, lacks, tolerated=len(columns.required) - 1)
        yield from ((number, record) for record in records or [Record(flattened(found))])


def _require_renamed(records: Sequence[Record], columns: WantedColumns, file: Input) -> None:
    """Refuse a file whose first records lack a field that the user has named."""
    found = {name for values, path in records for name, _ in columns.places([*values], path)}
    fields = {
        one_line(key[:_MAX_NAME_LENGTH], "?"): None for each in records for key in each.values
    }
    if fields and (absent := [columns.renamed[n] for n in columns.renamed if n not in found]):
        raise MissingColumns(
            f"{file.origin} has no column {', '.join(absent)}:"
            f" its fields are {listed([*fields], _FIELDS_SHOWN)}."
        )


def _as_text(value: object) -> str:
    """Convert a typed value to text. A list of strings is joined as paragraphs."""
    match value:
        case str():
            return value.strip()
        case float() if value.is_integer():  # as spreadsheets hold ids and counts
            return str(int(value))
        case int() | float():
            return str(value)
        case date():
            return value.isoformat()
        case bytes():
            return value.decode(errors="replace").strip()
        case list():
            return "\n\n".join(part for part in value if isinstance(part, str)).strip()
    return ""
