"""Laying the files over one another, and finding the mistakes that only the whole shows."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from comention.errors import InputError
from comention.ontology.entities import Entity, apply_entry, lineage
from comention.ontology.files import read_part
from comention.ontology.schema import RELATIONS, Constraints, Entry, Part, Role, Rule
from comention.text.tokens import folded

SHAPES = ("<name>", "<number>", "<start>", "<self>", "<parent>")
_CONTEXTS = ("followed_by", "preceded_by", "in_document", "in_sentence")
_MISTAKES_SHOWN = 50


@dataclass
class Content:
    classes: dict[str, str | None] = field(default_factory=dict)
    entities: dict[str, Entity] = field(default_factory=dict)
    removed: set[str] = field(default_factory=set)
    users_own: set[str] = field(default_factory=set)
    # Those taken back too, so that a user may drop a name that a shipped rule selects.
    names: set[str] = field(default_factory=set)
    sovereigns: tuple[str, ...] = ()
    lists: dict[str, tuple[str, ...]] = field(default_factory=dict)
    rules: dict[str, Rule] = field(default_factory=dict)
    ignore: list[str] = field(default_factory=list)
    sentiment: dict[str, Role] = field(default_factory=dict)
    filter_weights: dict[str, float] = field(default_factory=dict)
    filter_limits: dict[str, float] = field(default_factory=dict)

    def by_precedence(self) -> list[Entity]:
        """The order in which entities that share a name are tried."""
        rank = {name: place for place, name in enumerate(self.classes)}
        return sorted(
            self.entities.values(), key=lambda one: (one.id not in self.users_own, rank[one.kind])
        )


def merge(files: Iterable[tuple[str, bytes]], shipped: int) -> Content:
    """The content of all files, of which the first ``shipped`` are not the user's."""
    parts, mistakes = {}, []
    for name, data in files:
        try:
            parts[name] = read_part(name, data)
        except InputError as error:
            mistakes += str(error).splitlines()
    _refuse(mistakes)

    content = Content()
    for part in parts.values():
        content.classes |= {name: parent or None for name, parent in part.classes.items()}
    for place, (name, part) in enumerate(parts.items()):
        _add_vocabulary(content, part)
        mistakes += (f"{name}: {fault}" for fault in _add_entities(content, part, place >= shipped))
    for name, part in parts.items():
        mistakes += (f"{name}: {fault}" for fault in _dangling(content, part))
    _refuse(mistakes)
    _drop_removed(content)
    return content


def _refuse(mistakes: list[str]) -> None:
    if len(mistakes) > _MISTAKES_SHOWN:
        mistakes[_MISTAKES_SHOWN:] = [f"and {len(mistakes) - _MISTAKES_SHOWN:,} more"]
    if mistakes:
        raise InputError("\n  ".join(["The ontology has mistakes:", *mistakes]))


def _add_vocabulary(content: Content, part: Part) -> None:
    content.sovereigns = part.sovereigns or content.sovereigns
    for name, words in part.lists.items():
        content.lists[name] = content.lists.get(name, ()) + words
    content.rules |= part.rules
    content.ignore += part.ignore
    for role, words in part.sentiment.items():
        content.sentiment |= dict.fromkeys(map(str.lower, words), role)
    content.filter_weights |= part.filter.weights
    content.filter_limits |= part.filter.model_dump(exclude={"weights"}, exclude_none=True)


def _add_entities(content: Content, part: Part, users: bool) -> Iterator[str]:
    for category, entries in part.entities.items():
        if category and category not in content.classes:
            yield f"entities.{category}: there is no class {category!r}"
            continue
        ancestry = list(lineage(category, content.classes))
        kind = ancestry[-2:][0]
        for identifier, entry in entries.items():
            entity = content.entities.get(identifier)
            if entity is None and not (category and entry.name):
                yield f"{identifier}: no entity has this id, and a new one needs a class and a name"
                continue
            if entity is None:
                entity = content.entities[identifier] = Entity(identifier, kind, category, "")
            elif category and kind != entity.kind:
                yield f"{identifier}: this id belongs to the {entity.kind} {entity.name}"
                continue
            elif category and category not in lineage(entity.category, content.classes):
                entity.category = category
            for name in set(entry.without_names) - {entry.name, *entity.names}:
                yield f"{identifier}.without_names: it has no name {name!r}"
            apply_entry(entity, entry)
            content.names.update(entity.names)
            if users:
                content.users_own.add(identifier)
            if entry.remove:
                content.removed.add(identifier)


def _dangling(content: Content, part: Part) -> Iterator[str]:
    for name, parent in part.classes.items():
        if parent and parent not in content.classes:
            yield f"classes.{name}: there is no class {parent!r}"
        elif name in list(lineage(name, content.classes))[1:]:
            yield f"classes.{name}: it is its own ancestor"
    for entries in part.entities.values():
        for identifier, entry in entries.items():
            yield from _dangling_in_entry(content, identifier, entry)
    for code in part.sovereigns:
        if code not in content.entities or content.entities[code].kind != "country":
            yield f"sovereigns: {code!r} is not a country's id"
    for name in part.filter.weights.keys() - content.classes.keys() - content.lists.keys():
        if name not in content.entities:
            yield f"filter.weights.{name}: there is no such class, entity or list"
    for name, items in part.lists.items():
        yield from _dangling_items(content, f"lists.{name}", items)
    for name, rule in part.rules.items():
        yield from _dangling_in_rule(content, f"rules.{name}", rule)
    for phrase in [*part.ignore, *(word for words in part.sentiment.values() for word in words)]:
        if not phrase.isalpha() and not folded(phrase):
            yield f"{phrase!r} has no word in it"


def _dangling_in_entry(content: Content, identifier: str, entry: Entry) -> Iterator[str]:
    if entry.parent and (entry.parent == identifier or entry.parent not in content.entities):
        yield f"{identifier}.parent: there is no other entity {entry.parent!r}"
    for key in entry.model_fields_set.intersection(RELATIONS):
        for target in getattr(entry, key):
            if target not in content.entities:
                yield f"{identifier}.{key}: there is no entity {target!r}"


def _dangling_in_rule(content: Content, place: str, rule: Rule) -> Iterator[str]:
    if rule.model_fields_set and not (rule.of or rule.names):
        yield f"{place}: it needs `of` or `names` to say what it applies to"
    for target in rule.of + rule.not_of:
        if target not in content.classes and target not in content.entities:
            yield f"{place}.of: there is no class or entity {target!r}"
    yield from _dangling_items(content, f"{place}.names", rule.names + rule.not_names)
    for name in rule.names:
        if not name.startswith("@") and name not in content.names:
            yield f"{place}.names: no entity has the name {name!r}"
    alternatives: tuple[Constraints, ...] = (rule, *rule.either)
    for constraints in alternatives:
        for key in _CONTEXTS:
            items = getattr(constraints, key) + getattr(constraints, f"not_{key}")
            yield from _dangling_items(content, f"{place}.{key}", items)


def _dangling_items(content: Content, place: str, items: Iterable[str]) -> Iterator[str]:
    for item in items:
        if item.startswith("@") and len(item) > 1:
            if not any(
                item[1:] in known for known in (content.lists, content.classes, content.entities)
            ):
                yield f"{place}: there is no list, class or entity {item[1:]!r}"
        elif item.startswith("<") and item.endswith(">") and item not in SHAPES:
            yield f"{place}: {item} is none of {', '.join(SHAPES)}"


def _drop_removed(content: Content) -> None:
    if not content.removed:
        return
    for identifier in content.removed:
        del content.entities[identifier]
    content.sovereigns = tuple(set(content.sovereigns) - content.removed)
    for entity in content.entities.values():
        if entity.parent in content.removed:
            entity.parent = None
        for key, targets in entity.relations.items():
            entity.relations[key] = tuple(one for one in targets if one not in content.removed)
