"""The breakouts, surges and events that each day's run reported, so that none is repeated."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from sqlalchemy import Connection, insert, select

from comention.monitor.events.grouping import Event
from comention.networks.shifts.breakouts import Breakout
from comention.networks.shifts.surges import Surge
from comention.store.corpus.selection import Selection, selected
from comention.store.tables.annotations import entities, mentions
from comention.store.tables.daily import raised_events, raised_surges
from comention.store.tables.results import raised_breakouts

_EVENT_FIELDS = tuple(column.name for column in raised_events.c if not column.primary_key)


def raised_between(connection: Connection, first: date, last: date) -> list[Breakout]:
    """Read the breakouts that the runs of these days reported, strongest first."""
    table = raised_breakouts.c
    query = select(*table["date", "a", "b", "documents", "expected", "log_p"])
    query = query.where(table.run_day.between(first, last)).order_by(table.log_p, table.a, table.b)
    return [Breakout(*row) for row in connection.execute(query)]


def save_raised(connection: Connection, run_day: date, breakouts: Iterable[Breakout]) -> None:
    """Record the breakouts that a day's run reports."""
    if rows := [{"run_day": run_day, **vars(breakout)} for breakout in breakouts]:
        connection.execute(insert(raised_breakouts), rows)


def surges_raised_between(connection: Connection, first: date, last: date) -> list[Surge]:
    """Read the surges that the runs of these days reported, strongest first."""
    table = raised_surges.c
    query = select(*table["date", "entity", "measure", "documents", "expected", "log_p"])
    query = query.where(table.run_day.between(first, last))
    return [
        Surge(*row)
        for row in connection.execute(query.order_by(*table["log_p", "entity", "measure"]))
    ]


def events_raised_between(connection: Connection, first: date, last: date) -> list[Event]:
    """Read the events that the runs of these days reported, as they were at that time."""
    table = raised_events.c
    query = select(*table[_EVENT_FIELDS]).where(table.run_day.between(first, last))
    rows = connection.execute(query.order_by(table.run_day, table.number))
    return [replace(Event(**row._asdict()), articles=tuple(row.articles)) for row in rows]


def save_surges_and_events(
    connection: Connection, run_day: date, surges: Iterable[Surge], events: Iterable[Event]
) -> None:
    """Record the surges and events that a day's run reports."""
    if rows := [{"run_day": run_day, **vars(surge)} for surge in surges]:
        connection.execute(insert(raised_surges), rows)
    if rows := [
        {
            "run_day": run_day,
            "number": number,
            **{name: getattr(event, name) for name in _EVENT_FIELDS},
        }
        for number, event in enumerate(events)
    ]:
        connection.execute(insert(raised_events), rows)


def documents_of_countries(
    connection: Connection, selection: Selection
) -> tuple[dict[str, set[int]], dict[str, set[int]]]:
    """Return two mappings of country to document ids: all, and those with stress."""
    query = select(entities.c.code, *mentions.c["document", "stress"]).join_from(
        mentions, entities, mentions.c.entity == entities.c.id
    )
    naming, stressed = defaultdict(set), defaultdict(set)
    for code, document, stress in connection.execute(
        query.where(selected(connection, selection, mentions))
    ):
        naming[code].add(document)
        if stress:
            stressed[code].add(document)
    return naming, stressed
