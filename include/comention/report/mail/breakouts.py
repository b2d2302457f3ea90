"""A day's breakouts as a mail, and as the JSON that a webhook gets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from email.message import EmailMessage
from typing import Any

from comention.networks.shifts.breakouts import Breakout
from comention.prices.instruments import ESTIMATE, Instrument
from comention.report import wording
from comention.report.content import Credit
from comention.report.mail.message import rich_message
from comention.report.rendering import fill
from comention.report.ties import Spread
from comention.report.why.explanation import Explanation
from comention.wording import counted, listed

_EVENTS_IN_FULL = 10  # the mail only names further ones
_PAIRS_NAMED = 6  # beside an event's first
_COUNTRIES_IN_A_TITLE = 4


@dataclass(frozen=True)
class Pair:
    """A pair that broke out, with what its week's articles say."""

    found: Breakout
    why: Explanation

    @property
    def codes(self) -> tuple[str, str]:
        """The two countries."""
        return self.found.a, self.found.b


Event = Sequence[Pair]


def in_readers_order(events: Sequence[Event], watch: Sequence[str]) -> list[Event]:
    """Order the events and their pairs: solid before thin, then watched, then by strength."""

    def rank(pair: Pair) -> tuple[bool, bool, float]:
        return bool(pair.why.thin), set(watch).isdisjoint(pair.codes), pair.found.log_p

    return sorted((sorted(event, key=rank) for event in events), key=lambda event: rank(event[0]))


@dataclass(frozen=True)
class Alert:
    """All that a day's message says. ``events`` are in the reader's order.

    Attributes:
        spreads: Each quoted country's last quote, and its change over the week.
        explorer: The explorer's address, if readers can reach it.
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

    @property
    def headline(self) -> str:
        """One sentence on the first event, and how many others there are."""
        first, *others = self.events
        thin = ", on thin evidence" if first[0].why.thin else ""
        more = f" (and {counted(len(others), 'more event')})" if others else ""
        return f"{self.title(first)} are suddenly in the news together{thin}{more}"

    def countries(self, event: Event) -> list[str]:
        """List an event's countries, those of its first pair first."""
        return list(dict.fromkeys(code for pair in event for code in pair.codes))

    def title(self, event: Event) -> str:
        """Name an event by its countries."""
        return listed([self.names[code] for code in self.countries(event)], _COUNTRIES_IN_A_TITLE)

    def watched(self, event: Event) -> list[str]:
        """Name the event's countries that are on the watch list."""
        return [self.names[code] for code in self.countries(event) if code in self.watch]

    def counts(self, pair: Pair) -> str:
        """Set a pair's week against its usual one, in a sentence."""
        found = pair.found
        return (
            f"{counted(found.documents, 'article')} named {self.names[found.a]} with"
            f" {self.names[found.b]} in the week to {wording.day(found.date)}; a usual week has"
            f" {wording.roughly(found.expected)}."
        )

    def briefly(self, pair: Pair) -> str:
        """Give a pair's name and counts, without the week."""
        found = pair.found
        return (
            f"{self.names[found.a]}–{self.names[found.b]}: {counted(found.documents, 'article')}"
            f" (usually {wording.roughly(found.expected)})."
        )

    def market(self, event: Event) -> str:
        """Say in a sentence what the spreads of an event's countries did over the week."""
        codes = self.countries(event)[: 2 + _PAIRS_NAMED]
        if not self.spreads.keys() & codes:
            return "There are no quotes for these countries this week."
        quotes = (f"{self.names[code]} {_quote(self.spreads.get(code))}" for code in codes)
        noun = self.instrument.noun
        return f"{noun[0].upper()}{noun[1:]}s over the week: {'; '.join(quotes)}."


def alert_message(alert: Alert) -> EmailMessage:
    """Write the mail, in text and HTML."""
    limits = {"events_in_full": _EVENTS_IN_FULL, "pairs_named": _PAIRS_NAMED}
    text, html = (fill(f"breakouts.{kind}", alert=alert, **limits) for kind in ("txt", "html"))
    prefix = "comention (synthetic)" if alert.synthetic else "comention"
    return rich_message(f"{prefix}: {alert.headline}", text, html, {}, {})


def alert_json(alert: Alert) -> dict[str, Any]:
    """Give the alert as plain values. Chat services show ``text``, which quotes no article."""
    return {
        "date": alert.day.isoformat(),
        "text": f"{alert.headline}. {alert.counts(alert.events[0][0])}",
        "synthetic": alert.synthetic,
        "instrument": alert.instrument.name,
        "credits": [{"name": credit.name, "url": credit.url} for credit in alert.credits],
        "breakouts": [
            _pair_json(alert, pair) | {"event": number}
            for number, event in enumerate(alert.events, 1)
            for pair in event
        ],
    }


def _pair_json(alert: Alert, pair: Pair) -> dict[str, Any]:
    why = pair.why.as_json()
    return {
        **vars(pair.found),
        "date": pair.found.date.isoformat(),
        "watched": not set(alert.watch).isdisjoint(pair.codes),
        **{name: why[name] for name in ("thin", "thin_reason", "themes", "passages")},
        "spreads": {code: _spread_json(alert.spreads.get(code)) for code in pair.codes},
    }


def _spread_json(spread: Spread | None) -> dict[str, Any] | None:
    names = ("level_bp", "change_bp", "frozen", "estimate")
    return {name: getattr(spread, name) for name in names} if spread else None


def _quote(spread: Spread | None) -> str:
    if not spread:
        return "has no quote"
    notes = ["frozen"] * spread.frozen + [ESTIMATE] * spread.estimate
    if spread.change_bp is not None and (spread.change_bp or not spread.frozen):
        notes.insert(
            0, f"{wording.number(spread.change_bp, int(abs(spread.change_bp) < 1), '+')} bp"
        )
    level = f"{wording.number(spread.level_bp, int(abs(spread.level_bp) < 10))} bp"
    return f"{level} ({', '.join(notes)})" if notes else level
