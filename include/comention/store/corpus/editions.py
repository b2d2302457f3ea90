"""Annotation versions, which track the documents that still have to be annotated.

An annotation version, called an edition in the tables and the function names, is one pass over the
documents with one version of the ontology. Each document records the annotation version that
annotated it, and is outdated unless that is the active one. If a change of the ontology affects
only some documents, those are marked outdated, and the same annotation version continues under the
new version of the ontology.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from comention.store.corpus.fulltext import read_texts
from comention.store.corpus.totals import totals_by
from comention.store.db.bulk import among
from comention.store.db.days import within
from comention.store.tables.annotations import edition_records, editions
from comention.store.tables.documents import daily_totals, documents, texts
from comention.windows import Window

# The annotation version of a document that was never annotated.
WAITING = 0
_SUPERSEDED = "superseded"


class Edition(NamedTuple):
    """An annotation version: one pass over the documents with one version of the ontology."""

    id: int
    ontology_version: str


class Recorded(NamedTuple):
    """An annotation version for which the ontology's files are recorded.

    Attributes:
        languages: The version of each language's files that it used.
        saves: A counter that increases whenever annotations are saved under it.
    """

    id: int
    ontology_version: str
    languages: dict[str, str]
    saves: int | None


def active_edition(connection: Connection) -> Edition | None:
    """Return the annotation version under which annotations are stored, or None."""
    query = select(editions.c.id, editions.c.ontology_version).where(editions.c.active)
    row = connection.execute(query).first()
    return Edition(*row) if row else None


def current_edition(connection: Connection, version: str) -> int | None:
    """Return the id of the latest annotation version for an ontology version, or None."""
    query = select(func.max(editions.c.id)).where(editions.c.ontology_version == version)
    return connection.execute(query).scalar()


def activate_edition(connection: Connection, version: str, *, anew: bool = False) -> None:
    """Activate the annotation version for an ontology version, creating it if necessary.

    With ``anew``, all existing annotation versions are retired first, so every document is
    outdated.
    """
    if anew:
        _retire(connection, connection.scalars(select(editions.c.id)).all())
    id_ = current_edition(connection, version)
    if id_ is None:
        id_ = _new_edition(connection, version)
    connection.execute(editions.update().values(active=editions.c.id == id_))


def superseded_edition(connection: Connection) -> int:
    """Return the id of a never-active annotation version, which marks documents as outdated."""
    first = select(func.min(editions.c.id)).where(editions.c.ontology_version == _SUPERSEDED)
    return connection.scalar(first) or _new_edition(connection, _SUPERSEDED)


def _retire(connection: Connection, ids: Collection[int]) -> None:
    """Deactivate these annotation versions for good, so that their documents stay outdated."""
    retired = editions.update().values(ontology_version=_SUPERSEDED, active=False)
    connection.execute(retired.where(among(connection, editions.c.id, ids)))
    records = among(connection, edition_records.c.edition, ids)
    connection.execute(edition_records.delete().where(records))


def recorded_editions(connection: Connection) -> dict[int, Recorded]:
    """Return the annotation versions whose ontology files are recorded, by id."""
    own = editions.c
    query = select(own.id, own.ontology_version, edition_records.c.languages, own.saves)
    rows = connection.execute(query.where(own.id == edition_records.c.edition))
    return {row.id: Recorded(*row) for row in rows}


def recorded_files(connection: Connection, edition: int) -> bytes:
    """Read the packed ``ontology.record.Record`` of a recorded annotation version."""
    query = select(edition_records.c.files).where(edition_records.c.edition == edition)
    return bytes(connection.execute(query).scalar_one())


def any_without_record(connection: Connection, ids: Collection[int]) -> bool:
    """Return whether any of these annotation versions, unless retired, has no recorded files."""
    query = select(editions.c.id).where(
        among(connection, editions.c.id, ids),
        editions.c.ontology_version != _SUPERSEDED,
        editions.c.id.not_in(select(edition_records.c.edition)),
    )
    return connection.execute(query).first() is not None


def record_edition(
    connection: Connection, edition: int, version: str, languages: Mapping[str, str], files: bytes
) -> None:
    """Record that an annotation version is up to date with these files, and activate it.

    Other annotation versions are kept only while they have documents, in case the change of the
    ontology is reverted.
    """
    sizes = edition_sizes(connection)
    others = connection.execute(
        select(editions.c.id, editions.c.ontology_version).where(editions.c.id != edition)
    )
    _retire(connection, [id_ for id_, its in others if its == version or id_ not in sizes])
    connection.execute(editions.update().values(active=editions.c.id == edition))
    renamed = editions.update().values(ontology_version=version)
    connection.execute(renamed.where(editions.c.id == edition))
    connection.execute(edition_records.delete().where(edition_records.c.edition == edition))
    record = {"edition": edition, "languages": dict(languages), "files": files}
    connection.execute(edition_records.insert(), record)


def count_save(connection: Connection, edition: int) -> None:
    """Increase an annotation version's ``saves``, so that a search notices new documents."""
    saved = editions.update().values(saves=func.coalesce(editions.c.saves, 0) + 1)
    connection.execute(saved.where(editions.c.id == edition))


def _new_edition(connection: Connection, version: str) -> int:
    id_: int = (connection.scalar(select(func.max(editions.c.id))) or WAITING) + 1
    connection.execute(editions.insert().values(id=id_, ontology_version=version, active=False))
    return id_


def outdated_counts(
    connection: Connection, version: str, window: Window | None = None
) -> dict[int, int]:
    """Count by annotation version the documents that this ontology has yet to annotate."""
    current = current_edition(connection, version)
    return {id_: size for id_, size in edition_sizes(connection, window).items() if id_ != current}


def edition_sizes(connection: Connection, window: Window | None = None) -> dict[int, int]:
    """Count the documents of each non-empty annotation version, including ``WAITING``."""
    edition = daily_totals.c.edition
    return totals_by(connection, edition, edition >= WAITING, within(daily_totals.c.day, window))


def first_of_edition(connection: Connection, edition: int, start: int) -> int | None:
    """Return the lowest document id >= ``start`` in an annotation version, or None."""
    query = select(documents.c.id).where(documents.c.edition == edition, documents.c.id >= start)
    return connection.execute(query.order_by(documents.c.edition, documents.c.id).limit(1)).scalar()


def texts_of_edition(
    connection: Connection, edition: int, ids: range
) -> dict[int, tuple[str, str]]:
    """Read the title and text of an annotation version's documents in a range of ids."""
    query = select(documents.c.id).where(
        documents.c.edition == edition, documents.c.id.between(ids.start, ids.stop - 1)
    )
    return read_texts(connection, connection.scalars(query).all())


def sample_of_texts(connection: Connection, size: int) -> dict[int, tuple[str, str]]:
    """Read up to ``size`` texts, spread evenly over the ids."""
    last = connection.scalar(select(func.max(texts.c.document))) or 0
    firsts = (
        connection.scalar(select(func.min(texts.c.document)).where(texts.c.document >= start))
        for start in range(1, last + 1, last // size + 1)
    )
    return read_texts(connection, set(filter(None, firsts)))


def languages_of(connection: Connection, ids: Collection[int]) -> dict[int, str]:
    """Return the language of each of these documents."""
    query = select(documents.c.id, func.coalesce(documents.c.language, "en"))
    return dict(connection.execute(query.where(among(connection, documents.c.id, ids))).all())
