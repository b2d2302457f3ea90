"""Which documents are still to be annotated.

An edition is one pass over the documents with one version of the ontology. Each document records
the edition that annotated it, and is outdated unless that is the active one.
"""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from comention.store.corpus.fulltext import read_texts
from comention.store.corpus.totals import totals_by
from comention.store.db.bulk import among
from comention.store.db.days import within
from comention.store.tables.annotations import editions
from comention.store.tables.documents import daily_totals, documents
from comention.windows import Window

# The edition of a document that was never annotated.
WAITING = 0
_SUPERSEDED = "superseded"


class Edition(NamedTuple):
    """One pass over the documents with one version of the ontology."""

    id: int
    ontology_version: str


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
    id_ = None if anew else current_edition(connection, version)
    if id_ is None:
        id_ = _new_edition(connection, version)
    connection.execute(editions.update().values(active=editions.c.id == id_))


def superseded_edition(connection: Connection) -> int:
    """Give the edition that is never active, for annotations that no version would now make."""
    return current_edition(connection, _SUPERSEDED) or _new_edition(connection, _SUPERSEDED)


def _new_edition(connection: Connection, version: str) -> int:
    id_: int = (connection.scalar(select(func.max(editions.c.id))) or WAITING) + 1
    connection.execute(editions.insert().values(id=id_, ontology_version=version, active=False))
    return id_


def outdated_counts(
    connection: Connection, version: str, window: Window | None = None
) -> dict[int, int]:
    """Count, by edition, the documents that this version has yet to annotate."""
    edition = daily_totals.c.edition
    counts = totals_by(connection, edition, edition >= WAITING, within(daily_totals.c.day, window))
    current = current_edition(connection, version)
    return {id_: count for id_, count in counts.items() if id_ != current}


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


def languages_of(connection: Connection, ids: Collection[int]) -> dict[int, str]:
    """Give the language of each of these documents."""
    query = select(documents.c.id, func.coalesce(documents.c.language, "en"))
    return dict(connection.execute(query.where(among(connection, documents.c.id, ids))).all())
