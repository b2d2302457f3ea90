"""A day's breakouts, surges and events as a mail, and as the JSON that a webhook gets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from email.message import EmailMessage
from typing import Any

from comention.monitor.events.grouping import Event as SovereignEvent
from comention.monitor.stories import Story
from comention.networks.shifts.breakouts import Breakout
from comention.networks.shifts.surges import Surge
from comention.prices.flags import DOUBTS, UNCONFIRMED
from comention.prices.instruments import ESTIMATE, Instrument
from comention.report import wording
from comention.report.content import Credit
from comention.report.figures.raster import chart_png
from comention.report.mail.message import rich_message
from comention.report.mail.sections import Pair as Pair
from comention.report.mail.sections import Section
from comention.report.panels import Panel
from comention.report.rendering import fill
from comention.report.ties import Spread
from comention.wording import counted, listed

_SECTIONS_IN_FULL = 10  # further ones get a line for each item
_PAIRS_NAMED = 6  # in addition to a section's first pair
_STEPS_SHOWN = 4  # of a story; the latest are kept
_MAX_ARTICLES_POSTED = 50  # of a story; the latest are kept
_COUNTRIES_IN_A_TITLE = 4

# The pairs that one piece of news brought together. A downgrade or a rescue is a SovereignEvent.
Event = Sequence[Pair]


def in_readers_order(events: Sequence[Event], watch: Sequence[str]) -> list[Event]:
    """Sort the groups and their pairs: solid before thin, then watched, then by strength."""

    def rank(pair: Pair) -> tuple[bool, bool, float]:
        return bool(pair.why.thin), set(watch).isdisjoint(pair.codes), pair.found.log_p

    return sorted((sorted(event, key=rank) for event in events), key=lambda event: rank(event[0]))


@dataclass(frozen=True)
class Alert:
    """The content of a day's message.

    Attributes:
        events: The groups of pairs that broke out, in the reader's order.
        spreads: Each quoted country's last quote, and its change over the week.
        explorer: The address of the day's page in the explorer, if readers can reach it.
        by_story: Those groups, the surges and the sovereigns' events, in the reader's order.
        charts: The quotes or the attention of the first sections' first countries, by code.
    """

    day: date
    events: Sequence[Event]
    names: Mapping[str, str]
    watch: Sequence[str]
    instrument: Instrument
    spreads: Mapping[str, Spread]
    credits: Sequence[Credit] = ()
    explorer: str = ""
    synthetic: bool = False
    by_story: Sequence[Section] = ()
    charts: Mapping[str, Panel] = field(default_factory=dict)

    @property
    def sections(self) -> Sequence[Section]:
        """The parts of the message. Without ``by_story``, each group of pairs is one."""
        return self.by_story or [Section(pair_groups=[event]) for event in self.events]

    @property
    def headline(self) -> str:
        """One sentence on the first group of pairs, and how many others there are.

        Without a breakout, it is on the first event or surge. It quotes no article.
        """
        if not self.events:
            return self.summary(self.sections[0])
        first, *others = self.events
        more = f" (and {counted(len(others), 'more event')})" if others else ""
        return f"{self._together(first)}{more}"

    @property
    def subject(self) -> str:
        """The first section's most severe event, or else its story, and how many others follow."""
        first, *others = self.sections
        more = f" (and {counted(len(others), 'more story', 'more stories')})" if others else ""
        if first.events or not first.story:
            return f"{self.summary(first)}{more}"
        headline = wording.shortened(first.story.headline)
        names_country = any(self.names[code] in headline for code in first.countries)
        return f"{headline}{more}" if names_country else f"{self.place(first)}: {headline}{more}"

    def summary(self, section: Section) -> str:
        """Describe a section's first item without quoting an article."""
        if section.events:
            return self.happened(section.events[0])
        if section.pair_groups:
            return self._together(section.pair_groups[0])
        return self.surged(section.surges[0])

    def heading(self, section: Section) -> str:
        """Return the headline of a section's story, or else the section's countries."""
        return section.story.headline if section.story else self.place(section)

    def extent(self, story: Story) -> str:
        """Describe a story's size and themes, and date its headline, which may be days old."""
        day = next((each.published for each in story.articles if each.url == story.url), None)
        opening = f"A headline of {wording.day(day)}, from a" if day and story.url else "A"
        themes = f": {', '.join(story.themes)}" if story.themes else ""
        size = counted(story.documents, "article")
        return f"{opening} story of {size} since {wording.day(story.first)}{themes}"

    def place(self, section: Section) -> str:
        """Name a section by its countries."""
        return listed([self.names[code] for code in section.countries], _COUNTRIES_IN_A_TITLE)

    def watched_in(self, section: Section) -> list[str]:
        """Name the section's countries that are on the watch list."""
        return [self.names[code] for code in section.countries if code in self.watch]

    def happened(self, event: SovereignEvent) -> str:
        """Name an event with its country."""
        return f"{self.names[event.entity]}: {event.label}"

    def surged(self, surge: Surge) -> str:
        """Name a surge with its country."""
        return f"{self.names[surge.entity]}: Surge of {surge.measure}"

    def surge_counts(self, surge: Surge) -> str:
        """Compare a country's week with its usual week, in a sentence."""
        name = self.names[surge.entity]
        did = f"tied {name} to debt trouble" if surge.measure == "stress" else f"named {name}"
        return _against_usual(surge, did)

    def _together(self, event: Event) -> str:
        thin = ", on thin evidence" if event[0].why.thin else ""
        return f"{self.title(event)} are suddenly in the news together{thin}"

    def countries(self, event: Event) -> list[str]:
        """List an event's countries, those of its first pair first."""
        return list(dict.fromkeys(code for pair in event for code in pair.codes))

    def title(self, event: Event) -> str:
        """Name an event by its countries."""
        return listed([self.names[code] for code in self.countries(event)], _COUNTRIES_IN_A_TITLE)

    def watched(self, event: Event) -> list[str]:
        """Name the event's countries that are on the watch list."""
        return self.watched_in(Section(pair_groups=[event]))

    def counts(self, pair: Pair) -> str:
        """Compare a pair's week with its usual week, in a sentence."""
        found = pair.found
        return _against_usual(found, f"named {self.names[found.a]} with {self.names[found.b]}")

    def briefly(self, pair: Pair) -> str:
        """Give a pair's name and counts, without the week."""
        found = pair.found
        return (
            f"{self.names[found.a]}–{self.names[found.b]}: {counted(found.documents, 'article')}"
            f" (usually {wording.roughly(found.expected)})."
        )

    def market(self, event: Event) -> str:
        """Say in a sentence what the spreads of an event's countries did over the week."""
        return self.market_of(self.countries(event))

    def market_of(self, countries: Sequence[str]) -> str:
        """Say in a sentence what the spreads of some countries did over the week."""
        codes = countries[: 2 + _PAIRS_NAMED]
        if not self.spreads.keys() & codes:
            whom = self.names[codes[0]] if len(codes) == 1 else "these countries"
            return f"There are no quotes for {whom} this week."
        quotes = (f"{self.names[code]} {_quote(self.spreads.get(code))}" for code in codes)
        noun = self.instrument.noun
        return f"{noun[0].upper()}{noun[1:]}s over the week: {'; '.join(quotes)}."


def alert_message(alert: Alert) -> EmailMessage:
    """Write the mail, in text and HTML."""
    limits = {
        "in_full": _SECTIONS_IN_FULL,
        "pairs_named": _PAIRS_NAMED,
        "steps_shown": _STEPS_SHOWN,
    }
    text, html = (fill(f"breakouts.{kind}", alert=alert, **limits) for kind in ("txt", "html"))
    prefix = "comention (synthetic)" if alert.synthetic else "comention"
    images = {
        f"{code}.png": chart_png(panel.chart, panel.colour)
        for code, panel in alert.charts.items()
        if panel.chart
    }
    return rich_message(f"{prefix}: {alert.subject}", text, html, images, {})


def alert_json(alert: Alert) -> dict[str, Any]:
    """Return the alert as the webhook's JSON. Its ``text`` is one line that quotes no article."""
    stories, surges, events = [], [], []
    story_of_pair: dict[tuple[str, str], dict[str, int | None]] = {}
    for section in alert.sections:
        if section.story:
            stories.append(_story_json(section.story) | _about(alert, section.countries))
        story = {"story": len(stories) if section.story else None}
        story_of_pair |= {pair.codes: story for pair in section.pairs}
        surges += [_dated(each) | _about(alert, [each.entity]) | story for each in section.surges]
        events += [each.as_json() | _about(alert, [each.entity]) | story for each in section.events]
    return empty_alert_json(alert.day, _summary_line(alert), synthetic=alert.synthetic) | {
        "instrument": alert.instrument.name,
        "credits": [{"name": credit.name, "url": credit.url} for credit in alert.credits],
        "breakouts": [
            _pair_json(alert, pair) | {"event": number} | story_of_pair[pair.codes]
            for number, event in enumerate(alert.events, 1)
            for pair in event
        ],
        "surges": surges,
        "events": events,
        "stories": stories,
    }


def empty_alert_json(day: date, text: str, *, synthetic: bool) -> dict[str, Any]:
    """Give the webhook's JSON with every field and no items."""
    about = {"date": day.isoformat(), "text": text, "synthetic": synthetic, "instrument": None}
    return about | {name: [] for name in ("credits", "breakouts", "surges", "events", "stories")}


def _summary_line(alert: Alert) -> str:
    """Describe the first breakout, then each event and surge, without quoting an article."""
    sentences = [f"{alert.headline}.", alert.counts(alert.events[0][0])] if alert.events else []
    for section in alert.sections[:_SECTIONS_IN_FULL]:
        sentences += [f"{alert.happened(event)}." for event in section.events]
        sentences += map(alert.surge_counts, section.surges)
    return " ".join(sentences)


def _against_usual(found: Breakout | Surge, did: str) -> str:
    return (
        f"{counted(found.documents, 'article')} {did} in the week to {wording.day(found.date)};"
        f" a usual week has {wording.roughly(found.expected)}."
    )


def _dated(found: Breakout | Surge) -> dict[str, Any]:
    return vars(found) | {"date": found.date.isoformat()}


def _about(alert: Alert, countries: Sequence[str]) -> dict[str, Any]:
    """Return the JSON fields ``watched`` and ``spreads`` for these countries."""
    return {
        "watched": not set(alert.watch).isdisjoint(countries),
        "spreads": {code: _spread_json(alert.spreads.get(code)) for code in countries},
    }


def _story_json(story: Story) -> dict[str, Any]:
    return replace(story, articles=story.articles[-_MAX_ARTICLES_POSTED:]).as_json()


def _pair_json(alert: Alert, pair: Pair) -> dict[str, Any]:
    why = pair.why.as_json()
    reasons = {name: why[name] for name in ("thin", "thin_reason", "themes", "passages")}
    return _dated(pair.found) | reasons | _about(alert, pair.codes)


def _spread_json(spread: Spread | None) -> dict[str, Any] | None:
    names = ("level_bp", "change_bp", "frozen", "estimate", "unconfirmed")
    return {name: getattr(spread, name) for name in names} if spread else None


def _quote(spread: Spread | None) -> str:
    if not spread:
        return "has no quote"
    notes = ["frozen"] * spread.frozen + [ESTIMATE] * spread.estimate
    notes += [DOUBTS[UNCONFIRMED]] * spread.unconfirmed
    if spread.change_bp is not None and (spread.change_bp or not spread.frozen):
        notes.insert(
            0, f"{wording.number(spread.change_bp, int(abs(spread.change_bp) < 1), '+')} bp"
        )
    level = wording.basis_points(spread.level_bp)
    return f"{level} ({', '.join(notes)})" if notes else level
