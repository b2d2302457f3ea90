"""Reading an ontology file: TOML, or a table of entities, of stocks or of sentiment words."""

import csv
import io
import logging
import re
import tomllib
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError

from comention.errors import InputError
from comention.files.decoding import decode, detect_encoding
from comention.ontology.schema import EntityEntry, Part
from comention.text.tokens import folded

log = logging.getLogger(__name__)


_SEPARATORS = ",;\t|"
_COLUMN_ALIASES = {"ticker": "symbol", "security_name": "name", "company_name": "name"}
_KEY_COLUMNS = ({"id"}, {"name", "class"}, {"name", "symbol"}, {"word", "negative", "positive"})
_ENTITY_COLUMNS = {"id", "class", *EntityEntry.model_fields}
_SINGLE_VALUES = {"name", "parent", "remove", "iso3", "fips", "office"}

_Row = dict[str, str]


def read_part(name: str, content: bytes) -> Part:
    """Parse one file, or raise an InputError with a line for each mistake and its entry."""
    text = decode(content)
    if not (encoding := detect_encoding(content)).startswith("utf"):
        log.warning(
            "%s is not UTF-8, and was read as %s. If its names look wrong, save it as UTF-8.",
            name,
            encoding,
        )
    try:
        return Part.model_validate(
            tomllib.loads(text) if name.lower().endswith(".toml") else _read_table(name, text)
        )
    except ValidationError as error:
        raise InputError("\n".join(f"{name}: {line}" for line in _explain(error))) from error
    except (tomllib.TOMLDecodeError, csv.Error, InputError) as error:
        raise InputError(f"{name}: {error}") from error
    except RecursionError as error:
        raise InputError(f"{name}: its brackets are nested too deeply") from error


def _explain(error: ValidationError) -> Iterator[str]:
    for fault in error.errors():
        place = ".".join(str(step) for step in fault["loc"] if step not in ("", "[key]"))
        if fault["type"] == "extra_forbidden":
            yield f"{place}: unknown key"
        elif fault["type"] == "string_pattern_mismatch":
            yield f"{place}: {fault['input']!r} is empty or has a character that is not allowed"
        elif fault["loc"][0] == "entities" and fault["type"] in ("dict_type", "model_type"):
            yield f'{place}: write an entity as id = {{ name = "…" }} under [entities.<its class>]'
        else:
            message = fault["msg"].replace("tuple", "list").replace("dictionary", "table")
            yield f"{place}: {message.removeprefix('Input ').partition(' or instance')[0]}"


def _read_table(name: str, text: str) -> dict[str, Any]:
    lines = io.StringIO(text)
    for start, line in enumerate(lines, 1):
        separator = max(_SEPARATORS, key=line.count)
        cells = next(csv.reader([line], delimiter=separator), [])
        header = [_COLUMN_ALIASES.get(slug(cell), slug(cell)) for cell in cells]
        if any(columns.issubset(header) for columns in _KEY_COLUMNS):
            rows = _rows(lines, header, separator, start)
            if "word" in header:
                return _sentiment_words(rows)
            if "symbol" in header:
                return _listings(rows)
            _warn_of_misspelt_columns(name, header)
            return _entities(rows)
    if not text.strip():
        return {}
    raise InputError(
        "no header row with the columns id, or class and name, or symbol and name,"
        " or word, negative and positive"
    )


def _warn_of_misspelt_columns(name: str, header: list[str]) -> None:
    """Warn about each unknown column that looks like a misspelling of a known one."""
    for column in sorted(set(header) - _ENTITY_COLUMNS):
        for meant in get_close_matches(column, _ENTITY_COLUMNS - set(header), n=1, cutoff=0.8):
            log.warning("%s: the column %r is ignored. Did you mean %r?", name, column, meant)


def _rows(
    lines: Iterator[str], header: list[str], separator: str, start: int
) -> Iterator[tuple[int, _Row]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for cells in reader:
        if any(cells[len(header) :]):
            raise InputError(f"line {start + reader.line_num}: more cells than columns")
        row = {
            key: value
            for key, cell in zip(header, cells, strict=False)
            if (value := " ".join(cell.split()))
        }
        if row and not cells[0].startswith("#"):
            yield start + reader.line_num, row


def _values(cell: str) -> list[str]:
    return [value for value in cell.split("|") if value.strip()]


def _entities(rows: Iterator[tuple[int, _Row]]) -> dict[str, Any]:
    entities: dict[str, dict[str, Any]] = {}
    seen: dict[str, int] = {}
    for line, cells in rows:
        row = {key: cell for key, cell in cells.items() if key in _ENTITY_COLUMNS}
        if not row:
            continue
        identifier = row.pop("id", None) or slug(row.get("name", ""))
        if not identifier:
            raise InputError(f"line {line}: neither an id nor a name")
        if seen.setdefault(identifier, line) != line:
            raise InputError(f"line {line}: {identifier} is on line {seen[identifier]} too")
        members = entities.setdefault(row.pop("class", ""), {})
        members[identifier] = {
            key: cell if key in _SINGLE_VALUES else _values(cell) for key, cell in row.items()
        }
    return {"entities": entities}


def _listings(rows: Iterator[tuple[int, _Row]]) -> dict[str, Any]:
    """Create a stock and its company from each row. A vendor's other columns are ignored."""
    companies: dict[str, Any] = {}
    stocks: dict[str, Any] = {}
    for line, row in rows:
        if row.keys() == {"symbol"} and " " in row["symbol"]:
            continue  # a footnote, such as the time of the export
        if not {"symbol", "name"} <= row.keys():
            raise InputError(f"line {line}: a stock needs a symbol and a name")
        short = short_name(row["name"])
        issuer = f"{slug(short)}_co"
        # A short name of one word is too often an ordinary word, as in "Global Corp".
        names = [short] if " " in short else []
        company = companies.setdefault(issuer, {"name": row["name"], "names": names})
        company["names"] += _values(row.get("names", ""))
        if "parent" in row:
            company["parent"] = row["parent"]
        stocks[f"{slug(row['symbol'])}_stock"] = {
            "name": row["symbol"],
            "issuer": issuer,
            "indices": _values(row.get("indices", "")),
        }
    return {"entities": {"company": companies, "stock": stocks}}


def _sentiment_words(rows: Iterator[tuple[int, _Row]]) -> dict[str, Any]:
    """Read the word lists of Loughran and McDonald.

    A cell holds the year in which the word joined the list, or a negative number if it was removed.
    """
    words: dict[str, list[str]] = {"positive": [], "negative": []}
    for line, row in rows:
        for role, members in words.items():
            try:
                if float(row.get(role, 0)) > 0:
                    members.append(row.get("word", "").lower())
            except ValueError:
                raise InputError(f"line {line}: {role} is not a number") from None
    return {"further_sentiment": words}


_LEGAL_FORM = re.compile(
    r"(,? (& |and )?(Inc|Incorporated|Corp|Corporation|Company|Companies|Co|Ltd|Limited|LLC|plc|AG"
    r"|SE|S\.?A|N\.?V|AB|Oyj|KGaA|Group|Holdings?)\.?)+$",
    re.IGNORECASE,
)


def slug(name: str) -> str:
    """Make an id from a name.

    >>> slug("Viktor Orbán"), slug("S&P 500")
    ('viktor_orban', 's_p_500')
    """
    if name.isascii() and name.isalpha():  # as most tickers are
        return name.lower()
    return "_".join(re.findall(r"\w+", " ".join(folded(name))))


def short_name(company: str) -> str:
    """Strip the legal form from a company's name.

    >>> short_name("NMI Holdings, Inc.")
    'NMI'
    """
    return _LEGAL_FORM.sub("", company)
