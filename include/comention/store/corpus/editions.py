"""Which documents are still to be annotated.

An edition is one pass over the documents with one version of the ontology. Each document records
the edition that annotated it, and is outdated unless that is the active one.
"""

from typing import NamedTuple

from sqlalchemy import Connection, func, select

from comention.store.corpus.fulltext import read_texts
from comention.store.corpus.totals import totals_by
from comention.store.db.days import within
from comention.store.tables.annotations import editions
from comention.store.tables.documents import daily_totals, documents
from comention.windows import Window

# The edition of a document that was never annotated.
WAITING = 0


class Edition(NamedTuple):
    """One pass over the documents with one version of the ontology."""

    id: int
    ontology_version: str


def active_edition(connection: Connection) -> Edition | None:
    """Give the edition that annotations are now stored under, if there is one."""
    query = select(editions.c.id, editions.c.ontology_version).where(editions.c.active)
    row = connection.execute(query).first()
    return Edition(*row) if row else None


def _latest(connection: Connection, version: str) -> int | None:
    query = select(func.max(editions.c.id)).where(editions.c.ontology_version == version)
    return connection.execute(query).scalar()


def activate_edition(connection: Connection, version: str, *, anew: bool = False) -> None:
    """Make a version's edition the active one: its earlier one, if any, unless ``anew``."""
    id_ = None if anew else _latest(connection, version)
    if id_ is None:
        id_ = (connection.scalar(select(func.max(editions.c.id))) or WAITING) + 1
        connection.execute(editions.insert().values(id=id_, ontology_version=version, active=True))
    connection.execute(editions.update().values(active=editions.c.id == id_))


def outdated_counts(
    connection: Connection, version: str, window: Window | None = None
) -> dict[int, int]:
    """Count, by edition, the documents that this version has yet to annotate."""
    edition = daily_totals.c.edition
    counts = totals_by(connection, edition, edition >= WAITING, within(daily_totals.c.day, window))
    current = _latest(connection, version)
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
