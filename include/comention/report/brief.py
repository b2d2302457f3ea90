"""The brief: a page on one country, available as JSON, text or a self-contained HTML file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from comention.monitor.series import FEW_DOCUMENTS
from comention.prices.instruments import instrument_named
from comention.report import wording
from comention.report.countries import Country
from comention.report.links import Links
from comention.report.panels import Panel
from comention.report.plain import Credit
from comention.report.rendering import fill
from comention.report.ties import frozen, level, moved
from comention.store.prices.quotes import DescribedQuote
from comention.wording import counted


class Named(NamedTuple):
    """An entity that is named with the brief's subject, and the number of articles they share."""

    entity: str
    name: str
    documents: int
    kind: str


class Row(NamedTuple):
    """A row of the brief's table: a formatted figure, and its value in the previous period."""

    label: str
    now: str
    before: str
    basis: Sequence[tuple[str, str | None]]  # the explanation, as (text, link or None) pieces


@dataclass(frozen=True, kw_only=True)
class Brief(Country):
    """A summary of what happened to a country in a period. ``print`` shows it as text.

    Attributes:
        partners: The countries, or members of the study, that share the most articles with it.
        names: The firms, institutions and people that share the most articles with it.
        counts: A description of which articles are counted.
        gaps: Reasons why the counts may be too low.
    """

    partners: Sequence[Named]
    names: Sequence[Named]
    counts: str
    topic: str | None = None
    gaps: Sequence[str] = ()
    credits: Sequence[Credit] = ()
    synthetic: bool = False
    is_country: bool = True  # only countries have events

    def as_json(self) -> dict[str, Any]:
        """Return the data that ``brief --json`` prints."""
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
        """Render the brief as an HTML page that loads no other file and contacts no server."""
        return fill("brief.html", brief=self, to=Links(self.now.period))

    def __str__(self) -> str:
        return fill("brief.txt", brief=self, to=Links(self.now.period)).rstrip()

    @property
    def cautions(self) -> list[str]:
        """Sentences that warn the reader where the figures are unreliable."""
        now, warnings = self.now.figures, list(self.gaps)
        if not now.all_documents:
            return [*warnings, "No news of this period is stored."]
        if not now.documents:
            return [*warnings, f"No article of this period counts for {self.name}."]
        if now.few_documents:
            warnings.append(f"These figures rest on fewer than {FEW_DOCUMENTS} articles.")
        if unread := now.documents - now.judged_documents:
            warnings.append(
                f"{counted(unread, 'article gives', 'articles give')} attention alone. Stress and"
                " tone are read for countries and firms, from a text or a title."
            )
        if 2 * now.from_titles > now.judged_documents:
            warnings.append(
                f"Most of its articles ({now.from_titles:,} of {now.judged_documents:,}) came as"
                " a title with a summary or with themes. Stress and tone are weaker for it, and"
                " events may be missed."
            )
        return warnings

    def rows(self, to: Links) -> list[Row]:
        """Build the table that compares the figures with those of the previous period."""
        now, before, earlier = self.now.figures, self.previous.figures, self.previous.period
        attention = [
            (f"{now.documents:,}", to.articles(self.entity)),
            (" of ", None),
            (counted(now.all_documents, "article"), to.articles()),
            ("; before, ", None),
            (f"{before.documents:,}", to.articles(self.entity, period=earlier)),
            (" of ", None),
            (f"{before.all_documents:,}", to.articles(period=earlier)),
        ]
        stressed = now.stress_documents or 0
        stress = [
            (counted(stressed, "article"), to.articles(self.entity, stress=1)),
            (f" {'ties' if stressed == 1 else 'tie'} it to debt trouble", None),
        ]
        tone = "of the sentences about it, −1 to +1"
        tone += "; from few articles" * (now.few_documents and now.tone is not None)
        return [
            Row(
                "Attention",
                wording.share(now.attention),
                wording.share(before.attention),
                attention,
            ),
            Row(
                "Stress",
                wording.share(now.stress),
                wording.share(before.stress),
                [("not read", None)] if now.stress is None else stress,
            ),
            Row("Tone", wording.signed(now.tone), wording.signed(before.tone), [(tone, None)]),
            Row(
                wording.capitalised(self.quote_noun),
                _level(self.now.quote),
                _level(self.previous.quote),
                [(self._about_the_quote, None)],
            ),
        ]

    @property
    def _about_the_quote(self) -> str:
        quote, spread = self.now.quote, self.spread
        if not spread:
            return "no live quote in this period"
        if not quote:
            return f"no live quote in this period; {frozen(spread)} at {level(spread)}"
        return f"on {wording.day(quote.date)}, {moved(spread)}" + f", {quote.note}" * bool(
            quote.note
        )

    @property
    def panels(self) -> list[Panel]:
        """The charts of the quote, attention and stress, over the same days."""
        return [self.quote_panel, self.news_panel("attention"), self.news_panel("stress")]


def _level(quote: DescribedQuote | None) -> str:
    return wording.quote(quote.spread_bp, instrument_named(quote.instrument).unit) if quote else "–"
