"""Which documents are still to be annotated.

An edition is one pass over the documents with one version of the ontology. Each document records
the edition that annotated it, and is outdated unless that is the active one. After a change that
affects only some documents, those are outdated, and the edition goes on under the new version.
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

# The edition of a document that was never annotated.
WAITING = 0
_SUPERSEDED = "superseded"


class Edition(NamedTuple):
    """One pass over the documents with one version of the ontology."""

    id: int
    ontology_version: str


class Recorded(NamedTuple):
    """An edition that has a record of its files.

    Attributes:
        languages: The version of each language that it has read.
        saves: Grows whenever documents join it.
    """

    id: int
    ontology_version: str
    languages: dict[str, str]
    saves: int | None


def active_edition(connection: Connection) -> Edition | None:
    """Give the edition that annotations are now stored under, if there is one."""
    query = select(editions.c.id, editions.c.ontology_version).where(editions.c.active)
    row = connection.execute(query).first()
    return Edition(*row) if row else None


def current_edition(connection: Connection, version: str) -> int | None:
    """Give the latest edition of a version of the ontology, if it has one."""
    query = select(func.max(editions.c.id)).where(editions.c.ontology_version == version)
    return connection.execute(query).scalar()


def activate_edition(connection: Connection, version: str, *, anew: bool = False) -> None:
    """Make a version's edition the active one: its earlier one, if any, unless ``anew``."""
    if anew:
        _retire(connection, connection.scalars(select(editions.c.id)).all())
    id_ = current_edition(connection, version)
    if id_ is None:
        id_ = _new_edition(connection, version)
    connection.execute(editions.update().values(active=editions.c.id == id_))


def superseded_edition(connection: Connection) -> int:
    """Give the edition that is never active, for annotations that no version would now make."""
    first = select(func.min(editions.c.id)).where(editions.c.ontology_version == _SUPERSEDED)
    return connection.scalar(first) or _new_edition(connection, _SUPERSEDED)


def _retire(connection: Connection, ids: Collection[int]) -> None:
    """See that these editions are never active again, so that their documents stay outdated."""
    retired = editions.update().values(ontology_version=_SUPERSEDED, active=False)
    connection.execute(retired.where(among(connection, editions.c.id, ids)))
    records = among(connection, edition_records.c.edition, ids)
    connection.execute(edition_records.delete().where(records))


def recorded_editions(connection: Connection) -> dict[int, Recorded]:
    """Give the editions that have a record of their files, by id."""
    own = editions.c
    query = select(own.id, own.ontology_version, edition_records.c.languages, own.saves)
    rows = connection.execute(query.where(own.id == edition_records.c.edition))
    return {row.id: Recorded(*row) for row in rows}


def recorded_files(connection: Connection, edition: int) -> bytes:
    """Read the packed ``ontology.record.Record`` of an edition that has one."""
    query = select(edition_records.c.files).where(edition_records.c.edition == edition)
    return bytes(connection.execute(query).scalar_one())


def any_without_record(connection: Connection, ids: Collection[int]) -> bool:
    """Tell whether any of these editions dates from before there were records."""
    query = select(editions.c.id).where(
        among(connection, editions.c.id, ids),
        editions.c.ontology_version != _SUPERSEDED,
        editions.c.id.not_in(select(edition_records.c.edition)),
    )
    return connection.execute(query).first() is not None


def record_edition(
    connection: Connection, edition: int, version: str, languages: Mapping[str, str], files: bytes
) -> None:
    """Declare an edition's documents up to date with these files, and make it the active one.

    Another edition is kept only while it has documents, in case the change is taken back.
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
    """Note that documents have joined an edition, which a search of it must not overlook."""
    saved = editions.update().values(saves=func.coalesce(editions.c.saves, 0) + 1)
    connection.execute(saved.where(editions.c.id == edition))


def _new_edition(connection: Connection, version: str) -> int:
    id_: int = (connection.scalar(select(func.max(editions.c.id))) or WAITING) + 1
    connection.execute(editions.insert().values(id=id_, ontology_version=version, active=False))
    return id_


def outdated_counts(
    connection: Connection, version: str, window: Window | None = None
) -> dict[int, int]:
    """Count, by edition, the documents that this version has yet to annotate."""
    current = current_edition(connection, version)
    return {id_: size for id_, size in edition_sizes(connection, window).items() if id_ != current}


def edition_sizes(connection: Connection, window: Window | None = None) -> dict[int, int]:
    """Count the documents of each edition that has any, and those that are waiting."""
    edition = daily_totals.c.edition
    return totals_by(connection, edition, edition >= WAITING, within(daily_totals.c.day, window))


def first_of_edition(connection: Connection, edition: int, start: int) -> int | None:
    """Give the least id, from ``start`` on, of a document of that edition."""
    query = select(documents.c.id).where(documents.c.edition == edition, documents.c.id >= start)
    return connection.execute(query.order_by(documents.c.edition, documents.c.id).limit(1)).scalar()


def texts_of_edition(
    connection: Connection, edition: int, ids: range
) -> dict[int, tuple[str, str]]:
    """Read the title and the text of that edition's documents in a range of ids."""
    query = select(documents.c.id).where(
        documents.c.edition == edition, documents.c.id.between(ids.start, ids.stop - 1)
    )
    return read_texts(connection, connection.scalars(query).all())


def sample_of_texts(connection: Connection, size: int) -> dict[int, tuple[str, str]]:
    """Read up to so many texts, spread evenly over the ids."""
    last = connection.scalar(select(func.max(texts.c.document))) or 0
    firsts = (
        connection.scalar(select(func.min(texts.c.document)).where(texts.c.document >= start))
        for start in range(1, last + 1, last // size + 1)
    )
    return read_texts(connection, set(filter(None, firsts)))


def languages_of(connection: Connection, ids: Collection[int]) -> dict[int, str]:
    """Give the language of each of these documents."""
    query = select(documents.c.id, func.coalesce(documents.c.language, "en"))
    return dict(connection.execute(query.where(among(connection, documents.c.id, ids))).all())
