"""Formats numbers, dates and periods for readers."""

import math
from collections.abc import Mapping
from datetime import date, timedelta
from itertools import groupby

from comention.windows import Window
from comention.wording import counted, one_line

METHOD_NAMES = {"calibrated": "Calibrated method", "paper": "The paper’s method"}
_MAX_HEADLINE = 140  # characters
_NEUTRAL_TONE = 0.15  # the same threshold as for the polarity of one document


def number(value: float | None, decimals: int = 0, sign: str = "-") -> str:
    """Format a number with a typographic minus sign, or as a dash if it is undefined.

    >>> number(-1204.56, 1), number(-0.001, 2), number(None), number(3, sign="+")
    ('−1,204.6', '0.00', '–', '+3')
    """
    if value is None or math.isnan(value):
        return "–"
    rounded = round(value, decimals) or 0
    return f"{rounded:{sign if rounded else ''},.{decimals}f}".replace("-", "−")


def basis_points(level: float) -> str:
    """Format a quote in basis points, such as ``312 bp`` or ``8.5 bp``."""
    return f"{number(level, int(abs(level) < 10))} bp"


def quote(level: float, unit: str) -> str:
    """Format a quote in basis points, or as a share price if ``unit`` is empty.

    >>> quote(312.4, "bp"), quote(12.346, ""), quote(0.0412, "")
    ('312 bp', '12.35', '0.041')
    """
    return basis_points(level) if unit else number(level, price_decimals(level))


def price_decimals(level: float) -> int:
    """Return the number of decimals to show for a share price of this size."""
    return 0 if abs(level) >= 1000 else 2 if abs(level) >= 1 else 3


def roughly(count: float) -> str:
    """Format an expected count without false precision.

    >>> [roughly(count) for count in (0.004, 0.26, 8.7, 1200.2)]
    ['less than 0.1', 'about 0.3', 'about 9', 'about 1,200']
    """
    return "less than 0.1" if count < 0.1 else f"about {number(count, int(count < 0.95))}"


def percent(share: float) -> str:
    """Format a share as a percentage, rounded down so that it never appears to reach a limit."""
    return "under 1%" if 0 < share < 0.01 else f"{math.floor(round(100 * share, 6))}%"


def p_value(p: float) -> str:
    """Format a p-value with non-breaking spaces."""
    text = "p < 0.001" if p < 0.001 else f"p = {p:.{3 if p < 0.1 else 2}f}"
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def tone(value: float) -> str:
    """Describe a sentiment from -1 to 1 in words, followed by its value."""
    word = "Neutral" if abs(value) < _NEUTRAL_TONE else "Negative" if value < 0 else "Positive"
    return f"{word} tone ({number(value, 2, '+')})"


def day(when: date) -> str:
    """Format a date as 8 Oct 2012."""
    return f"{when.day} {when:%b %Y}"


def day_and_month(when: date) -> str:
    """Format a date as 8 Oct, with a non-breaking space."""
    return f"{when.day}\N{NO-BREAK SPACE}{when:%b}"


def period(window: Window) -> str:
    """Name a window's months, its week, or its days.

    >>> [period(Window.parse(label)) for label in ("2012-10", "2013-01", "2012-W41")]
    ['August to October 2012', 'November 2012 to January 2013', 'The week of 8 Oct 2012']
    >>> period(Window.parse("2013-03-15..2013-04-15"))
    '15 Mar 2013 to 15 Apr 2013'
    """
    if not window.regular:
        return days_of(window)
    if window.weekly:
        return f"The week of {day(window.start)}"
    year = f" {window.start:%Y}" if window.start.year < window.last_day.year else ""
    return f"{window.start:%B}{year} to {window.last_day:%B %Y}"


def days_of(window: Window) -> str:
    """Name a window by its first and last day."""
    return " to ".join(map(day, dict.fromkeys((window.start, window.last_day))))


def span(window: Window) -> str:
    """Return the noun for a kind of window: "three months", "week" or "period"."""
    return "three months" if window.monthly else "week" if window.weekly else "period"


def lately(window: Window) -> str:
    """Name the part of a window that counts as recent: its last month, or all of it."""
    return month(window) if window.monthly else f"the {span(window)}"


def no_topic(documents: int) -> str:
    """Return the warning that this many documents could not be searched for the topic."""
    return (
        f"The topic could not be checked in {counted(documents, 'document')}, which came as counts"
        " without a text, or in a language that lacks the topic's terms. They are left out, unless"
        " their counts name such terms."
    )


def month(window: Window) -> str:
    """Name a window's last month."""
    return f"{window.last_day:%B}"


def months_before(window: Window) -> str:
    """Name a window's first two months.

    >>> months_before(Window.parse("2013-03"))
    'January and February'
    """
    earlier, _ = window.parts()
    return f"{earlier.start:%B} and {earlier.last_day:%B}"


def by_month(counts: Mapping[date, int], window: Window) -> list[tuple[str, list[int]]]:
    """List each month's name with the counts for each of its days."""
    days = (window.start + timedelta(days=n) for n in range(window.days))
    months = groupby(days, key=lambda day: f"{day:%B}")
    return [(name, [counts.get(day, 0) for day in own]) for name, own in months]


def share(value: float | None) -> str:
    """Format a share of the news as a percentage with about two significant digits.

    >>> [share(value) for value in (0.318, 0.0412, 0.0002, 0, None)]
    ['32%', '4.1%', 'under 0.1%', '0%', '–']
    """
    if value is None:
        return "–"
    return "under 0.1%" if 0 < value < 0.001 else f"{number(100 * value, int(0 < value < 0.0995))}%"


def signed(value: float | None) -> str:
    """Format a tone with its sign, such as +0.12."""
    return number(value, 2, "+")


def shortened(text: str, most: int = _MAX_HEADLINE) -> str:
    """Truncate a long headline at a word boundary, or anywhere if it has no spaces.

    >>> shortened("Talks on a loan go on", 16), shortened("谈判仍在继续", 5)
    ('Talks on a …', '谈判仍 …')
    """
    if len(text := one_line(text)) <= most:
        return text
    start = text[: most - 2]
    return f"{start.rpartition(' ')[0] or start} …"


def capitalised(text: str) -> str:
    """Capitalise the first letter, and leave the rest unchanged."""
    return text[:1].upper() + text[1:]


def sentence(clause: str) -> str:
    """Turn a clause into a sentence, with a capital letter and a full stop."""
    return f"{capitalised(clause)}."
