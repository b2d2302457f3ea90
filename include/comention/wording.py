"""Helpers for writing messages: safe single lines, counts and lists."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

# Control characters, line separators, marks that reverse the text, and what XML cannot hold.
_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+")
# Keyed by pydantic's error types.
_REQUIREMENTS = {
    "greater_than": "it must be more than {gt:,.10g}",
    "greater_than_equal": "it must be at least {ge:,.10g}",
    "less_than": "it must be less than {lt:,.10g}",
    "less_than_equal": "it must be at most {le:,.10g}",
    "int_parsing": "it must be a whole number, such as 3",
    "int_from_float": "it must be a whole number, such as 3",
    "float_parsing": "it must be a number, such as 0.5",
    "finite_number": "it must be a number, such as 0.5",
    "missing": "it must be given",
}


def one_line(text: object, instead: str = " ") -> str:
    r"""Replace control characters, so that a value cannot break a line or control a terminal.

    >>> one_line("Spain\r\nBcc: x"), one_line("a\x1bb.csv", "?"), one_line(None)
    ('Spain Bcc: x', 'a?b.csv', '')
    """
    return _NOT_TEXT.sub(instead, "" if text is None else str(text))


def counted(count: float, noun: str, plural: str = "") -> str:
    """Write a count with its noun, in the singular or the plural.

    >>> counted(1, "tie"), counted(1200, "country", "countries")
    ('1 tie', '1,200 countries')
    """
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def unmet_requirement(problem: Mapping[str, Any]) -> str:
    """Turn one of pydantic's validation errors into a phrase on what the value must be.

    >>> unmet_requirement({"type": "greater_than_equal", "ctx": {"ge": 1}})
    'it must be at least 1'
    """
    if words := _REQUIREMENTS.get(problem["type"]):
        return words.format_map(problem.get("ctx", {}))
    return str(problem["msg"]).removeprefix("Value error, ").replace("Input should", "it must", 1)


def topic_flag(topic: str | None) -> str:
    """Return the ``--topic`` option for a suggested command, with a leading space, or ""."""
    return f" --topic {topic}" if topic else ""


def result_in_words(window: object, topic: str | None, study: str | None) -> str:
    """Name a result in a sentence.

    >>> result_in_words("2012-09", "trade", "banks")
    '2012-09 of banks on trade'
    """
    return f"{window}{f' of {study}' * bool(study)}{f' on {topic}' * bool(topic)}"


def byte_size(count: float) -> str:
    """Format a download's size, rounded to MB or GB.

    >>> byte_size(5.08e9), byte_size(300_000)
    ('5.1 GB', '1 MB')
    """
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(1, round(count / 1e6))} MB"


def listed(items: Sequence[str], most: int = 99, *, total: int = 0, separator: str = ", ") -> str:
    """Write a list as in a sentence, cut after about ``most`` items.

    ``total`` is the list's full length, if ``items`` holds only the start of it.

    >>> listed("AB"), listed("ABCD", 3), listed("ABCDE", 3)
    ('A and B', 'A, B, C and D', 'A, B, C and 2 more')
    >>> listed("AB", separator="; "), listed("AB", total=9, separator="; ")
    ('A; B', 'A; B and 7 more')
    """
    total = total or len(items)
    shown = list(items if total <= most + 1 else items[:most])
    if total > len(shown):
        shown.append(f"{total - len(shown):,} more")
    elif separator != ", " or total < 2:
        return separator.join(shown)
    return f"{separator.join(shown[:-1])} and {shown[-1]}"
