"""The list of imports of documents and mentions. Writing needs the lock named ``documents``."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any, Literal, NamedTuple, Self

from sqlalchemy import Connection, bindparam, case, func, select

from comention.store.db.days import day_of
from comention.store.tables.imports import import_marks, imports

State = Literal["unfinished", "done", "half undone", "undone"]

_LISTED = imports.c.state != "undone"


class ImportKey(NamedTuple):
    """The identity of an import. The same content with the same ``options`` is the same import."""

    kind: Literal["documents", "mentions"]
    file: str
    digest: str
    options: str  # as JSON


class Brought(NamedTuple):
    """A batch of an import's documents: their number, how many were new, and their day range."""

    documents: int
    added: int
    first_day: int
    last_day: int

    @classmethod
    def of(cls, published: Collection[datetime], added: int) -> Self:
        """Describe documents by their times of publication."""
        return cls(len(published), added, day_of(min(published)), day_of(max(published)))


@dataclass(frozen=True)
class Import:
    """One import of a file. Of the ``documents`` that it read, ``added`` were not yet stored.

    ``options`` is None for an import that was made before imports were recorded.
    """

    id: int
    file: str
    documents: int
    added: int
    first: date
    last: date
    kind: str
    imported: datetime
    options: dict[str, Any] | None
    state: State


def read_imports(connection: Connection) -> list[Import]:
    """List the imports that are not undone, the oldest first."""
    return [*map(_import, connection.execute(select(imports).where(_LISTED).order_by("id")))]


def imports_of_content(
    connection: Connection, keys: Collection[ImportKey]
) -> list[tuple[ImportKey, Import]]:
    """Pair these keys with the imports of the same content, whatever their options were."""
    by_content = {(key.kind, key.digest): key for key in keys}
    query = select(imports).where(_LISTED, imports.c.digest.in_({key.digest for key in keys}))
    return [
        (by_content[row.kind, row.digest], _import(row))
        for row in connection.execute(query.order_by("id"))
        if (row.kind, row.digest) in by_content
    ]


def _import(row: Any) -> Import:
    return Import(
        row.id,
        row.file,
        max(row.documents, row.added),
        row.added,
        date.fromordinal(row.first_day),
        date.fromordinal(row.last_day),
        row.kind,
        row.imported,
        json.loads(row.options) if row.options else None,
        row.state,
    )


def last_import(connection: Connection) -> int:
    """Return the highest import id used so far."""
    return connection.scalar(select(func.max(imports.c.id))) or 0


def is_undone(connection: Connection, import_id: int) -> bool:
    """Return whether an import was made and has been undone."""
    return import_id in connection.scalars(select(imports.c.id).where(~_LISTED))


def half_undone(connection: Connection) -> list[int]:
    """List the imports whose undo has begun and is not finished."""
    return [*connection.scalars(select(imports.c.id).where(imports.c.state == "half undone"))]


def open_imports(connection: Connection, keys: Collection[ImportKey]) -> dict[ImportKey, int]:
    """Map each key to the id of its import, recording a new import where none exists."""
    query = select(*imports.c["digest", "options", "kind", "id"]).where(
        imports.c.digest.in_({key.digest for key in keys}),
        imports.c.state.in_(("unfinished", "done")),
    )
    ids = {tuple(row[:-1]): row.id for row in connection.execute(query)}
    rows, last = [], last_import(connection)
    blank = {"imported": datetime.now(UTC), "documents": 0, "added": 0, "state": "unfinished"}
    for key in keys:
        if (identity := (key.digest, key.options, key.kind)) not in ids:
            ids[identity] = last = last + 1
            rows.append({"id": last, **key._asdict(), **blank})
    if rows:
        connection.execute(imports.insert(), rows)
    return {key: ids[key.digest, key.options, key.kind] for key in keys}


def count_imported(connection: Connection, parts: Collection[tuple[int, Brought]]) -> None:
    """Add to the counts of imports. Reading a finished import again adds only new documents."""
    own = imports.c
    read, new, first, last = (
        bindparam(f"new_{name}", type_=own.id.type) for name in Brought._fields
    )
    update = imports.update().values(
        documents=own.documents + case((own.state == "done", 0), else_=read),
        added=own.added + new,
        first_day=case((own.first_day < first, own.first_day), else_=first),
        last_day=case((own.last_day > last, own.last_day), else_=last),
    )
    rows = [
        {"number": id_, **{f"new_{name}": value for name, value in part._asdict().items()}}
        for id_, part in parts
    ]
    if rows:
        connection.execute(update.where(own.id == bindparam("number")), rows)


def finish_imports(connection: Connection, keys: Collection[ImportKey]) -> None:
    """Record that these imports have read their files to the end."""
    own = imports.c.digest == bindparam("content"), imports.c.options == bindparam("read_with")
    update = imports.update().where(*own, imports.c.state == "unfinished").values(state="done")
    if keys:
        connection.execute(update, [{"content": k.digest, "read_with": k.options} for k in keys])


def mark_undo(connection: Connection, import_id: int, state: State) -> None:
    """Record the state of an undo, and delete the import's checkpoints so it can be repeated."""
    connection.execute(imports.update().where(imports.c.id == import_id).values(state=state))
    connection.execute(import_marks.delete().where(import_marks.c.import_id == import_id))
