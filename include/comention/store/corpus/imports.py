"""How far each file of documents has been imported. A file is known by its digest."""

from collections.abc import Mapping
from typing import NamedTuple

from sqlalchemy import Connection, select

from comention.store.db.bulk import upsert
from comention.store.tables.imports import import_marks


class Mark(NamedTuple):
    """The last line that is stored, and whether the file has been read to its end."""

    line: int = 0
    finished: bool = False


def load_mark(connection: Connection, file: str) -> Mark:
    """Read how far a file has come; line 0 for a new one."""
    query = select(import_marks.c.line, import_marks.c.finished).where(import_marks.c.file == file)
    return Mark(*connection.execute(query).first() or ())


def load_marks(connection: Connection) -> dict[str, Mark]:
    """Read how far every file has come."""
    rows = connection.execute(select(*import_marks.c["file", "line", "finished"]))
    return {file: Mark(line, finished) for file, line, finished in rows}


def save_marks(connection: Connection, marks: Mapping[str, Mark]) -> None:
    """Record how far files have come, in the transaction that stores the rows up to there."""
    insert = upsert(connection, import_marks)
    newer = {name: insert.excluded[name] for name in Mark._fields}
    rows = [{"file": file, **mark._asdict()} for file, mark in marks.items()]
    connection.execute(insert.on_conflict_do_update(index_elements=["file"], set_=newer), rows)
