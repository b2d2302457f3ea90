"""Builds the URLs of the explorer's pages, for anything that shows a country, story or count."""

from dataclasses import dataclass
from urllib.parse import quote, urlencode

from comention.monitor.events.grouping import Event
from comention.monitor.stories import Story
from comention.report.plain import web_address
from comention.study import COUNTRIES, Study
from comention.windows import Window, days_up_to


def explorer_address(airflow: str) -> str | None:
    """Return the explorer's URL, given Airflow's base URL, or None if that is empty."""
    return f"{airflow.rstrip('/')}/comention" if airflow else None


@dataclass(frozen=True)
class Links:
    """Builds links to the explorer's pages for one period, topic and study.

    Links into the explorer are None if ``explorer``, its base URL, is not set.

    Attributes:
        inside: Whether the reader is in the explorer, where articles link to their stored copies.
            A file or a mail may be forwarded, so its headlines link to the publishers instead.
    """

    period: Window
    topic: str | None = None
    explorer: str | None = None
    inside: bool = False
    study: Study = COUNTRIES

    def page(self, path: str, period: Window | None = None, **query: object) -> str | None:
        """Return the URL of any page that takes a period."""
        if self.explorer is None:
            return None
        chosen = {"topic": self.topic, "study": self.study.name}
        query = {"window": (period or self.period).label, **chosen, **query}
        given = {name: value for name, value in query.items() if value}
        return f"{self.explorer}/{quote(path)}?{urlencode(given, doseq=True)}"

    def entity(self, code: str, kind: str | None = None) -> str | None:
        """Return the URL of the page of a country, company, institution or person."""
        is_country = kind == "country" if kind else len(code) == 2 and code.isupper()
        return self.page(f"{'country' if is_country else 'entity'}/{code}")

    def articles(self, *codes: str, period: Window | None = None, **rules: int) -> str | None:
        """Return the URL of the list of articles in which all of these entities count."""
        return self.page("articles", period, entity=codes, **rules)

    def story(self, story: Story, step: int = 0) -> str | None:
        """Return the URL of a story's page, or of the articles of one of its steps (from 1)."""
        address = self.page(f"story/{story.document}", entity=story.of_entity, step=step)
        return address and address + "#articles" * bool(step)

    def headline(self, story: Story) -> str | None:
        """Return the URL that a story's headline links to."""
        return self.story(story) if self.inside else web_address(story.url)

    def event(self, event: Event) -> str | None:
        """Return the URL of the articles that report an event."""
        day = days_up_to(event.date, 1)
        return self.page(f"event/{event.entity}", day, kind=event.kind, by=event.by)

    def article(self, document: int, url: str | None) -> str | None:
        """Return an article's URL: the stored copy inside the explorer, else the publisher's."""
        if not self.inside:
            return web_address(url)
        query = f"?study={self.study.name}" if self.study.name else ""
        return f"{self.explorer}/article/{document}{query}"
