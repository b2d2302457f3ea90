"""Countries that are suddenly in the news, or tied to debt trouble: the breakouts' test for one."""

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
        documents: Those of the week in which the country counts, round-ups aside. For stress, only
            those that tie it to debt trouble.
        expected: How many the sources' earlier shares would give.
        log_p: The natural logarithm of the chance of so many, with repeats discounted.
    """

    date: date
    entity: str
    measure: str
    documents: int
    expected: float
    log_p: float


def find_surges(news: CountryNews, first: date, last: date) -> list[Surge]:
    """Find each day's surges from the news up to that day, by day and the strongest first.

    The rule is that of ``find_breakouts``, for each measure by itself. ``news`` should cover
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
