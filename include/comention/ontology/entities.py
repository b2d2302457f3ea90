"""Entities, as the entries of all files make them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from comention.ontology.schema import FACTS, RELATIONS, EntityEntry


@dataclass(slots=True)
class Entity:
    """``category`` is its own class, and ``kind`` the class above it just below the top."""

    id: str
    kind: str
    category: str
    name: str
    parent: str | None = None
    names: tuple[str, ...] = ()
    relations: dict[str, tuple[str, ...]] = field(default_factory=dict)
    facts: dict[str, str] = field(default_factory=dict)


def lineage(category: str, classes: Mapping[str, str | None]) -> Iterator[str]:
    """A class, then the classes above it."""
    current: str | None = category
    # Bounded, so that a circle can be reported.
    for _ in range(len(classes) + 1):
        if current is None:
            return
        yield current
        current = classes.get(current)


def apply_entry(entity: Entity, entry: EntityEntry) -> None:
    """Names add up; anything else that a later file gives replaces what was there."""
    given = entry.model_fields_set
    entity.name = entry.name or entity.name
    entity.parent = entry.parent or entity.parent
    names = [*entity.names, *filter(None, [entry.name]), *entry.names, *entry.demonyms]
    entity.names = tuple(name for name in dict.fromkeys(names) if name not in entry.without_names)
    for key in given.intersection(RELATIONS):
        entity.relations[key] = getattr(entry, key)
    for key in given.intersection(FACTS):
        entity.facts[key] = getattr(entry, key)
