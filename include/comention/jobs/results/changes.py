"""Comparing a stored window with its neighbours: changed links, and lead and lag."""

from typing import NamedTuple

import pandas as pd

from comention.jobs.results.history import table_of
from comention.jobs.workspace import Workspace
from comention.networks.changes import LAGGED_COLUMNS, changed_links, lagged_precision
from comention.networks.links import METHODS, mark_links
from comention.settings.analysis import AnalysisSettings
from comention.store.results.networks import load_table, verdict_k_of
from comention.store.results.records import Record, load_record
from comention.windows import Window

_LAG_COLUMNS = ["method", "market_window", "lag", "k", *LAGGED_COLUMNS, "instrument"]


class _Links(NamedTuple):
    record: Record
    links: pd.DataFrame


def _links_of(ws: Workspace, windows: list[Window], topic: str | None) -> list[_Links | None]:
    """Read the record and links of each window, or None for a window that is not computed."""
    with ws.db.read() as connection:
        records = [load_record(connection, window, ws.study.kind, topic) for window in windows]
        return [
            _Links(record, load_table(connection, record, "links")) if record else None
            for record in records
        ]


def link_changes(ws: Workspace, window: Window, topic: str | None = None) -> pd.DataFrame | None:
    """Compare the study's links with the previous window's. Return None unless both exist.

    Market links are compared only if both windows have the same instrument.
    """
    before, after = _links_of(ws, [window.shift(-1), window], topic)
    if not before or not after or not window.regular:
        return None
    # Apply this window's thresholds to both, so that a changed setting does not look like a changed
    # link.
    settings = AnalysisSettings(**after.record.settings)
    earlier = pd.concat(
        mark_links(before.links[before.links["method"] == method], method, settings)
        for method in METHODS
    )
    if before.record.instrument != after.record.instrument:
        earlier = earlier.assign(correlation=float("nan"))
    return changed_links(earlier, after.links, settings.min_days)


def lead_and_lag(ws: Workspace, window: Window, topic: str | None = None) -> pd.DataFrame:
    """Compare this window's news with the market of the nearest non-overlapping windows.

    A positive ``lag`` means a later market window, so the news leads. If this window has quotes,
    windows with another instrument are left out.
    """
    step = steps_apart(window)
    news, earlier, later = _links_of(ws, [window, window.shift(-step), window.shift(step)], topic)
    markets = {-step: earlier, step: later} if window.regular else {}
    k = verdict_k_of(news.record, table_of(ws, news.record, "precision")) if news else 0
    rows = [
        {"method": method, "market_window": market.record.window.label, "lag": lag, "k": k}
        | lagged_precision(news.links, market.links, method, news.record.seed, k).to_dict()
        | {"instrument": market.record.instrument}
        for method in METHODS
        for lag, market in markets.items()
        if news and market
        if market.record.instrument == news.record.instrument or not news.record.quote_coverage
    ]
    return pd.DataFrame(rows, columns=_LAG_COLUMNS)


def steps_apart(window: Window) -> int:
    """Return the minimum shift at which a window no longer overlaps itself."""
    return 3 if window.monthly else 1
