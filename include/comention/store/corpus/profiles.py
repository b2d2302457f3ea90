"""How much the news names companies, institutions and people."""

from collections.abc import Collection
from datetime import date

from sqlalchemy import Connection, func, select

from comention.store.db.bulk import among
from comention.store.db.days import within
from comention.store.tables.annotations import mentions


def documents_by_entity(
    connection: Connection, ids: Collection[int], days: range
) -> dict[int, int]:
    """Count the documents of these days that name each entity, where there are any."""
    query = select(mentions.c.entity, func.count()).where(
        among(connection, mentions.c.entity, ids), within(mentions.c.day, days)
    )
    return dict(connection.execute(query.group_by(mentions.c.entity)).all())


def documents_by_day(connection: Connection, entity: int, days: range) -> dict[date, int]:
    """Count the documents that name an entity on each day that has any."""
    query = select(mentions.c.day, func.count()).where(
        mentions.c.entity == entity, within(mentions.c.day, days)
    )
    rows = connection.execute(query.group_by(mentions.c.day))
    return {date.fromordinal(day): count for day, count in rows}
