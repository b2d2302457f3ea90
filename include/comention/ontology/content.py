"""The definitions of all the ontology's files, merged."""

from dataclasses import dataclass, field

from comention.ontology.entities import Entity
from comention.ontology.schema import Role, Rule
from comention.text.tokens import ENGLISH, Spelling


@dataclass
class Definitions:
    """Entities, classes, word lists, rules and weights, as later files have left them."""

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
    filter_extras: dict[str, float] = field(default_factory=dict)
    filter_limits: dict[str, float] = field(default_factory=dict)
    spelling: Spelling = ENGLISH

    def by_precedence(self) -> list[Entity]:
        """List the entities in the order in which those that share a name are tried.

        Countries come first, lest a company in a user's long list take the name of one.
        """
        rank = {name: place for place, name in enumerate(self.classes)}
        return sorted(
            self.entities.values(),
            key=lambda one: (one.kind != "country", one.id not in self.users_own, rank[one.kind]),
        )
