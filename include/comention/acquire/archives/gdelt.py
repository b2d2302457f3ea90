"""GDELT's Global Knowledge Graph (GKG), version 2: articles without text, but with their tags.

There is no text to compare, so copies are detected by their titles and tones.
"""

import codecs
import html
import io
import logging
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import islice
from typing import NamedTuple

from comention.acquire.web.addresses import site_of
from comention.errors import InputError
from comention.files.dates import parse_time, read_moment
from comention.files.decoding import unicode_stream
from comention.files.named_rows import read_records
from comention.files.opening import Input
from comention.files.rows import TOO_LONG, BadRow, Row, bounded_lines, quoted
from comention.files.words import WORDS
from comention.text.hashing import stable_hash
from comention.text.titles import WORD_OF_A_TITLE, without_site

log = logging.getLogger(__name__)

# GDELT's terms ask for both wherever its data is used.
CREDIT = "the GDELT Project"
CREDIT_URL = "https://www.gdeltproject.org/"

_COLUMNS = 27
# The positions of the columns in a GKG row.
_ID = 0
_DATE = 1
_SITE = 3
_URL = 4
_THEME_LIST = 7
_THEMES = 8
_PLACE_LIST = 9
_PLACES = 10
_PEOPLE = 12
_ORGANISATIONS = 14
_TONE = 15
_TRANSLATION = 25
_EXTRAS = 26
# Where the columns of a query's result belong in GDELT's own rows.
_NAMED_CELLS = {
    "GKGRECORDID": _ID,
    "DATE": _DATE,
    "SourceCommonName": _SITE,
    "DocumentIdentifier": _URL,
    "Themes": _THEME_LIST,
    "V2Themes": _THEMES,
    "Locations": _PLACE_LIST,
    "V2Locations": _PLACES,
    "V2Persons": _PEOPLE,
    "V2Organizations": _ORGANISATIONS,
    "V2Tone": _TONE,
    "TranslationInfo": _TRANSLATION,
    "Extras": _EXTRAS,
}
_GKG_COLUMN_NAME = re.compile(
    rb"gkg_?record_?id|document_?identifier|v2_?(?:enhanced_?)?(?:locations|themes|tone)", re.I
)
_DISTINCTIVE_COLUMNS = {"GKGRECORDID", "V2Locations", "V2Themes", "V2Tone"}
_SELECT_ADVICE = "Select at least DATE, DocumentIdentifier, V2Locations and V2Themes."
_ROWS_TO_PEEK = 100  # JSON leaves out the keys that are empty in a row
_RECORD_ID = re.compile(r"(\d{14})-T?\d+")
_ROW_START = re.compile(r"^\d{14}-T?\d+\t", re.MULTILINE)
_OTHER_FILES = {
    r"DATE\tNUMARTS\t|\d{8}\t\d+\t(?:[^\t\n]*\t){5}-?\d": (
        "GKG 1, which lists each place once and so cannot say how often a country is named"
    ),
    r"\d+\t\d{8}\t\d{6}\t\d{4}\t": "events (.export.CSV), which are no articles",
    r"\d+\t\d{14}\t\d{14}\t": "mentions of events (.mentions.CSV), which name no countries",
}
# The excluded themes are also given to any story that names the WHO, a sum of money or a crime.
_FINANCIAL_THEME = re.compile(
    r";(?:ECON_(?!DEVELOPMENTORGS|WORLDCURRENCIES|IDENTITYTHEFT|COUNTERFEITMONEY)"
    r"|WB_\d+_(?:MACROECONOMIC|MONETARY_POLICY|FISCAL_POLICY|PUBLIC_FINANCE|FINANCIAL_SECTOR))"
    r"[^,;]*,?(\d*)"
)
# Half of all themes start with TAX_, for taxonomy: jobs, peoples, diseases and the like.
_THEME = re.compile(r";(?!TAX_)([^,;]+),(\d+)")
_TITLE = re.compile(r"<PAGE_TITLE>([^<]*)")
_STATED_TIME = re.compile(r"<PAGE_PRECISEPUBTIMESTAMP>(\d{14})<")
_SOURCE_LANGUAGE = re.compile(r"srclc:(\w+)")
_OLDEST_PAGE = timedelta(days=30 * 365)  # an earlier time is a placeholder, such as 1970

# Minimum lengths for detecting copies. Unrelated stories can share a shorter title, or the tone of
# a shorter text.
_MIN_TITLE_WORDS = 4
_MIN_WORDS_FOR_TONE = 50
_LONGEST_TITLE = 500  # characters


class Place(NamedTuple):
    """One mention of a place. ``name`` is "Madrid, Madrid, Spain" for a city."""

    name: str
    fips: str  # of the country
    is_country: bool  # whether it is the country itself, by name or by demonym


class GkgRecord(NamedTuple):
    """One row: an article that GDELT has read and tagged."""

    line: int
    id: str
    published: datetime
    site: str
    url: str  # or a citation, for sources that are not on the web
    title: str
    countries: Counter[str]  # by FIPS 10-4 code, with GDELT's mistakes
    financial: bool
    sentiment: float | None
    crawled: datetime | None = None
    language: str = "en"
    tone: str = ""  # the raw cell: six shares and the number of words
    places: Sequence[Place] = ()
    people: Sequence[str] = ()  # one for each mention, as are the organisations
    organisations: Sequence[str] = ()
    themes: Sequence[tuple[str, str]] = ()  # each with its offset in the text


def is_gkg(file: Input, columns: Mapping[str, str] | None = None) -> bool:
    """Return whether a file holds GKG 2 rows, raw or from a query, or is an empty GKG file.

    A table to which someone has added the texts counts as articles instead. ``columns`` may name
    its text column.
    """
    head = file.head(100_000)
    if not head.strip():
        return ".gkg." in file.name.lower()
    if named := _named_columns(file, (columns or {}).get("text")):
        return "text" not in named
    if head.count(b"\t") < 5:
        return False
    text = unicode_stream(io.BufferedReader(io.BytesIO(head))).read()
    start = _ROW_START.search(text)
    return start is not None and text.count("\n", 0, start.start()) < 5


def refuse_other_gdelt_files(file: Input) -> None:
    """Raise InputError for GDELT's other files, such as events or GKG 1, which cannot be used."""
    head = file.head(100_000).removeprefix(codecs.BOM_UTF8)
    for pattern, what in _OTHER_FILES.items():
        if re.match(pattern.encode(), head):
            raise InputError(
                f"{file.origin} holds GDELT's {what}."
                " Take the files of GKG 2, named like 20230702153000.gkg.csv.zip."
            )


def read_gkg(file: Input) -> Iterator[GkgRecord | BadRow]:
    """Read a file's rows from its start."""
    named, now = _named_columns(file), datetime.now(UTC)
    is_table = named and not _has_gdelts_order(file)
    for row in _table_cells(file, named) if is_table else _own_cells(file):
        try:
            yield row if isinstance(row, BadRow) else _record(*row, now)
        except InputError as error:
            yield BadRow(row[0], str(error))


def _own_cells(file: Input) -> Iterator[tuple[int, list[str]] | BadRow]:
    for number, line in enumerate(bounded_lines(unicode_stream(file.stream)), 1):
        if line is None:
            yield BadRow(number, TOO_LONG)
        elif not line.isspace() and not line[:11].upper().startswith("GKGRECORDID"):
            yield number, line.split("\t", _EXTRAS)


def _has_gdelts_order(file: Input) -> bool:
    """Return whether the file is raw GKG under a header, so that quotation marks are literal."""
    header = unicode_stream(file.stream).readline(10_000).upper().split("\t")
    return len(header) == _COLUMNS and all(
        header[place].strip() in map(str.upper, (name, *WORDS["gdelt_columns"][name]))
        for name, place in _NAMED_CELLS.items()
    )


def _table_rows(file: Input, text_column: str | None = None) -> Iterator[Row | BadRow]:
    texts = [text_column] if text_column else []
    aliases = WORDS["gdelt_columns"] | {"text": [*texts, *WORDS["article_columns"]["text"]]}
    required = "|".join(sorted({*_DISTINCTIVE_COLUMNS, "Locations"}))
    return read_records(file, [required], [*aliases], aliases)


def _named_columns(file: Input, text_column: str | None = None) -> set[str]:
    """Return the column names of a GKG query's result, or an empty set for any other file."""
    head = file.head(100_000)
    is_binary = head.startswith((b"PK\x03\x04", b"PAR1"))
    if not is_binary and not _GKG_COLUMN_NAME.search(head.replace(b"\0", b"")):
        return set()
    named: set[str] = set()
    with suppress(InputError):  # the reader that gets the file will report the error
        for row in islice(_table_rows(file, text_column), _ROWS_TO_PEEK):
            named.update(row.values if isinstance(row, Row) else ())
    is_gdelts = named & _DISTINCTIVE_COLUMNS or named >= {"DocumentIdentifier", "Locations"}
    return named if is_gdelts else set()


def _table_cells(file: Input, named: set[str]) -> Iterator[tuple[int, list[str]] | BadRow]:
    """Put the cells of a query's result where GDELT has them, and leave the others empty."""
    for needed, substitute in (("V2Locations", "Locations"), ("DATE", "GKGRECORDID")):
        if named.isdisjoint((needed, substitute)):
            raise InputError(
                f"{file.origin} holds GDELT's rows without the column {needed}. {_SELECT_ADVICE}"
            )
    if named.isdisjoint(("V2Themes", "Themes")):
        log.warning("%s lacks V2Themes, so no row is financial. %s", file.origin, _SELECT_ADVICE)
    if "V2Locations" not in named:
        log.warning(
            "%s lacks V2Locations, so each country is named once. %s", file.origin, _SELECT_ADVICE
        )
    for row in _table_rows(file):
        if isinstance(row, BadRow):
            yield row
            continue
        cells = [""] * _COLUMNS
        for name, place in _NAMED_CELLS.items():
            cells[place] = row.values.get(name, "")
        # A spreadsheet rounds DATE to 2.02307E+13, and the id starts with the same time.
        if not cells[_DATE].isdecimal() and (id_ := _RECORD_ID.fullmatch(cells[_ID])):
            cells[_DATE] = id_[1]
        cells[_SITE] = cells[_SITE] or site_of(cells[_URL])
        cells[_ID] = cells[_ID] or f"{abs(stable_hash(cells[_URL] or repr(cells))):x}"
        yield row.line, cells


def _record(line: int, cells: list[str], now: datetime) -> GkgRecord:
    if len(cells) < _COLUMNS:
        raise InputError(f"{len(cells)} cells, but a GKG row has {_COLUMNS}")
    crawled = read_moment("DATE", None, now, cells[_DATE])
    title = _TITLE.search(cells[_EXTRAS])
    places = _places(cells)
    themes = _themes(cells[_THEMES])
    return GkgRecord(
        line,
        cells[_ID],
        _published(cells[_EXTRAS], crawled),
        cells[_SITE],
        cells[_URL],
        html.unescape(title[1]) if title else "",
        Counter(place.fips for place in places if place.is_country),
        _is_financial(cells),
        _sentiment(cells[_TONE]),
        crawled,
        _language(cells[_ID], cells[_TRANSLATION]),
        cells[_TONE],
        places,
        _names(cells[_PEOPLE]),
        _names(cells[_ORGANISATIONS]),
        themes,
    )


def _published(extras: str, crawled: datetime) -> datetime:
    """Return the time that the page states, or else the crawl's. GDELT also crawls old articles."""
    stated = (found := _STATED_TIME.search(extras)) and parse_time(found[1])
    return stated if stated and timedelta() <= crawled - stated < _OLDEST_PAGE else crawled


def _places(cells: list[str]) -> list[Place]:
    """Read the places with their offsets, or else the list that has each one once."""
    cell, feature = (cells[_PLACES], -2) if cells[_PLACES] else (cells[_PLACE_LIST], -1)
    places = []
    for written in cell.split(";"):
        fields = written.split("#")
        if len(fields) >= 7 and fields[0].isdecimal():
            # Type 1 is a country, and Georgia alone has type 0. The others are states and cities.
            if fields[0] in ("0", "1"):
                # Until March 2015 the country's code was often wrong, and the feature's id right.
                fips = fields[feature] if fields[feature].isalpha() else fields[2]
                places.append(Place(fields[1].removesuffix(", , Georgia"), fips, True))
            else:
                places.append(Place(fields[1], fields[2], False))
    if cell and not places:
        raise InputError(f"the column of places holds {quoted(cell)}")
    return places


def _themes(cell: str) -> list[tuple[str, str]]:
    if cell and not cell.partition(";")[0].rpartition(",")[2].isdecimal():
        raise InputError(f"the column of themes holds {quoted(cell)}")
    return _THEME.findall(f";{cell}")


def _is_financial(cells: list[str]) -> bool:
    """Return whether financial themes occur at two offsets. One is mostly a stray "markets"."""
    offsets = _FINANCIAL_THEME.findall(f";{cells[_THEMES] or cells[_THEME_LIST]}")
    # An extract may have only the list without offsets.
    return len(set(offsets)) >= 2 if cells[_THEMES] else bool(offsets)


def _names(cell: str) -> list[str]:
    return [written.rpartition(",")[0] or written for written in cell.split(";") if written]


def _sentiment(tone: str) -> float | None:
    """Return the balance of positive and negative words, from -1 to 1."""
    if not tone:
        return None
    try:
        positive, negative = map(float, tone.split(",")[1:3])
    except ValueError:
        raise InputError(f"the column of tone holds {quoted(tone)}") from None
    if not (0 <= positive <= 100 and 0 <= negative <= 100):
        return None
    return (positive - negative) / (positive + negative or 1)


def _language(id_: str, translation: str) -> str:
    if found := _SOURCE_LANGUAGE.search(translation):
        return _two_letters(found[1][:3].lower())
    return "und" if "-T" in id_ else "en"  # translated from an undetermined language


@cache
def _two_letters(code: str) -> str:
    from babel.core import get_global

    return str(get_global("language_aliases").get(code, code)).partition("_")[0]


def copy_keys(record: GkgRecord) -> tuple[int, ...]:
    """Return hashes of a row's title and of its tone. A copy of the article shares either one.

    The tone has six shares to a dozen decimals and the number of words, so it works as a
    fingerprint of the text.
    """
    keys = []
    words = WORD_OF_A_TITLE.findall(
        without_site(record.title[:_LONGEST_TITLE].lower(), record.site)
    )
    if len(words) >= _MIN_TITLE_WORDS:
        keys.append(f"title {' '.join(words)}")
    length = record.tone.rpartition(",")[2]
    if length.isdecimal() and float(length) >= _MIN_WORDS_FOR_TONE:
        keys.append(f"tone {record.tone}")
    return tuple(map(stable_hash, keys))
