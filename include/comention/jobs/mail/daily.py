"""Choosing and recording the breakouts, surges and events that a day's run announces."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from comention.jobs.monitor.events import events
from comention.jobs.monitor.surges import surges
from comention.jobs.results.breakouts import breakouts, untold_breakouts
from comention.jobs.workspace import Workspace
from comention.monitor.events.grouping import Event
from comention.monitor.events.reading import MAX_DAYS_BACK, RATING_KINDS
from comention.networks.shifts.breakouts import QUIET_DAYS, Breakout, week_start
from comention.networks.shifts.surges import Surge
from comention.store.corpus.evidence import article_rows
from comention.store.mail import Kind, Waiting, add_waiting
from comention.store.results.breakouts import (
    events_raised_between,
    raised_between,
    save_raised,
    save_surges_and_events,
    surges_raised_between,
)
from comention.windows import Window
from comention.wording import listed

_ITEMS_IN_A_SUMMARY = 20
_SAME_EVENT_DAYS = MAX_DAYS_BACK  # how far a late article can move an event's date


@dataclass(frozen=True)
class Raised:
    """The items that a day's run announces. It is falsy if there are none."""

    breakouts: list[Breakout]
    surges: list[Surge]
    events: list[Event]

    def __bool__(self) -> bool:
        return bool(self.breakouts or self.surges or self.events)

    @property
    def first_day(self) -> date:
        """The earliest date of an item."""
        return min(each.date for own in (self.breakouts, self.surges, self.events) for each in own)

    @property
    def countries(self) -> set[str]:
        """The codes of all countries that an item is about."""
        paired = {code for each in self.breakouts for code in (each.a, each.b)}
        return paired | {each.entity for own in (self.surges, self.events) for each in own}

    def describe(self, day: date) -> str:
        """List the items in a line, for a task's summary."""
        kinds = {
            f"Breakouts of {day}": [f"{each.a}-{each.b}" for each in self.breakouts],
            "Surges": [f"{each.entity} {each.measure}" for each in self.surges],
            "Events": [f"{each.entity} {each.kind}" for each in self.events],
        }
        return " ".join(
            f"{kind}: {listed(items, _ITEMS_IN_A_SUMMARY) or 'none'}."
            for kind, items in kinds.items()
        )


def found_on(ws: Workspace, day: date) -> Raised:
    """Find a day's items, including those that were already announced, and record nothing."""
    return Raised(breakouts(ws, day, day), surges(ws, day, day), _events(ws, day, day))


def raised_on(ws: Workspace, day: date) -> Raised:
    """Return the items that a day's run has recorded."""
    with ws.db.read() as connection:
        return Raised(
            raised_between(connection, day, day),
            surges_raised_between(connection, day, day),
            events_raised_between(connection, day, day),
        )


def raise_day(ws: Workspace, day: date, *, catch_up: bool = False) -> Raised:
    """Choose, record and return the items that a day's run announces. A rerun returns the same.

    With ``catch_up``, the items of the six days before count too: their runs may have been missed,
    or their news may have come late. Items that another run has announced are left out. The day's
    messages are put in the outbox at once, so that they are sent even if their tasks never run.
    """
    with ws.db.claim("breakouts", wait=True):
        if own := raised_on(ws, day):
            return own
        nearby = day - timedelta(days=QUIET_DAYS), day + timedelta(days=QUIET_DAYS)
        with ws.db.read() as connection:
            surged = {
                (each.entity, each.measure) for each in surges_raised_between(connection, *nearby)
            }
            announced = events_raised_between(connection, *nearby)
        first = week_start(day) if catch_up else day
        new_surges = [
            each for each in surges(ws, first, day) if (each.entity, each.measure) not in surged
        ]
        new_events = [
            each
            for each in _events(ws, first, day)
            if not any(_is_repeat(each, old) for old in announced)
        ]
        new = Raised(untold_breakouts(ws, day, catch_up=catch_up), new_surges, new_events)
        with ws.db.write() as connection:
            save_raised(connection, day, new.breakouts)
            save_surges_and_events(connection, day, new.surges, new.events)
            recipients: dict[Kind, object] = {
                "daily mail": ws.settings.mail.breakouts_to,
                "daily post": ws.settings.hooks.breakouts,
                "daily chat message": ws.settings.hooks.chat,
            }
            for kind, to in recipients.items():
                if new and to:
                    add_waiting(connection, daily_message(kind, day, datetime.now(UTC)))
        return raised_on(ws, day)


def daily_message(kind: Kind, day: date, now: datetime) -> Waiting:
    """Describe a day's mail, webhook post or chat message for the outbox."""
    occasion = f"chat {day}" if kind == "daily chat message" else f"breakouts {day}"
    return Waiting(kind, occasion, day.isoformat(), now)


def _events(ws: Workspace, first: date, last: date) -> list[Event]:
    """List the events that were reported on these days, without what later articles add.

    An event's own date may be earlier, as when Monday's article reports on Friday night.
    """
    days = Window(first - timedelta(days=MAX_DAYS_BACK), last + timedelta(days=1))
    found = events(ws, days, hindsight=False)
    with ws.db.read() as connection:
        rows = article_rows(connection, {id_ for each in found for id_ in each.articles}, (), 1)
    reported = {row.title or "" for row in rows if row.published.date() >= first}
    return [each for each in found if each.title in reported]


def _is_repeat(event: Event, announced: Event) -> bool:
    """Return whether an event repeats an announced one. Its date, lender or grade may differ."""
    if (event.entity, event.kind) != (announced.entity, announced.kind):
        return False
    if event.kind in RATING_KINDS and event.by != announced.by:
        return False
    # Compare dates too: article ids change when better copies replace them, or on a new import.
    close = abs(event.date - announced.date).days <= _SAME_EVENT_DAYS
    return close or not set(event.articles).isdisjoint(announced.articles)
