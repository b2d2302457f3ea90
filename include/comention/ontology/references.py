"""Finding references to entities, classes and lists that no file defines."""

from collections.abc import Iterable, Iterator
from itertools import chain

from comention.ontology.content import Definitions
from comention.ontology.entities import lineage
from comention.ontology.schema import RELATIONS, Constraints, EntityEntry, Part, Rule
from comention.ontology.shapes import SHAPES
from comention.text.tokens import folded

_CONTEXTS = ("followed_by", "preceded_by", "in_document", "in_sentence")
_PLACEHOLDERS = (*SHAPES, "<start>", "<end>", "<self>", "<parent>")


def dangling(content: Definitions, part: Part) -> Iterator[str]:
    """Yield a message for each thing that a file refers to and no file declares."""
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
    for table in ("weights", "extra_in_short_texts"):
        for name in getattr(part.filter, table).keys() - content.classes.keys():
            if name not in content.entities and name not in content.lists:
                yield f"filter.{table}.{name}: there is no such class, entity or list"
    for name, items in part.lists.items():
        yield from _dangling_items(content, f"lists.{name}", items)
    for name, rule in part.rules.items():
        yield from _dangling_in_rule(content, f"rules.{name}", rule)
    for phrase in chain(part.ignore, *part.sentiment.values(), *part.further_sentiment.values()):
        if not phrase.isalpha() and not folded(phrase):
            yield f"{phrase!r} has no word in it"


def _dangling_in_entry(content: Definitions, identifier: str, entry: EntityEntry) -> Iterator[str]:
    if entry.parent == identifier:
        yield f"{identifier}.parent: it is its own parent"
    elif entry.parent and entry.parent not in content.entities:
        yield f"{identifier}.parent: {_no_entity(content, entry.parent)}"
    for key in entry.model_fields_set.intersection(RELATIONS):
        for target in getattr(entry, key):
            if target not in content.entities:
                yield f"{identifier}.{key}: {_no_entity(content, target)}"


def _no_entity(content: Definitions, wanted: str) -> str:
    """Say that an id is unknown, with the right one where a country's name was written."""
    for entity in content.entities.values():
        if entity.kind == "country" and (wanted.upper() == entity.id or wanted in entity.names):
            return f"there is no entity {wanted!r}; the id of {entity.name} is {entity.id}"
    return f"there is no entity {wanted!r}"


def _dangling_in_rule(content: Definitions, place: str, rule: Rule) -> Iterator[str]:
    if rule.model_fields_set and not (rule.of or rule.names):
        yield f"{place}: it needs `of` or `names` to say what it applies to"
    for target in rule.of + rule.not_of:
        if target not in content.classes and target not in content.entities:
            yield f"{place}.of: there is no class or entity {target!r}"
    yield from _dangling_items(content, f"{place}.names", rule.names + rule.not_names)
    yield from _dangling_items(content, f"{place}.skipping", rule.skipping)
    for name in rule.names:
        if not name.startswith("@") and name not in content.names:
            yield f"{place}.names: no entity has the name {name!r}"
    alternatives: tuple[Constraints, ...] = (rule, *rule.either)
    for constraints in alternatives:
        for key in _CONTEXTS:
            items = getattr(constraints, key) + getattr(constraints, f"not_{key}")
            yield from _dangling_items(content, f"{place}.{key}", items)


def _dangling_items(content: Definitions, place: str, items: Iterable[str]) -> Iterator[str]:
    known = (content.lists, content.classes, content.entities)
    for item in items:
        if item.startswith("@") and len(item) > 1:
            if not any(item[1:] in names for names in known):
                yield f"{place}: there is no list, class or entity {item[1:]!r}"
        elif item.startswith("<") and item.endswith(">") and item not in _PLACEHOLDERS:
            yield f"{place}: {item} is none of {', '.join(_PLACEHOLDERS)}"
