"""Helpers for the vendors' readers: exported documents, their dates, and splitting a file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import TextIO

from comention.errors import InputError
from comention.files.dates import parse_time
from comention.files.rows import MAX_ROW_CHARACTERS

_CHUNK = 1 << 18  # characters
_LONGEST_SEPARATOR = 500  # characters in the text that separates two documents
_LONGEST_DATE_LINE = 120
_WEEKDAY = (
    r"(?:\w{3,6}day|\w{3,7}[td]ag|mittwoch|sonnabend|\w{3,6}d[iì]|dimanche|lunes|martes"
    r"|mi[eé]rcoles|jueves|viernes|s[aá]ba[dt]o|domingo|domenica|\w+-feira)"
)
_MONTH = r"[^\W\d_]{3,}\.?"
# A weekly's date such as "May 8-14, 2010" is read as its first day.
_DAYS = r"\d\d?(?:er|\.|º)?(?P<range{}>-\d\d?)?"
_DATE_LINE = re.compile(
    rf"(?:{_WEEKDAY},? (?:den |le )?)?"
    rf"(?P<day>{_MONTH} {_DAYS.format(1)},? \d{{4}}"
    rf"|{_DAYS.format(2)} (?:de )?{_MONTH},? (?:de )?\d{{4}}"
    r"|\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}|\d{4} ?年 ?\d\d? ?月 ?\d\d? ?日)(?!\d)(?P<rest>.*)",
    re.IGNORECASE,
)
_MONTH_LINE = re.compile(
    rf"(?P<month>{_MONTH})(?:,? (?:de )?\d{{4}})?(?: ?[/–-] ?{_MONTH})?,? (?:de )?(?P<year>\d{{4}})"
    r"(?:\W.{0,60})?"
)
_CLOCK = re.compile(r"(\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?)( [A-Z]{2,5}\b)?")
COPYRIGHT = re.compile(
    r"\W{0,2}(?:©|\(c\) |copyright\W+(?:c\W+)?(?:\d{4}|.{0,80}\b(?:19|20)\d\d\W*$))"
    r"|.{0,150}(?:all rights reserved|alle rechte vorbehalten|tous droits réservés)\W*$",
    re.IGNORECASE,
)


@dataclass
class Exported:
    """One document of an export, with its fields as they are written."""

    title: str = ""
    source: str = ""
    date: str = ""  # may be followed by a weekday, a time and the newspaper's edition
    paragraphs: list[str] = field(default_factory=list)
    key: str = ""  # the vendor's name and its id for the document, if the export gives one
    url: str = ""
    whole: bool = True  # False if the file ends within the document
    partial: bool = False  # the paragraphs are only an abstract
    later_date: str = ""  # the day it was loaded or corrected, if its own date is missing


def is_date_line(line: str) -> bool:
    """Return whether a line starts with a full date, which a headline with a number does not.

    >>> is_date_line("July 1, 2019 Monday 9:20 AM GMT"), is_date_line("Covid-19, part 1")
    (True, False)
    """
    return len(line) <= _LONGEST_DATE_LINE and date_of(line, dayfirst=True) is not None


def is_month(line: str) -> bool:
    """Return whether a line dates a document by a month alone, as a magazine does.

    >>> is_month("May/June 2003"), is_month("Budget 2003")
    (True, False)
    """
    found = _MONTH_LINE.fullmatch(line.strip())
    return bool(found and parse_time(f"1 {found['month']} {found['year']}"))


def date_of(line: str, dayfirst: bool | None) -> datetime | None:
    """Read the date with which a line starts, and any time of day after it, as UTC.

    >>> print(date_of("1. Juli 2019 Montag 9:20 PM CEST", None))
    2019-07-01 19:20:00+00:00
    """
    if not (found := _DATE_LINE.match(unwrapped(line[: 4 * _LONGEST_DATE_LINE]))):
        return None
    day = found["day"].replace(found["range1"] or found["range2"] or "º", "")
    day = day.replace(" ", "") if "年" in day else day
    clock = _CLOCK.search(found["rest"])
    spellings = (f"{day} {clock[0]}", f"{day} {clock[1]}", day) if clock else (day,)
    return next(filter(None, (parse_time(one, dayfirst=dayfirst) for one in spellings)), None)


def unwrapped(text: str) -> str:
    """Undo the wrapping of lines, and make every space an ordinary one."""
    return " ".join(text.split())


def parts(text: TextIO, mark: re.Pattern[str]) -> Iterator[tuple[str, bool]]:
    """Split a stream at each ``mark``, and yield (text, whether it is the last part).

    Only one part is held in memory at a time.
    """
    buffer, searched = "", 0
    while True:
        chunk = text.read(_CHUNK)
        buffer, start = buffer + chunk, 0
        # A mark near the end may be incomplete, so it waits for the next chunk.
        safe = len(buffer) - _LONGEST_SEPARATOR if chunk else len(buffer)
        for found in mark.finditer(buffer, searched):
            if found.start() >= safe:
                break
            yield buffer[start : found.start()], False
            start = found.end()
        buffer, searched = buffer[start:], max(0, safe - start)
        if not chunk:
            yield buffer, True
            return
        if len(buffer) > MAX_ROW_CHARACTERS:
            raise too_long()


def too_long() -> InputError:
    """Make the error for a document past the limit."""
    return InputError(f"a document is longer than the limit of {MAX_ROW_CHARACTERS:,} characters")
