"""Reading and writing many rows quickly, in each database's own way."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import (
    ARRAY,
    BigInteger,
    ColumnElement,
    Connection,
    Table,
    any_,
    bindparam,
    cast,
    func,
    literal,
    select,
)
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.types import NullType


def is_sqlite(connection: Connection) -> bool:
    """Tell whether the connection is to SQLite, and not to PostgreSQL."""
    return connection.dialect.name == "sqlite"


def upsert(connection: Connection, table: Table) -> sqlite.Insert | postgresql.Insert:
    """Start an INSERT that offers ``on_conflict_do_nothing`` and ``on_conflict_do_update``."""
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


def among(
    connection: Connection, column: ColumnElement[int], numbers: Iterable[int]
) -> ColumnElement[bool]:
    """Build ``column IN numbers`` with a single parameter, so that any number of them fits."""
    listed = json.dumps(sorted(numbers))
    if is_sqlite(connection):
        return column.in_(select(func.json_each(listed).table_valued("value")))
    # Sent without a type, the text is read as an array once, and not again for every row.
    return column == any_(cast(literal(f"{{{listed[1:-1]}}}", NullType()), ARRAY(BigInteger)))


def update_rows(
    connection: Connection, table: Table, changes: Mapping[int, Mapping[str, Any]]
) -> None:
    """Update many rows in one round trip. ``changes`` gives each id the same columns."""
    if rows := [{"row": id_, **values} for id_, values in changes.items()]:
        connection.execute(table.update().where(table.c.id == bindparam("row")), rows)
