"""Explains why two countries are in the news together, and decides whether their tie is thin."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, NamedTuple

from comention.report.why.articles import LIST_OF, Article, Closeness
from comention.report.why.passages import Passage, best_passage, choose_passages
from comention.report.why.stories import group_stories
from comention.report.why.themes import Theme
from comention.wording import counted

# An article without text is a round-up if it names at least this many countries.
_MIN_ROUND_UP_COUNTRIES = 7
_MOSTLY = 2 / 3
# A tie with at most this many stories is thin if one of them has over half of the articles.
_FEW_STORIES = 3


class Thin(NamedTuple):
    """Why a tie is thin: a short label, and the reason as a clause. ``str`` gives the reason."""

    mark: Literal["round-ups", "one story"]
    reason: str

    def __str__(self) -> str:
        return self.reason


def judge(
    articles: Sequence[Article], closeness: Mapping[int, Closeness], stories: Mapping[int, int]
) -> Thin | None:
    """Return why a tie with these articles is thin, or None if it is not.

    ``closeness`` maps an article's id to the closeness of its best passage, if it has one.
    ``stories`` maps each article's id to its story.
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
    if largest > _MOSTLY * count or (largest > count / 2 and len(sizes) <= _FEW_STORIES):
        verb = "tells" if count == 1 else "tell"
        return Thin("one story", f"{_share(largest, count)} {verb} one story")
    return None


def _in_passing(article: Article, closeness: Closeness | None) -> bool:
    if closeness == Closeness.RELATED:
        return False
    if not article.body:
        return article.countries >= _MIN_ROUND_UP_COUNTRIES
    return closeness != Closeness.NEIGHBOURS or article.countries >= LIST_OF


def _share(part: int, whole: int) -> str:
    if whole == 1:
        return "its only article"
    return (
        f"all {whole} articles examined"
        if part == whole
        else f"{part} of {whole} articles examined"
    )


PASSAGES = 5


class Attention(NamedTuple):
    """A country's number of documents on each day, and their mean sentiment."""

    by_day: dict[date, int]
    tone: float | None


class Reading(NamedTuple):
    """The result of analysing the text of a tie's articles, or of an even sample of them."""

    examined: int = 0
    stories: int | None = None  # None without titles or texts
    # Among the articles with text, the share that relate the two countries in one sentence.
    related_share: float | None = None
    thin: Thin | None = None
    passages: Sequence[Passage] = ()


@dataclass(frozen=True)
class Explanation:
    """A pair's counted documents in a period, what they are about, and whether they are thin.

    ``documents``, ``by_day``, ``sources``, ``languages`` and ``tone`` cover all the documents. The
    themes come from ``themes_examined`` of them, and ``reading`` from ``reading.examined``.
    """

    a: str
    b: str
    by_day: dict[date, int] = field(default_factory=dict)
    sources: int = 0
    languages: dict[str, int] = field(default_factory=dict)  # documents by language, where known
    tone: float | None = None
    themes: Sequence[Theme] = ()
    themes_examined: int = 0
    reading: Reading = field(default_factory=Reading)
    # display names by entity id, if either entity is not a country
    names: dict[str, str] = field(default_factory=dict)

    @property
    def documents(self) -> int:
        """The number of counted documents that name both."""
        return sum(self.by_day.values())

    @property
    def days(self) -> int:
        """The number of days on which a counted document names both."""
        return len(self.by_day)

    @property
    def thin(self) -> Thin | None:
        """Why the tie is thin. None if it is not."""
        return self.reading.thin

    @property
    def passages(self) -> Sequence[Passage]:
        """The best passages, each from a different story."""
        return self.reading.passages

    @property
    def about(self) -> str:
        """The themes as one line, such as ``bailout, depositor, loan``."""
        return ", ".join(theme.name for theme in self.themes)

    @property
    def support(self) -> str:
        """The counts in a line, such as ``12 articles on 7 days, from 3 sources, in 9 stories``."""
        parts = [f"{counted(self.documents, 'article')} on {counted(self.days, 'day')}"]
        if stories := self.reading.stories:
            at_least = "at least " if self.reading.examined < self.documents else ""
            parts += [f"from {counted(self.sources, 'source')}"]
            parts += [f"in {at_least}{counted(stories, 'story', 'stories')}"]
        return ", ".join(parts)

    def as_json(self) -> dict[str, Any]:
        """Return the explanation as the JSON-compatible values that ``why --json`` prints."""
        quoted = ("text", "title", "url", "source", "language")
        return {
            "a": self.a,
            "b": self.b,
            "documents": self.documents,
            "days": self.days,
            "sources": self.sources,
            "languages": self.languages,
            "tone": self.tone,
            "examined": self.reading.examined,
            "stories": self.reading.stories,
            "related_share": self.reading.related_share,
            "thin": bool(self.thin),
            "thin_mark": self.thin and self.thin.mark,
            "thin_reason": self.thin and self.thin.reason,
            "themes_examined": self.themes_examined,
            "themes": [theme._asdict() for theme in self.themes],
            "passages": [
                {name: getattr(passage, name) for name in quoted}
                | {"published": passage.published.isoformat()}
                for passage in self.passages
            ],
        }


def read_closely(
    a: str,
    b: str,
    articles: Sequence[Article],
    themes: Sequence[Theme] = (),
    further: Sequence[Article] = (),
) -> Reading:
    """Analyse an even sample of a pair's ``articles`` for stories, passages and thinness.

    The ``further`` articles can supply passages, but are not included in the counts.
    """
    wanted = {theme.entity for theme in themes}
    everything = [*articles, *further]
    best = {each.id: found for each in everything if (found := best_passage(each, a, b, wanted))}
    closeness = {id_: candidate.closeness for id_, candidate in best.items()}
    stories = group_stories(everything, (a, b))
    related = [closeness.get(each.id) == Closeness.RELATED for each in articles if each.body]
    readable = any(each.title or each.body for each in articles)
    return Reading(
        examined=len(articles),
        stories=len({stories[each.id] for each in articles}) if readable else None,
        related_share=sum(related) / len(related) if related else None,
        thin=judge(articles, closeness, stories),
        passages=choose_passages(best.values(), stories, PASSAGES),
    )
