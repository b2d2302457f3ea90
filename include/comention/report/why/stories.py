"""Groups a tie's articles into stories: articles that report the same thing in other words.

Duplicates never get here, because they are set aside when they are stored. What remains are
updates, rewrites and follow-ups, which share their words but not their sentences.
"""

from collections.abc import Collection, Iterable, Set
from itertools import pairwise
from typing import NamedTuple

from comention.report.why.articles import Article
from comention.text.titles import stems as stems

_OPENING_CHARS = 500  # the start of the body, where an article says what happened
_MIN_WORD_SIMILARITY = 0.5  # the share of words that two articles on one story have in common
# Texts that share this much of their bigrams are one story, however far apart in time.
_MIN_BIGRAM_SIMILARITY = 0.8
_MIN_BIGRAMS = 25  # a text with fewer bigrams is too short for that test
# A title of at least this many words that recurs with only its numbers changed is one story too.
_MIN_TITLE_WORDS = 6
# A subject that returns after this many days is a new story. Titles are weaker evidence than texts,
# so they get fewer days.
_MAX_DAYS_WITH_TEXT = 7
_MAX_DAYS_WITH_TITLE = 3


class _Features(NamedTuple):
    id: int
    day: int
    words: frozenset[str]
    pairs: frozenset[tuple[str, str]]
    has_body: bool
    wording: tuple[str, ...]  # the words without the numbers


def group_stories(articles: Iterable[Article], pair: Collection[str]) -> dict[int, int]:
    """Map each article's id to the id of the first article of its story.

    An article with neither title nor text is a story of its own.
    """
    firsts: list[_Features] = []
    story = {}
    for article in sorted(articles, key=lambda each: (each.published, each.title, each.id)):
        words = _distinctive_words(article, pair)
        day, pairs = article.published.toordinal(), frozenset(pairwise(words))
        wording = tuple(filter(str.isalpha, words))
        features = _Features(article.id, day, frozenset(words), pairs, bool(article.body), wording)
        matching = (first.id for first in reversed(firsts) if _is_same_story(features, first))
        story[article.id] = next(matching, article.id) if words else article.id
        if words and story[article.id] == article.id:
            firsts.append(features)
    return story


def _distinctive_words(article: Article, pair: Collection[str]) -> list[str]:
    """Return the word stems of the title and opening, without the names of the pair itself."""
    text = article.text[: len(article.title) + _OPENING_CHARS]
    for span in reversed(article.spans):
        if span.entity in pair and span.start < len(text):
            text = f"{text[: span.start]} {text[span.end :]}"
    return stems(text)


def _is_same_story(later: _Features, first: _Features) -> bool:
    days = _MAX_DAYS_WITH_TEXT if later.has_body and first.has_body else _MAX_DAYS_WITH_TITLE
    if later.day - first.day <= days:
        return shared(later.words, first.words) >= _MIN_WORD_SIMILARITY
    if not later.has_body:
        return len(later.wording) >= _MIN_TITLE_WORDS and later.wording == first.wording
    sure = len(first.pairs) >= _MIN_BIGRAMS
    return sure and shared(later.pairs, first.pairs) >= _MIN_BIGRAM_SIMILARITY


def shared(one: Set[object], other: Set[object]) -> float:
    """Return the Dice coefficient of two sets, which measures their overlap from 0 to 1."""
    return 2 * len(one & other) / (len(one) + len(other) or 1)
