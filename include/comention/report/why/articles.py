"""The article type that explanations use, and the search for passages that name two countries."""

import re
from bisect import bisect_right
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from comention.text.boilerplate import news_sentences
from comention.text.english import ABBREVIATIONS

LONGEST_PASSAGE = 600  # characters
LIST_OF = 4  # a sentence with this many countries is a list, and does not relate any two

# "Tokyo's index rose while Sydney's fell" reports two things side by side.
_SIDE_BY_SIDE = re.compile(r"[;；•|]|\b(?:while|whereas|elsewhere)\b", re.IGNORECASE)


class Span(NamedTuple):
    """The position of an entity's mention in an article's ``text``."""

    start: int
    end: int
    entity: str
    is_country: bool


@dataclass(frozen=True, eq=False)
class Article:
    """A document with whichever fields are known. GDELT has no body; imported counts no title."""

    id: int
    published: datetime
    source: str
    title: str = ""
    body: str = ""
    url: str | None = None
    language: str | None = None
    countries: int = 2  # the number of countries named often enough to count
    spans: Sequence[Span] = ()  # in the order of the text
    abbreviations: Container[str] = ABBREVIATIONS  # for the article's language

    @cached_property
    def text(self) -> str:
        """The title and the paragraphs, separated by blank lines."""
        return f"{self.title}\n\n{self.body}"

    @cached_property
    def in_title(self) -> set[str]:
        """The entities that the title names."""
        return {span.entity for span in self.spans if span.start < len(self.title)}

    @cached_property
    def sentence_starts(self) -> list[int]:
        """The offset at which each of the ``sentences`` starts, followed by the text's length.

        >>> article = Article(1, datetime.min, "", "Up. Down", "Mr. Doe left. 是。好。")
        >>> [article.text[i:j].strip() for i, j in pairwise(article.sentence_starts)]
        ['Up. Down', 'Mr. Doe left.', '是。', '好。']
        """
        return [*(start for start, _ in self.sentences), len(self.text)]

    @cached_property
    def sentences(self) -> list[tuple[int, int]]:
        """The (start, end) offsets in ``text`` of the title and each sentence but boilerplate."""
        offset = len(self.title) + 2
        found = news_sentences(self.body, self.abbreviations)
        return [(0, len(self.title)), *((offset + start, offset + end) for start, end in found)]


class Closeness(IntEnum):
    """How closely a piece of text connects two countries, from closest to loosest."""

    RELATED = 0  # in one sentence that is about both
    NEIGHBOURS = 1  # in two consecutive sentences
    LISTED = 2  # among many countries, or side by side
    ONE_NAMED = 3  # only for titles that are used in place of a missing text
    NONE_NAMED = 4


class Meeting(NamedTuple):
    """The one or two sentences of an article's ``text`` that mention both countries."""

    closeness: Closeness
    start: int
    end: int
    names: tuple[Span, Span]  # the two mentions that are nearest each other
    spans: list[Span]


def meetings(article: Article, a: str, b: str) -> Iterator[Meeting]:
    """Yield each place where the two countries are mentioned in the same or adjacent sentences."""
    named, text = [span for span in article.spans if span.entity in (a, b)], article.text
    for one, other in pairwise(named):
        if one.entity == other.entity or other.end - one.start > LONGEST_PASSAGE - 4:
            continue
        first, last = (bisect_right(article.sentence_starts, at.start) - 1 for at in (one, other))
        if last - first > 1 or first == 0 < last:  # a title does not run on into the body
            continue
        (start, first_end), (last_start, end) = article.sentences[first], article.sentences[last]
        if one.start >= first_end or other.start >= end or text[first_end:last_start].strip():
            continue  # a mention is in boilerplate, or boilerplate separates the two sentences
        spans = [span for span in article.spans if start <= span.start < end]
        countries = {span.entity for span in spans if span.is_country}
        if len(countries) >= LIST_OF or _SIDE_BY_SIDE.search(text, one.end, other.start):
            closeness = Closeness.LISTED
        else:
            closeness = Closeness.RELATED if first == last else Closeness.NEIGHBOURS
        yield Meeting(closeness, start, end, (one, other), spans)
