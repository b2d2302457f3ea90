"""The entities and the other definitions of all the ontology's files, merged."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from comention.ontology.schema import FACTS, RELATIONS, EntityEntry, Role, Rule
from comention.text.tokens import ENGLISH, Spelling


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
    # For entity lists and quote files; texts are not searched for them.
    tickers: tuple[str, ...] = ()


def lineage(category: str, classes: Mapping[str, str | None]) -> Iterator[str]:
    """Yield a class, then each of its ancestors."""
    current: str | None = category
    # The loop is bounded so that a cycle can be reported.
    for _ in range(len(classes) + 1):
        if current is None:
            return
        yield current
        current = classes.get(current)


def apply_entry(entity: Entity, entry: EntityEntry) -> None:
    """Merge a file's entry into an entity. Names and tickers are added, other fields replaced."""
    given = entry.model_fields_set
    entity.name = entry.name or entity.name
    entity.parent = entry.parent or entity.parent
    names = [*entity.names, *filter(None, [entry.name]), *entry.names, *entry.demonyms]
    entity.names = tuple(name for name in dict.fromkeys(names) if name not in entry.without_names)
    entity.tickers += entry.tickers
    for key in given.intersection(RELATIONS):
        entity.relations[key] = getattr(entry, key)
    for key in given.intersection(FACTS):
        entity.facts[key] = getattr(entry, key)


@dataclass
class Definitions:
    """The entities, classes, word lists, rules and weights that result from merging all files."""

    classes: dict[str, str | None] = field(default_factory=dict)
    entities: dict[str, Entity] = field(default_factory=dict)
    removed: set[str] = field(default_factory=set)
    users_own: set[str] = field(default_factory=set)
    # Every name ever given, so that a shipped rule may select one that the user has dropped.
    names: set[str] = field(default_factory=set)
    sovereigns: tuple[str, ...] = ()
    lists: dict[str, tuple[str, ...]] = field(default_factory=dict)
    rules: dict[str, Rule] = field(default_factory=dict)
    ignore: list[str] = field(default_factory=list)
    sentiment: dict[str, Role] = field(default_factory=dict)
    further_sentiment: dict[str, Role] = field(default_factory=dict)
    filter_weights: dict[str, float] = field(default_factory=dict)
    filter_limits: dict[str, float] = field(default_factory=dict)
    spelling: Spelling = ENGLISH
    filter_extras: dict[str, float] = field(default_factory=dict)
    # Class names that rules and weights do not resolve to the class. There, "bank" means the term
    # "bank", unless a user's file declares a class of that name.
    shadowed: frozenset[str] = frozenset()

    def classes_in_rules(self, category: str) -> list[str]:
        """List the names by which a rule or a weight selects this class, the nearest first."""
        return [name for name in lineage(category, self.classes) if name not in self.shadowed]

    def main(self, identifier: str) -> str:
        """Return the id under which an entity is counted, following its ``same_as`` links."""
        seen = [identifier]
        while (same := self.entities[seen[-1]].relations.get("same_as")) and same[0] not in seen:
            seen.append(same[0])
        return identifier if same else seen[-1]  # in a cycle, each entity keeps its own id

    def by_precedence(self) -> list[Entity]:
        """List the entities in the order in which those that share a name are tried.

        Countries come first, so that a company in a user's long list cannot take a country's name.
        """
        rank = {name: place for place, name in enumerate(self.classes)}
        return sorted(
            self.entities.values(),
            key=lambda one: (one.kind != "country", one.id not in self.users_own, rank[one.kind]),
        )
