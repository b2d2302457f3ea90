"""Which breakouts each day's run has raised, so that no pair is announced twice."""

from collections.abc import Iterable
from datetime import date

from sqlalchemy import Connection, insert, select

from comention.networks.shifts.breakouts import Breakout
from comention.store.tables.results import raised_breakouts


def raised_between(connection: Connection, first: date, last: date) -> list[Breakout]:
    """Read the breakouts that the runs of these days raised, the strongest first."""
    table = raised_breakouts.c
    query = select(*table["date", "a", "b", "documents", "expected", "log_p"])
    query = query.where(table.run_day.between(first, last)).order_by(table.log_p, table.a, table.b)
    return [Breakout(*row) for row in connection.execute(query)]


def save_raised(connection: Connection, run_day: date, breakouts: Iterable[Breakout]) -> None:
    """Record what a day's run raises."""
    if rows := [{"run_day": run_day, **vars(breakout)} for breakout in breakouts]:
        connection.execute(insert(raised_breakouts), rows)
