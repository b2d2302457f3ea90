"""How far each file of documents has been imported. A file is known by its digest."""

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


def save_mark(connection: Connection, file: str, mark: Mark) -> None:
    """Record how far a file has come, in the transaction that stores the rows up to there."""
    insert = upsert(connection, import_marks).values(file=file, **mark._asdict())
    connection.execute(insert.on_conflict_do_update(index_elements=["file"], set_=mark._asdict()))
