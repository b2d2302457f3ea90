"""Finding the names of entities. The longest name whose rules hold wins."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from itertools import chain

from comention.ontology.content import Definitions, Entity
from comention.ontology.phrases import PhraseTable, Words, has_capitals_of, places_of
from comention.ontology.rules import DocumentTokens, Rulebook, Test, all_of
from comention.text.english import phrase_forms
from comention.text.tokens import ENGLISH

_LISTED_KINDS = frozenset({"city", "country", "organisation", "seat"})
_COMMA = {(",",)}
_LONGEST_CONJUNCTION = 3  # in tokens: ", and the"
_LONGEST_LIST = 10  # keeps the work linear in a table of places

_Found = tuple[int, int, Entity]


@dataclass(slots=True)
class _Name:
    entity: Entity | None  # None for a phrase to ignore, such as "guinea pig"
    text: str
    capitals: list[str] | None  # its tokens, if any has a capital
    has_rules_read: bool = False  # rules are compiled on first use, since most names never occur
    test: Test | None = None
    always: bool = False  # whether it always matches: it has neither capitals nor a test
    countries_inside: bool = False
    names_parent: Test | None = None


_Match = tuple[int, int, Entity, _Name]


def names_with_forms(
    content: Definitions, rules: Rulebook
) -> Iterator[tuple[Entity | None, str, list[str], list[Words]]]:
    """Yield (entity, name, tokens, forms as keys) for each name, in order of precedence.

    The phrases to ignore come last, and have no entity.
    """
    spelling = content.spelling
    names = (
        (entity, name, rules.inflections(entity, name))
        for entity in content.by_precedence()
        for name in entity.names
    )
    ignored = ((None, phrase, ["noun"] if spelling is ENGLISH else []) for phrase in content.ignore)
    for entity, name, inflections in chain(names, ignored):
        if written := spelling.pattern.findall(name):
            forms = [phrase := tuple(map(spelling.key, written))]
            for part_of_speech in inflections:
                forms += phrase_forms(phrase, part_of_speech)
            yield entity, name, written, forms


class Gazetteer:
    """All names of all entities, with the rules that say where each one counts."""

    def __init__(self, content: Definitions) -> None:
        self._rules = Rulebook(content)
        self._entities, self._spelling = content.entities, content.spelling
        self._conjunctions = set(map(self._spelling.keys, content.lists.get("conjunctions", ())))
        self._names = PhraseTable[_Name]()
        # A lower-case word is looked up here, which skips the many names, such as the ticker "IT",
        # that it cannot match.
        self._lower_case_names = PhraseTable[_Name]()
        for entity, name, written, forms in names_with_forms(content, self._rules):
            entry = _Name(entity, name, None if name.islower() else written)
            for form in forms:
                self._names.add(form, entry)
                if not name[0].isupper():
                    self._lower_case_names.add(form, entry)
        self._first_keys = frozenset(self._names.branches)

    def find(self, text: DocumentTokens) -> Iterator[_Found]:
        """Yield each mention as (first token, token after its last, entity), in text order."""
        matches = self._longest_matches(text)
        for place, (first, stop, entity, name) in enumerate(matches):
            if name.countries_inside or name.names_parent:
                found = [(first, stop, entity)]
                if name.countries_inside:
                    found += self._countries(text, first, stop)
                if name.names_parent and name.names_parent(
                    text, *self._list_span(text, matches, place)
                ):
                    found.append((first, stop, self._entities[entity.parent or entity.id]))
                yield from sorted(found, key=lambda one: one[:2])
            else:
                yield first, stop, entity

    def _longest_matches(self, text: DocumentTokens) -> list[_Match]:
        matches = []
        keys, next_keys, words, taken = text.keys, text.next_keys, text.words, 0
        in_any_case, in_lower_case = self._names, self._lower_case_names
        for first in places_of(self._first_keys, keys):
            names = in_lower_case if words[first].islower() else in_any_case
            node = names.branches.get(keys[first])
            if node is None or first < taken:
                continue
            # The next word seldom continues a name, and then the trie need not be walked.
            if next_keys[first] in node.branches:
                candidates = names.starting_at(keys, first)
            elif not (candidates := node.values):
                continue
            for length, name in candidates:
                stop = first + length
                if name.always or self._name_applies(name, text, first, stop):
                    taken = stop
                    if name.entity:
                        matches.append((first, stop, name.entity, name))
                    break
        return matches

    def _list_span(
        self, text: DocumentTokens, matches: list[_Match], place: int
    ) -> tuple[int, int]:
        """Return the token span of the list around a match, as in "Berlin, Paris and Rome"."""

        def joins(left: int, joints: Container[Words]) -> bool:
            return (
                0 <= left < len(matches) - 1
                and abs(left - place) < _LONGEST_LIST
                and matches[left + 1][0] - matches[left][1] <= _LONGEST_CONJUNCTION
                and text.keys[matches[left][1] : matches[left + 1][0]] in joints
                and {matches[left][2].kind, matches[left + 1][2].kind} <= _LISTED_KINDS
            )

        last = start = place
        while joins(last, _COMMA):
            last += 1
        # Commas alone make no list: "In Paris, Berlin said".
        last = last + 1 if joins(last, self._conjunctions) else place
        if joins(start - 1, self._conjunctions):
            start -= 1
        while start < last and joins(start - 1, _COMMA):
            start -= 1
        return matches[start][0], matches[last][1]

    def _name_applies(self, name: _Name, text: DocumentTokens, first: int, stop: int) -> bool:
        if name.capitals:
            words = text.words[first:stop]
            if words != name.capitals and not has_capitals_of(name.capitals, words):
                return False
        if name.entity and not name.has_rules_read:
            tests = self._rules.tests(name.entity, name.text)
            name.test = all_of(tests) if tests else None
            name.countries_inside = self._rules.has_countries_inside(name.entity, name.text)
            name.names_parent = self._rules.names_parent(name.entity, name.text)
            name.always = not (name.capitals or tests)
            name.has_rules_read = True
        return name.test is None or name.test(text, first, stop)

    def _countries(self, text: DocumentTokens, start: int, end: int) -> Iterator[_Found]:
        """Yield the countries named inside a longer name, such as "Bank of Japan"."""
        taken = start
        for first in range(start, end):
            for length, name in self._names.starting_at(text.keys, first):
                stop = first + length
                inside = taken <= first and stop <= end and length < end - start
                if not (inside and name.entity and name.entity.kind == "country"):
                    continue
                if self._name_applies(name, text, first, stop):
                    taken = stop
                    yield first, stop, name.entity
