"""An entity of the ontology, and how a file's entry changes it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from comention.ontology.schema import FACTS, RELATIONS, EntityEntry


@dataclass(slots=True)
class Entity:
    """A country, company, term or other thing that a text can name.

    ``category`` is its own class, such as ``bond_term``. ``kind`` is the ancestor of that class
    just below the top, such as ``term``.
    """

    id: str
    kind: str
    category: str
    name: str
    parent: str | None = None
    names: tuple[str, ...] = ()
    relations: dict[str, tuple[str, ...]] = field(default_factory=dict)
    facts: dict[str, str] = field(default_factory=dict)


def lineage(category: str, classes: Mapping[str, str | None]) -> Iterator[str]:
    """Yield a class, then each class above it."""
    current: str | None = category
    # Bounded, so that a circle can be reported.
    for _ in range(len(classes) + 1):
        if current is None:
            return
        yield current
        current = classes.get(current)


def apply_entry(entity: Entity, entry: EntityEntry) -> None:
    """Lay a file's entry over an entity: names add up, and anything else replaces."""
    given = entry.model_fields_set
    entity.name = entry.name or entity.name
    entity.parent = entry.parent or entity.parent
    names = [*entity.names, *filter(None, [entry.name]), *entry.names, *entry.demonyms]
    entity.names = tuple(name for name in dict.fromkeys(names) if name not in entry.without_names)
    for key in given.intersection(RELATIONS):
        entity.relations[key] = getattr(entry, key)
    for key in given.intersection(FACTS):
        entity.facts[key] = getattr(entry, key)
