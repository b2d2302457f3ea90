"""One language of the ontology: its names, rules and word lists for the shared entities."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any

from comention.ontology.content import Definitions, Entity, lineage
from comention.ontology.contexts import expand
from comention.ontology.merging import merge_parts, read_parts, refuse
from comention.ontology.schema import Constraints, Part
from comention.text.english import ABBREVIATIONS
from comention.text.morphology import Grammar, Morphology, Vocabulary, stemmers

Files = tuple[tuple[str, bytes], ...]

# News in any language writes the names of these kinds as English does.
_BORROWED_KINDS = frozenset({"central_bank", "company", "index", "leader", "rating_agency"})
# A shorter company name, such as "Vale" or "Terna", is too often a word of the language.
_SHORTEST_BORROWED_COMPANY = 6
_STEMMED_ROLES = frozenset({"positive", "negative", "rising", "falling"})


class Language:
    """A language's files, parsed on first use. English has none: it is the ontology itself.

    ``version`` changes whenever the files do. The first ``shipped`` files come with comention, and
    the rest are the user's.
    """

    def __init__(
        self, english: Callable[[], Definitions], files: Files, shipped: int, version: str
    ) -> None:
        self._english, self.files, self.shipped = english, files, shipped
        self.version = version

    @cached_property
    def _parts(self) -> dict[str, Part]:
        return read_parts(self.files)

    @cached_property
    def grammar(self) -> Grammar:
        """The files' ``[language]`` tables, merged in order. Lists and endings accumulate."""
        if not self.files:
            return Grammar(abbreviations=tuple(ABBREVIATIONS))
        merged: dict[str, Any] = {}
        for entry in filter(None, (part.language for part in self._parts.values())):
            for key, value in entry.model_dump(exclude_unset=True).items():
                if isinstance(value, tuple):
                    merged[key] = merged.get(key, ()) + value
                else:
                    merged[key] = merged.get(key, {}) | value if isinstance(value, dict) else value
        return Grammar(**merged)

    @cached_property
    def content(self) -> Definitions:
        """The definitions for this language's annotator. Mistakes raise a SettingsError."""
        english = self._english()
        if not self.files:
            return english
        refuse([*self._mistakes(english)])
        content = _without_words(english)
        merge_parts(self._parts, self.shipped, content)
        content.spelling = Morphology(self.grammar, _vocabulary(content, self.grammar))
        _borrow_names(content, english)
        return content

    def _mistakes(self, english: Definitions) -> Iterator[str]:
        for name, part in self._parts.items():
            for identifier in chain(*part.entities.values()):
                if identifier not in english.entities and identifier not in english.removed:
                    yield (
                        f"{name}: {identifier}: no entity has this id. A language gives names to"
                        " the entities that are defined outside languages/"
                    )
            if part.classes or part.sovereigns:
                yield f"{name}: classes and sovereigns are defined outside languages/"
            if part.language and part.language.stemmer and part.language.stemmer not in stemmers():
                yield f"{name}: language.stemmer: it is none of {', '.join(stemmers())}"


def _without_words(english: Definitions) -> Definitions:
    """Copy the classes, the entities and the filter's weights, which all languages share."""
    entities = {id_: replace(one, names=(), relations={}) for id_, one in english.entities.items()}
    # The files may refer to entities that the user has removed. Merging removes them again.
    entities |= {id_: Entity(id_, "term", "term", id_) for id_ in english.removed}
    weighed = english.filter_weights | english.filter_extras
    return Definitions(
        classes=english.classes,
        shadowed=english.shadowed,
        entities=entities,
        removed=set(english.removed),
        lists={name: () for name in weighed if name in english.lists},
        filter_weights=dict(english.filter_weights),
        filter_extras=dict(english.filter_extras),
        filter_limits=dict(english.filter_limits),
    )


def _vocabulary(content: Definitions, grammar: Grammar) -> Vocabulary:
    places: list[str] = []
    terms = [*content.ignore, *(word for word, r in content.sentiment.items() if r == "neutral")]
    for entity in content.entities.values():
        if entity.names:
            is_place = "geography" in lineage(entity.category, content.classes)
            (places if is_place and entity.kind != "currency" else terms).extend(entity.names)
    items = [*chain(*content.lists.values()), *_items_of_rules(content)]
    stemmed = [word for word, role in content.sentiment.items() if role in _STEMMED_ROLES]
    # Terms are not stemmed, or else "important" would get the key of "importation".
    stemmed = sorted(set(stemmed).difference(terms))
    stemmed += (item[1:] for item in items if item.startswith("~"))
    weights = content.filter_weights | content.filter_extras
    weighed = chain(*(content.lists.get(name, ()) for name in weights))
    cues = list(expand(weighed, content))
    if not grammar.endings:
        stemmed += filter(str.islower, [*places, *terms, *cues])
    words = [item.removeprefix("~") for item in items if not item.startswith(("@", "<"))]
    return Vocabulary(places, terms, cues, [*content.sentiment, *words], stemmed)


def _items_of_rules(content: Definitions) -> Iterator[str]:
    for rule in content.rules.values():
        yield from rule.skipping
        for constraints in (rule, *rule.either):
            for key in Constraints.model_fields:
                yield from getattr(constraints, key)


def _borrow_names(content: Definitions, english: Definitions) -> None:
    """Add the English names of people and firms, except those that an English rule restricts."""
    guarded = set(expand(chain(*(rule.names for rule in english.rules.values())), english))
    # Names that share a term's key are skipped: as a compound, "Kommunalkredit" has the key of the
    # term "Kredit".
    terms = (name for one in content.entities.values() if one.kind == "term" for name in one.names)
    words = {content.spelling.keys(phrase) for phrase in (*content.ignore, *terms)}
    for identifier, entity in content.entities.items():
        if entity.kind in _BORROWED_KINDS:
            shortest = _SHORTEST_BORROWED_COMPANY if entity.kind == "company" else 0
            entity.names += tuple(
                name
                for name in english.entities[identifier].names
                if name not in guarded and name not in entity.names and not name.islower()
                if len(name) >= shortest or (name.isupper() and len(name) > 2)
                if content.spelling.keys(name) not in words
            )
