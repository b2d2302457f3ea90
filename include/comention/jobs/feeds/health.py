"""The health of each site: its shares of complete articles, teasers, walls and failures."""

from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from functools import partial

from comention.acquire.feeds.health import Kind, Result, find_shift, kind_of
from comention.acquire.feeds.health import SiteHealth as SiteHealth
from comention.jobs.workspace import Workspace
from comention.store.feeds.sites import count_results, latest_results, sites_read_since
from comention.windows import Window

_LATEST = 100
_MAX_NEW_SITE_SAMPLE = 500
# Users check about once a month, so a shift is reported, and a silent site listed, for that long.
_MONTH = timedelta(days=35)


def site_health(
    ws: Workspace, now: datetime | None = None, *, window: Window | None = None
) -> list[SiteHealth]:
    """Evaluate each site by its articles in a window, or else by its latest 100.

    The sites whose shares have shifted come first, and then the largest.
    """
    counts: dict[str, Counter[Kind | None]] = defaultdict(Counter)
    end, healths = (window.end if window else date.max).toordinal(), []
    with ws.db.read() as connection:
        if window:
            for site, result, count in count_results(connection, window):
                counts[site][kind_of(result)] += count
        since = (now or datetime.now(UTC)) - _MONTH
        for site in [*counts] if window else sites_read_since(connection, since):
            results = _sample(partial(latest_results, connection, site), end)
            if not window:
                counts[site].update(map(kind_of, results[:_LATEST]))
            healths.append(_evaluate(site, counts[site], results))
    healths.sort(key=lambda health: (not health.shift, -health.articles, health.site))
    return [health for health in healths if health.articles]


def _sample(before: Callable[[int, int], list[tuple[int, Result]]], end: int) -> list[Result]:
    """Return a site's latest articles before a day, and as many again from a month earlier."""
    found = before(end, _LATEST)
    if len(found) == _LATEST:
        (last_day, _), (first_day, _) = found[0], found[-1]
        earlier = before(min(last_day - _MONTH.days, first_day), _LATEST)
        found = found + earlier if len(earlier) == _LATEST else before(end, _MAX_NEW_SITE_SAMPLE)
    return [result for _, result in found]


def _evaluate(site: str, counts: Counter[Kind | None], results: list[Result]) -> SiteHealth:
    # Skip the articles that are still being retried, since they may yet arrive complete.
    settled = [kind for result in results if not result.pending and (kind := kind_of(result))]
    kinds = (counts["whole"], counts["teasers"], counts["walls"], counts["failures"])
    return SiteHealth(site, *kinds, shift=find_shift(settled))
