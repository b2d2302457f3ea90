"""Reading and changing many rows by their keys, in one statement or one round trip."""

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
from sqlalchemy.types import NullType

from comention.store.db.bulk import is_sqlite


def among(
    connection: Connection, column: ColumnElement[int], numbers: Iterable[int]
) -> ColumnElement[bool]:
    """``column IN numbers`` as a single parameter, so that there may be any number of them."""
    listed = json.dumps(sorted(numbers))
    if is_sqlite(connection):
        return column.in_(select(func.json_each(listed).table_valued("value")))
    # Sent without a type, the text is read as an array once, and not again for every row.
    return column == any_(cast(literal(f"{{{listed[1:-1]}}}", NullType()), ARRAY(BigInteger)))


def update_rows(
    connection: Connection, table: Table, changes: Mapping[int, Mapping[str, Any]]
) -> None:
    """Set the same columns in each row, by its id."""
    rows: Sequence[dict[str, Any]] = [{"row": id_, **values} for id_, values in changes.items()]
    if rows:
        connection.execute(table.update().where(table.c.id == bindparam("row")), rows)
