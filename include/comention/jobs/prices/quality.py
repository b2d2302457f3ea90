"""The state of the quotes, for ``status``, the report and the daily check."""

import logging
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

from comention.jobs.workspace import Workspace
from comention.prices.flags import DOUBTS, ENDED_AFTER, Flag
from comention.prices.inbox import Refusal, refusals
from comention.store.prices.flags import mark_reported, newest_quote, read_flags, source_extents
from comention.store.prices.quotes import window_sources
from comention.task_summary import summarise
from comention.windows import Window
from comention.wording import counted

log = logging.getLogger(__name__)
_RECENT = timedelta(days=92)  # the length of a three-month window


@dataclass(frozen=True)
class QuoteHealth:
    """How recent the quotes are, what looks wrong with them, and which files were refused."""

    newest_quote: date | None
    flag_counts: dict[str, int]  # by kind
    flags: list[Flag]  # those that reach the newest quotes first, then the longest
    refused: list[Refusal]


def quote_flags(
    ws: Workspace, window: Window | None = None, instrument: str | None = None
) -> list[Flag]:
    """List the quality flags, optionally only for one instrument or a window's series."""
    priority = ws.settings.prices.priority
    with ws.db.read() as connection:
        flags = [f for f in read_flags(connection, window) if instrument in (None, f.instrument)]
        if window is None:
            return flags
        used = {
            name: window_sources(connection, window, priority, instrument=name)
            for name in {flag.instrument for flag in flags}
        }
    return [f for f in flags if used[f.instrument].get(f.country, f.source) == f.source]


def quote_health(ws: Workspace) -> QuoteHealth:
    """Gather the state of the quotes, with the most pressing flags first."""
    with ws.db.read() as connection:
        newest = newest_quote(connection)
        flags = read_flags(connection)
    if newest:
        recent = newest - ENDED_AFTER
        flags.sort(key=lambda flag: (flag.last_day < recent, flag.first_day - flag.last_day))
    counts = dict(Counter(flag.kind for flag in flags).most_common())
    return QuoteHealth(newest, counts, flags, refusals(ws.home.inbox))


def recent_flags(ws: Workspace) -> list[Flag]:
    """List the flags on the last three months of each instrument's quotes, the newest first.

    A series that ended before those months is left out.
    """
    with ws.db.read() as connection:
        flags, extents = read_flags(connection), source_extents(connection)
    newest = {e.instrument: e.last_day for e in sorted(extents, key=lambda e: e.last_day)}

    def latest(flag: Flag) -> date:
        return flag.first_day if flag.kind == "ended" else flag.last_day

    recent = (f for f in flags if newest.get(f.instrument, f.last_day) - latest(f) <= _RECENT)
    return sorted(recent, key=latest, reverse=True)


def check_quality(ws: Workspace) -> list[Flag]:
    """Check every series again, warn of each recent flag once, and return all flags."""
    with ws.db.read() as connection:
        extents = source_extents(connection)
    for extent in extents:
        _check_source(ws, extent.instrument, extent.source)
    recent = recent_flags(ws)
    with ws.db.write(lock="prices") as connection:
        new = mark_reported(connection, recent)
    # A suspect quote is often flagged as a jump too, and one warning is enough.
    suspect = {_start(flag) for flag in new if flag.kind in DOUBTS}
    new = [flag for flag in new if flag.kind != "jump" or _start(flag) not in suspect]
    for flag in new:
        log.warning("%s", flag)
    summary = (
        f"Checked {sum(extent.countries for extent in extents):,} series of quotes:"
        f" {counted(len(new), 'new flag')}, {len(recent):,} in the last three months."
    )
    summarise(summary)
    return quote_health(ws).flags


def _start(flag: Flag) -> tuple[str, str, str, date]:
    return flag.instrument, flag.source, flag.country, flag.first_day


def _check_source(ws: Workspace, instrument: str, source: str) -> None:
    """Recompute a source's flags, since an upgrade may have changed the rules."""
    from comention.store.prices import series

    with ws.db.write(lock="prices") as connection:
        spreads = {}
        for key, first_import in series.stored_series(connection, instrument).items():
            if key.source == source:
                stored = series.read_series(connection, key, instrument)
                spreads[key] = stored["spread_bp"]
                series.write_series(connection, key, stored, spreads[key], first_import, instrument)
        series.renew_source_flags(connection, instrument, spreads)
