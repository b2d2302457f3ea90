"""Writing many rows quickly, in each database's own way."""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, Table
from sqlalchemy.dialects import postgresql, sqlite


def is_sqlite(connection: Connection) -> bool:
    return connection.dialect.name == "sqlite"


def upsert(connection: Connection, table: Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that offers ``on_conflict_do_nothing`` and ``on_conflict_do_update``."""
    return sqlite.insert(table) if is_sqlite(connection) else postgresql.insert(table)


def insert_rows(
    connection: Connection, table: Table, columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Insert tuples of plain Python values through the driver: COPY on PostgreSQL."""
    dialect = connection.dialect
    types = (table.c[name].type.dialect_impl(dialect) for name in columns)
    converters = [
        (position, convert)
        for position, column_type in enumerate(types)
        if (convert := column_type.bind_processor(dialect))
    ]

    def converted(row: Sequence[Any]) -> list[Any]:
        values = list(row)
        for position, convert in converters:
            values[position] = convert(values[position])
        return values

    ready = map(converted, rows) if converters else rows
    target = f"{table.name} ({', '.join(map(dialect.identifier_preparer.quote, columns))})"
    cursor: Any = connection.connection.cursor()
    if is_sqlite(connection):
        cursor.executemany(f"INSERT INTO {target} VALUES ({','.join('?' * len(columns))})", ready)
    else:
        with cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in ready:
                copy.write_row(row)
    cursor.close()
