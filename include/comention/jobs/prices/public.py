"""Storing what the public sources of quotes give."""

import logging
from datetime import UTC, datetime

from comention.jobs.prices.imports import known_countries
from comention.jobs.workspace import Workspace
from comention.prices.instruments import CDS, ESTIMATED_SOURCE
from comention.prices.public.signs import estimate_spreads
from comention.prices.public.table import PublicQuotes
from comention.prices.public.trades import by_country, priced_trades, standing_reports
from comention.store.prices.flags import replace_flags
from comention.store.prices.imports import Changes, update_public_import
from comention.store.prices.public import other_live_quotes, replace_unknown_names, stored_reports

log = logging.getLogger(__name__)


def store_public_quotes(ws: Workspace, source: str, instrument: str, read: PublicQuotes) -> Changes:
    """Lay a source's quotes over those that it gave before."""
    quotes = {country: own.to_frame("spread_bp") for country, own in read.series.items()}
    with ws.db.write(lock="prices") as connection:
        replace_unknown_names(connection, source, read.unknown)
        return update_public_import(connection, source, instrument, quotes, datetime.now(UTC))


def estimate_from_trades(ws: Workspace) -> Changes:
    """Work the daily spreads out anew from all stored reports of trades.

    A late report, a vendor's quote or a new alias can settle or revise any earlier day.
    """
    with ws.db.read() as connection:
        if not (reports := stored_reports(connection)):
            return Changes(0, 0)
        first_file = min(report.published for report in reports)
        vendors = other_live_quotes(connection, ESTIMATED_SOURCE, first_file)
    named, unknown = by_country(standing_reports(reports), known_countries(ws.home, ws.settings))
    estimates = estimate_spreads(priced_trades(named, first_file), vendors)
    with ws.db.write(lock="prices") as connection:
        changes = update_public_import(
            connection, ESTIMATED_SOURCE, CDS, estimates.quotes, datetime.now(UTC), whole=True
        )
        for kind in ("unsettled", "presumed"):
            flags = [flag for flag in estimates.flags if flag.kind == kind]
            replace_flags(connection, CDS, ESTIMATED_SOURCE, kind, flags)
        replace_unknown_names(connection, ESTIMATED_SOURCE, unknown)
    log.info(
        "Estimates from public trades: %d countries, %d quotes new, %d revised.",
        *(len(estimates.quotes), changes.added, changes.revised),
    )
    return changes
