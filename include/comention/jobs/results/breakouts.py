"""Finding the breakouts of any days, and choosing those that a day's run reports."""

from datetime import date, timedelta

from comention.jobs.corpus.selecting import selection_for
from comention.jobs.results.outdated import settings_for, watched_countries, with_quoted_countries
from comention.jobs.shifts import runs_to_judge
from comention.jobs.workspace import Workspace
from comention.networks.counting import Occurrences
from comention.networks.shifts.breakouts import (
    QUIET_DAYS,
    WEEK_DAYS,
    Breakout,
    days_needed,
    find_breakouts,
    group_events,
)
from comention.store.results.breakouts import raised_between, save_raised
from comention.store.results.occurrences import selected_occurrences
from comention.windows import Window


def breakouts(
    ws: Workspace, first: date | None = None, last: date | None = None, topic: str | None = None
) -> list[Breakout]:
    """List the breakouts of each day, using only the news up to that day.

    Both ``first`` and ``last`` are included, and the default is all days. The list is sorted by
    day, strongest first.
    """
    found: list[Breakout] = []
    for start, end in runs_to_judge(ws, first, last, topic):
        found += find_breakouts(_read(ws, start, end, topic), start, end)
    return found


def raise_breakouts(ws: Workspace, day: date, *, catch_up: bool = False) -> list[Breakout]:
    """Choose and record the breakouts that a day's run reports. A rerun gets the same ones.

    With ``catch_up``, the breakouts of the previous six days are included, because their runs may
    have been missed or their news may have arrived late. A pair that another run reported within 30
    days is left out.
    """
    with ws.db.claim("breakouts", wait=True):
        with ws.db.read() as connection:
            if own := raised_between(connection, day, day):
                return own
        new = untold_breakouts(ws, day, catch_up=catch_up)
        with ws.db.write() as connection:
            save_raised(connection, day, new)
            return raised_between(connection, day, day)


def untold_breakouts(ws: Workspace, day: date, *, catch_up: bool) -> list[Breakout]:
    """List the breakouts that ``raise_breakouts`` would choose, without recording them."""
    quiet = timedelta(days=QUIET_DAYS)
    with ws.db.read() as connection:
        reported = {
            (each.a, each.b) for each in raised_between(connection, day - quiet, day + quiet)
        }
    first = day - timedelta(days=WEEK_DAYS - 1 if catch_up else 0)
    return [each for each in breakouts(ws, first, day) if (each.a, each.b) not in reported]


def events_of(ws: Workspace, found: list[Breakout]) -> list[list[Breakout]]:
    """Group the breakouts of one day, or of a few days, by event."""
    if len(found) < 2:
        return [[each] for each in found]
    days = [each.date for each in found]
    return group_events(found, _read(ws, min(days), max(days)))


def _read(ws: Workspace, first: date, last: date, topic: str | None = None) -> Occurrences:
    """Read the news needed to test these days, adding watched countries to the analysed ones."""
    settings = settings_for(ws, "country", {})
    settings = settings.replaced({"countries": [*settings.countries, *watched_countries(ws)]})
    with ws.db.read() as connection:
        settings = with_quoted_countries(ws, connection, settings, None)
        selection = selection_for(ws, Window.of_days(days_needed(first, last)), topic)
        return selected_occurrences(connection, selection.naming(settings.countries))


def raised_in(ws: Workspace, window: Window) -> list[Breakout]:
    """List the breakouts that the runs of a window's days have reported, strongest first."""
    with ws.db.read() as connection:
        return raised_between(connection, window.start, window.last_day)
