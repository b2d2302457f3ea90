"""Surges: the breakout test applied to a single country's attention or stress."""

from dataclasses import dataclass
from datetime import date

from comention.networks.shifts.breakouts import MAX_COUNTRIES, days_needed, sudden_rises
from comention.networks.shifts.country_news import MEASURES, CountryNews
from comention.networks.shifts.timeline import Timeline


@dataclass(frozen=True)
class Surge:
    """A country whose attention or stress surged in the week that ends with ``date``.

    Attributes:
        measure: ``attention`` or ``stress``.
        documents: The number of the week's documents in which the country occurs, excluding
            round-ups. For stress, only documents that tie it to debt trouble are counted.
        expected: The expected number, given the country's earlier share in each source.
        log_p: The natural logarithm of the p-value, with repeated stories discounted.
    """

    date: date
    entity: str
    measure: str
    documents: int
    expected: float
    log_p: float


def find_surges(news: CountryNews, first: date, last: date) -> list[Surge]:
    """Find each day's surges from the news up to that day, sorted by day, strongest first.

    The rule of ``find_breakouts`` is applied to each measure separately. ``news`` should cover
    ``days_needed``.
    """
    days, found = days_needed(first, last), []
    for measure in MEASURES:
        part = news.taking_part(measure).during(days)
        part = part.rows(part.marked.sizes <= MAX_COUNTRIES)
        timeline = Timeline(part.occurrences, days, part.counted(measure))
        found += [
            Surge(day, entity, measure, *figures)
            for day, (entity,), figures in sudden_rises(timeline, timeline.surge, first, last)
        ]
    return sorted(found, key=lambda each: (each.date, each.log_p))
