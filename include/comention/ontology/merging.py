"""Merging the ontology's files, where later ones override earlier ones, and validating them."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain

from comention.errors import InputError, SettingsError
from comention.ontology.content import Definitions, Entity, apply_entry, lineage
from comention.ontology.contexts import SHAPES
from comention.ontology.files import read_part, slug
from comention.ontology.schema import RELATIONS, Constraints, EntityEntry, Part, Rule
from comention.text.tokens import folded

_MISTAKES_SHOWN = 50
_BANK = "bank"
_FIRM = "company"
_read_part = lru_cache(maxsize=128)(read_part)  # a change to one file does not reparse the others


def merge(files: Iterable[tuple[str, bytes]], shipped: int) -> Definitions:
    """Merge files given as (name, bytes). The first ``shipped`` files come with comention."""
    parts = read_parts(files)
    misplaced = (name for name, part in parts.items() if part.language)
    refuse([f"{name}: [language] belongs in a folder such as languages/nl/" for name in misplaced])
    declared = {
        name: parent
        for part in [*parts.values()][shipped:]
        for name, parent in part.classes.items()
    }
    if declared.get(_BANK, _FIRM) != _FIRM:
        parts |= {name: _without_bank(parts[name]) for name in [*parts][:shipped]}
    content = merge_parts(parts, shipped, Definitions())
    content.shadowed = frozenset({_BANK} - {*declared})
    return content


def _without_bank(part: Part) -> Part:
    """Turn the shipped banks into plain companies, for a user with another class ``bank``."""
    classes = {name: parent for name, parent in part.classes.items() if name != _BANK}
    entities = {_FIRM if name == _BANK else name: own for name, own in part.entities.items()}
    return part.model_copy(update={"classes": classes, "entities": entities})


def read_parts(files: Iterable[tuple[str, bytes]]) -> dict[str, Part]:
    """Parse files, or raise a SettingsError that lists the mistakes of them all."""
    parts, mistakes = {}, []
    for name, data in files:
        try:
            parts[name] = _read_part(name, data)
        except InputError as error:
            mistakes += str(error).splitlines()
    refuse(mistakes)
    return parts


def merge_parts(parts: dict[str, Part], shipped: int, content: Definitions) -> Definitions:
    """Merge parsed files into ``content``, which is changed in place and returned."""
    mistakes: list[str] = []
    for name, part in parts.items():
        mistakes += (f"{name}: {fault}" for fault in _add_classes(content, part))
        mistakes += (
            f"{name}: put [{table}] in a separate file outside languages/,"
            " so that changing it does not re-annotate the documents"
            for table in ("topics", "events")
            if getattr(part, table)
        )
    for place, (name, part) in enumerate(parts.items()):
        _add_vocabulary(content, part)
        mistakes += (f"{name}: {fault}" for fault in _add_entities(content, part, place >= shipped))
    for name, part in parts.items():
        mistakes += (f"{name}: {fault}" for fault in dangling(content, part))
    refuse(mistakes)
    _drop_removed(content)
    _join_duplicates(content)
    return content


def refuse(mistakes: list[str]) -> None:
    """Raise a SettingsError that lists the mistakes, if there are any."""
    if len(mistakes) > _MISTAKES_SHOWN:
        mistakes[_MISTAKES_SHOWN:] = [f"and {len(mistakes) - _MISTAKES_SHOWN:,} more"]
    if mistakes:
        lines = (line if line.isprintable() else ascii(line) for line in mistakes)
        # Not an InputError, which an import would attribute to the row or file that it is reading.
        raise SettingsError("\n  ".join(["The ontology has mistakes:", *lines]))


def _add_classes(content: Definitions, part: Part) -> Iterator[str]:
    for name, parent in part.classes.items():
        if (earlier := content.classes.setdefault(name, parent or None)) != (parent or None):
            yield f"classes.{name}: it is declared already, with the parent {earlier or ''!r}"


def _add_vocabulary(content: Definitions, part: Part) -> None:
    content.sovereigns = part.sovereigns or content.sovereigns
    for name, words in part.lists.items():
        content.lists[name] = content.lists.get(name, ()) + words
    content.rules |= part.rules
    content.ignore += part.ignore
    for role, words in part.sentiment.items():
        content.sentiment |= dict.fromkeys(map(str.lower, words), role)
    for polarity, words in part.further_sentiment.items():
        content.further_sentiment |= dict.fromkeys(words, polarity)
    content.filter_weights |= part.filter.weights
    content.filter_extras |= part.filter.extra_in_short_texts
    limits = {"least", "per_100_tokens"}
    content.filter_limits |= part.filter.model_dump(include=limits, exclude_none=True)


def _add_entities(content: Definitions, part: Part, users: bool) -> Iterator[str]:
    for written, entries in part.entities.items():
        category = written if written in content.classes else slug(written)
        if category and category not in content.classes:
            yield f"entities.{written}: there is no class {written!r}"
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


def _drop_removed(content: Definitions) -> None:
    for identifier in content.removed:
        del content.entities[identifier]
    content.sovereigns = tuple(one for one in content.sovereigns if one not in content.removed)
    for entity in content.entities.values():
        if entity.parent in content.removed:
            entity.parent = None
        for key, targets in entity.relations.items():
            entity.relations[key] = tuple(one for one in targets if one not in content.removed)


def _join_duplicates(content: Definitions) -> None:
    """Move the names, tickers and stocks of each ``same_as`` entity to its main entity."""
    entities = content.entities
    moved = {}
    for one in entities.values():
        if one.relations.get("same_as") and (main := entities[content.main(one.id)]) is not one:
            main.names = tuple(dict.fromkeys(main.names + one.names))
            main.tickers += one.tickers
            one.names, one.tickers, moved[one.id] = (), (), main.id
    for one in entities.values() if moved else ():
        if issuers := one.relations.get("issuer"):
            one.relations["issuer"] = tuple(moved.get(code, code) for code in issuers)


_CONTEXTS = ("followed_by", "preceded_by", "in_document", "in_sentence")
PLACEHOLDERS = (*SHAPES, "<start>", "<end>", "<self>", "<parent>")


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
    """Describe an unknown id, and suggest the right id if a country's name was written."""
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
        elif item.startswith("<") and item.endswith(">") and item not in PLACEHOLDERS:
            yield f"{place}: {item} is none of {', '.join(PLACEHOLDERS)}"
