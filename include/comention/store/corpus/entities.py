"""The ontology as the database holds it: entities, their classes and their relations."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from sqlalchemy import Connection, func, select

from comention.store.corpus.editions import activate_edition, active_edition
from comention.store.corpus.entity_totals import recount_countries
from comention.store.db.bulk import insert_rows, update_rows
from comention.store.tables.annotations import classes, entities, relations

if TYPE_CHECKING:
    from comention.ontology import Ontology

_COLUMNS = ("id", "code", "kind", "category", "name", "parent")


def save_ontology(connection: Connection, ontology: "Ontology") -> None:
    """Store and activate an ontology. Entities that it lacks stay, as mentions may use them."""
    active = active_edition(connection)
    if active and active.ontology_version == ontology.version:
        return
    activate_edition(connection, ontology.version)
    connection.execute(classes.delete())
    insert_rows(connection, classes, ("name", "parent"), ontology.classes.items())
    wanted = {
        code: (each.kind, each.category, each.name, each.parent)
        for code, each in ontology.entities.items()
    }
    stored = connection.execute(select(*entities.c[_COLUMNS])).all()
    changed = {
        id_: dict(zip(_COLUMNS[2:], wanted[code], strict=True))
        for id_, code, *facts in stored
        if code in wanted and wanted[code] != tuple(facts)
    }
    update_rows(connection, entities, changed)
    kinds = {row.id: row.kind for row in stored}
    if any((kinds[id_] == "country") != (now["kind"] == "country") for id_, now in changed.items()):
        recount_countries(connection)
    new = sorted(wanted.keys() - {row.code for row in stored})
    _insert(connection, [(code, *wanted[code]) for code in new])
    connection.execute(relations.delete())
    links = {
        (code, relation, other)
        for code, entity in ontology.entities.items()
        for relation, others in entity.relations.items()
        for other in others
    }
    insert_rows(connection, relations, relations.c.keys(), sorted(links))


def _insert(connection: Connection, rows: list[tuple[str, str, str, str, str | None]]) -> None:
    last = connection.scalar(select(func.max(entities.c.id))) or 0
    numbered = ((id_, *row) for id_, row in enumerate(rows, last + 1))
    insert_rows(connection, entities, _COLUMNS, numbered)


def stored_ids(connection: Connection, codes: Collection[str]) -> dict[str, int]:
    """Map each of these codes that is stored to its entity id."""
    ids: dict[str, int] = {}
    ordered = sorted(codes)
    for start in range(0, len(ordered), 10_000):  # both databases limit a query's parameters
        some = entities.c.code.in_(ordered[start : start + 10_000])
        ids.update(connection.execute(select(entities.c.code, entities.c.id).where(some)).all())
    return ids


def entity_ids(connection: Connection, codes: Collection[str]) -> dict[str, int]:
    """Map codes to entity ids, adding unknown entities with the kind ``other``."""
    ids = stored_ids(connection, codes)
    if unknown := sorted(set(codes) - ids.keys()):
        _insert(connection, [(code, "other", "other", code, None) for code in unknown])
        ids |= stored_ids(connection, unknown)
    return ids


def entity_names(connection: Connection, codes: Collection[str]) -> dict[str, str]:
    """Map each of these codes that is stored to its entity's name."""
    query = select(entities.c.code, entities.c.name).where(entities.c.code.in_(set(codes)))
    return dict(connection.execute(query).all())


def entities_of_class(connection: Connection, kind: str) -> dict[int, str]:
    """Map entity ids to codes, for the entities of a class and of all its subclasses."""
    hierarchy = connection.execute(select(classes.c.name, classes.c.parent)).all()
    family = {kind}
    while below := {name for name, parent in hierarchy if parent in family} - family:
        family |= below
    query = select(entities.c.id, entities.c.code).where(entities.c.category.in_(family))
    return dict(connection.execute(query).all())
