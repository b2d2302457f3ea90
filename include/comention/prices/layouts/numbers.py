"""Parses numbers in different locales' formats, using one decimal mark for each file."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from comention.errors import InputError

_UNIT = r"\s?(?i:%|bps?)"
_EXPONENT = r"[eE][+-]?\d{1,2}"
_AMBIGUOUS = rf"^[+-]?[1-9]\d{{0,2}}[.,]\d{{3}}({_UNIT})?$"
_TYPED = rf"^[+-]?\d+(\.\d+)?{_EXPONENT}$"


def _pattern(mark: str) -> str:
    group = "[ ',]" if mark == "." else "[ '.]"
    whole, point = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)", re.escape(mark)
    return rf"^[+-]?({whole}({point}\d*)?|{point}\d+)({_EXPONENT})?({_UNIT})?$"


NUMBER = f"{_pattern('.')}|{_pattern(',')}"


def matches(texts: pa.Array, pattern: str) -> NDArray[np.bool_]:
    """Return a mask of the texts in which a regular expression is found."""
    return np.array(pc.match_substring_regex(texts, pattern))


def typed(number: float) -> str:
    """Convert a workbook's numeric cell to text, with an exponent that marks it as numeric.

    The exponent distinguishes it from a text cell, whose point could be a thousands separator.

    >>> typed(1.204), typed(5.0)
    ('1.204e0', '5')
    """
    text = repr(number)
    return text.removesuffix(".0") if text.endswith(".0") or "e" in text else f"{text}e0"


def as_shown(text: str) -> str:
    """Remove the exponent that ``typed`` added."""
    return re.sub(r"^(-?\d+\.\d+)e0$", r"\1", text)


def decimal_mark(texts: pa.Array, separator: str) -> str:
    """Return the decimal mark that fits the most numbers. Raise InputError if it is ambiguous.

    >>> decimal_mark(pa.array(["1.204", "987,5"]), ";")
    ','
    """
    texts = texts.filter(~matches(texts, _TYPED))
    point, comma = matches(texts, _pattern(".")), matches(texts, _pattern(","))
    if lead := int(point.sum() - comma.sum()):
        return "." if lead > 0 else ","
    ambiguous = texts.filter(matches(texts, _AMBIGUOUS) | (point != comma))
    if not len(ambiguous):
        return "."
    marks = {mark for mark in ".," if matches(ambiguous, re.escape(mark)).any()}
    if (point == comma).all() and len(marks) == 1:
        mark = marks.pop()
        if matches(ambiguous, r"\d{3}[.,]").any():  # no spread is in the hundreds of thousands
            return mark
        if separator == ",":
            return "."
        if (mark == ",") == (separator == ";"):
            return mark
    raise InputError(
        f"the numbers do not show whether {ambiguous[0].as_py()} has a decimal mark or a"
        " thousands mark. Give --decimal point or --decimal comma."
    )


def read_numbers(texts: pa.Array, mark: str) -> NDArray[np.float64]:
    """Parse texts as numbers, ignoring their units. A text that is not a number gives NaN.

    >>> read_numbers(pa.array(["1.204,50", "12 bp", "1.5e0", "1.5", "n/a"]), ",").tolist()
    [1204.5, 12.0, 1.5, nan, nan]
    """
    numbers = np.full(len(texts), np.nan)
    is_typed = matches(texts, _TYPED)
    written = matches(texts, _pattern(mark)) & ~is_typed
    plain = pc.replace_substring_regex(texts.filter(written), rf"[^\deE{mark}+-]", "")
    numbers[written] = pc.replace_substring(plain, mark, ".").cast(pa.float64())
    numbers[is_typed] = texts.filter(is_typed).cast(pa.float64())
    return numbers
