"""Gazetteer rules: which names each one selects, and whether it holds at a place in a text."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from functools import cache, partial
from itertools import chain

from comention.ontology.content import Definitions, Entity
from comention.ontology.contexts import Context, expand, relative_to
from comention.ontology.phrases import Words, places_of_key
from comention.ontology.schema import Constraints, Rule
from comention.text.grammar import lemma_of, parts_of_speech
from comention.text.morphology import Morphology
from comention.text.segmentation import Segmenter
from comention.text.sentences import in_headline, sentence_around
from comention.text.tokens import ENGLISH, Spelling, Tokens

_CONSTRAINTS = tuple(Constraints.model_fields)
_OTHER_THAN_FORBIDDING = frozenset(_CONSTRAINTS) - {"not_followed_by", "not_preceded_by"}


class DocumentTokens(Tokens):
    """A document's tokens, with a cache for tests that look at the whole document."""

    def __init__(self, text: str, spelling: Spelling = ENGLISH) -> None:
        super().__init__(text, spelling)
        self.answers: dict[Hashable, bool] = {}


# A test takes a document, a name's first token and the token after its last.
Test = Callable[[DocumentTokens, int, int], bool]


class Rulebook:
    """Turns the ontology's rules into tests for each name."""

    def __init__(self, content: Definitions) -> None:
        self._content = content
        self._expanded = cache(lambda item: tuple(expand([item], content)))
        self._names = cache(lambda items: frozenset(self._expand(items)))
        self._context = cache(lambda items: Context(self._expand(items), content.spelling))
        self._classes = cache(lambda category: frozenset(content.classes_in_rules(category)))
        self._rules = list(content.rules.values())
        self._inflecting = cache(self._may_inflect)
        # Rule numbers are indexed by the names that a rule selects, or else by its classes and
        # entities.
        self._by_name: dict[str, list[int]] = defaultdict(list)
        self._by_owner: dict[str, list[int]] = defaultdict(list)
        for number, rule in enumerate(self._rules):
            for name in self._names(rule.names):
                self._by_name[name].append(number)
            for owner in () if rule.names else rule.of:
                self._by_owner[owner].append(number)
        self._test = cache(self._new_test)

    def _expand(self, items: Words) -> Iterator[str]:
        return chain.from_iterable(map(self._expanded, items))

    def inflections(self, entity: Entity, name: str) -> list[str]:
        """List the parts of speech whose forms of this name match too."""
        rules = self._inflecting(entity.category)
        return [pos for rule, pos in rules if self._selects(rule, entity, name)] if rules else []

    def _may_inflect(self, category: str) -> list[tuple[Rule, str]]:
        """List the inflecting rules that may apply to a class, each with its part of speech."""
        others = self._content.classes.keys() - self._classes(category) - self._content.shadowed
        rules = (rule for rule in self._rules if not (rule.of and others.issuperset(rule.of)))
        return [(rule, rule.inflect) for rule in rules if rule.inflect]

    def has_countries_inside(self, entity: Entity, name: str) -> bool:
        """Return whether a country named inside this name counts as a mention too."""
        return any(rule.countries_inside for rule in self.selecting(entity, name))

    def tests(self, entity: Entity, name: str) -> list[Test]:
        """Build the tests that must all pass for this name to mean this entity."""
        tests: list[Test] = []
        guarded: list[Test] = []
        before: Words = ()
        after: Words = ()
        for rule in self.selecting(entity, name):
            if rule.names_parent:
                continue
            if neighbours := self._neighbours_that_matter(rule):
                guarded += self._tests_of(rule, entity)
                before, after = before + neighbours[0], after + neighbours[1]
            else:
                tests += self._tests_of(rule, entity)
        if guarded:
            keys_before, keys_after = self._context(before), self._context(after)
            tests.insert(0, _only_beside(keys_before.last_keys, keys_after.first_keys, guarded))
        return tests

    def _neighbours_that_matter(self, rule: Rule) -> tuple[Words, Words] | None:
        """Return the phrases before and after a name that can make a rule fail, or else None.

        Most rules only forbid certain neighbouring words, so one look-up can check them all at
        once. The result is None for any other kind of rule.
        """

        def only_forbids(constraints: Constraints) -> bool:
            items = constraints.not_preceded_by + constraints.not_followed_by
            return (
                constraints.model_fields_set.isdisjoint(_OTHER_THAN_FORBIDDING)
                and {"<self>", "<parent>"}.isdisjoint(items)
                and self._context(items).has_only_phrases
            )

        choice = next(filter(only_forbids, rule.either or [rule]), None)
        looks_further = rule.everywhere or rule.skipping or rule.word_boundary_at
        if choice is None or looks_further or not only_forbids(rule):
            return None
        before = rule.not_preceded_by + choice.not_preceded_by
        after = rule.not_followed_by + choice.not_followed_by
        return (before, after) if before or after else None

    def names_parent(self, entity: Entity, name: str) -> Test | None:
        """Build the test of whether this name also means its entity's parent, if it ever does."""
        rules = (rule for rule in self.selecting(entity, name) if rule.names_parent)
        choices = [self._tests_of(rule, entity) for rule in rules]
        return _either(choices) if choices and entity.parent else None

    def selecting(self, entity: Entity, name: str) -> list[Rule]:
        """List the rules that apply to this name of this entity."""
        numbers = set(self._by_name.get(name, ()))
        for owner in (entity.id, *self._classes(entity.category)):
            numbers.update(self._by_owner.get(owner, ()))
        rules = map(self._rules.__getitem__, sorted(numbers))
        return [rule for rule in rules if self._selects(rule, entity, name)]

    def _tests_of(self, rule: Rule, entity: Entity) -> list[Test]:
        tests = list(self._constraints(rule, entity))
        if rule.word_boundary_at and isinstance(spelling := self._content.spelling, Morphology):
            tests.append(_at_word_boundaries(spelling.segmenter, frozenset(rule.word_boundary_at)))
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
        for key in _CONSTRAINTS:
            if values := getattr(constraints, key):
                yield self._test(key, relative_to(entity, values))

    def _new_test(self, key: str, values: Words) -> Test:
        # Nearly every name has these two constraints, so they avoid the extra call of ``_negated``.
        if key == "not_followed_by":
            follows = self._context(values).follows
            return lambda text, first, stop: not follows(text, stop)
        if key == "not_preceded_by":
            precedes = self._context(values).precedes
            return lambda text, first, stop: not precedes(text, first)
        if key.startswith("not_"):
            return _negated(self._test(key.removeprefix("not_"), values))
        if key == "case":
            return lambda text, first, stop: _has_case(text, first, values)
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
            "in_document": _cached_per_document(
                lambda text, first, stop: context.is_anywhere(text, text.keys[first:stop])
            ),
        }
        return tests[key]


def all_hold(tests: list[Test], text: DocumentTokens, first: int, stop: int) -> bool:
    """Return whether every test passes for the name from token ``first`` up to ``stop``."""
    for test in tests:  # noqa: SIM110 (twice as fast as all(), on the hottest path)
        if not test(text, first, stop):
            return False
    return True


def all_of(tests: list[Test]) -> Test:
    """Join tests into one that passes if they all do."""
    return tests[0] if len(tests) == 1 else partial(all_hold, tests)


def _negated(test: Test) -> Test:
    return lambda text, first, stop: not test(text, first, stop)


def _either(alternatives: list[list[Test]]) -> Test:
    choices = [*map(all_of, alternatives)]

    def any_holds(text: DocumentTokens, first: int, stop: int) -> bool:
        for holds in choices:  # noqa: SIM110 (as in all_hold)
            if holds(text, first, stop):
                return True
        return False

    return any_holds


def _only_beside(before: frozenset[str], after: frozenset[str], tests: list[Test]) -> Test:
    def holds(text: DocumentTokens, first: int, stop: int) -> bool:
        keys = text.keys
        if keys[first - 1] in before or (stop < len(keys) and keys[stop] in after):
            return all_hold(tests, text, first, stop)
        return True

    return holds


def _at_word_boundaries(segmenter: Segmenter, ends: frozenset[str]) -> Test:
    return lambda text, first, stop: ends.isdisjoint(segmenter.crossed_ends(text.keys, first, stop))


def _skipping(fillers: Context, tests: list[Test]) -> Test:
    return lambda text, first, stop: all_hold(tests, text, first, fillers.skip(text, stop))


def _cached_per_document(test: Test) -> Test:
    def cached(text: DocumentTokens, first: int, stop: int) -> bool:
        cache_key = (test, text.keys[first:stop])
        if cache_key not in text.answers:
            text.answers[cache_key] = test(text, first, stop)
        return text.answers[cache_key]

    return cached


def _everywhere(test: Test) -> Test:
    """Require a test to pass at every occurrence of the name in the document.

    A name has one sense per document: after "Michael Jordan", a bare "Jordan" is not a country.
    """

    def at_every_place(text: DocumentTokens, first: int, stop: int) -> bool:
        name = text.keys[first:stop]
        return all(
            test(text, place, place + len(name))
            for place in places_of_key(name[0], text.keys)
            if text.keys[place : place + len(name)] == name
            and text.words[place].islower() == text.words[first].islower()
        )

    return _cached_per_document(at_every_place)


def _has_case(text: Tokens, place: int, cases: Words) -> bool:
    word = text.words[place]
    case = "upper" if word.isupper() else "capitalised" if word[0].isupper() else "lower"
    return case in cases or ("headline" in cases and in_headline(text, place))


def _part_of_speech(text: Tokens, place: int) -> str:
    sentence = sentence_around(text, place)
    return parts_of_speech(text.words[sentence.start : sentence.stop])[place - sentence.start]
