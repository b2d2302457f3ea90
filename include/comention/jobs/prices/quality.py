"""The state of the quotes, for ``status``, the report and the daily check."""

import logging
from collections import Counter
from dataclasses import dataclass
from datetime import date

from comention.jobs.workspace import Workspace
from comention.prices.flags import ENDED_AFTER, Flag
from comention.prices.inbox import Refusal, refusals
from comention.store.prices.flags import newest_quote, read_flags, source_extents
from comention.store.prices.quotes import window_sources
from comention.windows import Window

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class QuoteHealth:
    """How recent the quotes are, what looks wrong with them, and which files were refused."""

    newest_quote: date | None
    flag_counts: dict[str, int]  # by kind
    flags: list[Flag]  # those that last to the newest quotes first, then the longest
    refused: list[Refusal]


def quote_flags(
    ws: Workspace, window: Window | None = None, instrument: str | None = None
) -> list[Flag]:
    """List every flag, or those on the series that a window uses; of one instrument or of all."""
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


def check_quality(ws: Workspace) -> list[Flag]:
    """Check every series again, and log the flags that reach the newest quotes."""
    from comention.store.prices.series import read_series, stored_series, write_series

    with ws.db.read() as connection:
        instruments = {extent.instrument for extent in source_extents(connection)}
        keys = [(key, name) for name in instruments for key in stored_series(connection, name)]
    for key, name in keys:
        with ws.db.write(lock="prices") as connection:
            if first_import := stored_series(connection, name).get(key):
                stored = read_series(connection, key, name)
                write_series(connection, key, stored, stored["spread_bp"], first_import, name)
    health = quote_health(ws)
    for flag in health.flags:
        if health.newest_quote and health.newest_quote - flag.last_day <= ENDED_AFTER:
            _log.warning("%s", flag)
    _log.info("Checked %d series: %d flags in all.", len(keys), len(health.flags))
    return health.flags
