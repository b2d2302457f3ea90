"""The types that describe a story to its readers."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple

# A document's day number, title, length and id. Sorting these tuples gives an order that hardly
# depends on the order of import.
Title = tuple[int, str, int, int]


class Article(NamedTuple):
    """A document that has a title."""

    id: int
    title: str
    url: str | None
    published: datetime
    source: str


def in_time(article: Article) -> tuple[datetime, str, str, str]:
    """Return a key that sorts articles by time, regardless of the order of import."""
    return article.published, article.title, article.url or "", article.source


class Step(NamedTuple):
    """A day in a story's timeline. ``documents`` counts the articles up to the next step."""

    date: date
    headline: str
    url: str | None
    documents: int


@dataclass(frozen=True)
class Story:
    """A group of articles on one subject.

    Attributes:
        headline: The title of one article, without a news agency's prefix or a site's name.
        first: The day of the first article.
        last: The day of the last article.
        documents: How many articles there are.
        entities: The codes of the countries that it is about, the main one first. The euro area and
            the European Union may be among them. In a study with firms, these are the codes of the
            study's members.
        themes: The names of the terms, institutions, companies and people that set it apart.
        articles: Its articles, sorted by time.
        url: The address of the headline's article.
        steps: Its timeline, sorted by date. The steps' documents add up to the story's.
        document: The id of the headline's article.
        of_entity: The entity whose news was searched, or None if all the news was.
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
        """Return the story as values that can be written as JSON."""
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
