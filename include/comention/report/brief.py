"""One page on one country: as plain values, as text, and as a self-contained HTML file."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

from comention.monitor.events.grouping import Event
from comention.monitor.series import FEW_DOCUMENTS, Figures
from comention.monitor.stories.story import Story
from comention.prices.instruments import instrument_named
from comention.report import wording
from comention.report.figures.lines import Chart, Line, chart
from comention.report.plain import Credit
from comention.report.rendering import fill
from comention.store.prices.quotes import DescribedQuote
from comention.windows import Window
from comention.wording import counted

_MAX_ARTICLES = 100  # of a story that the page lists
_MAX_GAP_IN_QUOTES = timedelta(days=10)  # a longer one is left open in the chart


class Named(NamedTuple):
    """A country, firm, institution or person, and the articles in which it counts with another."""

    entity: str
    name: str
    documents: int
    kind: str


@dataclass(frozen=True)
class Standing:
    """A country's figures in a period, and its last live quote there."""

    period: Window
    figures: Figures
    quote: DescribedQuote | None

    def as_json(self) -> dict[str, Any]:
        """Give the period, the figures and the quote as plain values."""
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


class Row(NamedTuple):
    """One figure as it is shown, beside that of the period before."""

    label: str
    now: str
    before: str
    basis: str


class Panel(NamedTuple):
    """One of the charts, with a sentence that says the same."""

    title: str
    chart: Chart | None
    summary: str


@dataclass(frozen=True)
class Brief:
    """What happened to a country in a period. ``print`` gives it as text.

    Attributes:
        stories: The most important first.
        partners: The countries that count in most of its articles.
        names: The firms, institutions and people that do.
        trend: The figures of short periods that overlap, up to the end of this one.
        quotes: The live quotes of the days of the trend.
        counts: Which articles count, in words.
        gaps: Why the counts may be too low.
    """

    entity: str
    name: str
    now: Standing
    previous: Standing
    stories: Sequence[Story]
    events: Sequence[Event]
    partners: Sequence[Named]
    names: Sequence[Named]
    trend: Sequence[tuple[Window, Figures]]
    quotes: Sequence[DescribedQuote]
    counts: str
    topic: str | None = None
    gaps: Sequence[str] = ()
    credits: Sequence[Credit] = ()
    synthetic: bool = False

    def as_json(self) -> dict[str, Any]:
        """Give what ``brief --json`` prints."""
        return {
            "entity": self.entity,
            "name": self.name,
            **self.now.as_json(),
            "stories": [story.as_json() for story in self.stories],
            "events": [event.as_json() for event in self.events],
            "partners": [each._asdict() for each in self.partners],
            "names": [each._asdict() for each in self.names],
            "previous": self.previous.as_json(),
            "cautions": self.cautions,
        }

    def as_html(self) -> str:
        """Give the page, which needs no other file and asks no server."""
        return fill("brief.html", brief=self, MAX_ARTICLES=_MAX_ARTICLES)

    def __str__(self) -> str:
        return fill("brief.txt", brief=self).rstrip()

    @property
    def cautions(self) -> list[str]:
        """Sentences that say where the figures are weak."""
        now, said = self.now.figures, list(self.gaps)
        if not now.all_documents:
            return [*said, "No news of this period is stored."]
        if not now.documents:
            return [*said, f"No article of this period counts for {self.name}."]
        if now.few_documents:
            said.append(f"These figures rest on fewer than {FEW_DOCUMENTS} articles.")
        if unread := now.documents - now.judged_documents:
            said.append(
                f"{counted(unread, 'article gives', 'articles give')} attention alone. Stress and"
                " tone are read for countries, from a text or a title."
            )
        if 2 * now.from_titles > now.judged_documents:
            said.append(
                f"Most of its articles ({now.from_titles:,} of {now.judged_documents:,}) came as"
                " a title with a summary or with themes. Stress and tone are weaker for it, and"
                " events may be missed."
            )
        return said

    @property
    def rows(self) -> list[Row]:
        """The figures against the period before."""
        now, before = self.now.figures, self.previous.figures
        stressed = now.stress_documents or 0
        rows = [
            Row(
                "Attention",
                wording.share(now.attention),
                wording.share(before.attention),
                f"{now.documents:,} of {counted(now.all_documents, 'article')};"
                f" before, {before.documents:,} of {before.all_documents:,}",
            ),
            Row(
                "Stress",
                wording.share(now.stress),
                wording.share(before.stress),
                "not read"
                if now.stress is None
                else f"{counted(stressed, 'article ties', 'articles tie')} it to debt trouble",
            ),
            Row(
                "Tone",
                wording.number(now.tone, 2, "+"),
                wording.number(before.tone, 2, "+"),
                "of the sentences about it, −1 to +1",
            ),
        ]
        quote, earlier = self.now.quote, self.previous.quote
        note = f", {quote.note}" if quote and quote.note else ""
        basis = f"on {wording.day(quote.date)}{note}" if quote else "no live quote in this period"
        return [*rows, Row(self._quote_noun, _level(quote), _level(earlier), basis)]

    @property
    def panels(self) -> list[Panel]:
        """The charts of the quote, attention and stress, over the same days."""
        days = self.trend[0][0].days
        quotes = [(each.date, each.spread_bp) for each in self.quotes]
        panels = [
            self._panel(
                f"{self._quote_noun}, bp", quotes, "\N{NO-BREAK SPACE}bp", _MAX_GAP_IN_QUOTES
            )
        ]
        for measure in ("attention", "stress"):
            shares = [(period.last_day, getattr(each, measure)) for period, each in self.trend]
            points = [(day, 100 * share) for day, share in shares if share is not None]
            title = f"{measure.capitalize()}, % of the last {days} days’ articles"
            panels.append(self._panel(title, points, "%", timedelta(days=days)))
        return panels

    @property
    def event_days(self) -> list[date]:
        """The days with an event, which the charts number from 1."""
        return sorted({event.date for event in self.events})

    @property
    def _quote_noun(self) -> str:
        name = self.quotes[-1].instrument if self.quotes else None
        return wording.capitalised(instrument_named(name).noun) if name else "Spread"

    def _panel(
        self, title: str, points: list[tuple[date, float]], unit: str, max_step: timedelta
    ) -> Panel:
        period = self.now.period
        drawn = chart(
            [Line(title, points, max_step)],
            span=(self.trend[0][0].last_day, period.last_day),
            from_zero=unit == "%",
            current=period.start,
            marks=self.event_days,
        )
        if not (own := [(value, day) for day, value in points if day >= period.start]):
            return Panel(title, drawn, "There is none in this period.")
        low, high = (
            f"{wording.number(value, int(0 < abs(value) < 10))}{unit}"
            for value, _ in (min(own), max(own))
        )
        if low == high:
            return Panel(title, drawn, f"It stayed at {low} in this period.")
        when = wording.day(max(own)[1])
        return Panel(title, drawn, f"In this period: high {high} on {when}, low {low}.")


def _level(quote: DescribedQuote | None) -> str:
    return wording.basis_points(quote.spread_bp) if quote else "–"
