"""Working out which texts need a new annotation after a change to the ontology.

The "reach" of a change is what a text must contain to be affected. Two versions are compared as the
annotator sees them, phrase by phrase. If a text has none of the phrases that differ, both versions
annotate it alike. So changes to comments, to the order of entries or to relations affect no text,
and a name that shadows another needs no special case.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cache, cached_property
from itertools import chain
from typing import NamedTuple

from comention.errors import SettingsError
from comention.ontology.content import Definitions, Entity
from comention.ontology.contexts import expand, relative_to, tokens_of
from comention.ontology.foreign_tone import ForeignLexicon
from comention.ontology.gazetteer import names_with_forms
from comention.ontology.merging import PLACEHOLDERS
from comention.ontology.phrases import PhraseTable, Words, has_capitals_of, places_of
from comention.ontology.record import Record
from comention.ontology.relevance import Weights
from comention.ontology.rules import Rulebook
from comention.ontology.schema import Constraints, Rule
from comention.ontology.sentiment import ASIDES, Lexicon
from comention.ontology.stress import CountryReader, stress_terms
from comention.text.index_words import index_words
from comention.text.morphology import Morphology
from comention.text.tokens import Spelling, Tokens

# The fields of Definitions that this module compares, or that do not affect annotations. A change
# to any other field may affect every text.
_HANDLED_FIELDS = frozenset({
    "classes", "entities", "removed", "users_own", "names", "sovereigns", "lists", "rules",
    "ignore", "sentiment", "further_sentiment", "filter_weights", "filter_extras", "spelling",
    "shadowed",
})  # fmt: skip
_SELECTORS = frozenset({"of", "not_of", "names", "not_names"})
_CONTEXTS = frozenset(
    f"{negation}{key}"
    for key in ("followed_by", "preceded_by", "in_document", "in_sentence")
    for negation in ("", "not_")
) | {"skipping"}
_MAX_PAIRED_PHRASES = 200  # a longer list narrows an index look-up too little to be worth it


class Unbounded(Exception):
    """A change may alter the annotation of any text. The message says why."""


class Phrase(NamedTuple):
    """A sequence of tokens with these keys, and with at least the capitals of ``written``."""

    keys: Words
    written: Words


_Phrases = frozenset[Phrase]
# Alternative phrases, of which a text must have one. Each is given as its words in the text index.
Lookup = frozenset[Words]


@dataclass
class Reach:
    """The criteria that identify the texts of one language that a change can affect.

    Attributes:
        entities: Every text that names one of these is affected.
        phrases: So is every text that has one of these.
        pairs: So is a text with a phrase of both sets: a name, and a word that its rules test for.
       lost: The names that each entity has lost. Only a text that named the entity is affected.
        respelled_from: The earlier spelling, if the change may have altered any word's key.
    """

    spelling: Spelling
    respelled_from: Spelling | None = None
    entities: set[str] = field(default_factory=set)
    phrases: set[Phrase] = field(default_factory=set)
    pairs: list[tuple[_Phrases, _Phrases]] = field(default_factory=list)
    lost: dict[str, set[Phrase]] = field(default_factory=lambda: defaultdict(set))

    def lookups(self) -> list[tuple[Lookup, ...]] | None:
        """Return the index look-ups for ``phrases`` and ``pairs``, or None if it cannot help.

        A text that has any of them satisfies all the look-ups of at least one item in the list.
        """
        if self.respelled_from:
            return None
        items = []
        for sides in (*([(self.phrases,)] if self.phrases else []), *self.pairs):
            usable = sorted(filter(all, map(self._lookup, sides)), key=len)
            if not usable:
                return None
            items.append(tuple(usable if len(usable[-1]) <= _MAX_PAIRED_PHRASES else usable[:1]))
        return items

    def _lookup(self, phrases: Iterable[Phrase]) -> Lookup:
        spelling = self.spelling

        def words(keys: Words) -> Iterator[str]:
            for key in keys:
                if not isinstance(spelling, Morphology) or spelling.is_only_form(key):
                    yield from index_words(key)

        return frozenset(tuple(words(phrase.keys)) for phrase in phrases)

    def affects(self, text: str) -> bool:
        """Return whether a text has any of the phrases, or a word whose key has changed."""
        tokens = Tokens(text, self.spelling)
        if self.respelled_from and self.respelled_from.keys_of(tokens.words) != tokens.keys:
            return True
        found = {
            phrase
            for first in places_of(self._table.branches, tokens.keys)
            for length, phrase in self._table.starting_at(tokens.keys, first)
            if has_capitals_of(phrase.written, tokens.words[first : first + length])
        }
        return not found.isdisjoint(self._sufficient_phrases) or any(
            not (found.isdisjoint(names) or found.isdisjoint(others))
            for names, others in self.pairs
        )

    @cached_property
    def _sufficient_phrases(self) -> set[Phrase]:
        return self.phrases.union(*self.lost.values())

    @cached_property
    def _table(self) -> PhraseTable[Phrase]:
        table = PhraseTable[Phrase]()
        for phrase in self._sufficient_phrases.union(*chain(*self.pairs)):
            table.add(phrase.keys, phrase)
        return table


def reach_of_change(before: Record, after: Record, language: str) -> Reach:
    """Compare two versions of the ontology in one language, and return the change's reach.

    Raises Unbounded if the change may affect any text.
    """
    if any(after.program.get(part, was) != was for part, was in before.program.items()):
        raise Unbounded("this version of comention annotates differently")
    if language not in before.languages:
        raise Unbounded("there is no record of the language's earlier files")
    new = after.languages[language].content
    try:
        old = before.languages[language].content
    except SettingsError as error:
        raise Unbounded("this version of comention cannot read the earlier files") from error
    reach = Reach(new.spelling, _earlier_spelling(old.spelling, new.spelling))
    if old.filter_limits != new.filter_limits:
        raise Unbounded("the limits of the financial filter apply to every text")
    others = {one.name for one in fields(Definitions)} - _HANDLED_FIELDS
    if any(getattr(old, name) != getattr(new, name) for name in others):
        raise Unbounded("the change applies to every text")
    was, now = (
        _ComparableVersion(old, before.english(), language),
        _ComparableVersion(new, after.english(), language),
    )
    _compare_words(was, now, reach)
    _compare_names(was, now, reach)
    reach.entities = {
        one for one, traits in was.traits.items() if now.traits.get(one, traits) != traits
    }
    return reach


def _earlier_spelling(old: Spelling, new: Spelling) -> Spelling | None:
    if old is new:
        return None
    if isinstance(old, Morphology) and isinstance(new, Morphology) and old.grammar == new.grammar:
        return None if old.has_keys_of(new) else old
    raise Unbounded("a language's grammar applies to all its texts")


class _Sense(NamedTuple):
    """One possible meaning of a phrase, with everything but the words that its rules test for."""

    entity: str | None  # None for a phrase to ignore
    name: str
    rules: tuple[str, ...]
    parent: str | None  # only if the name may stand for it


class _ComparableVersion:
    """One version of a language, as tables that can be compared."""

    def __init__(self, content: Definitions, english: Definitions, language: str) -> None:
        self.content, self._language = content, language
        self._weights = [Weights(content.filter_weights, content)]
        self._weights.append(Weights(content.filter_extras, content))
        stress_ids = stress_terms(english)
        # Every property of an entity that affects an annotation.
        self.traits = {
            id_: (one.kind, id_ in stress_ids, *(table.entities[id_] for table in self._weights))
            for id_, one in content.entities.items()
        }
        self._parts_of = {id(rule): _parts(rule) for rule in content.rules.values()}
        self._item = cache(self._read_item)
        self.context = cache(self._read_context)

    def senses(self) -> dict[Words, dict[_Sense, list[Words]]]:
        """Map each phrase to its senses in order of precedence, each with its rules' contexts."""
        rulebook = Rulebook(self.content)
        senses: dict[Words, dict[_Sense, list[Words]]] = defaultdict(dict)
        for entity, name, _, forms in names_with_forms(self.content, rulebook):
            rules = rulebook.selecting(entity, name) if entity else []
            sense, contexts = self._sense(entity, name, rules)
            for form in forms:
                senses[form].setdefault(sense, contexts)
        return senses

    def _sense(
        self, entity: Entity | None, name: str, rules: list[Rule]
    ) -> tuple[_Sense, list[Words]]:
        if entity is None:
            return _Sense(None, name, (), None), []
        parts = [self._parts_of[id(rule)] for rule in rules]
        contexts = [items for part in parts for items in part.fixed]
        relative = [relative_to(entity, items) for part in parts for items in part.relative]
        parent = entity.parent if any(rule.names_parent for rule in rules) else None
        sense = _Sense(entity.id, name, tuple(part.outline for part in parts), parent)
        return sense, contexts + relative

    def _read_context(self, items: Words) -> frozenset[Phrase | str]:
        """Return a context's phrases, and its placeholders such as ``<name>``."""
        return frozenset().union(*map(self._item, items))

    def _read_item(self, item: str) -> frozenset[Phrase | str]:
        found: set[Phrase | str] = set()
        for one in expand([item], self.content):
            written, keys = tokens_of(one, self.content.spelling)
            if one in PLACEHOLDERS:
                found.add(one)
            elif keys:
                found.add(Phrase(keys, tuple(written)))
        return frozenset(found)

    def word_tables(self) -> Iterator[Mapping[Words, object]]:
        """Yield the tables of phrases that always matter: tone, the filter and conjunctions."""
        content = self.content
        yield (Lexicon if self._language == "en" else ForeignLexicon)(content).meanings
        yield {(word,): role for word, role in content.sentiment.items() if role in ASIDES}
        yield from (table.cues for table in self._weights)
        reader = CountryReader(content)
        yield dict.fromkeys(reader.prepositions, True)
        yield dict.fromkeys(map(content.spelling.keys, content.lists.get("conjunctions", ())), True)


class _RuleParts(NamedTuple):
    """A rule split into its structure (``outline``) and the words that it tests for.

    ``fixed`` words are the same for all entities. ``relative`` ones use ``<self>`` or ``<parent>``.
    """

    outline: str
    fixed: list[Words]
    relative: list[Words]


def _parts(rule: Rule) -> _RuleParts:
    outline: list[object] = []
    fixed: list[Words] = []
    relative: list[Words] = []
    tables: tuple[Constraints, ...] = (rule, *rule.either)
    for number, table in enumerate(tables):
        for key, value in table:
            if value and key in _CONTEXTS:
                is_relative = not {"<self>", "<parent>"}.isdisjoint(value)
                (relative if is_relative else fixed).append(value)
                outline.append((number, key, is_relative))
            elif value and key not in _SELECTORS:
                outline.append((number, key, len(value) if key == "either" else value))
    return _RuleParts(repr(outline), fixed, relative)


def _compare_words(was: _ComparableVersion, now: _ComparableVersion, reach: Reach) -> None:
    for old, new in zip(was.word_tables(), now.word_tables(), strict=True):
        changed = {keys for keys in {*old, *new} if old.get(keys) != new.get(keys)}
        if () in changed:
            raise Unbounded("a list has an item without a word, which fits anywhere")
        reach.phrases.update(Phrase(keys, keys) for keys in changed)


def _compare_names(was: _ComparableVersion, now: _ComparableVersion, reach: Reach) -> None:
    split = now.content.spelling.pattern.findall

    def phrase(keys: Words, sense: _Sense) -> Phrase:
        return Phrase(keys, tuple(split(sense.name)))

    @cache
    def difference(old: Words, new: Words) -> frozenset[Phrase | str]:
        return was.context(old) ^ now.context(new)

    old_senses, new_senses = was.senses(), now.senses()
    # For each set of phrases added to or removed from a rule's context, the names that the rule
    # selects.
    selected: dict[frozenset[Phrase | str], set[Phrase]] = defaultdict(set)
    for keys in {*old_senses, *new_senses}:
        old, new = old_senses[keys], new_senses[keys]
        kept = [sense for sense in old if sense in new]
        if kept != [sense for sense in new if sense in old]:  # the order of precedence has changed
            kept = []
        reach.phrases.update(phrase(keys, sense) for sense in new if sense not in kept)
        for sense in old:
            if sense in kept:
                for contexts in zip(old[sense], new[sense], strict=True):
                    if changed := difference(*contexts):
                        selected[changed].add(phrase(keys, sense))
            elif sense.entity:
                reach.lost[sense.entity].add(phrase(keys, sense))
            else:
                reach.phrases.add(phrase(keys, sense))
    for changed, names in selected.items():
        others = {one for one in changed if isinstance(one, Phrase)}
        if len(others) < len(changed):  # a changed placeholder may match next to any of the names
            reach.phrases |= names
        elif others := others - reach.phrases:
            reach.pairs.append((frozenset(names), frozenset(others)))
