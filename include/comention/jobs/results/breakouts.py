"""Finding the breakouts of any days, and choosing those that a day's run raises."""

import logging
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta

from comention.errors import InputError
from comention.jobs.archives.sources import decide_sources
from comention.jobs.corpus.annotate import warn_of_gaps
from comention.jobs.corpus.selecting import selection_for
from comention.jobs.results.outdated import settings_for, watched_countries, with_quoted_countries
from comention.jobs.workspace import Workspace
from comention.networks.counting import Occurrences
from comention.networks.shifts.breakouts import (
    QUIET_DAYS,
    WEEK_DAYS,
    Breakout,
    days_needed,
    find_breakouts,
    group_events,
    has_history,
)
from comention.store.corpus.selection import Selection, selected_by_day
from comention.store.results.breakouts import raised_between, save_raised
from comention.store.results.occurrences import selected_occurrences
from comention.windows import Window

log = logging.getLogger(__name__)

_DAYS_AT_ONCE = 730  # so that memory does not grow with the years asked for


def breakouts(
    ws: Workspace, first: date | None = None, last: date | None = None, topic: str | None = None
) -> list[Breakout]:
    """List what each day's run would have raised, knowing nothing later. By default, on all days.

    Both days are included. The list is by day, and the strongest first.
    """
    if first and last and last < first:
        raise InputError(f"The last day, {last}, comes before the first, {first}.")
    selection = selection_for(ws, None, topic)
    decide_sources(ws)
    with ws.db.read() as connection:
        any_news = selected_by_day(connection, Selection(languages=selection.languages))
    with_news = [day.toordinal() for day in any_news]
    last = min(last or date.max, datetime.now(UTC).date())
    days = [
        day
        for day in sorted({day + later for day in with_news for later in range(WEEK_DAYS)})
        if (first or date.min).toordinal() <= day <= last.toordinal()
        if has_history(with_news, day)
    ]
    if not days:
        log.warning("No day asked for has news in its week, and eight weeks of news up to it.")
    else:
        warn_of_gaps(ws, selection.during(days_needed(*map(date.fromordinal, (days[0], days[-1])))))
    found: list[Breakout] = []
    for start, end in _runs(days):
        found += find_breakouts(_read(ws, start, end, topic), start, end)
    return found


def raise_breakouts(ws: Workspace, day: date, *, catch_up: bool = False) -> list[Breakout]:
    """Choose and record the breakouts that a day's run announces. A rerun gets the same ones.

    With ``catch_up``, those of the six days before count too: their runs may have been missed, or
    their news may have come late. A pair that another run raised within 30 days is left out.
    """
    with ws.db.claim("breakouts", wait=True):
        quiet = timedelta(days=QUIET_DAYS)
        with ws.db.read() as connection:
            if own := raised_between(connection, day, day):
                return own
            told = {
                (each.a, each.b) for each in raised_between(connection, day - quiet, day + quiet)
            }
        first = day - timedelta(days=WEEK_DAYS - 1 if catch_up else 0)
        new = [each for each in breakouts(ws, first, day) if (each.a, each.b) not in told]
        with ws.db.write() as connection:
            save_raised(connection, day, new)
            return raised_between(connection, day, day)


def events_of(ws: Workspace, found: list[Breakout]) -> list[list[Breakout]]:
    """Group some breakouts of one day, or of a few, by event."""
    if len(found) < 2:
        return [[each] for each in found]
    days = [each.date for each in found]
    return group_events(found, _read(ws, min(days), max(days)))


def _runs(days: list[int]) -> Iterator[tuple[date, date]]:
    """Cover sorted day numbers with first and last days that are not too far apart."""
    while days:
        some = [day for day in days if day < days[0] + _DAYS_AT_ONCE]
        yield date.fromordinal(some[0]), date.fromordinal(some[-1])
        days = days[len(some) :]


def _read(ws: Workspace, first: date, last: date, topic: str | None = None) -> Occurrences:
    """Read the news that these days need. A watched country counts even if it is not listed."""
    settings = settings_for(ws, "country", {})
    settings = settings.replaced({"countries": [*settings.countries, *watched_countries(ws)]})
    with ws.db.read() as connection:
        settings = with_quoted_countries(ws, connection, settings, None)
        selection = selection_for(ws, Window.of_days(days_needed(first, last)), topic)
        return selected_occurrences(connection, selection.naming(settings.countries))


def raised_in(ws: Workspace, window: Window) -> list[Breakout]:
    """List the breakouts that the runs of a window's days have raised, the strongest first."""
    with ws.db.read() as connection:
        return raised_between(connection, window.start, window.last_day)
