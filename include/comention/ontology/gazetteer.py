"""Finding the names of entities. The longest name whose rules hold wins."""

from collections.abc import Iterator
from dataclasses import dataclass

from comention.ontology.content import Definitions
from comention.ontology.entities import Entity
from comention.ontology.phrases import PhraseTable, has_capitals_of, places_of
from comention.ontology.rules import DocumentTokens, Rulebook, Test, all_hold
from comention.text.inflection import phrase_forms
from comention.text.tokens import TOKEN, fold

_Found = tuple[int, int, Entity]


@dataclass(slots=True)
class _Name:
    entity: Entity | None  # none for a phrase to ignore, such as "guinea pig"
    text: str
    capitals: list[str] | None  # its tokens, if any has a capital
    tests: list[Test] | None = None  # made on first use, since most names never occur
    countries_inside: bool = False


class Gazetteer:
    """All names of all entities, with the rules that say where each one counts."""

    def __init__(self, content: Definitions) -> None:
        self._rules = Rulebook(content)
        self._names = PhraseTable[_Name]()
        self._lower_case_starts: set[str] = set()
        for entity in content.by_precedence():
            for name in entity.names:
                self._add(entity, name, self._rules.inflections(entity, name))
        for phrase in content.ignore:
            self._add(None, phrase, ["noun"])

    def _add(self, entity: Entity | None, name: str, inflections: list[str]) -> None:
        written = TOKEN.findall(name)
        if not written:
            return
        phrase = tuple(map(fold, written))
        entry = _Name(entity, name, None if name.islower() else written)
        for form in [phrase, *(form for pos in inflections for form in phrase_forms(phrase, pos))]:
            self._names.add(form, entry)
            if not name[0].isupper():
                self._lower_case_starts.add(form[0])

    def find(self, text: DocumentTokens) -> Iterator[_Found]:
        """Yield each mention's first token, the token after its last, and its entity, in order."""
        keys, words, taken = text.keys, text.words, 0
        lower_case_starts, starting_at = self._lower_case_starts, self._names.starting_at
        for first in places_of(self._names.branches, keys):
            if first < taken or (words[first].islower() and keys[first] not in lower_case_starts):
                continue
            for length, name in starting_at(keys, first):
                stop = first + length
                if self._holds(name, text, first, stop):
                    taken = stop
                    if name.entity and name.countries_inside:
                        found = [(first, stop, name.entity), *self._countries(text, first, stop)]
                        yield from sorted(found, key=lambda one: one[:2])
                    elif name.entity:
                        yield first, stop, name.entity
                    break

    def _holds(self, name: _Name, text: DocumentTokens, first: int, stop: int) -> bool:
        if name.capitals and not has_capitals_of(name.capitals, text.words[first:stop]):
            return False
        if name.entity and name.tests is None:
            name.tests = self._rules.tests(name.entity, name.text)
            name.countries_inside = self._rules.has_countries_inside(name.entity, name.text)
        return not name.tests or all_hold(name.tests, text, first, stop)

    def _countries(self, text: DocumentTokens, start: int, end: int) -> Iterator[_Found]:
        """Yield the countries named inside a longer name, such as "Bank of Japan"."""
        taken = start
        for first in range(start, end):
            for length, name in self._names.starting_at(text.keys, first):
                stop = first + length
                inside = taken <= first and stop <= end and length < end - start
                if not (inside and name.entity and name.entity.kind == "country"):
                    continue
                if self._holds(name, text, first, stop):
                    taken = stop
                    yield first, stop, name.entity
