"""Imported files: each file's checkpoint, keyed by digest, and its source, keyed by name."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import Connection, exists, func, select

from comention.store.db.bulk import upsert
from comention.store.db.days import within
from comention.store.tables.annotations import entities, mentions
from comention.store.tables.counting import MENTIONS
from comention.store.tables.documents import documents
from comention.store.tables.imports import import_marks, imported_files
from comention.windows import Window

_FILE_ENDING = re.compile(r"\.(csv|tsv|txt|jsonl?|ndjson|xlsx?|docx|rtf|html?|xml|warc|parquet)$")


class Mark(NamedTuple):
    """A file's checkpoint: the last stored line, and whether the file was read to its end."""

    line: int = 0
    finished: bool = False


def load_mark(connection: Connection, file: str) -> Mark:
    """Read a file's checkpoint, which is line 0 for a new file."""
    query = select(import_marks.c.line, import_marks.c.finished).where(import_marks.c.file == file)
    return Mark(*connection.execute(query).first() or ())


def load_marks(connection: Connection) -> dict[str, Mark]:
    """Read the checkpoints of all files."""
    rows = connection.execute(select(*import_marks.c["file", "line", "finished"]))
    return {file: Mark(line, finished) for file, line, finished in rows}


def marks_without_import(connection: Connection) -> list[str]:
    """List the files that have a checkpoint but belong to no recorded import."""
    unrecorded = import_marks.c.import_id.is_(None), import_marks.c.line > 0
    return [*connection.scalars(select(import_marks.c.file).where(*unrecorded))]


def save_marks(
    connection: Connection, marks: Mapping[str, Mark], imports: Mapping[str, int] | None = None
) -> None:
    """Save files' checkpoints, in the same transaction that stores the rows up to them.

    ``imports`` gives the import id of each file that has added documents.
    """
    insert = upsert(connection, import_marks)
    newer: dict[str, Any] = {name: insert.excluded[name] for name in Mark._fields}
    newer["import_id"] = func.coalesce(insert.excluded.import_id, import_marks.c.import_id)
    rows = [
        {"file": file, **mark._asdict(), "import_id": (imports or {}).get(file)}
        for file, mark in marks.items()
    ]
    connection.execute(insert.on_conflict_do_update(index_elements=["file"], set_=newer), rows)


class ImportedFile(NamedTuple):
    """An imported file, the source that it counts as, and its documents with their span."""

    file: str
    source: str
    documents: int
    first: date
    last: date


def note_files(connection: Connection, origins: Collection[tuple[str, str]]) -> None:
    """Register the files among these ``(source, tagger)`` pairs, with their source undecided."""
    files = {
        name for name, tagger in origins if tagger == MENTIONS or _FILE_ENDING.search(name.lower())
    }
    if files:
        insert = upsert(connection, imported_files).on_conflict_do_nothing()
        connection.execute(insert, [{"file": file} for file in sorted(files)])


def decided_sources(connection: Connection) -> dict[str, str | None]:
    """Map each file to its source, or to None if that is undecided."""
    return dict(connection.execute(select(*imported_files.c["file", "source"])).all())


def save_sources(
    connection: Connection, sources: Mapping[str, str], decided_after: int | None = None
) -> None:
    """Store which source each of these files counts as, and after which import it was decided."""
    for file, source in sources.items():
        update = imported_files.update().filter_by(file=file)
        connection.execute(update.values(source=source, decided_after=decided_after))


def decided_since(connection: Connection, import_id: int) -> dict[str, int]:
    """Map each file whose source was decided after this import or a later one to that import."""
    query = select(*imported_files.c["file", "decided_after"])
    return dict(connection.execute(query.where(imported_files.c.decided_after >= import_id)).all())


def forget_empty_files(connection: Connection) -> None:
    """Forget the files under whose name no document is stored any longer."""
    has_documents = exists().where(documents.c.source == imported_files.c.file)
    connection.execute(imported_files.delete().where(~has_documents))


def files_with_mentions(connection: Connection, days: range) -> list[str]:
    """List the names under which imported mentions of any of these days are stored."""
    own = documents.c.source == imported_files.c.file, within(documents.c.day, days)
    tagger = select(documents.c.tagger).where(*own).limit(1).scalar_subquery()
    query = select(imported_files.c.file).where(tagger == MENTIONS)
    return sorted(connection.scalars(query))


def sources_of_files(connection: Connection, period: Window | None) -> dict[str, str]:
    """Map each file with documents in the period to its source, if that differs from its name."""
    own = documents.c.source == imported_files.c.file, within(documents.c.day, period)
    joined = imported_files.c.source != imported_files.c.file, exists().where(*own)
    query = select(*imported_files.c["file", "source"]).where(*joined)
    return dict(connection.execute(query).all())


def days_of_files(connection: Connection) -> dict[str, Counter[int]]:
    """Count each file's documents by day number."""
    key = documents.c.source, documents.c.day
    query = select(*key, func.count()).where(documents.c.source.in_(select(imported_files.c.file)))
    days: dict[str, Counter[int]] = defaultdict(Counter)
    for file, day, count in connection.execute(query.group_by(*key)):
        days[file][day] = count
    return dict(days)


def countries_of_file(connection: Connection, file: str) -> Counter[int]:
    """Count the documents of a file that name each country, by entity id."""
    own = select(documents.c.id).where(documents.c.source == file)
    query = select(mentions.c.entity, func.count()).where(mentions.c.document.in_(own))
    counts = dict(connection.execute(query.group_by(mentions.c.entity)).all())
    countries = connection.scalars(select(entities.c.id).where(entities.c.kind == "country"))
    return Counter({id_: counts[id_] for id_ in countries if id_ in counts})


def describe_files(connection: Connection) -> list[ImportedFile]:
    """Describe each file that has documents."""
    sources = decided_sources(connection)
    return [
        ImportedFile(
            file,
            sources[file] or file,
            days.total(),
            date.fromordinal(min(days)),
            date.fromordinal(max(days)),
        )
        for file, days in days_of_files(connection).items()
    ]
