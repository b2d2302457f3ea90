"""Finding an article's date where the page gives it only as text, such as "17 апреля 2025".

A date counts if it is in a label: a line near the headline, or at either end of the text, that has
little else but names. A date inside a sentence belongs to some event, and is ignored.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache, lru_cache
from typing import Any

from comention.files.dates import parse_time
from comention.text.html.article import prose
from comention.text.html.blocks import HEADINGS, Block, Box, ends_sentence
from comention.text.html.roles import Role
from comention.text.html.words import LANGUAGES, words_for
from comention.text.language import language_of
from comention.text.tokens import HAN, fold

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.?[º°])?"
_MONTH = r"(?P<month>[^\W\d_]{3,12})"
_GAP = rf"(?: {words_for('within_date')} |[ ,./-]{{1,3}})"
_SPELLINGS = [
    re.compile(rf"(?<![\d./]){spelling}(?!\d|[./]\d)", re.IGNORECASE)
    for spelling in (
        rf"{_YEAR} ?[./年년-] ?(?P<month>\d\d?) ?[./月월-] ?(?P<day>\d\d?)(?: ?[日일])?",
        rf"(?P<day>\d\d?)(?P<mark>[./-]) ?(?P<month>\d\d?)(?P=mark) ?{_YEAR}",
        r"(?P<day>\d\d)(?P<mark>[./])(?P<month>\d\d)(?P=mark)(?P<year>[0-3]\d)",
        rf"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}",
        rf"\b{_MONTH}\.? {_DAY},? {_YEAR}",
    )
]
_HAS_YEAR = re.compile(r"(?:19|20)\d\d|\d\d[./]\d\d[./]\d\d")
_CLOCK = re.compile(r"\D{1,12}?(\d\d?[:h]\d\d(?::\d\d)?(?: ?(?i:[ap]\.?m)\b\.?)?)( [A-Z]{2,4}\b)?")
_PUBLISHED = re.compile(words_for("published"), re.IGNORECASE)
_OTHER_DAY = re.compile(words_for("other_day"), re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]{3,}")
_IN_A_SENTENCE = re.compile(rf"[{HAN}]$")
_END_OF_DATELINE = re.compile(r"\W{0,2}(?:\(.{1,30}\) ?)?(?: [-–—/]|[:—–])")
_UNRELATED_CLASSES = re.compile(
    r"caption|credit|photo|related|recommend|popular|trending|sidebar|latest|today|current|clock",
    re.IGNORECASE,
)
_APART_TAGS = frozenset({"aside", "blockquote", "figcaption", "figure", "nav"})
_MAX_LABEL = 200  # characters
_MAX_DATELINE = 60  # characters
_MAX_PLAIN_WORDS = 2  # in a label, beside names and the words that announce a date
# How many blocks are searched for a date.
_BLOCKS_BELOW_HEADLINE = 15
_BLOCKS_ABOVE_HEADLINE = 4
_BLOCKS_AROUND_END = 3


def written_date(
    blocks: Sequence[Block], headline: int | None, article: Sequence[Block], locale: str
) -> datetime | None:
    """Return the date of publication that a page shows, if any.

    ``blocks`` are all the page's blocks, and ``locale`` is its ``lang`` attribute.
    """
    unannounced = None
    for label in _labels(blocks, headline, article) if article else ():
        for is_announced, match in _dates_in(label, locale):
            time = _time_of(match, locale, article)
            if is_announced:
                return time
            # Only the first date counts, even if it is unreadable.
            unannounced = unannounced or [time]
    return unannounced[0] if unannounced else None


def _labels(
    blocks: Sequence[Block], headline: int | None, article: Sequence[Block]
) -> Iterator[str]:
    """Yield the texts that may hold the article's date, the likeliest first."""
    first, last = blocks.index(article[0]), blocks.index(article[-1])
    top = first if headline is None or headline > last else headline
    paragraphs = [block for block in article if prose(block) and ends_sentence(block.text)]
    # The first paragraph may be a summary, with the byline under it.
    body = blocks.index(paragraphs[:2][-1]) if paragraphs else last
    story = _enclosing_box(blocks[top].box, last)
    below = range(top, min(max(body, top + 1) + 1, top + _BLOCKS_BELOW_HEADLINE, len(blocks)))
    end = range(
        max(last - _BLOCKS_AROUND_END + 1, top), min(last + _BLOCKS_AROUND_END + 1, len(blocks))
    )
    above = range(top - 1, max(top - _BLOCKS_ABOVE_HEADLINE - 1, story.start - 1, -1), -1)
    for position in dict.fromkeys((*below, *above, *end)):
        block = blocks[position]
        if position == headline or not _HAS_YEAR.search(block.text[:_MAX_LABEL]):
            continue
        if _belongs_elsewhere(blocks, position, top, last):
            continue
        if block in paragraphs[:2] and (dateline := _dateline(block.text)):
            yield dateline
        elif len(block.text) <= _MAX_LABEL and _is_label(block.text):
            # Dates outside the story's own box are usually today's date or those of other stories.
            is_inside = position <= last or (position < story.end and story.tag != "body")
            if is_inside or _PUBLISHED.search(block.text):
                yield block.text


def _enclosing_box(box: Box, position: int) -> Box:
    """Return the smallest box that holds both ``box`` and the block at ``position``."""
    while box.parent and not box.start <= position < box.end:
        box = box.parent
    return box


def _belongs_elsewhere(blocks: Sequence[Block], position: int, top: int, last: int) -> bool:
    """Return whether a block is part of a picture, comment, site header or another story."""
    box = blocks[position].box
    while box.parent and not (box.start <= top < box.end):
        is_sites_header = box.tag == "header" and position < top and box.parent.tag == "body"
        is_apart = box.role is Role.APART and not (box.tag == "footer" and box.parent.tag != "body")
        if (
            is_sites_header
            or is_apart
            or box.tag in _APART_TAGS
            or _UNRELATED_CLASSES.search(box.classes)
        ):
            return True
        is_item = box.tag in ("li", "tr") and top < position <= last and not _is_byline(blocks, box)
        holds_text = box.start <= last < box.end
        if is_item or (not holds_text and any(map(_is_title, blocks[box.start : box.end]))):
            return True
        box = box.parent
    return False


def _is_byline(blocks: Sequence[Block], item: Box) -> bool:
    """Return whether a list or table has at most one date, unlike a timeline or schedule."""
    container = item.parent or item
    dated = [
        block for block in blocks[container.start : container.end] if _HAS_YEAR.search(block.text)
    ]
    return sum(not _OTHER_DAY.search(block.text) for block in dated) <= 1


def _is_title(block: Block) -> bool:
    """Return whether a block links to another story, rather than to an author or a section."""
    is_heading = block.box.tag in HEADINGS and block.text.count(" ") >= 3
    return block.linked > 0.5 and not _PUBLISHED.search(block.text) and (
        (is_heading and not _HAS_YEAR.search(block.text)) or _plain_words(block.text) >= 2
    )  # fmt: skip


def _dateline(paragraph: str) -> str | None:
    """Return the dateline of a paragraph such as "BRUSSELS, 17 April 2025 – The Commission …"."""
    for spelling in _SPELLINGS:
        match = spelling.search(paragraph, 0, _MAX_DATELINE)
        if match and _END_OF_DATELINE.match(paragraph, match.end()):
            return None if _plain_words(start := paragraph[: match.end()]) else start
    return None


def _is_label(text: str) -> bool:
    limit = _MAX_PLAIN_WORDS * (2 if _PUBLISHED.search(text) else not ends_sentence(text))
    return _plain_words(text) <= limit


def _plain_words(text: str) -> int:
    """Count the lower-case words that neither belong to a date nor announce one."""
    if not any(map(str.islower, _WORD.findall(text))):
        return 0
    for pattern in (*_SPELLINGS, _PUBLISHED, _OTHER_DAY):
        text = pattern.sub(" ", text)
    words = [word for word in _WORD.findall(text) if word.islower()]
    return sum(fold(word) not in _weekdays() for word in words)


def _dates_in(label: str, locale: str) -> Iterator[tuple[bool, re.Match[str]]]:
    """Yield (whether it is labelled as published, match) for a label's dates, except updates."""
    matches = (match for spelling in _SPELLINGS for match in spelling.finditer(label))
    taken = 0
    for match in sorted(matches, key=re.Match.start):
        if match.start() < taken or not _month_of(match["month"], locale):
            continue
        before, taken = label[taken : match.start()], match.end()
        published, other = (_last_end(words, before) for words in (_PUBLISHED, _OTHER_DAY))
        if published > other or not (other or _IN_A_SENTENCE.search(before)):
            yield published > other, match


def _last_end(pattern: re.Pattern[str], text: str) -> int:
    return max((match.end() for match in pattern.finditer(text)), default=0)


def _time_of(match: re.Match[str], locale: str, article: Sequence[Block]) -> datetime | None:
    """Read a date and the time after it. None if the order of day and month is unknown."""
    day, month, year = int(match["day"]), _month_of(match["month"], locale), int(match["year"])
    mark = match.groupdict().get("mark")
    if mark and month > 12:
        day, month = month, day
    elif mark and month != day <= 12:
        if (dayfirst := _writes_day_first(mark, locale, article)) is None:
            return None
        day, month = (day, month) if dayfirst else (month, day)
    date = f"{year if year > 99 else 2000 + year}-{month:02}-{day:02}"
    clock = _CLOCK.match(match.string, match.end())
    times = (clock[1] + (clock[2] or ""), clock[1]) if clock else ()
    readings = (parse_time(f"{date} {time}") for time in (*times, ""))
    return next(filter(None, readings), None)


def _writes_day_first(mark: str, locale: str, article: Sequence[Block]) -> bool | None:
    """Infer whether the day comes first from the text's language, or for English its region."""
    language = language_of(" ".join(block.text for block in article[:5]))
    if language == "en":
        # Many sites declare en-US only because their software does.
        if not re.fullmatch(r"en[-_](?!us)[a-z]{2}", locale, re.IGNORECASE):
            return None
        language = locale
    elif mark == ".":
        return True
    if (known := _babel_locale(language)) is None:
        return None
    first = known.date_formats["short"].pattern[0]
    return {"d": True, "M": False}.get(first)


def _month_of(name: str, locale: str) -> int:
    """Return a month's number, or 0. The page's own language comes before the shipped ones."""
    if name.isdigit():
        return int(name)
    own = locale.replace("_", "-").partition("-")[0].lower()
    return _months((own or "en",)).get(fold(name)) or _months(LANGUAGES).get(fold(name), 0)


@lru_cache(maxsize=100)
def _months(languages: tuple[str, ...]) -> dict[str, int]:
    """Map month names, and their unambiguous prefixes of three letters or more, to numbers."""
    numbers = defaultdict(set)
    for known in filter(None, map(_babel_locale, languages)):
        for context in ("format", "stand-alone"):
            for width in ("wide", "abbreviated"):
                for number, name in known.months[context][width].items():
                    word = fold(name.rpartition(" ")[2].rstrip("."))
                    for length in range(3, len(word) + 1):
                        numbers[word[:length]].add(number)
    return {name: min(found) for name, found in numbers.items() if len(found) == 1}


@cache
def _weekdays() -> frozenset[str]:
    """Return the names of the days of the week in the shipped languages."""
    locales = filter(None, map(_babel_locale, LANGUAGES))
    names = " ".join(name for known in locales for name in known.days["format"]["wide"].values())
    return frozenset(map(fold, _WORD.findall(names)))


@lru_cache(maxsize=100)
def _babel_locale(code: str) -> Any:
    from babel import Locale, UnknownLocaleError

    with suppress(ValueError, UnknownLocaleError):
        return Locale.parse(code.replace("-", "_")) if re.fullmatch(r"[\w-]{2,8}", code) else None
    return None
