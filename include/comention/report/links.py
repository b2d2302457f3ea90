"""The addresses of the explorer's pages, for whatever shows a country, a story or a count."""

from dataclasses import dataclass
from urllib.parse import quote, urlencode

from comention.monitor.events.grouping import Event
from comention.monitor.stories import Story
from comention.report.plain import web_address
from comention.study import COUNTRIES, Study
from comention.windows import Window, days_up_to


def explorer_address(airflow: str) -> str | None:
    """Give the address of the explorer in an Airflow. None if readers cannot reach that."""
    return f"{airflow.rstrip('/')}/comention" if airflow else None


@dataclass(frozen=True)
class Links:
    """Leads to the pages of one period, topic and study. Without an ``explorer``, there are none.

    Attributes:
        inside: Whether the reader is in the explorer, where an article is its stored copy. A file
            or a mail may be forwarded, so its headlines lead to the publishers.
    """

    period: Window
    topic: str | None = None
    explorer: str | None = None
    inside: bool = False
    study: Study = COUNTRIES

    def page(self, path: str, period: Window | None = None, **query: object) -> str | None:
        """Give the address of any page that takes a period."""
        if self.explorer is None:
            return None
        chosen = {"topic": self.topic, "study": self.study.name}
        query = {"window": (period or self.period).label, **chosen, **query}
        given = {name: value for name, value in query.items() if value}
        return f"{self.explorer}/{quote(path)}?{urlencode(given, doseq=True)}"

    def entity(self, code: str, kind: str | None = None) -> str | None:
        """Lead to a country's page, or to that of a company, an institution or a person."""
        is_country = kind == "country" if kind else len(code) == 2 and code.isupper()
        return self.page(f"{'country' if is_country else 'entity'}/{code}")

    def articles(self, *codes: str, period: Window | None = None, **rules: int) -> str | None:
        """Lead to the articles in which all of these entities count."""
        return self.page("articles", period, entity=codes, **rules)

    def story(self, story: Story, step: int = 0) -> str | None:
        """Lead to a story's page, or to the articles of one step, counted from 1."""
        address = self.page(f"story/{story.document}", entity=story.of_entity, step=step)
        return address and address + "#articles" * bool(step)

    def headline(self, story: Story) -> str | None:
        """Give the address to which a story's headline leads."""
        return self.story(story) if self.inside else web_address(story.url)

    def event(self, event: Event) -> str | None:
        """Lead to the articles that report an event."""
        day = days_up_to(event.date, 1)
        return self.page(f"event/{event.entity}", day, kind=event.kind, by=event.by)

    def article(self, document: int, url: str | None) -> str | None:
        """Lead to one article."""
        if not self.inside:
            return web_address(url)
        query = f"?study={self.study.name}" if self.study.name else ""
        return f"{self.explorer}/article/{document}{query}"
