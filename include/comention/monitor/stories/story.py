"""A story as a reader gets it."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple

# A document's day number, title, length and id. Sorted so, the order of import hardly matters.
Title = tuple[int, str, int, int]


class Article(NamedTuple):
    """A document that has a title."""

    id: int
    title: str
    url: str | None
    published: datetime
    source: str


def in_time(article: Article) -> tuple[datetime, str, str, str]:
    """Give the key that sorts articles by time, whatever the order of their import."""
    return article.published, article.title, article.url or "", article.source


class Step(NamedTuple):
    """A day on which a story moved on. ``documents`` counts the articles up to the next step."""

    date: date
    headline: str
    url: str | None
    documents: int


@dataclass(frozen=True)
class Story:
    """Articles on one subject.

    Attributes:
        headline: The title of one of them, without a wire's prefix or a site's name.
        first: The day of the first article.
        last: The day of the last.
        documents: How many articles there are.
        entities: The codes of the countries that it is about, the main one first. The euro area
            and the European Union may be among them. In a study with firms, they are its members.
        themes: The names of the terms, institutions, companies and people that set it apart.
        articles: By time.
        url: The address of the headline's article.
        steps: By time. Their documents add up to the story's.
        document: The id of the headline's article.
        of_entity: The entity among whose stories it was found. None for all the news.
    """

    headline: str
    first: date
    last: date
    documents: int
    entities: list[str]
    themes: list[str]
    articles: list[Article]
    url: str | None
    steps: list[Step]
    document: int = 0
    of_entity: str | None = field(default=None, compare=False)

    def as_json(self) -> dict[str, Any]:
        """Give the story as plain values."""
        return {
            "headline": self.headline,
            "first": self.first.isoformat(),
            "last": self.last.isoformat(),
            "documents": self.documents,
            "entities": list(self.entities),
            "themes": list(self.themes),
            "articles": [
                {"title": each.title, "url": each.url, "published": each.published.isoformat()}
                for each in self.articles
            ],
            "url": self.url,
            "steps": [step._asdict() | {"date": step.date.isoformat()} for step in self.steps],
        }
