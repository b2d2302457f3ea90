"""Copying one database into another, and backing up a SQLite file that is in use."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, Table, func, literal, select

from comention.errors import StoreError
from comention.store.corpus.fulltext import index_texts
from comention.store.db.bulk import insert_rows, is_sqlite
from comention.store.db.database import Database, explained
from comention.store.tables import metadata
from comention.store.tables.counting import counting_rules

_BATCH = 2000


def copy_database(source: Database, target: Database, copied: Callable[[str, int], None]) -> None:
    """Copy one snapshot of every table into an empty database, atomically."""
    with source.read() as reader, target.write(lock="copy") as writer:
        writer.execute(counting_rules.delete())  # a new database already has the default rules
        for table in metadata.sorted_tables:
            if writer.scalar(select(literal(1)).select_from(table).limit(1)):
                raise StoreError(f"{target.name} is not empty: its table {table.name} has rows.")
        for table in metadata.sorted_tables:
            copied(table.name, _copy_table(table, reader, writer))
        index_texts(writer)


def _copy_table(table: Table, reader: Connection, writer: Connection) -> int:
    query = select(table).execution_options(yield_per=_BATCH)
    count = 0
    for rows in reader.execute(query).partitions():
        insert_rows(writer, table, table.c.keys(), rows)
        count += len(rows)
    serial = table.autoincrement_column
    if serial is not None and not is_sqlite(writer):
        sequence = func.pg_get_serial_sequence(table.name, serial.name)
        writer.execute(select(func.setval(sequence, func.max(serial))))
    return count


def back_up_database(source: Database, file: Path) -> None:
    """Copy one snapshot of a SQLite database to a file, without blocking writers."""
    if source.file is None:
        raise StoreError(f"{source.name} is PostgreSQL. Back it up with pg_dump.")
    with (
        explained(str(file)),
        closing(sqlite3.connect(source.file)) as live,
        closing(sqlite3.connect(file)) as copy,
    ):
        live.backup(copy)
