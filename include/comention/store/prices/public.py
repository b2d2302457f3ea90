"""Supporting data of the public sources of quotes: trade reports and unrecognised names."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from sqlalchemy import Connection, delete, insert, select

from comention.prices.instruments import CDS
from comention.prices.public.reports import Report
from comention.store.db.bulk import upsert
from comention.store.tables.prices import quotes, trade_reports, unknown_names


def add_reports(connection: Connection, reports: Sequence[Report]) -> None:
    """Store the reports of trades that are not stored yet."""
    if reports:
        statement = upsert(connection, trade_reports).on_conflict_do_nothing()
        connection.execute(statement, [report._asdict() for report in reports])


def stored_reports(connection: Connection) -> list[Report]:
    """Read all trade reports, sorted by id."""
    rows = connection.execute(select(*trade_reports.c[Report._fields]))
    return sorted(map(Report._make, rows))


def other_live_quotes(
    connection: Connection, source: str, since: date
) -> dict[str, dict[date, float]]:
    """Read the live CDS quotes of the other sources, by country and day."""
    query = select(*quotes.c["country", "date", "spread_bp"]).where(
        quotes.c.instrument == CDS, quotes.c.source != source, quotes.c.live, quotes.c.date >= since
    )
    found: defaultdict[str, dict[date, float]] = defaultdict(dict)
    for country, day, spread in connection.execute(query.order_by(quotes.c.source)):
        found[country][day] = spread
    return found


def replace_unknown_names(connection: Connection, source: str, names: Mapping[str, int]) -> None:
    """Record a source's names that match no country, with their numbers of rows."""
    connection.execute(delete(unknown_names).filter_by(source=source))
    if rows := [{"source": source, "name": name, "rows": count} for name, count in names.items()]:
        connection.execute(insert(unknown_names), rows)


def read_unknown_names(connection: Connection, source: str) -> list[str]:
    """List a source's unknown names, the most frequent first."""
    query = select(unknown_names.c.name).filter_by(source=source)
    return list(connection.scalars(query.order_by(unknown_names.c.rows.desc(), "name")))
