"""Parsing dates and times in the usual formats, one by one or as a file's column.

Nothing is guessed: a date must be complete, and a column has one order of day and month.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache, partial
from itertools import chain, islice
from zoneinfo import ZoneInfo

from comention.errors import InputError
from comention.files.rows import BadRow, Row, quoted

# English, German, French, Spanish, Portuguese, Italian, Dutch and Turkish. Any prefix of three or
# more letters that fits only one month is accepted too.
_MONTH_NAMES = (
    "january januar jänner janvier enero janeiro gennaio januari ocak",
    "february februar février fevrier febrero fevereiro febbraio februari şubat",
    "march märz maerz mrz mars marzo março maart mrt mart",
    "april avril abril aprile nisan",
    "may mai mayo maio maggio mei mayıs",
    "june juni juin junio junho giugno haziran",
    "july juli juillet julio julho luglio temmuz",
    "august août aout agosto augustus ağustos",
    "september septembre septiembre setembro settembre eylül",
    "october oktober octobre octubre outubro ottobre ekim",
    "november novembre noviembre novembro kasım",
    "december dezember décembre diciembre dezembro dicembre aralık",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}

_WORD = r"[^\W\d_]"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_MONTH = rf"(?P<month>{_WORD}{{3,}})"
_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_GAP = r"(?: de | of |[ ,./-]{0,3})"
_WEEKDAY = rf"(?:{_WORD}{{2,}}(?:-feira)?\.?,? ?)??"
_CLOCK = (
    r"(?P<hour>\d\d?)"
    r"(?:(?::|[.h](?=\d\d))(?P<minute>\d\d?)(?:[:.](?P<second>\d\d?)(?:[.,]\d+)?)?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\b\.?)? ?(?P<zone>[^\d ].*?)??"
)
_TIME = rf"(?:(?:T|,? (?:at |um |à |[-|] )?|[,:_]){_CLOCK}|Z| UTC| GMT)?"
_NUMERIC = r"(?P<first>\d\d?)(?P<mark>[./-]) ?(?P<middle>\d\d?)(?P=mark) ?" + _YEAR + r"\.?"
_SPELLINGS = [
    re.compile(_WEEKDAY + spelling, re.IGNORECASE)
    for spelling in (
        _NUMERIC + _TIME,
        _DAY + _GAP + _MONTH + _GAP + _YEAR + _TIME,
        _MONTH + _GAP + _DAY + r"[ ,./-]{1,3}" + _YEAR + _TIME,
        r"(?P<year>\d{4})[ ./年-] ?(?P<month>\w+?)[ ./月-] ?(?P<day>\d\d?)[.日]?" + _TIME,
        rf"{_MONTH} {_DAY} {_CLOCK} (?P<year>\d{{4}})",
    )
]
_COMPACT = re.compile(r"((?:19|20)\d{6})(\d{6}|\d{4})?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:$|[T ]\d\d:)|\d{8}T")
_MAX_LENGTH = 80  # characters; the wordiest dates have about 60
_SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)

# If two regions share an abbreviation, it goes to the one with more English news: CST is Chicago's,
# IST India's, BST London's.
_ZONES_BY_HOURS = {
    -10: "HST",
    -9: "AKST",
    -8: "PST AKDT",
    -7: "MST PDT",
    -6: "CST MDT",
    -5: "EST CDT COT PET",
    -4: "EDT AST CLT VET",
    -3.5: "NST",
    -3: "ADT ART BRT CLST UYT",
    -2.5: "NDT",
    -2: "BRST",
    0: "Z UT UTC GMT WET",
    1: "BST CET MET MEZ WAT WEST",
    2: "CEST MEST MESZ EET CAT SAST",
    3: "EEST MSK EAT IDT TRT",
    3.5: "IRST",
    4: "GST MSD",
    5: "PKT",
    5.5: "IST",
    5.75: "NPT",
    7: "ICT WIB",
    8: "AWST HKT MYT PHT SGT WITA",
    9: "JST KST WIT",
    9.5: "ACST",
    10: "AEST",
    10.5: "ACDT",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
}
_ZONE_HOURS = {name: hours for hours, names in _ZONES_BY_HOURS.items() for name in names.split()}
_ZONE_REGIONS = {
    "ET": "America/New_York",
    "CT": "America/Chicago",
    "MT": "America/Denver",
    "PT": "America/Los_Angeles",
}
_OFFSET = re.compile(r"(?:GMT|UTC?)? ?([+-])(\d\d?):?(\d\d)?(?: ?[(\[]?[A-Z][\w /]*[)\]]?)?")

_EARLIEST_YEAR = 1800
_FUTURE_TOLERANCE = timedelta(days=1)  # for unnamed time zones and wrong clocks
# What programs write for an unknown date: the epochs of .NET, Windows, SQL Server, spreadsheets,
# the Macintosh and Unix, and the last day of the year 9999. A time zone moves each by up to a day.
_PLACEHOLDER_DAYS = frozenset(
    date.fromisoformat(day).toordinal() + shift
    for day in (
        *("0001-01-01", "1601-01-01", "1753-01-01", "1899-12-30", "1900-01-01", "1904-01-01"),
        *("1970-01-01", "9999-12-31"),
    )
    for shift in (-1, 0)
)
_PLACEHOLDER = "is a placeholder that programs write for an unknown date"
_NO_DAY = re.compile(r"-1|0[0 :./TZ-]*|(?:00?[./-]0?1|0?1[./-]00?)[./-]1900|1900-01-00")
_ROWS_TO_PEEK = 50


class AmbiguousDates(InputError):
    """A file's dates do not show whether the day or the month comes first."""


def parse_time(text: str, *, dayfirst: bool | None = None) -> datetime | None:
    """Parse a date or time, and return it in UTC. UTC is also assumed if no zone is named.

    Returns None if the text is not a date, or is ambiguous like 05/06/2012 and ``dayfirst`` is not
    given.

    >>> print(parse_time("Tue, 05 Jun 2012 10:00:00 CEST"))
    2012-06-05 08:00:00+00:00
    """
    written = _as_written(text, dayfirst)
    try:
        return written and written.astimezone(UTC)
    except OverflowError:
        return None


def parse_day(text: str, *, dayfirst: bool | None = None) -> date | None:
    """Parse like ``parse_time``, but return the day as written, without converting the zone."""
    written = _as_written(text, dayfirst)
    return written and written.date()


def parse_serial(text: str) -> datetime | None:
    """Read a number in a column of dates: Unix time, or a spreadsheet's count of days.

    >>> parse_serial("41065") == parse_serial("1338854400") == parse_serial("1338854400000")
    True
    """
    if not re.fullmatch(r"[0-9]{5,19}([.,][0-9]+)?", text := text.strip()):
        return None
    number = float(text.replace(",", "."))
    if 20_000 <= number < 73_000:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
    for unit in (1, 1e3, 1e6, 1e9):
        if 1e8 <= number / unit < 4e9:
            return datetime.fromtimestamp(number // unit, UTC)
    return None


def why_impossible(moment: datetime, now: datetime) -> str | None:
    """Return why this cannot be an article's publication time, or None if it can be.

    >>> why_impossible(parse_time("2102-10-05"), now=parse_time("2012-10-05"))
    'is in the future'
    """
    if moment.toordinal() in _PLACEHOLDER_DAYS:
        return _PLACEHOLDER
    # A historical archive may really cover January 1970, but not with times exact to the second.
    if (moment.year, moment.month) == (1970, 1) and (moment.second or moment.microsecond):
        return "looks like Unix time in seconds that was read as milliseconds"
    if moment.year < _EARLIEST_YEAR:
        return f"is before {_EARLIEST_YEAR}"
    return "is in the future" if moment - _FUTURE_TOLERANCE > now else None


def needs_order(text: str) -> bool:
    """Return whether a date has day and month as numbers before the year, as in 05/06/2012."""
    return _numeric(text) is not None


def settle_order(texts: Iterable[str]) -> bool | None:
    """Work out ``dayfirst`` from all the dates of one file; None if none of them needs it.

    >>> settle_order(["05/06/2012", "13/06/2012"])
    True
    """
    proof: dict[bool, str] = {}
    ambiguous = None
    for text in texts:
        if match := _numeric(text):
            first, middle = int(match["first"]), int(match["middle"])
            if min(first, middle) <= 12 < max(first, middle) <= 31:
                proof.setdefault(first > 12, match.string)
            elif first != middle and match["mark"] != "." and max(first, middle) <= 12:
                ambiguous = ambiguous or match.string
    if len(proof) == 2:
        raise AmbiguousDates(
            f"the day comes first in {proof[True]} but the month in {proof[False]}."
            " Correct the dates, or give --dayfirst or --monthfirst."
        )
    if ambiguous and not proof:
        raise AmbiguousDates(
            f"no date shows whether the day or the month comes first in {ambiguous}."
            " Give --dayfirst or --monthfirst."
        )
    return next(iter(proof), None)


def _tidy(text: str) -> str:
    return " ".join(text.split()).lstrip("'") if len(text) <= 10 * _MAX_LENGTH else ""


def _numeric(text: str) -> re.Match[str] | None:
    return _SPELLINGS[0].fullmatch(_tidy(text)[:_MAX_LENGTH])


def _as_written(text: str, dayfirst: bool | None) -> datetime | None:
    text = _tidy(text)
    if len(text) > _MAX_LENGTH:
        return None
    if compact := _COMPACT.fullmatch(text):
        text = f"{compact[1]}T{compact[2] or '00'}"
    if _ISO.match(text):
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(text):
            with suppress(ValueError):
                return _assemble(match.groupdict(""), dayfirst)
    return None


def _assemble(parts: dict[str, str], dayfirst: bool | None) -> datetime:
    if "first" in parts:
        day, month = _day_and_month(parts, dayfirst)
    else:
        day, month = int(parts["day"]), _MONTHS.get(parts["month"].lower()) or int(parts["month"])
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 1900 if year >= 69 else 2000
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if parts["half"] and hour <= 12:
        hour = hour % 12 + (12 if parts["half"] in "pP" else 0)
    midnight = datetime(year, month, day, tzinfo=zone_named(parts["zone"]))
    if (hour, minute, second) == (24, 0, 0):
        return midnight.replace(hour=23, minute=59, second=59)
    return midnight.replace(hour=hour, minute=minute, second=59 if second == 60 else second)


def _day_and_month(parts: dict[str, str], dayfirst: bool | None) -> tuple[int, int]:
    first, middle = int(parts["first"]), int(parts["middle"])
    if dayfirst is None:
        # A date written with dots has the day first.
        if first != middle and max(first, middle) <= 12 and parts["mark"] != ".":
            raise ValueError("the order of day and month is unknown")
        dayfirst = middle <= 12
    return (first, middle) if dayfirst else (middle, first)


def zone_named(text: str) -> tzinfo:
    """Find the zone of an offset, an abbreviation or an IANA name; UTC for no text.

    Raises ValueError for anything else.

    >>> zone_named("GMT+5:30") == zone_named("ist")
    True
    """
    if not text:
        return UTC
    if offset := _OFFSET.fullmatch(text.upper().replace("−", "-")):
        sign, hours, minutes = offset.groups("0")
        return timezone(timedelta(hours=int(sign + hours), minutes=int(sign + minutes)))
    name = text.strip("()[]")
    if name.upper() in _ZONE_HOURS:
        return timezone(timedelta(hours=_ZONE_HOURS[name.upper()]))
    try:
        return ZoneInfo(_ZONE_REGIONS.get(name.upper(), name))
    except (KeyError, OSError) as error:
        raise ValueError(f"unknown time zone {text}") from error


def rows_and_dates(
    origin: str, read_rows: Callable[[], Iterator[Row | BadRow]], column: str, dayfirst: bool | None
) -> tuple[Iterator[Row | BadRow], Callable[[str], datetime]]:
    """Return a file's rows and their ``date_reader``.

    The file is read only once, unless the order of day and month must be worked out.
    """
    rows = read_rows()
    with suppress(InputError):  # damage is reported later, after the rows before it
        first = [*islice(rows, _ROWS_TO_PEEK)]
        texts = (row.values.get(column, "") for row in first if isinstance(row, Row))
        if dayfirst is not None or not any(map(needs_order, texts)):
            return chain(first, rows), partial(read_moment, column, dayfirst, datetime.now(UTC))
    read_date = date_reader(origin, read_rows, column, dayfirst)
    return read_rows(), read_date


def date_reader(
    origin: str, read_rows: Callable[[], Iterator[Row | BadRow]], column: str, dayfirst: bool | None
) -> Callable[[str], datetime]:
    """Return a function that parses a cell's date and time, or raises InputError.

    Placeholders and dates in the future are refused. The entire file is read ahead only if its
    first dates need an order of day and month, and none is given.
    """

    def texts() -> Iterator[str]:
        rows = read_rows()
        with suppress(InputError):  # the import reports the damage, after the good rows
            yield from (row.values.get(column, "") for row in rows if isinstance(row, Row))

    if dayfirst is None and any(map(needs_order, islice(texts(), _ROWS_TO_PEEK))):
        try:
            dayfirst = settle_order(texts())
        except AmbiguousDates as error:
            raise AmbiguousDates(f"{origin}: {error}") from None
    return partial(read_moment, column, dayfirst, datetime.now(UTC))


@lru_cache(maxsize=20_000)
def read_moment(column: str, dayfirst: bool | None, now: datetime, text: str) -> datetime:
    """Parse an article's publication time, or raise InputError with the cause."""
    # In a column of dates, eight or fourteen digits are a date, in any century.
    digits = re.fullmatch(r"(\d{8})(\d{6})?", text)
    written = f"{digits[1]}T{digits[2] or '00'}" if digits else text
    if moment := parse_time(written, dayfirst=dayfirst) or parse_serial(text):
        if cause := why_impossible(moment, now):
            raise InputError(f"{quoted(text)} {cause}")
        return moment
    if _NO_DAY.fullmatch(text):
        raise InputError(f"{quoted(text)} {_PLACEHOLDER}")
    if dayfirst is None and parse_time(text, dayfirst=True):
        raise InputError(f"{quoted(text)} needs --dayfirst or --monthfirst")
    raise InputError(f"{quoted(text)} is not a date" if text else f"{column} is empty")
