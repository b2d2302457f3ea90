"""Reading and writing many rows quickly, in each database's own way."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import cache, lru_cache
from itertools import chain, islice
from typing import Any

from sqlalchemy import (
    ARRAY,
    JSON,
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

_ROWS_AT_ONCE = 128  # larger batches are no faster


def is_sqlite(connection: Connection) -> bool:
    """Return whether the connection is to SQLite, and not to PostgreSQL."""
    return connection.dialect.name == "sqlite"


def upsert(connection: Connection, table: Table) -> sqlite.Insert | postgresql.Insert:
    """Start an INSERT that offers ``on_conflict_do_nothing`` and ``on_conflict_do_update``."""
    return sqlite.insert(table) if is_sqlite(connection) else postgresql.insert(table)


def insert_rows(
    connection: Connection,
    table: Table,
    columns: Sequence[str],
    rows: Iterable[Sequence[Any]],
    shared: Mapping[str, Any] | None = None,
) -> None:
    """Insert tuples of plain Python values directly through the driver (COPY on PostgreSQL).

    ``shared`` gives the columns that have the same value in all rows.
    """
    dialect, shared = connection.dialect, shared or {}
    names = [*columns, *shared]
    converters = [
        table.c[name].type.dialect_impl(dialect).bind_processor(dialect) for name in names
    ]
    width = len(columns)
    constants = [
        convert(value) if convert else value
        for convert, value in zip(converters[width:], shared.values(), strict=True)
    ]
    target = f"{table.name} ({', '.join(map(dialect.identifier_preparer.quote, names))})"
    # Times and flags repeat, and are slow to convert. JSON cannot be the key of a cache.
    cached = [
        convert
        if convert is None or isinstance(table.c[name].type, JSON)
        else lru_cache(_ROWS_AT_ONCE, typed=True)(convert)
        for name, convert in zip(columns, converters, strict=False)
    ]
    batches = _flat_batches(iter(rows), cached)
    with closing(connection.connection.cursor()) as cursor:
        if is_sqlite(connection):
            for values in batches:
                # Binding and stepping dominate the cost, so each statement inserts many rows. OR
                # FAIL avoids the statement journal, which is not needed because an error rolls back
                # the entire transaction.
                select_ = _select_values(len(values) // width, width, len(constants))
                cursor.execute(f"INSERT OR FAIL INTO {target} {select_}", constants + values)
        else:
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for values in batches:
                    for start in range(0, len(values), width):
                        copy.write_row(values[start : start + width] + constants)


def _flat_batches(
    rows: Iterator[Sequence[Any]], converters: Sequence[Callable[[Any], Any] | None]
) -> Iterator[list[Any]]:
    """Yield batches of rows as flat lists of values, converted for the driver.

    A batch has either the full size or a single row, so that SQLite can reuse prepared statements.
    """
    width = len(converters)
    while values := [*chain.from_iterable(islice(rows, _ROWS_AT_ONCE))]:
        for place, convert in enumerate(converters):
            if convert:
                values[place::width] = map(convert, values[place::width])
        step = width * (_ROWS_AT_ONCE if len(values) == width * _ROWS_AT_ONCE else 1)
        yield from (values[start : start + step] for start in range(0, len(values), step))


@cache
def _select_values(rows: int, width: int, constants: int) -> str:
    """Build the placeholders for ``rows`` rows. The ``constants`` are bound only once."""
    values = "VALUES " + ",".join([f"({','.join('?' * width)})"] * rows)
    return f"SELECT *{',?' * constants} FROM ({values})" if constants else values


def among(
    connection: Connection, column: ColumnElement[int], numbers: Iterable[int]
) -> ColumnElement[bool]:
    """Build ``column IN numbers`` with a single parameter, for a list of any length."""
    listed = json.dumps(sorted(numbers))
    if is_sqlite(connection):
        return column.in_(select(func.json_each(listed).table_valued("value")))
    # Sent without a type, the text is parsed as an array once instead of for every row.
    return column == any_(cast(literal(f"{{{listed[1:-1]}}}", NullType()), ARRAY(BigInteger)))


def update_rows(
    connection: Connection, table: Table, changes: Mapping[int, Mapping[str, Any]]
) -> None:
    """Update many rows in one round trip. ``changes`` must set the same columns for each id."""
    if rows := [{"row": id_, **values} for id_, values in changes.items()]:
        connection.execute(table.update().where(table.c.id == bindparam("row")), rows)
