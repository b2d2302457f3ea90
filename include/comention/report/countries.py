"""A country's figures, quotes and charts for one period.

The report, its mail, the brief and the explorer all use these classes, so they cannot disagree.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any, NamedTuple

from comention.monitor.events.grouping import Event
from comention.monitor.series import Figures
from comention.monitor.stories import Story
from comention.prices.flags import DOUBTS, UNCONFIRMED
from comention.prices.instruments import Instrument, instrument_named, is_estimate
from comention.report import wording
from comention.report.changes import Change
from comention.report.figures.lines import Line
from comention.report.panels import Panel, panel, quote_panel
from comention.report.ties import HOLIDAYS, Spread, Tie, described
from comention.store.prices.quotes import DescribedQuote
from comention.windows import Window


@dataclass(frozen=True)
class Standing:
    """A country's news figures for a period, and its last live (not frozen) quote in it."""

    period: Window
    figures: Figures
    quote: DescribedQuote | None

    def as_json(self) -> dict[str, Any]:
        """Return the period, the figures and the quote as JSON-compatible values."""
        quote = self.quote
        return {
            "from": self.period.start.isoformat(),
            "to": self.period.last_day.isoformat(),
            **asdict(self.figures),
            "quote": quote and quote.spread_bp,
            "quote_date": quote and quote.date.isoformat(),
            "instrument": quote and quote.instrument,
            "quote_note": (quote and quote.note) or None,
        }


class Quotes(NamedTuple):
    """A country's daily quotes of one instrument. No day has both a live and a frozen quote."""

    live: Sequence[DescribedQuote] = ()
    frozen: Sequence[DescribedQuote] = ()
    frozen_since: date | None = None  # the first day of the last frozen run

    @property
    def instrument(self) -> Instrument | None:
        """The instrument that is quoted, or None if there are no quotes."""
        some = self.live or self.frozen
        return instrument_named(some[-1].instrument) if some else None


@dataclass(frozen=True, kw_only=True)
class Country:
    """A country's news figures, stories, events and quotes for a period.

    Attributes:
        trend: The figures of short, overlapping periods up to the end of this period.
        quotes: The quotes on the days that ``trend`` covers.
        stories: The country's stories, the most important first.
    """

    entity: str
    name: str
    now: Standing
    previous: Standing
    trend: Sequence[tuple[Window, Figures]]
    quotes: Quotes
    stories: Sequence[Story] = ()
    events: Sequence[Event] = ()
    watched: bool = False

    @property
    def quote_noun(self) -> str:
        """The name for the country's kind of quote, such as ``CDS spread``."""
        return self.quotes.instrument.noun if self.quotes.instrument else "spread"

    @property
    def quote_unit(self) -> str:
        """The unit of the country's quotes. It is empty for a share price."""
        return self.quotes.instrument.unit if self.quotes.instrument else "bp"

    @cached_property
    def spread(self) -> Spread | None:
        """The last quote, and its change since the last close before the period."""
        period, last, quotes = self.now.period, self.now.quote, self.quotes
        since = last.date + timedelta(days=1) if last else period.start
        frozen = [each for each in quotes.frozen if each.date >= since]
        frozen_since = quotes.frozen_since if frozen else None
        if not last:
            if not frozen:
                return None
            return Spread(
                frozen[-1].spread_bp, 0, True, None, frozen_since=frozen_since, unit=self.quote_unit
            )
        # Compare within one source: two sources can differ by more than a calm month's move.
        same_source = [each for each in quotes.live if each.source == last.source]
        just_before = [
            each for each in same_source if period.start - HOLIDAYS <= each.date < period.start
        ]
        first = (
            just_before[-1]
            if just_before
            else next(each for each in same_source if each.date >= period.start)
        )
        is_short = first.date > period.start + HOLIDAYS or (
            not frozen and last.date < period.last_day - HOLIDAYS
        )
        return Spread(
            level_bp=last.spread_bp,
            change_bp=last.spread_bp - first.spread_bp if first.date < last.date else None,
            frozen=bool(frozen),
            quoted=(first.date, last.date) if is_short else None,
            estimate=is_estimate(last.source),
            relative=not instrument_named(last.instrument).signed,
            frozen_since=frozen_since,
            unconfirmed=any(DOUBTS[UNCONFIRMED] in end.note for end in (first, last)),
            unit=self.quote_unit,
        )

    @property
    def quote_in_words(self) -> str:
        """A sentence on the last quote and its change. It is empty if there is no quote."""
        noun = wording.capitalised(self.quote_noun)
        return f"{noun} {described(self.spread)}." if self.spread else ""

    @cached_property
    def quote_panel(self) -> Panel:
        """The chart of the country's quotes."""
        title = ", ".join(filter(None, (wording.capitalised(self.quote_noun), self.quote_unit)))
        live, frozen, _ = self.quotes
        return quote_panel(title, live, frozen, *self._charted, self.events)

    def news_panel(self, measure: str) -> Panel:
        """Chart the country's ``attention`` or ``stress`` over time."""
        days = self.trend[0][0].days
        shares = ((period.last_day, getattr(each, measure)) for period, each in self.trend)
        points = [(day, 100 * share) for day, share in shares if share is not None]
        title = f"{measure.capitalize()}, % of the last {days} days’ articles"
        line = Line("live", points, timedelta(days=days))
        return panel(title, [line], points, "%", *self._charted, self.events)

    @property
    def main_panel(self) -> Panel:
        """The most informative chart: quotes, or attention if quotes are missing or all frozen."""
        if self.spread and (self.quotes.live or not self.now.figures.documents):
            return self.quote_panel
        return self.news_panel("attention")

    @property
    def _charted(self) -> tuple[date, Window]:
        return self.trend[0][0].last_day, self.now.period


def ranked(countries: Sequence[Country]) -> list[tuple[Country, dict[str, int]]]:
    """Pair each country with its rank in each column of the table in which it has a value.

    Larger values rank first, except that the worst tone ranks first and names are alphabetical.
    """

    def values(place: int, country: Country) -> dict[str, Any]:
        now, spread = country.now.figures, country.spread
        change = None
        if spread and not spread.frozen:
            change = spread.change_bp if spread.unit else spread.change_percent
        largest_first: dict[str, float | None] = {
            "documents": now.documents,
            "attention": now.attention,
            "stress": now.stress,
            "quote": spread.level_bp if spread else None,
            "change": change,
        }
        negated = {name: -value for name, value in largest_first.items() if value is not None}
        toned = {} if now.tone is None else {"tone": now.tone}
        return {"place": place, "name": country.name, **negated, **toned}

    rows = [values(place, country) for place, country in enumerate(countries)]
    ranks: list[dict[str, int]] = [{} for _ in rows]
    for column in sorted({column for row in rows for column in row}):
        known = sorted((row[column], row["place"]) for row in rows if column in row)
        for rank, (_, place) in enumerate(known):
            ranks[place][column] = rank
    return list(zip(countries, ranks, strict=True))


@dataclass(frozen=True)
class Profile:
    """A country's row in ``countries.csv``, with its place in the window's news network."""

    code: str
    name: str
    watched: bool
    articles: int  # in the entire window
    share: float | None  # attention in the last month, or else in the entire window
    share_before: float | None  # attention in the two months before
    tone: float | None
    ties: list[Tie]  # news ties, with thin ones last
    changes: list[Change]  # without thin changes

    def other(self, pair: Tie | Change) -> str:
        """Return the code of the other country in a tie or a change."""
        return pair.b if pair.a == self.code else pair.a


def solid_pairs(
    code: str, ties: Sequence[Tie], changes: Sequence[Change]
) -> tuple[list[Tie], list[Change]]:
    """Return a country's news ties, with thin ones last, and its changes that are not thin."""
    linked = (tie for tie in ties if tie.in_news and code in (tie.a, tie.b))
    return (
        sorted(linked, key=lambda tie: bool(tie.why.thin)),
        [each for each in changes if code in (each.a, each.b) and not each.why.thin],
    )
