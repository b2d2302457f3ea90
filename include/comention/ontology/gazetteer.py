"""Finding the names of entities. The longest name whose rules hold wins."""

from collections.abc import Iterator
from dataclasses import dataclass

from comention.ontology.content import Content
from comention.ontology.entities import Entity
from comention.ontology.phrases import PhraseTable, has_capitals_of, places_of
from comention.ontology.rules import Reading, Rulebook, Test, all_hold
from comention.text.inflection import phrase_forms
from comention.text.tokens import TOKEN, fold


@dataclass(slots=True)
class _Name:
    entity: Entity | None  # none for a phrase to ignore, such as "guinea pig"
    text: str
    capitals: list[str] | None  # its tokens, if any has a capital
    tests: list[Test] | None = None  # made on first use, since most names never occur


class Gazetteer:
    def __init__(self, content: Content) -> None:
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

    def find(self, text: Reading) -> Iterator[tuple[int, int, Entity]]:
        """Each mention's first token, the token after its last, and its entity."""
        keys, words, taken = text.keys, text.words, 0
        lower_case_starts, starting_at = self._lower_case_starts, self._names.starting_at
        for first in places_of(self._names.branches, keys):
            if first < taken or (words[first].islower() and keys[first] not in lower_case_starts):
                continue
            for length, name in starting_at(keys, first):
                stop = first + length
                if name.capitals and not has_capitals_of(name.capitals, words[first:stop]):
                    continue
                if name.tests is None:
                    name.tests = self._rules.tests(name.entity, name.text) if name.entity else []
                if not name.tests or all_hold(name.tests, text, first, stop):
                    taken = stop
                    if name.entity:
                        yield first, stop, name.entity
                    break
