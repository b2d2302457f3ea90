"""Whether a tie rests on round-ups or on one story, as far as the data can show."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from comention.report.why.articles import LIST_OF, Article, Closeness

_ROUND_UP = 7  # countries that make a round-up of an article whose text is unknown
_MOSTLY = 2 / 3
_OTHER_STORIES = 3  # with fewer besides it, a story that gives over half of the articles is the tie


class Thin(NamedTuple):
    """Why a tie is thin: a mark, and the reason as a clause. As text, it is the reason."""

    mark: Literal["round-ups", "one story"]
    reason: str

    def __str__(self) -> str:
        return self.reason


def judge(
    articles: Sequence[Article], closeness: Mapping[int, Closeness], stories: Mapping[int, int]
) -> Thin | None:
    """Say why a tie with these articles is thin. None if it is not.

    ``closeness`` is that of each article's best passage, if it has one, and ``stories`` gives each
    article's story.
    """
    if not (count := len(articles)):
        return None
    passing = sum(_in_passing(article, closeness.get(article.id)) for article in articles)
    if passing > _MOSTLY * count:
        verb = "names" if count == 1 else "name"
        how = (
            "in lists or far apart" if any(each.body for each in articles) else "among many others"
        )
        return Thin("round-ups", f"{_share(passing, count)} {verb} the two only {how}")
    sizes = Counter(stories[article.id] for article in articles)
    largest = max(sizes.values())
    if largest > _MOSTLY * count or (largest > count / 2 and len(sizes) <= _OTHER_STORIES):
        verb = "tells" if count == 1 else "tell"
        return Thin("one story", f"{_share(largest, count)} {verb} one story")
    return None


def _in_passing(article: Article, closeness: Closeness | None) -> bool:
    if closeness == Closeness.RELATED:
        return False
    if not article.body:
        return article.countries >= _ROUND_UP
    return closeness != Closeness.NEIGHBOURS or article.countries >= LIST_OF


def _share(part: int, whole: int) -> str:
    if whole == 1:
        return "its only article"
    return (
        f"all {whole} articles examined"
        if part == whole
        else f"{part} of {whole} articles examined"
    )
