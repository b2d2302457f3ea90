"""Which of a tie's articles tell the same story in other words.

Copies never get here: they are set aside when they are stored. These are the updates, rewrites
and follow-ups, which share their words but not their sentences.
"""

from collections.abc import Collection, Iterable, Set
from itertools import pairwise
from typing import NamedTuple

from comention.report.why.articles import Article
from comention.text.titles import stems as stems

_OPENING = 500  # characters of the body, in which an article says what happened
_ALIKE = 0.5  # the share of their words that two tellings have in common
# Texts that share most of their pairs of neighbouring words are one story, however far apart.
_ALL_BUT_SAME, _PAIRS_TO_BE_SURE = 0.8, 25
_WORDS_OF_A_TITLE = 6  # so is a title of this many words that returns with only its numbers changed
# A subject that returns later is a new story. Titles alone are weaker evidence than texts.
_DAYS_OF_A_STORY, _DAYS_BY_TITLE = 7, 3


class _Telling(NamedTuple):
    id: int
    day: int
    words: frozenset[str]
    pairs: frozenset[tuple[str, str]]
    has_body: bool
    wording: tuple[str, ...]  # the words without the numbers


def group_stories(articles: Iterable[Article], pair: Collection[str]) -> dict[int, int]:
    """Give each article the id of its story's first article.

    An article with neither title nor text is a story of its own.
    """
    firsts: list[_Telling] = []
    story = {}
    for article in sorted(articles, key=lambda each: (each.published, each.title, each.id)):
        words = _own_words(article, pair)
        day, pairs = article.published.toordinal(), frozenset(pairwise(words))
        wording = tuple(filter(str.isalpha, words))
        telling = _Telling(article.id, day, frozenset(words), pairs, bool(article.body), wording)
        retold = (first.id for first in reversed(firsts) if _retells(telling, first))
        story[article.id] = next(retold, article.id) if words else article.id
        if words and story[article.id] == article.id:
            firsts.append(telling)
    return story


def _own_words(article: Article, pair: Collection[str]) -> list[str]:
    """Take the words of the title and the opening, less the names that all the articles share."""
    text = article.text[: len(article.title) + _OPENING]
    for span in reversed(article.spans):
        if span.entity in pair and span.start < len(text):
            text = f"{text[: span.start]} {text[span.end :]}"
    return stems(text)


def _retells(later: _Telling, first: _Telling) -> bool:
    days = _DAYS_OF_A_STORY if later.has_body and first.has_body else _DAYS_BY_TITLE
    if later.day - first.day <= days:
        return shared(later.words, first.words) >= _ALIKE
    if not later.has_body:
        return len(later.wording) >= _WORDS_OF_A_TITLE and later.wording == first.wording
    sure = len(first.pairs) >= _PAIRS_TO_BE_SURE
    return sure and shared(later.pairs, first.pairs) >= _ALL_BUT_SAME


def shared(one: Set[object], other: Set[object]) -> float:
    """Measure how much two sets have in common, from 0 to 1: their Dice coefficient."""
    return 2 * len(one & other) / (len(one) + len(other) or 1)
