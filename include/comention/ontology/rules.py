"""Gazetteer rules: which names each one selects, and whether it holds at a place in a text."""

from collections.abc import Callable, Hashable, Iterator
from functools import cache

from comention.ontology.content import Definitions
from comention.ontology.contexts import Context, expand, relative_to
from comention.ontology.entities import Entity, lineage
from comention.ontology.phrases import Words, places_of
from comention.ontology.schema import Constraints, Rule
from comention.text.grammar import lemma_of, parts_of_speech
from comention.text.sentences import in_headline, sentence_around
from comention.text.tokens import ENGLISH, Spelling, Tokens


class DocumentTokens(Tokens):
    """A document's tokens, with a cache for tests that look at the whole document."""

    def __init__(self, text: str, spelling: Spelling = ENGLISH) -> None:
        super().__init__(text, spelling)
        self.answers: dict[Hashable, bool] = {}


# Takes a document, a name's first token and the token after its last.
Test = Callable[[DocumentTokens, int, int], bool]


class Rulebook:
    """Turns the ontology's rules into tests for each name."""

    def __init__(self, content: Definitions) -> None:
        self._content = content
        self._names = cache(lambda items: frozenset(expand(items, content)))
        self._context = cache(lambda items: Context(expand(items, content), content.spelling))
        self._classes = cache(lambda category: frozenset(lineage(category, content.classes)))
        self._inflecting = [(one, one.inflect) for one in content.rules.values() if one.inflect]

    def inflections(self, entity: Entity, name: str) -> list[str]:
        """List the parts of speech whose forms of this name match too."""
        return [pos for rule, pos in self._inflecting if self._selects(rule, entity, name)]

    def has_countries_inside(self, entity: Entity, name: str) -> bool:
        """Tell whether a country inside this name is mentioned too."""
        rules = self._content.rules.values()
        return any(rule.countries_inside and self._selects(rule, entity, name) for rule in rules)

    def tests(self, entity: Entity, name: str) -> list[Test]:
        """Build the tests that must all pass for this name to mean this entity."""
        return [
            test
            for rule in self._content.rules.values()
            if not rule.names_parent and self._selects(rule, entity, name)
            for test in self._tests_of(rule, entity)
        ]

    def names_parent(self, entity: Entity, name: str) -> Test | None:
        """Build the test of whether this name also means its entity's parent, if it ever does."""
        choices = [
            self._tests_of(rule, entity)
            for rule in self._content.rules.values()
            if rule.names_parent and entity.parent and self._selects(rule, entity, name)
        ]
        return _either(choices) if choices else None

    def _tests_of(self, rule: Rule, entity: Entity) -> list[Test]:
        tests = list(self._constraints(rule, entity))
        if rule.either:
            tests.append(_either([list(self._constraints(one, entity)) for one in rule.either]))
        if rule.skipping:
            tests = [_skipping(self._context(rule.skipping), tests)]
        return list(map(_everywhere, tests)) if rule.everywhere else tests

    def _selects(self, rule: Rule, entity: Entity, name: str) -> bool:
        classes = self._classes(entity.category)
        return (
            (entity.id in rule.of or not classes.isdisjoint(rule.of) or not rule.of)
            and (entity.id not in rule.not_of and classes.isdisjoint(rule.not_of))
            and (not rule.names or name in self._names(rule.names))
            and name not in self._names(rule.not_names)
        )

    def _constraints(self, constraints: Constraints, entity: Entity) -> Iterator[Test]:
        for key in Constraints.model_fields:
            if values := getattr(constraints, key):
                test = self._test(key.removeprefix("not_"), relative_to(entity, values))
                yield _negated(test) if key.startswith("not_") else test

    def _test(self, key: str, values: Words) -> Test:
        if key == "case":
            return lambda text, first, stop: any(_has_case(text, first, case) for case in values)
        if key == "lemma":
            lemmas = {value.lower() for value in values}
            return lambda text, first, stop: lemma_of(text.keys[stop - 1]).lower() in lemmas
        if key == "pos":
            return lambda text, first, stop: _part_of_speech(text, stop - 1) in values
        context = self._context(values)
        tests: dict[str, Test] = {
            "followed_by": lambda text, first, stop: context.follows(text, stop),
            "preceded_by": lambda text, first, stop: context.precedes(text, first),
            "in_sentence": lambda text, first, stop: context.is_within(
                text, sentence_around(text, first), text.keys[first:stop]
            ),
            "in_document": _once_a_document(
                lambda text, first, stop: context.is_within(
                    text, range(len(text.keys)), text.keys[first:stop]
                )
            ),
        }
        return tests[key]


def all_hold(tests: list[Test], text: DocumentTokens, first: int, stop: int) -> bool:
    """Tell whether every test passes for the name from token ``first`` up to ``stop``."""
    for test in tests:  # noqa: SIM110 (twice as fast as all(), on the hottest path)
        if not test(text, first, stop):
            return False
    return True


def _negated(test: Test) -> Test:
    return lambda text, first, stop: not test(text, first, stop)


def _either(alternatives: list[list[Test]]) -> Test:
    return lambda text, first, stop: any(all_hold(one, text, first, stop) for one in alternatives)


def _skipping(fillers: Context, tests: list[Test]) -> Test:
    return lambda text, first, stop: all_hold(tests, text, first, fillers.skip(text, stop))


def _once_a_document(test: Test) -> Test:
    def remembered(text: DocumentTokens, first: int, stop: int) -> bool:
        question = (test, text.keys[first:stop])
        if question not in text.answers:
            text.answers[question] = test(text, first, stop)
        return text.answers[question]

    return remembered


def _everywhere(test: Test) -> Test:
    """One sense a document: after "Michael Jordan", a bare "Jordan" is no country either."""

    def at_every_place(text: DocumentTokens, first: int, stop: int) -> bool:
        name = text.keys[first:stop]
        return all(
            test(text, place, place + len(name))
            for place in places_of(name[:1], text.keys)
            if text.keys[place : place + len(name)] == name
            and text.words[place].islower() == text.words[first].islower()
        )

    return _once_a_document(at_every_place)


def _has_case(text: Tokens, place: int, case: str) -> bool:
    word = text.words[place]
    if case == "headline":
        return in_headline(text, place)
    return case == ("upper" if word.isupper() else "capitalised" if word[0].isupper() else "lower")


def _part_of_speech(text: Tokens, place: int) -> str:
    sentence = sentence_around(text, place)
    return parts_of_speech(text.words[sentence.start : sentence.stop])[place - sentence.start]
